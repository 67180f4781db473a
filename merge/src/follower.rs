//! Holds a follower's latest scans, and reads them at the times of the lead's.

use std::collections::VecDeque;

use camstand_calibration::Health;
use camstand_samples::{Channel, Finding, Role, SampleType, Scans, Stream, Usage};

use crate::kernel::Kernel;
use crate::pulses::Spells;
use crate::{Alignment, ClockLine, DeviceTime};

/// A level stands for this long, or for this many of its scans, after it was read. Then it is no longer known.
const HOLD_S: f64 = 2.0;
const HOLD_SCANS: f64 = 3.0;
/// A held pressure lags, and loses the dip in its cycle. So live scans wait for its next ones, if that takes no longer than this.
const WORTH_WAITING_S: f64 = 0.25;
/// A clock's line may move by this much from one look to the next, so so much more is kept.
const SLACK_S: f64 = 0.1;

/// Some of the lead's scans, all of one spell.
pub(crate) struct Moments<'a> {
    pub spell: usize,
    /// Never empty.
    pub seconds: &'a [f64],
    /// The lead's mean step.
    pub step_s: f64,
}

/// Scans with no gap among them.
struct Segment {
    spell: usize,
    seconds: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl Segment {
    fn end_s(&self) -> f64 {
        self.seconds[self.seconds.len() - 1]
    }

    /// Drops the scans before a time, but for the last `kept` of them. That moves the rest, so it waits until they are few.
    fn trim(&mut self, time_s: f64, kept: usize) {
        let spent = self
            .seconds
            .partition_point(|&own_s| own_s < time_s)
            .saturating_sub(kept);
        if 2 * spent > self.seconds.len() {
            for column in self.columns.iter_mut().chain([&mut self.seconds]) {
                column.drain(..spent);
            }
        }
    }
}

/// How one channel is read.
struct Reading {
    channel: Channel,
    /// Its column among all the run's.
    place: usize,
    is_interpolated: bool,
    /// Whether its last value stands through a short gap.
    is_held: bool,
    health: Health,
}

pub(crate) struct Follower {
    stream: usize,
    is_slow: bool,
    time: DeviceTime,
    readings: Vec<Reading>,
    segments: VecDeque<Segment>,
    pub has_ended: bool,
    /// Its scans have come but are held back, so it is not silent.
    pub is_awaited: bool,
}

impl Follower {
    /// `own` are all the run's channels as their devices have them, and `merged` as the analysis does.
    pub fn new(
        place: usize,
        stream: &Stream,
        own: &[Channel],
        merged: &[Channel],
        types: &[SampleType],
    ) -> Follower {
        let mut readings = Vec::new();
        for &column in &stream.columns {
            let channel = merged[column].clone();
            let is_interpolated = channel.usage == Usage::Waveform;
            readings.push(Reading {
                place: column,
                is_interpolated,
                is_held: stream.is_slow()
                    && (!is_interpolated || channel.role == Some(Role::Pressure)),
                health: Health::new(types[column].rails()),
                channel,
            });
        }
        Follower {
            stream: place,
            is_slow: stream.is_slow(),
            time: DeviceTime::new(&stream.channels(own), stream.rate_hz),
            readings,
            segments: VecDeque::new(),
            has_ended: false,
            is_awaited: false,
        }
    }

    pub fn push(&mut self, scans: &Scans) {
        for (reading, column) in self.readings.iter_mut().zip(&scans.columns) {
            reading.health.watch(column);
        }
        let timed = self.time.time(scans);
        for stretch in timed.stretches {
            if !stretch.continues || self.segments.is_empty() {
                self.segments.push_back(Segment {
                    spell: stretch.spell,
                    seconds: Vec::new(),
                    columns: vec![Vec::new(); scans.columns.len()],
                });
            }
            if let Some(segment) = self.segments.back_mut() {
                segment
                    .seconds
                    .extend_from_slice(&timed.seconds[stretch.rows.clone()]);
                for (held, column) in segment.columns.iter_mut().zip(&scans.columns) {
                    held.extend_from_slice(&column[stretch.rows.clone()]);
                }
            }
        }
    }

    /// What its raw readings say of its sensors.
    pub fn sensor_findings(&self) -> Vec<Finding> {
        let sensors = self
            .readings
            .iter()
            .filter(|reading| reading.channel.usage != Usage::Timing);
        sensors
            .flat_map(|reading| reading.health.findings(&reading.channel))
            .collect()
    }

    pub fn forget_health(&mut self) {
        for reading in &mut self.readings {
            reading.health.reset();
        }
    }

    fn kernel(&self, lead_step_s: f64) -> Kernel {
        if self.is_slow {
            return Kernel::Cubic;
        }
        Kernel::sinc_for(lead_step_s / self.time.step_s())
    }

