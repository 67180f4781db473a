//! Parts of the rig that the model lacks: inertia on the shaft, and play in the drive.

use camstand_model::{Curve, Model, Prediction};
use camstand_samples::{Code, Finding, Role};

use super::witness::Witness;
use crate::MeanCycle;
use crate::proportion::best_multiple;

/// ω̇ is the angle differenced twice, so its higher orders are mostly the sensor's errors.
const HIGHEST_RIPPLE_ORDER: f64 = 16.0;
/// Inertia is named only if it explains this share of the torque's error, by RMS: nearly all of it.
const INERTIA_EXPLAINS: f64 = 0.9;
/// An inertial torque below this share of the unbalanced peak is not worth a warning.
const LEAST_INERTIAL_TORQUE: f64 = 0.01;
/// The gauge is reversed if changing its sign leaves under this share of the error.
const REVERSAL_LEAVES: f64 = 0.5;

/// An acceleration below this share of its measured peak is at rest.
const REST_SHARE: f64 = 0.02;
/// That level must exceed this share of the predicted peak, or the accelerometer is dead and always at rest.
const LEAST_REST_LEVEL: f64 = 0.005;
/// An acceleration within this share of the model's, by RMS, shows no fault.
const TOLERATED_ACCELERATION_ERROR: f64 = 0.1;
/// The mass may rest this many times as long as predicted, which allows for the dwells' blurred ends.
const REST_FACTOR: f64 = 1.3;
/// And this share of the cycle more, which allows for a cam with no dwell.
const REST_ALLOWANCE: f64 = 0.04;

/// The part of the torque's error that follows the shaft's own acceleration. `run` must still have its ripple.
pub(super) fn shaft_inertia(
    run: &MeanCycle,
    model: &Model,
    prediction: &Prediction,
) -> Option<Finding> {
    let speed = run.speed.as_ref()?;
    let acceleration = run.shaft_acceleration()?;
    let torque = &run.signal(Role::Torque)?.denoised;
    let expected = prediction
        .torque()
        .plus(&model.machine.ripple_torque(speed));
    let error = torque
        .minus(&expected)
        .band_limited(HIGHEST_RIPPLE_ORDER)
        .varying();
    let error_if_reversed = torque.plus(&expected).varying();
    let inertia = best_multiple(&error, &acceleration);
    let explained = inertia * acceleration.rms();

    let explains_it = explained > INERTIA_EXPLAINS * error.rms();
    let matters = explained > LEAST_INERTIAL_TORQUE * prediction.peak_unbalanced_n_m;
    // On a flywheel, a reversed gauge follows the shaft's acceleration too.
    let reversed = error_if_reversed.rms() < REVERSAL_LEAVES * error.rms();
    if !explains_it || !matters || reversed {
        return None;
    }
    let text = format!(
        "the torque departs from the model's in step with the shaft's acceleration, as with inertia between the \
         gauge and the cams: set shaft_inertia_kg_m2 = {:.3}. Too large an inertia_kg_m2 looks the same; \
         `camstand fit` with a balanced run tells them apart",
        inertia + model.machine.shaft_inertia
    );
    Some(Finding::new(Code::ShaftInertia, text))
}

/// While the play is taken up the mass flies free, so its acceleration rests at 0 within a stroke.
pub(super) fn backlash(witness: &Witness) -> Option<Finding> {
    let run = witness.cycle;
    let measured = run.signal(Role::Acceleration)?.denoised.varying();
    let expected = witness.prediction.response.acceleration.tiled(run.turns());
    let error = measured.minus(&expected.band_limited(run.bandwidth()));
    let rest_level = REST_SHARE * measured.peak();
    let tolerated_rest = REST_FACTOR * share_below(rest_level, &expected) + REST_ALLOWANCE;

    let moves = rest_level > LEAST_REST_LEVEL * expected.peak();
    let unlike_model = error.rms() > TOLERATED_ACCELERATION_ERROR * expected.rms();
    let rests_too_long = share_below(rest_level, &measured) > tolerated_rest;
    if !(moves && unlike_model && rests_too_long) {
        return None;
    }
    let text = "the mass flies free and then strikes, as with backlash in the drive. \
                Tighten the key, the coupling and the follower";
    Some(Finding::new(Code::Backlash, text))
}

/// The share of the cycle in which a curve is smaller than `level`.
fn share_below(level: f64, curve: &Curve) -> f64 {
    let count = curve.iter().filter(|value| value.abs() < level).count();
    count as f64 / curve.len() as f64
}
