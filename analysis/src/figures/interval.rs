//! 95 % intervals for the ratios of peaks.
//!
//! Noise, the gauge's zero and its gain each give a margin below and above the ratio's logarithm. The margins of each
//! side are added in quadrature. Faults that the run shows widen the interval afterwards, in `doubts`.
//!
//! A peak's noise is the scatter of batches of cycles at its angle, in the orders that count towards it. Where one
//! batch resembles the next, as when the zero wanders, they count as fewer.

use super::torque::TorqueCycle;
use crate::BaselineKind;
use crate::series::{independent_margin, wander_margin};

/// The standard deviations that leave 2.5 % beyond each end of a normal distribution.
pub(crate) const Z: f64 = 1.96;
/// The errors of the zero that are tried, in standard deviations. A shift can move the peak to the other sign, so the
/// extremes need not be at the interval's ends.
pub(super) const ZERO_TRIALS: [f64; 4] = [-Z, -Z / 2.0, Z / 2.0, Z];
/// The most of a peak that a margin takes off, so that its logarithm stays finite.
const MOST_SHARE_BELOW: f64 = 0.999;

/// K_y or K_d, with its uncertainty.
#[derive(Debug, Clone, Copy)]
pub struct Coefficient {
    /// The ratio of the two peaks.
    pub value: f64,
    /// The ends of its 95 % interval. `None` from a single cycle, or where nothing was measured.
    pub interval: Option<[f64; 2]>,
}

/// How far one source of error may lower and raise a figure's logarithm.
#[derive(Clone, Copy)]
struct Margin {
    below: f64,
    above: f64,
}

impl Margin {
    fn even(size: f64) -> Margin {
        Margin {
            below: size,
            above: size,
        }
    }

    /// The margin of the figure's reciprocal.
    fn inverted(self) -> Margin {
        Margin {
            below: self.above,
            above: self.below,
        }
    }
}

pub(super) fn of_k_d(k_d: f64, unbalanced: &TorqueCycle) -> Option<[f64; 2]> {
    let margins = [
        noise_margin(unbalanced)?,
        zero_margin(|deviations| zero_effect(unbalanced, deviations)),
        Margin::even(Z * unbalanced.gain_sd),
    ];
    Some(around(k_d, &margins))
}

/// The zero never cancels, but moves both peaks together.
pub(super) fn of_k_y(
    unbalanced: &TorqueCycle,
    balanced: &TorqueCycle,
    baseline: BaselineKind,
) -> Option<[f64; 2]> {
    let margins = [
        noise_margin(unbalanced)?,
        noise_margin(balanced)?.inverted(),
        zero_margin(|deviations| {
            zero_effect(unbalanced, deviations) - zero_effect(balanced, deviations)
        }),
        Margin::even(gain_margin(unbalanced, balanced, baseline)),
    ];
    Some(around(unbalanced.peak() / balanced.peak(), &margins))
}

/// That of K_y. A baseline run is read by the same gauge, whose gain cancels.
pub(super) fn gain_margin(
    unbalanced: &TorqueCycle,
    balanced: &TorqueCycle,
    baseline: BaselineKind,
) -> f64 {
    match baseline {
        BaselineKind::Run => 0.0,
        BaselineKind::Acceleration | BaselineKind::Model => {
            Z * unbalanced.gain_sd.hypot(balanced.gain_sd)
        }
    }
}

/// `value` with the margins, added in quadrature, taken off and put on.
fn around(value: f64, margins: &[Margin]) -> [f64; 2] {
    let below: f64 = margins
        .iter()
        .map(|margin| margin.below * margin.below)
        .sum();
    let above: f64 = margins
        .iter()
        .map(|margin| margin.above * margin.above)
        .sum();
    [value * (-below.sqrt()).exp(), value * above.sqrt().exp()]
}

/// How far the true peak may be from the measured one, from noise and the method. `None` from a single cycle.
fn noise_margin(torque: &TorqueCycle) -> Option<Margin> {
    let share = noise_share(torque)? + torque.method_error;
    Some(Margin {
        below: -(-share.min(MOST_SHARE_BELOW)).ln_1p(),
        above: share.ln_1p(),
    })
}

/// The 95 % margin that the scatter between cycles gives a peak, as a share of it. `None` from a single cycle.
pub(super) fn noise_share(torque: &TorqueCycle) -> Option<f64> {
    let noise = torque.noise.as_ref()?;
    let top = torque.denoised.peak_index();
    // The zero may wander while the rest is mere noise, so each is judged by itself.
    let mut levels = Vec::new();
    let mut shapes = Vec::new();
    for deviation in &noise.deviations {
        let level = deviation.mean();
        levels.push(level);
        shapes.push(deviation[top] - level);
    }
    let totals: Vec<f64> = noise
        .deviations
        .iter()
        .map(|deviation| deviation[top])
        .collect();
    let margin_squared = independent_margin(&totals).powi(2)
        + wander_margin(&levels).powi(2)
        + wander_margin(&shapes).powi(2)
        + noise.gate_error.powi(2);
    Some(margin_squared.sqrt() / torque.peak())
}

/// The change in the peak's logarithm if the zero is out by so many standard deviations.
pub(super) fn zero_effect(torque: &TorqueCycle, deviations: f64) -> f64 {
    let shift = deviations * torque.zero_sd;
    let shifted_peak = torque.denoised.map(|value| value + shift).peak();
    (shifted_peak / torque.peak()).ln()
}

/// The furthest that a logarithm falls and rises over the zero's own interval.
fn zero_margin(effect: impl Fn(f64) -> f64) -> Margin {
    let [below, above] = reach(ZERO_TRIALS.map(effect));
    Margin { below, above }
}

/// How far some signed changes reach below and above 0.
pub(crate) fn reach(changes: [f64; 4]) -> [f64; 2] {
    [
        -changes.into_iter().fold(0.0, f64::min),
        changes.into_iter().fold(0.0, f64::max),
    ]
}
