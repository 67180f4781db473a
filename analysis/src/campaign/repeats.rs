//! The mean of one figure over some repeats, and how sure it is.
//!
//! All is worked in logarithms. The random part of a margin is the larger of two estimates: the runs' own noise, and
//! Student's t times the standard error that the scatter between runs gives. What the repeats share is added whole.
//!
//! Two repeats tell little of their scatter, so a group's settings tell it together. Most of what differs from run to
//! run is a torque, such as a zero or a friction. It moves a balanced peak by K_y times the share by which it moves the
//! unbalanced one, so each scatter is divided by that leverage before they are pooled.

use camstand_calibration::student_t;

use super::{Change, Estimate, mean};
use crate::ErrorBudget;
use crate::figures::{Z, reach};
use crate::series::TAIL;

/// Repeats whose variance is this many times that of the group's others have a cause of their own, and keep it.
const OUTLYING_VARIANCE: f64 = 25.0;

/// One run's value of a figure.
#[derive(Debug, Clone, Copy)]
pub(super) struct RunValue {
    pub value: f64,
    pub budget: Option<ErrorBudget>,
}

/// A variance from run to run, as a share of the unbalanced peak.
#[derive(Debug, Clone, Copy, Default)]
struct RunScatter {
    variance: f64,
    /// Its degrees of freedom: 0 if there are no repeats to tell it.
    freedom: f64,
}

/// One figure at one setting.
#[derive(Debug, Clone)]
pub(super) struct Repeats {
    /// The geometric mean.
    pub value: f64,
    count: f64,
    leverage: f64,
    scatter: RunScatter,
    /// That of the mean. `None` if a run has a single cycle.
    budget: Option<ErrorBudget>,
}

/// What the two sides of a comparison have in common, so that its error cancels.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Common {
    pub baseline: bool,
    pub zero: bool,
    pub gain: bool,
}

impl Repeats {
    /// `leverage` is K_y, or 1 where there is none. `None` of no readings.
    pub fn of(readings: &[RunValue], leverage: f64) -> Option<Repeats> {
        let logarithms = readings.iter().map(|reading| reading.value.ln());
        let centre = mean(logarithms.clone())?;
        let squares: f64 = logarithms.map(|value| (value - centre).powi(2)).sum();
        let count = readings.len() as f64;
        let freedom = count - 1.0;
        let budgets: Option<Vec<ErrorBudget>> =
            readings.iter().map(|reading| reading.budget).collect();
        Some(Repeats {
            value: centre.exp(),
            count,
            leverage,
            scatter: RunScatter {
                variance: squares / freedom.max(1.0) / leverage.powi(2),
                freedom,
            },
            budget: budgets.map(|budgets| ErrorBudget::of_mean(&budgets)),
        })
    }

    pub fn estimate(&self) -> Estimate {
        let interval = self.budget.map(|budget| {
            let random = random_margin(&[self]) + budget.method;
            let even = random.hypot(budget.baseline).hypot(budget.gain);
            let [zero_below, zero_above] = reach(budget.zero);
            let below = even.hypot(zero_below) + budget.doubt[0];
            let above = even.hypot(zero_above) + budget.doubt[1];
            [self.value * (-below).exp(), self.value * above.exp()]
        });
        Estimate {
            value: self.value,
            interval,
        }
    }

    /// `doubt` widens the interval below and above, for what else may explain the change.
    pub fn change_from(&self, before: &Repeats, common: Common, doubt: [f64; 2]) -> Change {
        let change = (self.value / before.value).ln();
        let pct = |logarithm: f64| 100.0 * logarithm.exp_m1();
        let (Some(own), Some(other)) = (self.budget, before.budget) else {
            return Change {
                pct: pct(change),
                interval_pct: None,
            };
        };
        let random = random_margin(&[self, before]) + own.method.hypot(other.method);
        let baseline = of_difference(own.baseline, other.baseline, common.baseline);
        let gain = of_difference(own.gain, other.gain, common.gain);
        let zero = if common.zero {
            furthest(std::array::from_fn(|i| own.zero[i] - other.zero[i]))
        } else {
            furthest(own.zero).hypot(furthest(other.zero))
        };
        let even = random.hypot(baseline).hypot(gain).hypot(zero);
        let below = even + own.doubt[0] + other.doubt[1] + doubt[0];
        let above = even + own.doubt[1] + other.doubt[0] + doubt[1];
        Change {
            pct: pct(change),
            interval_pct: Some([pct(change - below), pct(change + above)]),
        }
    }

    /// Of the mean's logarithm. A baseline is a run too, and was taken once.
    fn variance_of_mean(&self) -> f64 {
        let has_baseline = self.budget.is_some_and(|budget| budget.baseline > 0.0);
        let of_baseline = if has_baseline { 1.0 } else { 0.0 };
        self.scatter.variance * (self.leverage.powi(2) / self.count + of_baseline)
    }

