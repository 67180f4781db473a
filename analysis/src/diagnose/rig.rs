//! Faults that show against the model: which checks run, and which finding explains which away.

use camstand_model::Model;
use camstand_samples::{Code, Finding, Role};

use super::inputs::CheckInputs;
use super::witness::Witness;
use super::{alignment, keying, mechanics, scale, sensors};
use crate::{AnalysisError, MeanCycle};

/// An RMS error above this is reported even with no cause to name. Lower would blame a sound stand for a rough model.
const TOLERATED_ERROR_PCT: f64 = 10.0;
/// A travel further than this from the model's, as a share of the stroke, is another law and no error of the gauge.
const TOLERATED_TRAVEL_PCT: f64 = 2.5;

pub(super) fn findings(inputs: &CheckInputs, model: &Model) -> Result<Vec<Finding>, AnalysisError> {
    let run = inputs.run();
    let steady_run = without_ripple(run, model);
    let steady_baseline = inputs
        .baseline_run
        .map(|baseline| without_ripple(baseline, model));
    let keying = keying::check(&steady_run, model, inputs)?;
    // The torque without the balancer is the plainer witness.
    let witness = match &steady_baseline {
        Some(baseline) => Witness::new(baseline, &keying.model, false)?,
        None => Witness::new(&steady_run, &keying.model, inputs.balanced)?,
    };
    let comparable = witness.torque_is_comparable();

    let shift = alignment::misalignment(&witness, &keying.model)?;
    // J·ω̇ can move the torque alone as a lag would, and is then the better explanation.
    let inertia = if comparable && (shift.is_none() || alignment::acceleration_is_aligned(&witness))
    {
        let with_ripple = inputs.baseline_run.unwrap_or(run);
        mechanics::shaft_inertia(with_ripple, model, &witness.prediction)
    } else {
        None
    };
    let misalignment = if inertia.is_some() { None } else { shift };

    let mut found = vec![misalignment.clone(), sensors::gravity(&witness)];

    if comparable && misalignment.is_none() {
        // Each of these would also set off the next, so only the first is named.
        let mechanical = mechanics::backlash(&witness).or(inertia);
        found.push(mechanical.or_else(|| scale::wrong_size(&witness, inputs, model)));
    }
    found.push(keying.finding);
    for signal in &run.signals {
        found.push(sensors::narrow_bandwidth(signal, run));
    }
    let is_explained = inputs.known.iter().any(Finding::is_warning);
    if !is_explained && !found.iter().flatten().any(Finding::is_warning) {
        found.push(motion_off_its_law(&witness).or_else(|| unexplained_error(&witness, inputs)));
    }
    Ok(found.into_iter().flatten().collect())
}

/// The mean cycle with the torque that it would have at an even speed.
fn without_ripple(run: &MeanCycle, model: &Model) -> MeanCycle {
    match run.ripple_share(&model.machine) {
        Some(ripple) => run.less(Role::Torque, &ripple),
        None => run.clone(),
    }
}

/// The measured travel is not the model's, with its deflection.
fn motion_off_its_law(witness: &Witness) -> Option<Finding> {
    let gauge = witness.cycle.signal(Role::Displacement)?;
    let predicted = &witness.prediction.response.position;
    let error_pct = 100.0 * gauge.denoised.minus(predicted).varying().peak() / predicted.swing();
    if error_pct <= TOLERATED_TRAVEL_PCT {
        return None;
    }
    let name = &gauge.channel.name;
    let text = format!(
        "`{name}` is up to {error_pct:.0} % of the stroke from the model's motion. \
         Check its scale, and the cam's law, angles and stroke"
    );
    Some(Finding::new(Code::ModelMismatch, text).on(name))
}

/// The run's torque, or its baseline's, is far from the model's.
fn unexplained_error(witness: &Witness, inputs: &CheckInputs) -> Option<Finding> {
    // Unlike the figure, the witness has had the ripple's share taken out.
    let unbalanced_error = if witness.balanced {
        None
    } else {
        witness.torque_error()
    };
    let balanced_error_pct = if inputs.balanced {
        inputs.rms_error_pct
    } else {
        None
    };
    let errors = [
        balanced_error_pct,
        unbalanced_error.map(|error| 100.0 * error),
    ];
    let error = errors.into_iter().flatten().reduce(f64::max)?;
    let too_large = error > TOLERATED_ERROR_PCT;
    if !too_large {
        return None;
    }
    let text = format!(
        "the torque differs from the model's by {error:.0} % RMS. \
         Check the scales and [mechanism]; `camstand fit` estimates its values"
    );
    Some(Finding::new(Code::ModelMismatch, text))
}
