//! Tells the shaft's true ripple from the errors of the sensor that measures it.
//!
//! # How it works
//!
//! Both show as a *lead*: how far the measured angle is ahead of an evenly turning shaft. The true lead is the torque's
//! doing, through one flywheel and one motor's stiffness, and those two constants follow from the torque's strongest
//! order. What is left is the sensor's: an eccentric mounting at the first order, and each tooth's error spread over the
//! rest. An order that stands out from that spread is kept as ripple from some other source.
//!
//! # When it fails
//!
//! - Ripple of under 1° once a turn that the gauge does not see is taken for eccentricity.
//! - The wheel's own error at the torque's strongest order is taken for ripple, unless that ripple is lost among the errors.
//! - What is left may be too large for a wheel's errors. Nothing is then separated.

use camstand_model::{Complex64, Curve, rad_per_s};
use camstand_samples::Role;

use super::MeanCycle;
use crate::AngleKind;

/// The orders from the second to this show how large the teeth's errors are.
const TOOTH_ORDERS: usize = 16;
/// No wheel's errors give more than this at an ordinary order. Teeth that are 0.5° out give 0.13°.
const MOST_TOOTH_DEG: f64 = 0.2;
/// Nor is any mounted further off centre than this.
const MOST_ECCENTRIC_DEG: f64 = 1.0;
/// An order of this many times an ordinary one is no error of theirs,
const STANDS_OUT: f64 = 4.0;
/// unless it is under this, which a wheel's ovality may be.
const LEAST_OWN_RIPPLE_DEG: f64 = 0.01;
/// Ripple under this many times an ordinary one is lost among their errors.
const LEAST_RIPPLE: f64 = 1.6;
/// The true angles are found in this many rounds. Each gains a factor of about ten.
const ROUNDS: usize = 3;

/// The shaft's true motion, and what the angle sensor made of it.
#[derive(Debug, Clone)]
pub(crate) struct WheelCalibration {
    /// The true angle less the measured one, in rad, at each measured angle. Its mean is 0.
    pub error: Curve,
    /// ω in rad/s at each true angle.
    pub speed: Curve,
}

impl WheelCalibration {
    /// `None` with no torque, no sensor that shows ripple, or more motion than the torque and a wheel explain.
    pub fn of(run: &MeanCycle) -> Option<WheelCalibration> {
        let torque = &run.signal(Role::Torque)?.denoised;
        let measured_lead = run.lead.as_ref()?;
        let turns = run.turns();
        let mut calibration = WheelCalibration {
            error: measured_lead.map(|_| 0.0),
            speed: measured_lead.map(|_| rad_per_s(run.rpm)),
        };
        let mut tooth_error = tooth_error(&measured_lead.spectrum(), turns);
        for _ in 0..ROUNDS {
            let lead = calibration.at_true_angles(measured_lead);
            let driven = driven_lead(&calibration.at_true_angles(torque), &lead, tooth_error);
            let left = calibration
                .at_measured_angles(&driven)
                .minus(measured_lead)
                .varying();
            tooth_error = self::tooth_error(&left.spectrum(), turns);
            calibration.error = sensors_part(&left, tooth_error, run.angle.kind);
            let true_lead =
                driven.minus(&calibration.at_true_angles(&left.minus(&calibration.error)));
            let slowness = true_lead
                .band_limited(TOOTH_ORDERS as f64)
                .derivative()
                .map(|slope| 1.0 - slope);
            calibration.speed = slowness.map(|slowness| rad_per_s(run.rpm) / slowness);
        }
        let is_a_wheel = tooth_error < MOST_TOOTH_DEG.to_radians() && calibration.speed.min() > 0.0;
        if is_a_wheel { Some(calibration) } else { None }
    }

    /// A curve against the measured angle, as it is against the true one.
    pub fn at_true_angles(&self, curve: &Curve) -> Curve {
        Curve::from_fn(curve.turns(), |angle| {
            let nearly = angle - self.error.at(angle);
            curve.at(angle - self.error.at(nearly))
        })
    }

    fn at_measured_angles(&self, curve: &Curve) -> Curve {
        Curve::from_fn(curve.turns(), |angle| {
            curve.at(angle + self.error.at(angle))
        })
    }
}

/// The upper quartile of the sizes of a lead's orders, in rad. The median is too low, since the marks are smoothed.
fn tooth_error(lead: &[Complex64], turns: usize) -> f64 {
    let mut sizes: Vec<f64> = (2..=TOOTH_ORDERS)
        .map(|order| lead[order * turns].norm())
        .collect();
    sizes.sort_by(f64::total_cmp);
    sizes[sizes.len() * 3 / 4]
}

/// The lead that the torque causes, with the drive's constants chosen to match `lead` at the torque's strongest order.
fn driven_lead(torque: &Curve, lead: &Curve, tooth_error: f64) -> Curve {
    let still = torque.map(|_| 0.0);
    let torques = torque.spectrum();
    let by_size = |a: &usize, b: &usize| torques[*a].norm().total_cmp(&torques[*b].norm());
    let Some(term) = (1..torques.len()).max_by(by_size) else {
        return still;
    };
    let order = term as f64 / torque.turns() as f64;
    let wanted = lead.spectrum()[term];
    // A flywheel gives a lead in phase with the torque, and a stiff motor one a quarter of a wave ahead.
    let in_phase = wanted / torques[term] * torques[term].norm();
    let clear = |part: f64| {
        if part > LEAST_RIPPLE * tooth_error {
            part
        } else {
            0.0
        }
    };
    let compliance = Complex64::new(clear(in_phase.re), clear(in_phase.im)) / torques[term].norm();
    if !compliance.norm().is_normal() {
        return still;
    }
    // J·ω·ω′ + D·ω = −M, for ω over its mean. Its first term is exact in ω².
    let stiffness = compliance.inv();
    let impedance = |other: f64| {
        Complex64::new(
            -stiffness.im / order,
            stiffness.re * other / (order * order),
        )
    };
    let half_square = torque.varying().filtered(|other| {
        if other == 0.0 {
            Complex64::ZERO
        } else {
            -impedance(other).inv()
        }
    });
    let slowness = half_square.map(|change| (1.0 + 2.0 * change).max(0.01).sqrt().recip());
    let mean = slowness.mean();
    slowness.map(|slowness| 1.0 - slowness / mean).integral()
}

/// The orders of an unexplained lead that are the sensor's errors.
fn sensors_part(left: &Curve, tooth_error: f64, kind: AngleKind) -> Curve {
    let turns = left.turns();
    let most = (STANDS_OUT * tooth_error).max(LEAST_OWN_RIPPLE_DEG.to_radians());
    let mut terms = left.spectrum();
    for (k, term) in terms.iter_mut().enumerate() {
        let is_eccentricity = k == turns
            && kind == AngleKind::Pulses
            && term.norm() < MOST_ECCENTRIC_DEG.to_radians();
        // A wheel is the same in every turn.
        let is_the_sensors = k.is_multiple_of(turns) && (is_eccentricity || term.norm() < most);
        if !is_the_sensors {
            *term = Complex64::ZERO;
        }
    }
    Curve::from_spectrum(turns, &terms)
}
