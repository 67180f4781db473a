//! What spoils a result, each with its cure. A sound run draws none of these.
//!
//! Each check is one function that names its evidence and returns a [`Finding`] or nothing. To add one, write it in the
//! module that has its evidence, and put it in that module's `findings`.

mod damping;
mod inputs;

// The run by itself.
mod channels;
mod setup;
mod steadiness;
mod trend;

// The run against the model. `rig` decides which of the others apply.
mod alignment;
mod keying;
mod mechanics;
mod rig;
mod scale;
mod sensors;
mod witness;

pub(crate) use damping::damped_gauge;
pub(crate) use inputs::CheckInputs;

use camstand_samples::Finding;

use crate::AnalysisError;

/// Runs every check that applies.
pub(crate) fn findings(inputs: &CheckInputs) -> Result<Vec<Finding>, AnalysisError> {
    let mut findings = setup::findings(inputs);
    findings.extend(steadiness::findings(inputs));
    // The mean cycle of a changing speed is no steady state to compare.
    if let Some(model) = inputs.model
        && !inputs.statistics.history.is_ramp()
    {
        findings.extend(rig::findings(inputs, model)?);
    }
    Ok(findings)
}
