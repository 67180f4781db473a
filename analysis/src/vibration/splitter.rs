//! Holds a run's samples until their angle is settled, and gives them out as pieces.
//!
//! Every sample within the window is in exactly one piece, so a fault of the angle sensor costs the spectrum in Hz
//! nothing.

use std::ops::Range;
use std::sync::Arc;

use camstand_samples::{Channel, Usage};

use super::level::RemovedLevel;
use super::piece::{POINTS_PER_TURN, Piece, PieceCycle};
use super::speeds::SpeedHistory;
use super::survey::{Segmenting, VibrationOptions};
use crate::angle::{AngleSensor, Track};
use crate::clock::{SampleGrid, Sink};
use crate::cycles::{HeldMarks, Resampler, ShiftedSamples, keeps_turning};
use crate::{AnalysisError, AngleSpec};

/// With no angle, a piece lasts this long, so that impacts which come once a second are still seen to repeat...
const PLAIN_PIECE_S: f64 = 0.5;
/// ...but has a number of samples within these bounds...
const PLAIN_PIECE_SAMPLES: [usize; 2] = [64, 1 << 17];
/// ...and a short run is split into at least this many.
const FEWEST_PIECES: usize = 8;
/// The most samples, of all channels together, that wait for their angle. A longer cycle has none.
const MOST_HELD: usize = 1 << 21;
/// Samples are kept this far back, for the resampler's filter and the channels' delays.
const LEAD_SAMPLES: usize = 1 << 14;

/// The places of the channels that can vibrate. Fails if there are none.
pub(super) fn studied_columns(
    channels: &[Channel],
    angle: Option<&AngleSpec>,
) -> Result<Vec<usize>, AnalysisError> {
    let mut columns = Vec::new();
    for (column, channel) in channels.iter().enumerate() {
        let gives_angle = angle.is_some_and(|angle| angle.uses_only_for_angle(&channel.name));
        if channel.usage == Usage::Waveform && !channel.is_clock() && !gives_angle {
            columns.push(column);
        }
    }
    if columns.is_empty() {
        let problem = "no channel has a spectrum: each is a clock, a slow level or the angle sensor's. \
                       Add the channel to the stand file";
        return Err(AnalysisError::Unsuitable(problem.into()));
    }
    Ok(columns)
}

struct StudiedChannel {
    column: usize,
    /// From SI to its own unit.
    gain: f64,
    delay_s: f64,
    level: RemovedLevel,
    samples: Vec<f32>,
}

/// Receives the clock's stretches, one after another.
pub(super) struct Splitter {
    /// `None` with no angle.
    pub sensor: Option<AngleSensor>,
    /// Of the cycles that were given out.
    pub speeds: SpeedHistory,
    /// Those that have yet to be taken.
    pub pieces: Vec<Piece>,
    options: VibrationOptions,
    marks: Option<HeldMarks>,
    cycle_turns: usize,
    resampler: Resampler,
    channels: Vec<StudiedChannel>,
    plain_samples: usize,
    grid: SampleGrid,
    /// The samples of the stretch that are held.
    held: Range<usize>,
    /// Those before this one have been given out, or lie outside the window.
    settled: usize,
    samples_continue: bool,
    cycles_continue: bool,
}

impl Splitter {
    /// Studies the channels at `columns`.
    pub fn new(
        channels: &[Channel],
        columns: &[usize],
        angle: Option<(&AngleSpec, AngleSensor)>,
        segmenting: Segmenting,
        options: &VibrationOptions,
    ) -> Splitter {
        let hold = |&column: &usize| StudiedChannel {
            column,
            gain: 1.0 / channels[column].figure_si(),
            delay_s: channels[column].delay,
            level: RemovedLevel::default(),
            samples: Vec::new(),
        };
        let [fewest, most] = PLAIN_PIECE_SAMPLES;
        let plain_samples = ((PLAIN_PIECE_S * segmenting.rate_hz) as usize)
            .min(segmenting.longest_stretch / FEWEST_PIECES)
            .clamp(fewest, most);
        let (spec, sensor) = angle.unzip();
        Splitter {
            sensor,
            speeds: SpeedHistory::default(),
            pieces: Vec::new(),
            options: options.clone(),
            marks: spec.map(HeldMarks::new),
            cycle_turns: spec.map_or(1, |spec| spec.revs_per_cycle),
            resampler: Resampler::default(),
            channels: columns.iter().map(hold).collect(),
            plain_samples,
            grid: SampleGrid::default(),
            held: 0..0,
            settled: 0,
            samples_continue: false,
            cycles_continue: false,
        }
    }

    /// Takes the tracks of one chunk. With `ended`, it is the stretch's last.
    fn follow(&mut self, tracks: Vec<Track>, ended: bool) {
        for track in tracks {
            match (track, &mut self.marks) {
                (Track::Mark(mark), Some(marks)) => marks.push(mark),
                _ => {
                    self.cut(true);
                    self.forget_angle();
                }
            }
        }
        self.cut(ended);
    }

    fn forget_angle(&mut self) {
        if let Some(marks) = &mut self.marks {
            marks.clear();
        }
        self.cycles_continue = false;
    }

