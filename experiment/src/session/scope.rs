//! The last second of each channel, by minimum and maximum so that no spike hides.

use std::collections::VecDeque;

use camstand_samples::{Channel, Scans};

/// More than a terminal has dots across.
const INTERVALS: usize = 400;
const SPAN_S: f64 = 1.0;
const EMPTY: [f64; 2] = [f64::NAN; 2];

/// A channel against time, as the lowest and the highest sample of each short interval, oldest first.
#[derive(Debug, Clone, Default)]
pub struct ScopeTrace {
    /// The channel's.
    pub name: String,
    /// That of `calibrated`.
    pub unit: String,
    /// As the device sent them.
    pub raw: Vec<[f64; 2]>,
    /// In the channel's unit.
    pub calibrated: Vec<[f64; 2]>,
    /// The intervals in a full trace.
    pub intervals: usize,
    /// The length of a full trace.
    pub seconds: f64,
}

pub(super) struct Scope {
    traces: Vec<VecDeque<[f64; 2]>>,
    /// Samples to an interval, and those in the newest one so far.
    length: usize,
    filled: usize,
}

impl Scope {
    pub fn new(channels: usize) -> Scope {
        Scope {
            traces: vec![VecDeque::from([EMPTY]); channels],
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
            let end = scans
                .rows()
                .min(start + self.length.saturating_sub(self.filled));
            for (trace, column) in self.traces.iter_mut().zip(&scans.columns) {
                if let Some([low, high]) = trace.back_mut() {
                    *low = column[start..end].iter().copied().fold(*low, f64::min);
                    *high = column[start..end].iter().copied().fold(*high, f64::max);
                }
            }
            self.filled += end - start;
            if self.filled >= self.length {
                self.start_interval();
            }
            start = end;
        }
    }

    fn start_interval(&mut self) {
        self.filled = 0;
        for trace in &mut self.traces {
            if trace.len() == INTERVALS {
                trace.pop_front();
            }
            trace.push_back(EMPTY);
        }
    }

    /// One for each channel that measures something.
    pub fn traces(&self, channels: &[Channel], rate_hz: Option<f64>) -> Vec<ScopeTrace> {
        let seconds = rate_hz.map_or(SPAN_S, |rate_hz| (self.length * INTERVALS) as f64 / rate_hz);
        let mut traces = Vec::new();
        for (channel, raw) in channels.iter().zip(&self.traces) {
            if channel.is_clock() {
                continue;
            }
            let calibrate = |range: &[f64; 2]| range.map(|raw| channel.value(raw));
            traces.push(ScopeTrace {
                name: channel.name.clone(),
                unit: channel.unit.clone(),
                raw: raw.iter().copied().collect(),
                calibrated: raw.iter().map(calibrate).collect(),
                intervals: INTERVALS,
                seconds,
            });
        }
        traces
    }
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
        assert_eq!(trace.iter().filter(|range| range[1] == 9.0).count(), 1);
    }
}
