//! What comes of each cycle of the shaft: its waves, or the reason why there are none.

use rustfft::num_complex::Complex32;
use serde::Serialize;

use super::ripple::Ripple;
use crate::CycleLevels;
use crate::angle::AngleLoss;

/// A step of the grid that is further than this from where an even speed would put it is found sooner by bisection.
const MOST_WALKED_STEPS: usize = 16;

/// Why a cycle was rejected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// Scans were lost within it, or the time channel broke.
    Gap,
    /// A measured channel had an invalid sample in or near it.
    InvalidSamples,
    /// The angle sensor's signal lost its rhythm.
    Irregular,
    /// The angle sensor's count jumped, or disagreed with the gap or the index.
    Miscounted,
    /// The pulses ceased, or the cycle was too long to hold.
    Stopped,
    /// The angle fell by more than chatter explains.
    Backwards,
    /// The speed varied fivefold within it; with a fine sensor, the shaft all but halted.
    Unsteady,
    /// A measured channel lost its signal in it.
    Dropout,
    /// A measured channel had a brief departure that the other cycles lack.
    Knock,
}

impl Reason {
    /// Stands for it in a table of numbers, where 0 is a cycle that is kept. The manual lists these.
    pub fn number(self) -> u8 {
        match self {
            Reason::Gap => 1,
            Reason::InvalidSamples => 2,
            Reason::Irregular => 3,
            Reason::Miscounted => 4,
            Reason::Stopped => 5,
            Reason::Backwards => 6,
            Reason::Unsteady => 7,
            Reason::Dropout => 8,
            Reason::Knock => 9,
        }
    }

    /// A phrase that can follow "rejected for".
    pub fn describe(self) -> &'static str {
        match self {
            Reason::Gap => "a gap of lost scans",
            Reason::InvalidSamples => "invalid samples",
            Reason::Irregular => "an irregular angle signal",
            Reason::Miscounted => "a count that does not match `per_rev` and `missing`",
            Reason::Stopped => "the shaft stopping",
            Reason::Backwards => "the shaft turning backwards",
            Reason::Unsteady => "a speed that changed too fast to follow",
            Reason::Dropout => "a dropout",
            Reason::Knock => "a knock",
        }
    }

    /// The reason for a cycle in which the angle was lost.
    pub(super) fn of_loss(loss: AngleLoss) -> Reason {
        match loss {
            AngleLoss::Irregular => Reason::Irregular,
            AngleLoss::Miscounted => Reason::Miscounted,
            AngleLoss::Stopped => Reason::Stopped,
            AngleLoss::Backwards => Reason::Backwards,
        }
    }
}

/// One cycle of each measured channel.
#[derive(Debug, Clone)]
pub struct Cycle {
    /// When the shaft passed the sensor's reference, from the start of the run.
    pub start_s: f64,
    /// When it passed it again, `revs_per_cycle` turns later.
    pub end_s: f64,
    /// The mean speed between the two.
    pub rpm: f64,
    /// How many terms the sample rate supports.
    pub(crate) supported: usize,
    /// The sensor itself showed which of the turns comes first.
    pub(crate) turn_is_marked: bool,
    /// For each measured channel: the mean, then each term, with its phase from 0°.
    pub(crate) spectra: Vec<Vec<Complex32>>,
    /// For each measured channel: its values at the grid's angles, band-limited, from 0°.
    pub(crate) waves: Vec<Vec<f32>>,
    /// The spectrum of time taken per angle, over its mean.
    pub(crate) slowness: Vec<Complex32>,
    /// Its torsion, if the sensor shows it and the cycle follows another.
    pub(crate) ripple: Option<Ripple>,
    /// For each measured channel, in SI. Empty unless the cutter was asked for them.
    pub(crate) levels: Vec<CycleLevels>,
    /// The sample position of each grid angle, the cycle's end included.
    pub(super) positions: Vec<f64>,
    /// The shaft's angle at the first position, and at the last.
    pub(super) start_deg: f64,
    pub(super) end_deg: f64,
}

impl Cycle {
    /// The shaft's angle in degrees, not wrapped, at a time within the cycle.
    pub fn angle_deg(&self, seconds: f64) -> f64 {
        let positions = &self.positions;
        let last = positions.len() - 1;
        let elapsed = (seconds - self.start_s) / (self.end_s - self.start_s);
        let position = positions[0] + self.scans() * elapsed;
        let before = step_at(positions, position, (elapsed * last as f64) as usize);
        let after = before + 1;
        let share = (position - positions[before]) / (positions[after] - positions[before]);
        let steps = before as f64 + share;
        self.start_deg + (self.end_deg - self.start_deg) * steps / last as f64
    }

    /// Its length in scans.
    pub(crate) fn scans(&self) -> f64 {
        self.positions[self.positions.len() - 1] - self.positions[0]
    }

    /// A measured channel's mean over the angle.
    pub(crate) fn mean(&self, channel: usize) -> f64 {
        self.spectra[channel][0].re.into()
    }
}

/// The step between two of the ascending `positions` that holds `position`, or else the nearest. It is sought from `guess`.
fn step_at(positions: &[f64], position: f64, guess: usize) -> usize {
    let last_step = positions.len() - 2;
    let mut step = guess.min(last_step);
    for _ in 0..MOST_WALKED_STEPS {
        if step > 0 && position < positions[step] {
            step -= 1;
        } else if step < last_step && position >= positions[step + 1] {
            step += 1;
        } else {
            return step;
        }
    }
    positions[1..=last_step].partition_point(|&start| start <= position)
}

/// One entry in the account of a run's cycles.
#[derive(Debug, Clone)]
pub enum CycleOutcome {
    /// A whole cycle, sound in its angle and its samples.
    Cycle(Cycle),
    /// Cycles that are left out.
    Rejected {
        /// When that was noticed, from the start of the run.
        at_s: f64,
        /// What went wrong; for a count of missed cycles, the last thing that did.
        reason: Reason,
        /// 1 when a fault is noticed. Any more that it cost are counted at the next sound cycle, or at the end.
        cycles: u64,
    },
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_found_from_any_guess() {
        // Step k runs from k² to (k + 1)².
        let positions: Vec<f64> = (0..=50_i32).map(|k| f64::from(k * k)).collect();
        for whole in -5..2600_i32 {
            let position = f64::from(whole);
            let wanted = (position.max(0.0).sqrt() as usize).min(49);
            for guess in [0, 7, 25, 49, 50, usize::MAX] {
                assert_eq!(step_at(&positions, position, guess), wanted);
            }
        }
    }
}
