//! Notices that the torque has changed for good with no change of the speed or the pressure, as when a gain is switched.

use camstand_samples::median;

use super::calm::range_of;
use super::level::{Deadband, WatchedLevel};

const SWING_DEADBAND: Deadband = Deadband {
    relative: 0.1,
    absolute: 0.0,
};
/// A knock is over before so many cycles in a row have differed.
const LASTING_CYCLES: u64 = 4;
/// A younger average goes on, so that a stand whose torque beats slowly still settles for long enough to be saved.
const LEAST_AGE_CYCLES: usize = 25;
/// A smaller share of the usual swing is a dropout, which only the earlier cycles can show for what it is.
const LEAST_LIVE_SHARE: f64 = 0.3;

pub(super) struct LastingChange {
    /// Its level is the median of the first swings, which a knock does not move.
    swing: WatchedLevel,
    first_swings: Vec<f64>,
    /// The latest cycles that were unlike its level.
    odd_cycles: u64,
}

impl LastingChange {
    pub fn new() -> LastingChange {
        LastingChange {
            swing: WatchedLevel::new(SWING_DEADBAND),
            first_swings: Vec::new(),
            odd_cycles: 0,
        }
    }

    pub fn restart(&mut self) {
        self.swing.restart();
        self.first_swings.clear();
        self.odd_cycles = 0;
    }

    /// Takes the next cycle's torque.
    pub fn has_come_with(&mut self, wave: &[f32]) -> bool {
        let [lowest, highest] = range_of(wave);
        let swing = f64::from(highest - lowest);
        self.swing.observe(swing);
        if self.first_swings.len() < LEAST_AGE_CYCLES {
            self.first_swings.push(swing);
            if self.first_swings.len() == LEAST_AGE_CYCLES {
                let usual = median(&mut self.first_swings);
                self.swing.average_in(usual.unwrap_or(f64::NAN));
            }
        } else if !self.swing.is_left_by(swing, 0.0) {
            self.odd_cycles = 0;
        } else if swing > LEAST_LIVE_SHARE * self.swing.mean() {
            self.odd_cycles += 1;
        }
        self.odd_cycles >= LASTING_CYCLES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of these swings shows a change, after so many of 1.
    fn noticed_at(age: usize, swings: &[f32]) -> Option<usize> {
        let mut change = LastingChange::new();
        for _ in 0..age {
            assert!(!change.has_come_with(&[0.0, 1.0]));
        }
        swings
            .iter()
            .position(|&swing| change.has_come_with(&[0.0, swing]))
    }

    #[test]
    fn only_a_lasting_change_of_an_old_and_live_signal_counts() {
        assert_eq!(noticed_at(40, &[1.2; 9]), Some(3));
        assert_eq!(noticed_at(40, &[0.8; 9]), Some(3));
        assert_eq!(noticed_at(40, &[1.05; 9]), None);
        assert_eq!(noticed_at(40, &[3.0, 2.0, 1.5, 1.0, 3.0, 1.0]), None);
        assert_eq!(noticed_at(40, &[0.6, 0.01, 0.01, 0.01, 0.01, 0.01]), None);
        assert_eq!(noticed_at(5, &[1.2; 9]), None);
        let early_knock = [&[9.0], &[1.0; 40][..]].concat();
        assert_eq!(noticed_at(5, &early_knock), None);
    }
}
