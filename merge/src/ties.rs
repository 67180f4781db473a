//! The curve through some ties between two clocks.
//!
//! It is a line, by weighted least squares. A crystal that warms up bends it, so a parabola is fitted to what the line
//! leaves. That makes the ends noisier, and so is used only as far as the ties clearly show it.

use crate::in_step::InStep;
use crate::line::ClockLine;
use crate::pulses::{BATCH_S, Spells};

/// Fewer ties than this cannot tell a bend from their scatter.
const FEWEST_TIES_FOR_A_BEND: usize = 8;
/// A bend within this many of its standard errors is taken for scatter.
const CLEAR_BEND_ERRORS: f64 = 3.0;
/// A bend is followed this far beyond the ties, which covers their lag on the dashboard. Further on, the curve is straight.
const BEND_REACH_S: f64 = 2.0;
/// About this share of an error that edges have in common can pass for a bend.
const IN_STEP_BEND_SHARE: f64 = 0.5;
/// Neighbouring residuals whose correlation is within this many of its standard errors are taken for scatter.
const CLEAR_CORRELATION_ERRORS: f64 = 3.0;

/// One moment by both clocks: the mean of some pairs of edges.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tie {
    pub spells: Spells,
    pub lead_s: f64,
    pub follower_s: f64,
    pub pairs: usize,
    /// Of one pair, with each edge anywhere within its blur.
    pub variance_s2: f64,
    pub tolerance_s: f64,
    /// On the lead and on the follower.
    pub in_step: [InStep; 2],
}

impl Tie {
    fn weight(&self) -> f64 {
        self.pairs as f64 / self.variance_s2
    }

    /// How much later the follower's edges are than the arrivals say.
    pub fn shift_s(&self, rough: &ClockLine) -> f64 {
        self.follower_s - rough.at(self.lead_s)
    }
}

/// One standard deviation of the error that pulses in step with the scans leave in a fit. The ties are in order.
pub(crate) fn in_step_error_s(ties: &[Tie]) -> f64 {
    let (Some(first), Some(last)) = (ties.first(), ties.last()) else {
        return 0.0;
    };
    let span_s = last.lead_s - first.lead_s + BATCH_S;
    let worst_s = |device: usize| {
        let each = ties.iter().map(|tie| tie.in_step[device].error_s(span_s));
        each.fold(0.0, f64::max)
    };
    worst_s(0) + worst_s(1)
}

/// A line against the time from the ties' middle.
struct Trend {
    level: f64,
    tilt: f64,
}

impl Trend {
    fn at(&self, from_middle_s: f64) -> f64 {
        self.level + self.tilt * from_middle_s
    }
}

/// Weighted least squares over some ties.
struct Fitter<'a> {
    ties: &'a [Tie],
    weight: f64,
    middle_s: f64,
    /// With that of the arrivals' slope, which serves as a prior.
    slope_weight: f64,
}

