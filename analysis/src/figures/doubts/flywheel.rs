//! The flywheel that a balanced run hides. Without the balancer the speed would swing further, and M_u would be lower.
//!
//! # How it works
//!
//! A balanced run's ripple is often lost among a wheel's errors, but the accelerometer still feels it. On a flywheel J the
//! shaft leads by −∬M/(J·ω²), so the mass's acceleration gains −(γ′·∬M)″/J. That is fitted to the acceleration against
//! time, in which the wheel has no part, beside the accelerometer's own gain, lag and filters.
//!
//! # When it fails
//!
//! An elastic mass, or a law of motion that is not the stand file's, hides so small a part.

use camstand_model::Curve;
use camstand_samples::Role;

use super::Evidence;
use crate::proportion::best_multiple;

/// The orders that are fitted. Higher ones hold more of the cam's errors than of the ripple.
const FITTED_ORDERS: f64 = 12.0;
/// Each order has two values, and five terms are fitted.
const DEGREES_OF_FREEDOM: f64 = 2.0 * FITTED_ORDERS - 5.0;
/// A ripple of under this many standard errors may be chance.
const LEAST_ERRORS: f64 = 2.0;
/// A term with under this share of the acceleration left is one of the earlier terms again, as for a harmonic law.
const LEAST_OWN_SHARE: f64 = 0.001;

/// The flywheel's inertia in kg·m², if the accelerometer on a rigid mass clearly feels its ripple.
pub(super) fn felt_inertia(evidence: &Evidence) -> Option<f64> {
    let solved = evidence.solved?;
    let machine = &solved.model.machine;
    let run = evidence.run;
    if machine.is_elastic() || run.bandwidth() < FITTED_ORDERS {
        return None;
    }
    let measured = &run.signal(Role::Acceleration)?.mean;
    let against_time = match &run.lead {
        Some(lead) => Curve::from_fn(run.turns(), |even| {
            measured.at(even + lead.at(even + lead.at(even)))
        }),
        None => measured.clone(),
    };
    let lag = evidence.torque.denoised.integral().integral();
    let slope = &machine.followers.first()?.drive_slope;
    let travel = lag.zip(slope, |lag, slope| -lag * slope);

    let fitted = |curve: &Curve| curve.band_limited(FITTED_ORDERS).varying();
    let mut left = fitted(&against_time);
    let mut ripple = fitted(&travel.derivative().derivative());
    let steady = fitted(&solved.prediction.response.acceleration.tiled(run.turns()));
    for term in sensor_terms(&steady) {
        left = without(&left, &term);
        ripple = without(&ripple, &term);
    }
    let standard_error = without(&left, &ripple).rms() / ripple.rms() / DEGREES_OF_FREEDOM.sqrt();
    let lightness = best_multiple(&left, &ripple);
    if lightness > LEAST_ERRORS * standard_error {
        Some(lightness.recip())
    } else {
        None
    }
}

/// The most that such a ripple adds to this run's own torque. At mid-stroke it looks like a shift of the zero.
pub(super) fn added_n_m(evidence: &Evidence) -> Option<f64> {
    let machine = &evidence.solved?.model.machine;
    let inertia = evidence.felt_inertia()?;
    let added = evidence
        .run
        .ripple_on(inertia, &evidence.torque.denoised, machine)?;
    Some(added.peak())
}

/// What a sensor's gain, lag, high-pass and low-pass each add to the `steady` acceleration, made orthogonal.
fn sensor_terms(steady: &Curve) -> Vec<Curve> {
    let mut terms: Vec<Curve> = Vec::new();
    for mut term in [
        steady.clone(),
        steady.derivative(),
        steady.integral(),
        steady.derivative().derivative(),
    ] {
        for earlier in &terms {
            term = without(&term, earlier);
        }
        if term.rms() > LEAST_OWN_SHARE * steady.rms() {
            terms.push(term);
        }
    }
    terms
}

/// A curve less the multiple of `term` that fits it best.
fn without(curve: &Curve, term: &Curve) -> Curve {
    let weight = best_multiple(curve, term);
    curve.zip(term, |value, part| value - weight * part)
}
