//! Notices at once that some channel has changed, long before an average of many cycles shows it.

use crate::Cycle;

/// A channel has changed if its lowest or its highest value has moved by this share of its first swing.
const CHANGE_SHARE: f32 = 0.2;

/// Holds each cycle against the first. A channel that is mostly noise may never be calm, which only costs time.
#[derive(Default)]
pub(super) struct Calm {
    /// Each channel's lowest and highest value in the first cycle.
    first_ranges: Vec<[f32; 2]>,
    /// The end of the last cycle that was unlike it, or else its own.
    pub since_s: f64,
}

impl Calm {
    pub fn add(&mut self, cycle: &Cycle) {
        let ranges: Vec<_> = cycle.waves.iter().map(|wave| range_of(wave)).collect();
        if self.first_ranges.is_empty() {
            self.first_ranges = ranges;
            self.since_s = cycle.end_s;
        } else if self
            .first_ranges
            .iter()
            .zip(ranges)
            .any(|(&first, own)| has_moved(first, own))
        {
            self.since_s = cycle.end_s;
        }
    }
}

pub(super) fn range_of(wave: &[f32]) -> [f32; 2] {
    let lowest = wave.iter().copied().fold(f32::INFINITY, f32::min);
    let highest = wave.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    [lowest, highest]
}

fn has_moved([first_low, first_high]: [f32; 2], [low, high]: [f32; 2]) -> bool {
    let allowed = CHANGE_SHARE * (first_high - first_low);
    (low - first_low).abs() > allowed || (high - first_high).abs() > allowed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sensor_that_dies_shifts_or_is_knocked_has_moved_and_scatter_has_not() {
        let first = range_of(&[0.0, 2.0, -1.0]);
        assert!(!has_moved(first, [-1.1, 2.2]));
        for changed in [[0.0, 0.0], [0.0, 3.0], [-1.0, 5.0]] {
            assert!(has_moved(first, changed), "{changed:?}");
        }
    }
}
