//! An unbalanced torque of the right shape and the wrong size.

use camstand_model::{Curve, Model};
use camstand_samples::{Code, Finding, Role};

use super::inputs::CheckInputs;
use super::witness::Witness;
use crate::BaselineKind;
use crate::proportion::Proportion;

/// The share by which a torque may differ in size from the model's, whose inertia is seldom known better.
const TOLERATED_AGAINST_MODEL: f64 = 0.1;
/// The share by which a baseline may differ in size from what the run implies. It is tighter, as K_y is out by as much.
const TOLERATED_IN_BASELINE: f64 = 0.04;

pub(super) fn wrong_size(
    witness: &Witness,
    inputs: &CheckInputs,
    model: &Model,
) -> Option<Finding> {
    // Inertia on the shaft rightly takes its share of the torque.
    if model.machine.shaft_inertia != 0.0 {
        return None;
    }
    let torque = &witness.cycle.signal(Role::Torque)?.denoised;
    match &witness.prediction.balanced {
        Some(predicted) => baseline_mismatch(torque, predicted, witness, inputs),
        // An elastic stand's size hangs on its resonances.
        None if model.machine.is_elastic() => None,
        None => torque_scale(torque, witness),
    }
}

fn torque_scale(torque: &Curve, witness: &Witness) -> Option<Finding> {
    let predicted = witness.prediction.torque().tiled(witness.cycle.turns());
    let excess = excess_pct(torque, &predicted, TOLERATED_AGAINST_MODEL)?;
    let text = format!(
        "the torque has the model's shape but is {excess:+.0} % in size, and so is K_d. \
         Check the gauge's scale, `rate_hz` and [mechanism]; `camstand fit` estimates its inertia"
    );
    Some(Finding::new(Code::TorqueScale, text))
}

/// A baseline that was not recorded must come to the balanced torque less the loader's, which the pressure gives.
fn baseline_mismatch(
    balanced: &Curve,
    predicted: &Curve,
    witness: &Witness,
    inputs: &CheckInputs,
) -> Option<Finding> {
    let kind = inputs.baseline_kind?;
    witness.cycle.signal(Role::Pressure)?;
    let loader = predicted.minus(&witness.prediction.response.torque);
    let implied = balanced.minus(&loader).tiled(witness.cycle.turns());
    let excess = excess_pct(inputs.baseline_torque?, &implied, TOLERATED_IN_BASELINE)?;
    let suspects = match kind {
        BaselineKind::Acceleration => "the accelerometer's scale, ",
        BaselineKind::Run | BaselineKind::Model => "",
    };
    let text = format!(
        "the {} is {excess:+.0} % from what the torque and the pressure imply, \
         and K_y and K_d may be out by as much. \
         Check {suspects}[mechanism] and [loader], or record a baseline",
        kind.describe()
    );
    Some(Finding::new(Code::BaselineMismatch, text))
}

/// How much larger `curve` swings than `reference`, if that exceeds both `tolerated` and their difference in shape.
fn excess_pct(curve: &Curve, reference: &Curve, tolerated: f64) -> Option<f64> {
    let Proportion { gain, shape_error } = Proportion::of(curve, reference);
    let excess = gain - 1.0;
    if excess.abs() > tolerated.max(shape_error) {
        Some(100.0 * excess)
    } else {
        None
    }
}
