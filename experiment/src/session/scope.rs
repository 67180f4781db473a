//! The last second of each channel, by minimum and maximum so that no spike hides, and its mean.

use std::collections::VecDeque;

use camstand_samples::{Channel, Scans};

/// More than a terminal has dots across.
const INTERVALS: usize = 400;
const SPAN_S: f64 = 1.0;

/// A channel against time, as the lowest and the highest sample of each short interval, oldest first.
#[derive(Debug, Clone, Default)]
pub struct ScopeTrace {
    /// The channel's.
    pub name: String,
    /// That of `calibrated` and `mean`.
    pub unit: String,
    /// As the device sent them.
    pub raw: Vec<[f64; 2]>,
    /// In the channel's unit.
    pub calibrated: Vec<[f64; 2]>,
    /// Over the last second, or the whole cycles that fit in it. `None` if no sample there is valid.
    pub mean: Option<f64>,
    /// The intervals in a full trace.
    pub intervals: usize,
    /// The length of a full trace.
    pub seconds: f64,
}

/// The valid raw samples of a short time.
#[derive(Clone, Copy)]
struct Interval {
    low: f64,
    high: f64,
    sum: f64,
    count: u32,
}

impl Interval {
    const EMPTY: Interval = Interval {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
        sum: 0.0,
        count: 0,
    };

    fn add(&mut self, samples: &[f64]) {
        for &sample in samples.iter().filter(|sample| sample.is_finite()) {
            // Unlike `min` and `max`, each of these is one instruction.
            self.low = if sample < self.low { sample } else { self.low };
            self.high = if sample > self.high {
                sample
            } else {
                self.high
            };
            self.sum += sample;
            self.count += 1;
        }
    }

    fn range(&self) -> [f64; 2] {
        if self.count == 0 {
            return [f64::NAN; 2];
        }
        [self.low, self.high]
    }
}

pub(super) struct Scope {
    traces: Vec<VecDeque<Interval>>,
    /// Samples to an interval, and those in the newest one so far.
    length: usize,
    filled: usize,
}

impl Scope {
    pub fn new(channels: usize) -> Scope {
        Scope {
            traces: vec![VecDeque::from([Interval::EMPTY]); channels],
            length: 1,
            filled: 0,
        }
    }

    pub fn push(&mut self, scans: &Scans, rate_hz: Option<f64>) {
        if let Some(rate_hz) = rate_hz {
            self.length = (rate_hz * SPAN_S / INTERVALS as f64).round().max(1.0) as usize;
        }
        let mut start = 0;
        while start < scans.rows() {
            if self.filled >= self.length {
                self.start_interval();
            }
            let end = scans.rows().min(start + self.length - self.filled);
            for (trace, column) in self.traces.iter_mut().zip(&scans.columns) {
                if let Some(interval) = trace.back_mut() {
                    interval.add(&column[start..end]);
                }
            }
            self.filled += end - start;
            start = end;
        }
    }

    fn start_interval(&mut self) {
        self.filled = 0;
        for trace in &mut self.traces {
            if trace.len() == INTERVALS {
                trace.pop_front();
            }
            trace.push_back(Interval::EMPTY);
        }
    }

    /// One for each channel that measures something. `cycle_s` is 0 unless the shaft turns.
    pub fn traces(
        &self,
        channels: &[Channel],
        rate_hz: Option<f64>,
        cycle_s: f64,
    ) -> Vec<ScopeTrace> {
        let seconds = rate_hz.map_or(SPAN_S, |rate_hz| (self.length * INTERVALS) as f64 / rate_hz);
        let averaged = averaged_intervals(seconds, cycle_s);
        let mut traces = Vec::new();
        for (channel, intervals) in channels.iter().zip(&self.traces) {
            if channel.is_clock() {
                continue;
            }
            let raw: Vec<[f64; 2]> = intervals.iter().map(Interval::range).collect();
            let calibrate = |range: &[f64; 2]| range.map(|raw| channel.value(raw));
            traces.push(ScopeTrace {
                name: channel.name.clone(),
                unit: channel.unit.clone(),
                calibrated: raw.iter().map(calibrate).collect(),
                raw,
                mean: mean(channel, intervals.iter().rev().take(averaged)),
                intervals: INTERVALS,
                seconds,
            });
        }
        traces
    }
}

/// How many of the latest intervals a mean is taken over. With part of a cycle among them, it would flicker.
fn averaged_intervals(trace_s: f64, cycle_s: f64) -> usize {
    let mut seconds = SPAN_S.min(trace_s);
    if cycle_s > 0.0 && cycle_s <= seconds {
        seconds = (seconds / cycle_s).floor() * cycle_s;
    }
    (seconds / trace_s * INTERVALS as f64).round().max(1.0) as usize
}

/// Each interval is calibrated by itself, since a calibration need not be a straight line.
fn mean<'a>(channel: &Channel, intervals: impl Iterator<Item = &'a Interval>) -> Option<f64> {
    let mut sum = 0.0;
    let mut samples = 0.0;
    for interval in intervals.filter(|interval| interval.count > 0) {
        let count = f64::from(interval.count);
        sum += count * channel.value(interval.sum / count);
        samples += count;
    }
    (samples > 0.0).then(|| sum / samples)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_of_one_sample_is_kept() {
        let mut column = vec![0.0; 30_000];
        column[22_222] = 9.0;
        let mut scope = Scope::new(1);
        for chunk in column.chunks(777) {
            let scans = Scans {
                columns: vec![chunk.into()],
                gaps: Vec::new(),
            };
            scope.push(&scans, Some(20_000.0));
        }
        let trace = &scope.traces[0];
        assert_eq!(trace.len(), INTERVALS);
        let spikes = trace.iter().filter(|interval| interval.high == 9.0);
        assert_eq!(spikes.count(), 1);
    }
}
