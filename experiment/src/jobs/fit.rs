//! Estimates a stand's parameters from runs, and puts them in its stand file.

use camstand_analysis::{StandFit, fit_stand};
use camstand_model::MechanismSpec;
use camstand_samples::{Code, Finding, Role};
use camstand_stand::{Edit, Stand, StandError};

use super::error::JobError;
use crate::AnalysedRun;

/// Fits the first run's stand to all the runs. A ramp has no steady state, and is left out.
pub fn fit_runs(runs: &[AnalysedRun]) -> Result<StandFit, JobError> {
    let Some(first) = runs.first() else {
        return Err(JobError::Refused(
            "there are no runs to fit. Name some".into(),
        ));
    };
    let stand = &first.provenance.stand;
    let Some(MechanismSpec::Cam(cam)) = &stand.mechanism else {
        let problem = "`fit` needs a [mechanism] with kind = \"cam\", for its law and phases";
        return Err(stand.error(problem).into());
    };
    let (steady, ramps): (Vec<_>, Vec<_>) =
        runs.iter().partition(|run| run.statistics.bands.is_empty());
    let mean_cycles: Vec<_> = steady
        .iter()
        .map(|run| run.statistics.mean_cycle.clone())
        .collect();
    let profile = stand.profile()?;
    let loader = stand
        .loader
        .as_ref()
        .map(|loader| (loader, profile.as_deref()));
    let mut fit = fit_stand(&mean_cycles, cam, loader)?;

    for run in ramps {
        let text = format!("{} is left out, since its speed changes", run.name());
        fit.findings.push(Finding::new(Code::RunLeftOut, text));
    }
    for run in steady {
        let prefix = format!("{}: ", run.name());
        for finding in &run.provenance.findings {
            fit.findings.push(finding.prefixed(&prefix));
        }
    }
    Ok(fit)
}

/// The stand file with the estimates in it, not yet saved. A parameter that the runs cannot give keeps its value.
pub fn with_estimates<'a>(stand: &'a Stand, fit: &StandFit) -> Result<Edit<'a>, StandError> {
    let mut edit = Edit::new(stand)?;
    for estimate in &fit.estimates {
        if let Ok((value, _)) = estimate.value {
            set_parameter(&mut edit, stand, estimate.key, to_five_digits(value));
        }
    }
    if fit.rigid {
        edit.remove("mechanism", "stiffness_n_m_per_rad");
        edit.remove("mechanism", "polydyne_rpm");
    }
    Ok(edit)
}

/// Puts an estimate where the stand file has it. `key` is the estimate's.
fn set_parameter(edit: &mut Edit, stand: &Stand, key: &str, value: f64) {
    let to_hundredths = (value * 100.0).round() / 100.0;
    let to_thousandths = (value * 1e3).round() / 1e3;
    match key {
        "offset_deg" => edit.set_number("angle", "offset_deg", to_hundredths),
        "loader_phase_deg" => edit.set_number("loader", "phase_deg", to_hundredths),
        "loss" => edit.set_number("loader", "loss", value),
        "delay_ms" => {
            let channel = channel_name(stand, Role::Torque);
            edit.set_channel_number(channel, "delay_ms", to_thousandths);
        }
        "acceleration_delay_ms" => {
            let channel = channel_name(stand, Role::Acceleration);
            edit.set_channel_number(channel, "delay_ms", to_thousandths);
        }
        // Noise can make a small friction or damping negative, which no mechanism has.
        _ => edit.set_number("mechanism", key, value.max(0.0)),
    }
}

/// Five significant digits are more than any fit has.
fn to_five_digits(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

/// Empty if no channel has the role.
fn channel_name(stand: &Stand, role: Role) -> &str {
    match stand
        .channel_specs
        .iter()
        .find(|spec| spec.role == Some(role))
    {
        Some(spec) => &spec.name,
        None => "",
    }
}