    /// How far beyond a moment its scans must reach before it can be read there. `None` if only earlier ones are used.
    pub fn lookahead_s(&self, lead_step_s: f64) -> Option<f64> {
        let seconds = (self.kernel(lead_step_s).reach() + 1) as f64 * self.time.step_s();
        let is_needed = |reading: &Reading| {
            reading.is_interpolated && (!reading.is_held || seconds <= WORTH_WAITING_S)
        };
        self.readings.iter().any(is_needed).then_some(seconds)
    }

    fn hold_s(&self) -> f64 {
        HOLD_S.max(HOLD_SCANS * self.time.step_s())
    }

    fn line(
        &self,
        segment: &Segment,
        moments: &Moments,
        alignment: &Alignment,
    ) -> Option<ClockLine> {
        let spells = Spells {
            lead: moments.spell,
            follower: segment.spell,
        };
        let (line, _) = alignment.line(self.stream, spells, moments.seconds[0])?;
        Some(line)
    }

    /// Keeps only so many of its last seconds, where the lead may have stopped coming.
    pub fn keep_last(&mut self, seconds: f64) {
        let from_s = self.time.now_s() - seconds.max(2.0 * self.hold_s());
        while self.segments.len() > 1 && self.segments[0].end_s() < from_s {
            self.segments.pop_front();
        }
        if let Some(segment) = self.segments.front_mut() {
            segment.trim(from_s, 1);
        }
    }

    /// Drops what lies too far before the moments to be used again.
    pub fn drop_spent(&mut self, moments: &Moments, alignment: &Alignment) {
        let kept_s = if self.is_slow { self.hold_s() } else { SLACK_S };
        let reach = self.kernel(moments.step_s).reach();
        while let Some(segment) = self.segments.front() {
            let is_last = self.segments.len() == 1;
            let from_s = self
                .line(segment, moments, alignment)
                .map(|line| line.at(moments.seconds[0]) - kept_s);
            match from_s {
                Some(from_s) if is_last || segment.end_s() >= from_s => {
                    return self.segments[0].trim(from_s, reach + 1);
                }
                // Its arrivals may be still to come.
                None if is_last => return,
                _ => self.segments.pop_front(),
            };
        }
    }

    /// Whether its scans reach past the moments, so that no more are needed to read it there.
    pub fn has_passed(&self, moments: &Moments, alignment: &Alignment) -> bool {
        let Some(segment) = self.segments.back() else {
            return self.has_ended;
        };
        let last_s = moments.seconds[moments.seconds.len() - 1];
        let needed_s = self.lookahead_s(moments.step_s).unwrap_or(0.0);
        let reaches = |line: ClockLine| segment.end_s() >= line.at(last_s) + needed_s;
        self.has_ended || self.line(segment, moments, alignment).is_some_and(reaches)
    }

    /// Writes its channels' values at the moments into `out`, which has all the run's columns. The rest is left as it is.
    pub fn read(&self, moments: &Moments, alignment: &Alignment, out: &mut [&mut [f64]]) {
        let kernel = self.kernel(moments.step_s);
        let last_s = moments.seconds[moments.seconds.len() - 1];
        for segment in &self.segments {
            let Some(line) = self.line(segment, moments, alignment) else {
                continue;
            };
            if segment.seconds[0] > line.at(last_s) {
                break;
            }
            self.read_segment(segment, moments.seconds, &line, kernel, out);
        }
    }

    fn read_segment(
        &self,
        segment: &Segment,
        lead_seconds: &[f64],
        line: &ClockLine,
        kernel: Kernel,
        out: &mut [&mut [f64]],
    ) {
        let times = &segment.seconds;
        let is_weighed = self.readings.iter().any(|reading| reading.is_interpolated);
        let hold_s = self.hold_s();
        let mut weights = Vec::new();
        // The first scan that is later than the moment.
        let mut next = times.partition_point(|&own_s| own_s <= line.at(lead_seconds[0]));
        for (moment, &lead_s) in lead_seconds.iter().enumerate() {
            let time_s = line.at(lead_s);
            while times.get(next).is_some_and(|&own_s| own_s <= time_s) {
                next += 1;
            }
            let Some(row) = next.checked_sub(1) else {
                continue;
            };
            let is_within = next < times.len();
            let mut first = row;
            if is_within && is_weighed {
                let share = (time_s - times[row]) / (times[next] - times[row]);
                first = kernel.weigh(row, share, times.len(), &mut weights);
            }
            for (reading, column) in self.readings.iter().zip(&segment.columns) {
                if is_within && reading.is_interpolated {
                    let products = weights
                        .iter()
                        .zip(&column[first..])
                        .map(|(weight, sample)| weight * sample);
                    out[reading.place][moment] = products.sum();
                } else if is_within || (reading.is_held && time_s - times[row] <= hold_s) {
                    out[reading.place][moment] = column[row];
                }
            }
        }
    }
}