    /// Gives out each cycle that the marks and the samples now cover. With `last_chance`, no more marks will come.
    fn cut(&mut self, last_chance: bool) {
        let points = POINTS_PER_TURN * self.cycle_turns;
        while let Some(marks) = &mut self.marks
            && let Some(positions) = marks.next_cycle(points, last_chance)
        {
            let needed = Resampler::needed(&positions);
            let delays = self
                .channels
                .iter()
                .map(|own| own.delay_s / self.grid.step_s);
            let first = needed.start + delays.clone().fold(0.0, f64::min);
            let last = needed.end + delays.fold(0.0, f64::max);
            let is_turning = keeps_turning(&positions, POINTS_PER_TURN);
            if is_turning && last >= self.held.end as f64 {
                return;
            }
            marks.finish_cycle();
            let samples = positions[0].ceil() as usize..positions[points].ceil() as usize;
            let window = self.options.window(self.grid);
            let is_wanted = !samples.is_empty()
                && samples.start >= window.start.max(self.settled)
                && samples.end <= window.end;
            if is_turning && is_wanted && first >= self.held.start as f64 {
                self.give_plain(samples.start, true);
                let cycle = self.resample(positions);
                self.give(samples.end, Some(cycle));
            } else {
                self.cycles_continue = false;
            }
        }
    }

    fn resample(&mut self, positions: Vec<f64>) -> PieceCycle {
        let mut shifted = Vec::new();
        for channel in &self.channels {
            shifted.push(ShiftedSamples {
                samples: &channel.samples,
                shift: channel.delay_s / self.grid.step_s - self.held.start as f64,
            });
        }
        let cycle = PieceCycle {
            continues: self.cycles_continue,
            waves: self.resampler.resample(&shifted, &positions),
            start_s: self.grid.seconds(positions[0]),
            end_s: self.grid.seconds(positions[positions.len() - 1]),
            positions: Arc::new(positions),
        };
        self.speeds
            .add(cycle.start_s..cycle.end_s, self.cycle_turns as f64);
        self.cycles_continue = true;
        cycle
    }

    /// Gives out the samples before `end` with no angle. Unless `all`, those that do not fill a piece wait.
    fn give_plain(&mut self, end: usize, all: bool) {
        while self.settled + self.plain_samples <= end {
            self.give(self.settled + self.plain_samples, None);
        }
        if all {
            self.give(end, None);
        }
    }

    fn give(&mut self, end: usize, cycle: Option<PieceCycle>) {
        let window = self.options.window(self.grid);
        let wanted = self.settled.max(window.start)..end.min(window.end);
        self.settled = self.settled.max(end);
        if wanted.is_empty() {
            return;
        }
        let rows = wanted.start - self.held.start..wanted.end - self.held.start;
        let mut piece = Piece {
            grid: self.grid,
            start: wanted.start,
            continues: self.samples_continue,
            samples: Vec::new(),
            levels: Vec::new(),
            cycle,
        };
        for channel in &self.channels {
            piece.samples.push(channel.samples[rows.clone()].to_vec());
            piece.levels.push(channel.level.value() * channel.gain);
        }
        self.pieces.push(piece);
        self.samples_continue = true;
    }

    /// Bounds the memory: gives out the samples that no cycle can claim, and drops those that are spent.
    fn trim(&mut self) {
        let oldest = self
            .held
            .end
            .saturating_sub(MOST_HELD / self.channels.len());
        let first_mark = self.marks.as_ref().and_then(HeldMarks::first_position);
        let mut claimed = match &self.sensor {
            Some(sensor) => first_mark.unwrap_or(sensor.earliest()) as usize,
            None => self.held.end,
        };
        if claimed < oldest {
            self.forget_angle();
            claimed = oldest;
        }
        self.give_plain(claimed.min(self.held.end), false);
        let keep = self.settled.saturating_sub(LEAD_SAMPLES);
        // Dropping moves what is left, so wait until that is only half.
        if keep > self.held.start + self.held.len() / 2 {
            for channel in &mut self.channels {
                channel.samples.drain(..keep - self.held.start);
            }
            self.held.start = keep;
        }
    }
}

impl Sink for Splitter {
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid) {
        self.grid = grid;
        for channel in &mut self.channels {
            let values = columns[channel.column];
            channel
                .level
                .narrow(values, channel.gain, &mut channel.samples);
        }
        self.held.end += columns.first().map_or(0, |column| column.len());
        if let Some(sensor) = &mut self.sensor {
            sensor.hold(columns);
        }
        while let Some(tracks) = self.sensor.as_mut().and_then(|own| own.track_chunk(grid)) {
            self.follow(tracks, false);
        }
        self.trim();
    }

    fn end(&mut self, _at_gap: bool) {
        if let Some(sensor) = &mut self.sensor {
            let tracks = sensor.track_rest();
            sensor.restart();
            self.follow(tracks, true);
        }
        self.forget_angle();
        self.give_plain(self.held.end, true);
        for channel in &mut self.channels {
            channel.samples.clear();
        }
        self.held = 0..0;
        self.settled = 0;
        self.samples_continue = false;
    }
}
