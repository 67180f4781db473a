//! The last step of every sensor that counts: thins its marks, and notices when they run backwards.

use super::{AngleLoss, Mark, Track};
use crate::AnalysisError;

/// The most marks that a turn keeps: ample for the ripple in speed, and few enough to be cheap.
const BINS_PER_TURN: f64 = 128.0;
/// The angle may fall back by this many of the sensor's steps, and as many bins, as chatter or noise.
const CHATTER: f64 = 2.0;
/// With a step of this many bins or more, a bin has too few marks to average chatter away.
const COARSE_STEP_BINS: f64 = 0.5;
/// A sensor that has gone less far than this in the whole run shows only its noise.
const LEAST_TRAVEL_TURNS: f64 = 0.02;

/// Averages a fine sensor's marks within bins of angle, which also smooths its quantisation.
#[derive(Debug)]
pub(super) struct Thinning {
    /// The sensor's own step.
    step_turns: f64,
    /// The greatest angle so far, and the end of its bin. Both are NaN before the first mark.
    furthest_turns: f64,
    bin_end_turns: f64,
    /// The sum and the number of the marks in the bin.
    sum: Mark,
    count: f64,
    /// How far the shaft has gone each way in the whole run.
    forwards_turns: f64,
    backwards_turns: f64,
}

impl Thinning {
    /// A sensor with no more steps than there are bins keeps every mark that advances.
    pub fn new(steps_per_turn: f64) -> Thinning {
        Thinning {
            step_turns: 1.0 / steps_per_turn,
            furthest_turns: f64::NAN,
            bin_end_turns: f64::NAN,
            sum: Mark::default(),
            count: 0.0,
            forwards_turns: 0.0,
            backwards_turns: 0.0,
        }
    }

    /// Takes the next mark, and gives out the mean of a bin that it closes.
    pub fn add(&mut self, mark: Mark, out: &mut Vec<Track>) {
        let advance = mark.turns - self.furthest_turns;
        if advance < -(CHATTER * self.step_turns + CHATTER / BINS_PER_TURN) {
            self.backwards_turns -= advance;
            self.end(out);
            out.push(Track::Lost(AngleLoss::Backwards));
        } else if advance <= 0.0 && self.step_turns >= COARSE_STEP_BINS / BINS_PER_TURN {
            // A coarse sensor chattering on one edge.
            return;
        } else if advance > 0.0 {
            self.forwards_turns += advance;
        }
        if mark.turns >= self.bin_end_turns || self.bin_end_turns.is_nan() {
            self.close_bin(out);
            self.bin_end_turns = ((mark.turns * BINS_PER_TURN).floor() + 1.0) / BINS_PER_TURN;
        }
        self.furthest_turns = self.furthest_turns.max(mark.turns);
        self.sum.position += mark.position;
        self.sum.turns += mark.turns;
        self.sum.slack += mark.slack;
        self.count += 1.0;
        let fills_a_bin = self.step_turns >= 1.0 / BINS_PER_TURN;
        if fills_a_bin {
            self.close_bin(out);
        }
    }

    /// Gives out the last bin. The next mark need not continue those before.
    pub fn end(&mut self, out: &mut Vec<Track>) {
        self.close_bin(out);
        self.furthest_turns = f64::NAN;
        self.bin_end_turns = f64::NAN;
    }

    /// Why a sensor that tells direction gave no cycle.
    pub fn fault(&self, name: &str) -> Option<AnalysisError> {
        let problem = if self.backwards_turns > self.forwards_turns {
            format!("`{name}` runs backwards. Reverse `direction` under [angle]")
        } else if self.forwards_turns < LEAST_TRAVEL_TURNS {
            format!(
                "`{name}` hardly changes. Check the sensor, `per_rev`, and that the shaft turned"
            )
        } else {
            return None;
        };
        Some(AnalysisError::NoCycle(problem))
    }

    fn close_bin(&mut self, out: &mut Vec<Track>) {
        if self.count > 0.0 {
            out.push(Track::Mark(Mark {
                position: self.sum.position / self.count,
                turns: self.sum.turns / self.count,
                slack: self.sum.slack / self.count,
            }));
        }
        self.sum = Mark::default();
        self.count = 0.0;
    }
}
