//! Holds the samples of an unbroken stretch until the angle is known, and makes cycles of them.

use multiversion::multiversion;
use rustfft::num_complex::Complex32;

use super::path::{self, SMOOTHING_TURNS};
use super::resample::Resampler;
use super::spectra::Spectra;
use super::{Cycle, CycleGrid, CycleOutcome, Reason};
use crate::angle::{Mark, Track, Tracker};
use crate::clock::{SampleGrid, Sink};

/// The most samples, over all channels, that are held for one cycle.
const MOST_HELD: usize = 1 << 24;
/// Samples kept before the first mark, for the filter to start on.
const LEAD: f64 = 32_768.0;

/// The tracker is fed in chunks of about 50 ms, counted from the start of the stretch.
pub(crate) fn chunk_length(timebase: SampleGrid) -> usize {
    ((0.05 / timebase.step_s) as usize)
        .clamp(64, 4096)
        .next_power_of_two()
}

pub(super) struct Stretch {
    pub shape: CycleGrid,
    pub tracker: Box<dyn Tracker>,
    pub outcomes: Vec<CycleOutcome>,
    measured: Vec<usize>,
    sensors: Vec<usize>,
    timebase: SampleGrid,
    /// Each measured channel from sample `base` up to `fed` and the sensors' unfed remainder.
    samples: Vec<Vec<f32>>,
    base: usize,
    fed: usize,
    unfed: Vec<Vec<f64>>,
    /// The marks since the angle was last lost, and the turn at which the next cycle starts.
    marks: Vec<Mark>,
    next_turn: Option<f64>,
    resampler: Resampler,
    spectra: Spectra,
    /// The last cycle's end, duration and spectra.
    last: Option<(f64, f64, Vec<Vec<Complex32>>)>,
    /// Since that cycle: why cycles were rejected, and how many.
    rejected: Option<(Reason, u64)>,
    phase_lost: bool,
}

impl Stretch {
    pub fn new(
        shape: CycleGrid,
        measured: Vec<usize>,
        sensors: Vec<usize>,
        tracker: Box<dyn Tracker>,
    ) -> Stretch {
        Stretch {
            spectra: Spectra::new(&shape.angle, shape.points(), shape.terms()),
            samples: vec![Vec::new(); measured.len()],
            unfed: vec![Vec::new(); sensors.len()],
            shape,
            tracker,
            outcomes: Vec::new(),
            measured,
            sensors,
            timebase: SampleGrid::default(),
            base: 0,
            fed: 0,
            marks: Vec::new(),
            next_turn: None,
            resampler: Resampler::default(),
            last: None,
            rejected: None,
            phase_lost: false,
        }
    }

    fn feed(&mut self, columns: &[&[f64]], ended: bool) {
        let mut tracks = Vec::new();
        if !columns[0].is_empty() {
            self.tracker.feed(self.fed, columns, &mut tracks);
            self.fed += columns[0].len();
        }
        if ended {
            self.tracker.end(&mut tracks);
        }
        for track in tracks {
            match track {
                Track::Mark(mark)
                    if self.marks.last().is_some_and(|last| {
                        mark.turns <= last.turns || mark.position <= last.position
                    }) => {}
                Track::Mark(mark) => self.marks.push(mark),
                Track::Lost(reason) => {
                    self.cut(true);
                    self.lose(Some(reason));
                }
            }
        }
        self.cut(ended);
        self.trim();
    }

    fn lose(&mut self, reason: Option<Reason>) {
        // A shaft that goes on turning backwards is one loss, not one for each mark.
        if let Some(reason) =
            reason.filter(|reason| *reason != Reason::Backwards || self.rejected.is_none())
        {
            self.reject(reason, 1);
        }
        self.marks.clear();
        (self.next_turn, self.phase_lost) = (None, true);
    }

    fn reject(&mut self, reason: Reason, cycles: u64) {
        self.rejected = Some((reason, cycles + self.rejected.map_or(0, |so_far| so_far.1)));
        self.outcomes.push(CycleOutcome::Rejected {
            at_s: self.timebase.seconds(self.fed as f64),
            reason,
            cycles,
        });
    }

    fn trim(&mut self) {
        let longest = (MOST_HELD / self.samples.len().max(4)) as f64;
        if self
            .marks
            .first()
            .is_some_and(|first| self.fed as f64 - first.position > longest)
        {
            self.lose(Some(Reason::Stopped));
        }
        let needed = self
            .marks
            .first()
            .map(|mark| mark.position)
            .or(self.tracker.earliest())
            .unwrap_or(self.fed as f64);
        let advance = self
            .shape
            .channels
            .iter()
            .map(|channel| -channel.delay / self.timebase.step_s)
            .fold(0.0, f64::max);
        let keep = (needed.max(self.fed as f64 - longest) - LEAD - advance).max(0.0) as usize;
        if keep > self.base + (self.fed - self.base) * 3 / 4 {
            self.samples
                .iter_mut()
                .for_each(|samples| drop(samples.drain(..keep - self.base)));
            self.base = keep;
        }
    }

