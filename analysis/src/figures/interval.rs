//! 95 % intervals for the ratios of peaks.
//!
//! Noise, the gauge's zero and its gain each give a margin below and above the ratio's logarithm. The margins of each
//! side are added in quadrature. The cycles are taken to be independent, so a zero that wanders slowly, or hum that
//! falls on an order, makes the interval too narrow.

use camstand_calibration::student_t;
use camstand_model::STEPS;

use super::torque::TorqueCycle;
use crate::BaselineKind;

/// The chance left beyond each end of a 95 % interval.
const TAIL: f64 = 0.025;
/// The standard deviations that leave that chance in a normal distribution.
const Z: f64 = 1.96;
/// An angle within this many standard errors of the top could hold the true peak.
const NEAR_TOP_ERRORS: f64 = 5.0;
/// The most of a peak that a margin takes off, so that its logarithm stays finite.
const MOST_SHARE_BELOW: f64 = 0.999_999;
/// The most by which an interval's top exceeds its value, so that it stays finite.
const MOST_FACTOR_ABOVE: f64 = 1e6;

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

/// A baseline run is read by the same gauge, whose gain cancels. The zero never does, but moves both peaks together.
pub(super) fn of_k_y(
    unbalanced: &TorqueCycle,
    balanced: &TorqueCycle,
    baseline: BaselineKind,
) -> Option<[f64; 2]> {
    let gain = match baseline {
        BaselineKind::Run => 0.0,
        BaselineKind::Acceleration | BaselineKind::Model => {
            Z * unbalanced.gain_sd.hypot(balanced.gain_sd)
        }
    };
    let margins = [
        noise_margin(unbalanced)?,
        noise_margin(balanced)?.inverted(),
        zero_margin(|deviations| {
            zero_effect(unbalanced, deviations) - zero_effect(balanced, deviations)
        }),
        Margin::even(gain),
    ];
    Some(around(unbalanced.peak() / balanced.peak(), &margins))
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
    [
        value * (-below.sqrt()).exp(),
        value * above.sqrt().exp().min(MOST_FACTOR_ABOVE),
    ]
}

/// How far the true peak may be from the measured one, from noise and the method. `None` from a single cycle.
///
/// Noise can only have hidden the true peak by the error at one angle, but it may have raised the highest
/// point by the worst error among all the angles near the top.
fn noise_margin(torque: &TorqueCycle) -> Option<Margin> {
    let errors = torque.error.as_ref()?;
    let top = torque.mean.peak();
    let typical_error = errors.rms();
    let mut near_top = Vec::new();
    for (value, &error) in torque.mean.iter().zip(errors.iter()) {
        if value.abs() >= top - NEAR_TOP_ERRORS * error.max(typical_error) {
            near_top.push(error);
        }
    }
    let count = near_top.len() as f64;
    let pooled_error = (near_top.iter().map(|error| error * error).sum::<f64>() / count).sqrt();
    // A turn holds two independent values for each order.
    let independent = (count * 2.0 * torque.bandwidth / STEPS as f64).max(1.0);
    // Errors pooled over angles may yet be one error, as in a drift; so only the cycles count as freedom.
    let freedom = (torque.cycles - 1) as f64;
    let lowest = top - student_t(freedom * independent.sqrt(), TAIL / independent) * pooled_error;
    let highest = top + student_t(freedom, TAIL) * pooled_error;

    let peak = torque.peak();
    let share_below = (1.0 - lowest / peak).clamp(0.0, 1.0) + torque.method_error;
    let share_above = (highest / peak - 1.0).max(0.0) + torque.method_error;
    Some(Margin {
        below: -(-share_below.min(MOST_SHARE_BELOW)).ln_1p(),
        above: share_above.ln_1p(),
    })
}

/// The change in the peak's logarithm if the zero is out by so many standard deviations.
fn zero_effect(torque: &TorqueCycle, deviations: f64) -> f64 {
    let shift = deviations * torque.zero_sd;
    let shifted_peak = torque.denoised.map(|value| value + shift).peak();
    (shifted_peak / torque.peak()).ln()
}

/// The furthest that a logarithm falls and rises over the zero's own interval.
///
/// A shift can move the peak to the other sign, so the extremes need not be at the interval's ends.
fn zero_margin(effect: impl Fn(f64) -> f64) -> Margin {
    let changes = [-Z, -Z / 2.0, Z / 2.0, Z].map(effect);
    Margin {
        below: -changes.into_iter().fold(0.0, f64::min),
        above: changes.into_iter().fold(0.0, f64::max),
    }
}
