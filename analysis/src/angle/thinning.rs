use super::{Mark, Track};
use crate::Reason;

const BINS_PER_TURN: f64 = 128.0;

/// Averages a fine sensor's marks within bins of angle, which also smooths its quantisation.
#[derive(Debug)]
pub(super) struct Thinning {
    /// The sensor's own step, in turns.
    step: f64,
    furthest: f64,
    bin_end: f64,
    sum: Mark,
    count: f64,
    /// Turns gone forwards and backwards, all told.
    pub travel: (f64, f64),
}

const NOTHING: Mark = Mark {
    position: 0.0,
    turns: 0.0,
    slack: 0.0,
};

impl Thinning {
    pub fn new(steps_per_turn: f64) -> Thinning {
        Thinning {
            step: 1.0 / steps_per_turn,
            furthest: f64::NAN,
            bin_end: f64::NAN,
            sum: NOTHING,
            count: 0.0,
            travel: (0.0, 0.0),
        }
    }

    pub fn add(&mut self, mark: Mark, out: &mut Vec<Track>) {
        let advance = mark.turns - self.furthest;
        if advance < -(2.0 * self.step + 2.0 / BINS_PER_TURN) {
            self.travel.1 -= advance;
            self.end(out);
            out.push(Track::Lost(Reason::Backwards));
        } else if advance <= 0.0 && self.step >= 0.5 / BINS_PER_TURN {
            // A coarse sensor chattering on one edge.
            return;
        } else if advance > 0.0 {
            self.travel.0 += advance;
        }
        if mark.turns >= self.bin_end || self.bin_end.is_nan() {
            self.emit(out);
            self.bin_end = ((mark.turns * BINS_PER_TURN).floor() + 1.0) / BINS_PER_TURN;
        }
        self.furthest = self.furthest.max(mark.turns);
        self.sum = Mark {
            position: self.sum.position + mark.position,
            turns: self.sum.turns + mark.turns,
            slack: self.sum.slack + mark.slack,
        };
        self.count += 1.0;
        if self.step >= 1.0 / BINS_PER_TURN {
            self.emit(out);
        }
    }

    fn emit(&mut self, out: &mut Vec<Track>) {
        let (sum, n) = (
            std::mem::replace(&mut self.sum, NOTHING),
            std::mem::take(&mut self.count),
        );
        if n > 0.0 {
            out.push(Track::Mark(Mark {
                position: sum.position / n,
                turns: sum.turns / n,
                slack: sum.slack / n,
            }));
        }
    }

    pub fn end(&mut self, out: &mut Vec<Track>) {
        self.emit(out);
        (self.furthest, self.bin_end) = (f64::NAN, f64::NAN);
    }

    /// Why a sensor that tells direction gave no cycle.
    pub fn fault(&self, name: &str) -> Option<crate::AnalysisError> {
        let problem = match self.travel {
            (forwards, backwards) if backwards > forwards => {
                format!("`{name}` runs backwards. Reverse `direction` under [angle]")
            }
            (forwards, _) if forwards < 0.02 => {
                format!(
                    "`{name}` hardly changes. Check the sensor, `per_rev`, and that the shaft turned"
                )
            }
            _ => return None,
        };
        Some(crate::AnalysisError::NoCycle(problem))
    }
}
