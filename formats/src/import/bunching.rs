//! Whether the first stamps of a file are coarse or come in bunches, and how far apart the bunches are.

/// A stamp has moved on if it steps by over this share of the mean step.
pub(super) const LONG_STEP_SHARE: f64 = 0.5;
/// Stamps are coarse if one step in this many is none. Fewer repeats are damage.
const STEPS_PER_REPEAT: usize = 20;
/// Or bunched, if most steps are under this share of the mean.
const SHORT_STEP_SHARE: f64 = 0.25;
/// Fewer rows than this show no pattern.
const FEWEST_STEPS: usize = 8;
/// The mean step is the median of those of this many parts, so that a hole does not move it.
const PARTS: usize = 8;
/// A part needs a few long steps for that.
const FEWEST_STEPS_TO_A_PART: usize = 4;
/// A leap is over this many usual intervals, so that one missing tick of a clock is one.
const LEAP_INTERVALS: f64 = 1.5;
/// And beyond that, over this many times the usual spread of the intervals.
const LEAP_SPREADS: f64 = 4.0;

/// How the first stamps advance, in their own unit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bunching {
    /// The mean step from row to row.
    pub step: f64,
    /// Many rows share a stamp, or nearly so.
    pub is_marked: bool,
    /// The usual step from bunch to bunch.
    pub interval: f64,
    /// A longer step is a leap.
    pub reach: f64,
}

impl Bunching {
    /// `None` if the stamps are too few, or do not advance.
    pub fn of(stamps: &[f64]) -> Option<Bunching> {
        let mut steps: Vec<f64> = stamps.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.retain(|step| step.is_finite() && *step >= 0.0);
        if steps.len() < FEWEST_STEPS {
            return None;
        }
        let repeats = steps.iter().filter(|step| **step == 0.0).count();
        let mut step = mean(&steps);
        if steps.len() - repeats >= PARTS * FEWEST_STEPS_TO_A_PART {
            let of_parts = steps
                .chunks(steps.len().div_ceil(PARTS))
                .map(mean)
                .collect();
            step = lower_quantile(of_parts, 0.5)?;
        }
        let long: Vec<f64> = steps
            .iter()
            .copied()
            .filter(|own| *own > LONG_STEP_SHARE * step)
            .collect();
        let interval = lower_quantile(long.clone(), 0.5)?;
        let spread = lower_quantile(long.clone(), 0.75)? - interval;
        let is_coarse = repeats > 1 && repeats * STEPS_PER_REPEAT >= steps.len();
        let is_bunched =
            long.len() >= FEWEST_STEPS && lower_quantile(steps, 0.5)? < SHORT_STEP_SHARE * step;
        if step <= 0.0 {
            return None;
        }
        Some(Bunching {
            step,
            is_marked: is_coarse || is_bunched,
            interval,
            reach: LEAP_INTERVALS * interval + LEAP_SPREADS * spread,
        })
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The value that this share of the others lie below. `None` if there are none.
///
/// Between two values it is the lower, where [`camstand_samples::quantile`] gives the nearer.
pub(super) fn lower_quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[(last as f64 * share) as usize])
}
