use std::collections::VecDeque;

use camstand_samples::{Channel, Scans};

use super::ScopeTrace;

const INTERVALS: usize = 400;
const SPAN_S: f64 = 1.0;
const EMPTY: [f64; 2] = [f64::NAN; 2];

/// The last second of each channel, by minimum and maximum so that no spike hides.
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
        self.length = rate_hz.map_or(1, |rate| {
            (rate * SPAN_S / INTERVALS as f64).round().max(1.0) as usize
        });
        let mut row = 0;
        while row < scans.rows() {
            let taken = self
                .length
                .saturating_sub(self.filled)
                .min(scans.rows() - row);
            self.filled += taken;
            for (trace, column) in self.traces.iter_mut().zip(&scans.columns) {
                let newest = column[row..row + taken]
                    .iter()
                    .fold(trace.pop_back().unwrap_or(EMPTY), |[low, high], &x| {
                        [low.min(x), high.max(x)]
                    });
                trace.push_back(newest);
                trace.extend((self.filled >= self.length).then_some(EMPTY));
                trace.drain(..trace.len().saturating_sub(INTERVALS));
            }
            (self.filled, row) = (
                if self.filled >= self.length {
                    0
                } else {
                    self.filled
                },
                row + taken,
            );
        }
    }

    pub fn traces(&self, channels: &[Channel], rate_hz: Option<f64>) -> Vec<ScopeTrace> {
        let trace = |(channel, raw): (&Channel, &VecDeque<[f64; 2]>)| ScopeTrace {
            name: channel.name.clone(),
            unit: channel.unit.clone(),
            raw: raw.iter().copied().collect(),
            calibrated: raw
                .iter()
                .map(|range| range.map(|raw| channel.value(raw)))
                .collect(),
            intervals: INTERVALS,
            seconds: rate_hz.map_or(SPAN_S, |rate| (self.length * INTERVALS) as f64 / rate),
        };
        channels
            .iter()
            .zip(&self.traces)
            .filter(|(channel, _)| !channel.is_clock())
            .map(trace)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_of_one_sample_is_kept() {
        let (mut scope, mut column) = (Scope::new(1), vec![0.0; 30_000]);
        column[22_222] = 9.0;
        column.chunks(777).for_each(|chunk| {
            scope.push(
                &Scans {
                    columns: vec![chunk.into()],
                    gaps: Vec::new(),
                },
                Some(20_000.0),
            )
        });
        assert_eq!(scope.traces[0].len(), INTERVALS);
        assert_eq!(
            scope.traces[0]
                .iter()
                .filter(|range| range[1] == 9.0)
                .count(),
            1
        );
    }
}
