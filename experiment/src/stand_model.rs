//! What the pipeline needs of a stand, besides its channels.

use camstand_calibration::Scaler;
use camstand_model::{Mechanism, Model};
use camstand_samples::{Code, Finding};
use camstand_stand::Stand;

use crate::ExperimentError;

/// The stand's model if it has a cycle. A loader that cannot be modelled costs only the predicted balance.
pub fn cyclic_model(
    stand: &Stand,
    findings: &mut Vec<Finding>,
) -> Result<Option<Model>, ExperimentError> {
    let Some(Mechanism::Cyclic(machine)) = stand.build_mechanism()? else {
        return Ok(None);
    };
    findings.extend_from_slice(&machine.findings);
    let balancer = stand.balancer(&machine).unwrap_or_else(|error| {
        let text = format!("the balancer is left out of the model: {error}");
        findings.push(Finding::new(Code::LoaderLeftOut, text));
        None
    });
    Ok(Some(Model {
        machine: *machine,
        balancer,
    }))
}

/// The model where it only helps to follow the angle, so that a fault in it must not stop the job.
pub(crate) fn model_if_sound(stand: &Stand) -> Option<Model> {
    cyclic_model(stand, &mut Vec::new()).ok()?
}

/// What is wrong with each sensor. An angle sensor may saturate freely.
pub(crate) fn sensor_findings(scaler: &Scaler, stand: &Stand) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (channel, health) in scaler.health() {
        let angle = stand.angle.as_ref();
        if !angle.is_some_and(|angle| angle.uses_only_for_angle(&channel.name)) {
            findings.extend(health.findings(channel));
        }
    }
    findings
}