    fn noise(&self) -> f64 {
        self.budget.map_or(0.0, |budget| budget.noise)
    }

    /// The scatter that the runs' own noise would give.
    fn noise_variance(&self) -> f64 {
        self.count * (self.noise() / Z / self.leverage).powi(2)
    }
}

/// Lets each of a group's settings know the scatter of all. None is left with less than its own.
pub(super) fn share_scatter(mut group: Vec<&mut Repeats>) {
    group.sort_by(|a, b| a.scatter.variance.total_cmp(&b.scatter.variance));
    while let Some((widest, others)) = group.split_last() {
        let usual = pooled(others);
        let least = usual.variance.max(widest.noise_variance());
        if usual.freedom == 0.0 || widest.scatter.variance <= OUTLYING_VARIANCE * least {
            break;
        }
        group.pop();
    }
    let usual = pooled(&group);
    for repeats in group {
        repeats.scatter = RunScatter {
            variance: repeats.scatter.variance.max(usual.variance),
            freedom: usual.freedom,
        };
    }
}

fn pooled(settings: &[&mut Repeats]) -> RunScatter {
    let mut squares = 0.0;
    let mut freedom = 0.0;
    for repeats in settings {
        squares += repeats.scatter.variance * repeats.scatter.freedom;
        freedom += repeats.scatter.freedom;
    }
    RunScatter {
        variance: squares / f64::max(freedom, 1.0),
        freedom,
    }
}

/// The random part of the margin of one mean, or of the difference of two, with Welch's degrees of freedom.
fn random_margin(means: &[&Repeats]) -> f64 {
    let mut noise: f64 = 0.0;
    let mut variance: f64 = 0.0;
    let mut vagueness: f64 = 0.0;
    for repeats in means {
        noise = noise.hypot(repeats.noise());
        if repeats.scatter.freedom > 0.0 {
            let own = repeats.variance_of_mean();
            variance += own;
            vagueness += own * own / repeats.scatter.freedom;
        }
    }
    if vagueness > 0.0 {
        noise.max(student_t(variance * variance / vagueness, TAIL) * variance.sqrt())
    } else {
        noise
    }
}

/// The margin of a difference, from those of its two sides.
fn of_difference(first: f64, second: f64, is_one_error: bool) -> f64 {
    if is_one_error {
        (first - second).abs()
    } else {
        first.hypot(second)
    }
}

fn furthest(changes: [f64; 4]) -> f64 {
    let [below, above] = reach(changes);
    below.max(above)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repeats(logarithms: &[f64], budget: ErrorBudget) -> Repeats {
        let reading = |logarithm: &f64| RunValue {
            value: logarithm.exp(),
            budget: Some(budget),
        };
        let readings: Vec<RunValue> = logarithms.iter().map(reading).collect();
        Repeats::of(&readings, 1.0).unwrap()
    }

    fn margin(repeats: &Repeats) -> f64 {
        (repeats.estimate().interval.unwrap()[1] / repeats.value).ln()
    }

    #[test]
    fn noise_averages_out_and_a_gain_does_not() {
        let budget = ErrorBudget {
            noise: 0.06,
            gain: 0.04,
            ..ErrorBudget::default()
        };
        assert!((margin(&repeats(&[0.0; 4], budget)) - 0.05).abs() < 1e-9);
    }

    #[test]
    fn scatter_enters_by_student_s_t() {
        // The tables give 4.303 for two degrees of freedom.
        let three = repeats(&[-0.01, 0.0, 0.01], ErrorBudget::default());
        assert!((margin(&three) - 4.303 * 0.01 / 3f64.sqrt()).abs() < 1e-4);
    }

    #[test]
    fn a_single_run_takes_the_group_s_scatter_but_not_that_of_a_wild_setting() {
        let exact = ErrorBudget::default();
        let mut single = repeats(&[0.0], exact);
        let mut usual = repeats(&[-0.01, 0.0, 0.01], exact);
        let mut wild = repeats(&[-0.2, 0.0, 0.2], exact);
        share_scatter(vec![&mut wild, &mut single, &mut usual]);
        assert!((margin(&single) - 4.303 * 0.01).abs() < 1e-4);
        assert!(margin(&wild) > 0.4);
    }

    #[test]
    fn one_calibration_cancels_in_a_comparison_and_two_do_not() {
        let budget = ErrorBudget {
            noise: 0.002,
            gain: 0.05,
            ..ErrorBudget::default()
        };
        let before = repeats(&[0.0], budget);
        let after = repeats(&[0.02], budget);
        let change = |gain| {
            let common = Common {
                gain,
                ..Common::default()
            };
            after.change_from(&before, common, [0.0; 2])
        };
        assert!(change(true).is_significant());
        assert!(!change(false).is_significant());
    }
}