impl<'a> Fitter<'a> {
    fn new(ties: &'a [Tie], rough: &ClockLine) -> Fitter<'a> {
        let weight = weighted_sum(ties, |_| 1.0);
        let middle_s = weighted_sum(ties, |tie| tie.lead_s) / weight;
        let spread = weighted_sum(ties, |tie| (tie.lead_s - middle_s).powi(2));
        Fitter {
            ties,
            weight,
            middle_s,
            slope_weight: spread + rough.slope_error.powi(-2),
        }
    }

    fn trend(&self, value: impl Fn(&Tie) -> f64) -> Trend {
        let level = weighted_sum(self.ties, &value) / self.weight;
        let moment = weighted_sum(self.ties, |tie| {
            (tie.lead_s - self.middle_s) * (value(tie) - level)
        });
        Trend {
            level,
            tilt: moment / self.slope_weight,
        }
    }
}

fn weighted_sum(ties: &[Tie], value: impl Fn(&Tie) -> f64) -> f64 {
    ties.iter().map(|tie| tie.weight() * value(tie)).sum()
}

/// The factor of the parabola, in seconds for each second squared.
#[derive(Default)]
struct Bend {
    used: f64,
    /// With the square of the part that is not used.
    variance: f64,
}

impl Bend {
    /// `left_s` is what the line leaves of a tie, and `bow` is the parabola there.
    fn of(fitter: &Fitter, left_s: impl Fn(&Tie) -> f64, bow: impl Fn(&Tie) -> f64) -> Bend {
        let ties = fitter.ties;
        if ties.len() < FEWEST_TIES_FOR_A_BEND {
            return Bend::default();
        }
        let bow_weight = weighted_sum(ties, |tie| bow(tie).powi(2));
        let found = weighted_sum(ties, |tie| bow(tie) * left_s(tie)) / bow_weight;
        // The level, the tilt and the bend each take one tie's worth.
        let misfit = weighted_sum(ties, |tie| (left_s(tie) - found * bow(tie)).powi(2))
            / (ties.len() - 3) as f64;
        let in_step = (IN_STEP_BEND_SHARE * in_step_error_s(ties)).powi(2) * fitter.weight;
        let doubt = CLEAR_BEND_ERRORS * ((misfit + in_step) / bow_weight).sqrt();
        let mut used = 0.0;
        if found.abs() > doubt {
            used = found - doubt * doubt / found;
        }
        Bend {
            used,
            variance: misfit / bow_weight + (found - used).powi(2),
        }
    }
}

/// The curve around one moment.
pub(crate) struct Fit {
    /// Its error is what it would be if the curve had the right shape.
    pub line: ClockLine,
    /// One standard deviation of what the curve does not follow, such as a step in the drift.
    pub unfollowed_s: f64,
}

/// The variance of the smooth part of the residuals, which is what neighbours have in common. 0 unless that is clear.
fn smooth_variance_s2(ties: &[Tie], residual_s: impl Fn(&Tie) -> f64) -> f64 {
    let mut common = 0.0;
    for (before, after) in ties.iter().zip(ties.iter().skip(1)) {
        let weight = (before.weight() * after.weight()).sqrt();
        common += weight * residual_s(before) * residual_s(after);
    }
    let whole = weighted_sum(ties, |tie| residual_s(tie).powi(2));
    let by_chance = whole / (ties.len() as f64).sqrt();
    if common <= CLEAR_CORRELATION_ERRORS * by_chance {
        return 0.0;
    }
    common / weighted_sum(ties, |_| 1.0)
}

/// From the lead's clock to the follower's, around a time by the first. The ties are in order. `None` if there are none.
pub(crate) fn fit_through(ties: &[Tie], lead_s: f64, rough: &ClockLine) -> Option<Fit> {
    let touch_s = lead_s
        .max(ties.first()?.lead_s - BEND_REACH_S)
        .min(ties.last()?.lead_s + BEND_REACH_S);
    let fitter = Fitter::new(ties, rough);
    let middle_s = fitter.middle_s;
    let shift = fitter.trend(|tie| tie.shift_s(rough));
    let left_s = |tie: &Tie| tie.shift_s(rough) - shift.at(tie.lead_s - middle_s);
    // Less its own line, the parabola can be fitted by itself.
    let square = fitter.trend(|tie| (tie.lead_s - middle_s).powi(2));
    let bow_at = |time_s: f64| (time_s - middle_s).powi(2) - square.at(time_s - middle_s);
    let bend = Bend::of(&fitter, left_s, |tie| bow_at(tie.lead_s));

    let residual_s = |tie: &Tie| left_s(tie) - bend.used * bow_at(tie.lead_s);
    let misfit = weighted_sum(ties, |tie| residual_s(tie).powi(2)) / ties.len() as f64;
    let in_step_s2 = in_step_error_s(ties).powi(2);
    let of_line_s2 = 1.0 / fitter.weight + (lead_s - middle_s).powi(2) / fitter.slope_weight;
    let of_bend_s2 =
        bend.variance * bow_at(touch_s).powi(2) + (bend.used * (lead_s - touch_s).powi(2)).powi(2);
    let variance_s2 = of_line_s2 * misfit.max(1.0) + of_bend_s2 + in_step_s2;
    let bow_slope = 2.0 * (touch_s - middle_s) - square.tilt;
    let line = ClockLine {
        from_s: touch_s,
        to_s: rough.at(touch_s) + shift.at(touch_s - middle_s) + bend.used * bow_at(touch_s),
        slope: rough.slope + shift.tilt + bend.used * bow_slope,
        error_s: variance_s2.sqrt(),
        slope_error: fitter.slope_weight.recip().sqrt(),
    };
    // Pulses in step leave smooth residuals too, and are counted already.
    let unfollowed_s2 = smooth_variance_s2(ties, residual_s) - in_step_s2;
    Some(Fit {
        line,
        unfollowed_s: unfollowed_s2.max(0.0).sqrt(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For 30 ties a second apart, at which the follower is so much later than the lead.
    fn unfollowed_s(shift_s: fn(f64) -> f64) -> f64 {
        let mut ties = Vec::new();
        for second in 0..30 {
            let lead_s = f64::from(second) + 0.5;
            ties.push(Tie {
                spells: Spells {
                    lead: 0,
                    follower: 0,
                },
                lead_s,
                follower_s: lead_s + shift_s(lead_s),
                pairs: 10,
                variance_s2: 2e-7,
                tolerance_s: 1e-3,
                in_step: [InStep::default(); 2],
            });
        }
        let rough = ClockLine {
            from_s: 0.0,
            to_s: 0.0,
            slope: 1.0,
            error_s: 1e-3,
            slope_error: 1e-3,
        };
        fit_through(&ties, 15.0, &rough).unwrap().unfollowed_s
    }

    #[test]
    fn a_step_in_the_drift_is_unfollowed_and_scatter_is_not() {
        // The best parabola leaves 1/√192 of |x| on [-1, 1]. Ties a second apart miss about a tenth of that.
        let truth_s = 50e-6 * 15.0 / 192f64.sqrt();
        let found_s = unfollowed_s(|time_s| 100e-6 * (time_s - 15.0).max(0.0));
        assert!((found_s / truth_s - 1.0).abs() < 0.15, "{found_s}");
        assert_eq!(unfollowed_s(|time_s| 1e-4 * (2.0 * time_s).sin()), 0.0);
    }
}