    /// Makes each cycle that the marks and the samples now cover. With `last_chance`, no more marks will come.
    fn cut(&mut self, last_chance: bool) {
        let turns = self.shape.turns() as f64;
        while let [first, .., last] = self.marks[..] {
            let from = *self
                .next_turn
                .get_or_insert((first.turns / turns - 1e-9).ceil() * turns);
            let to = from + turns;
            // One mark beyond the cycle gives the slope at its end.
            if last.turns < to + if last_chance { -1e-9 } else { 1e-9 } {
                return;
            }
            let start = self
                .marks
                .partition_point(|mark| mark.turns < from - SMOOTHING_TURNS)
                .saturating_sub(1);
            let end = (self
                .marks
                .partition_point(|mark| mark.turns <= to + SMOOTHING_TURNS)
                + 1)
            .min(self.marks.len());
            let positions = path::positions(
                &path::cleaned(&self.marks[start..end]),
                from,
                to,
                self.shape.points(),
            );
            let steps = positions.windows(2).map(|pair| pair[1] - pair[0]);
            let (shortest, longest) = steps.fold((f64::INFINITY, 0f64), |(low, high), step| {
                (
                    if step < low { step } else { low },
                    if step > high { step } else { high },
                )
            });
            let reach = Resampler::reach(longest);
            let delays = || {
                self.shape
                    .channels
                    .iter()
                    .map(|channel| channel.delay / self.timebase.step_s)
            };
            if shortest <= 0.2 * longest || !(positions[0] + longest).is_finite() {
                self.reject(Reason::Unsteady, 1);
            } else if positions[positions.len() - 1] + delays().fold(0.0, f64::max) + reach
                >= self.fed as f64
            {
                return;
            } else if positions[0] + delays().fold(0.0, f64::min) - reach >= self.base as f64 {
                self.make(positions);
            }
            self.next_turn = Some(to);
            self.marks.drain(
                ..self
                    .marks
                    .partition_point(|mark| mark.turns < to - SMOOTHING_TURNS)
                    .saturating_sub(1),
            );
        }
    }

    fn make(&mut self, positions: Vec<f64>) {
        let shifts = self
            .shape
            .channels
            .iter()
            .map(|channel| channel.delay / self.timebase.step_s - self.base as f64);
        let channels: Vec<_> = self.samples.iter().map(Vec::as_slice).zip(shifts).collect();
        let mut waves = self.resampler.resample(&channels, &positions);
        if !waves
            .iter()
            .all(|wave| wave.iter().fold(true, |sound, x| sound & (x.abs() < 1e18)))
        {
            return self.reject(Reason::InvalidSamples, 1);
        }
        if let Some((.., before)) = self.last.as_ref().filter(|_| self.phase_lost) {
            self.spectra.regain_phase(&waves, before);
        }
        let (first, last, turns) = (
            positions[0],
            positions[positions.len() - 1],
            self.shape.turns(),
        );
        let supported = ((self.timebase.usable * (last - first)) as usize).min(self.shape.terms());
        let spectra: Vec<_> = waves.iter().map(|wave| self.spectra.of(wave)).collect();
        for (spectrum, wave) in spectra.iter().zip(&mut waves) {
            self.spectra.rebuild(
                &spectrum[..=supported.min(self.shape.max_order * turns)],
                wave,
            );
        }
        let per_step = (positions.len() - 1) as f64 / (last - first);
        let steps: Vec<f32> = positions
            .windows(2)
            .map(|pair| ((pair[1] - pair[0]) * per_step) as f32)
            .collect();
        let (start_s, end_s) = (self.timebase.seconds(first), self.timebase.seconds(last));
        if let (Some((last_end_s, seconds, _)), Some((reason, counted))) =
            (&self.last, self.rejected)
        {
            let missed =
                ((start_s - last_end_s) / ((seconds + end_s - start_s) / 2.0)).round() as u64;
            if missed > counted && !matches!(reason, Reason::Stopped | Reason::Backwards) {
                self.reject(reason, missed - counted);
            }
        }
        (self.last, self.rejected, self.phase_lost) =
            (Some((end_s, end_s - start_s, spectra.clone())), None, false);
        let (offset_deg, travel_deg) = (
            360.0 * self.spectra.offset,
            360.0 * turns as f64 * if self.spectra.mirrored { -1.0 } else { 1.0 },
        );
        self.outcomes.push(CycleOutcome::Cycle(Cycle {
            start_s,
            end_s,
            rpm: 60.0 * turns as f64 / (end_s - start_s),
            supported,
            spectra,
            waves,
            slowness: self.spectra.of(&steps),
            positions,
            span_deg: [offset_deg, offset_deg + travel_deg],
        }));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn narrow(values: &[f64], out: &mut Vec<f32>) {
    out.extend(values.iter().map(|&x| x as f32));
}

impl Sink for Stretch {
    fn rows(&mut self, columns: &[&[f64]], timebase: SampleGrid) {
        self.timebase = timebase;
        for (samples, &column) in self.samples.iter_mut().zip(&self.measured) {
            narrow(columns[column], samples);
        }
        let mut unfed = std::mem::take(&mut self.unfed);
        unfed
            .iter_mut()
            .zip(&self.sensors)
            .for_each(|(unfed, &column)| unfed.extend_from_slice(columns[column]));
        let (length, mut used) = (chunk_length(timebase), 0);
        while used + length <= unfed[0].len() {
            self.feed(
                &unfed
                    .iter()
                    .map(|column| &column[used..used + length])
                    .collect::<Vec<_>>(),
                false,
            );
            used += length;
        }
        unfed
            .iter_mut()
            .for_each(|column| drop(column.drain(..used)));
        self.unfed = unfed;
    }

    fn end(&mut self, at_gap: bool) {
        let unfed = std::mem::replace(&mut self.unfed, vec![Vec::new(); self.sensors.len()]);
        self.feed(&unfed.iter().map(Vec::as_slice).collect::<Vec<_>>(), true);
        // Gaps close together fall in one cycle.
        let shares_a_cycle =
            self.rejected.is_some() && self.last.is_some() && self.marks.is_empty();
        self.lose((at_gap && self.fed > 0 && !shares_a_cycle).then_some(Reason::Gap));
        self.samples.iter_mut().for_each(Vec::clear);
        (self.base, self.fed) = (0, 0);
    }
}
