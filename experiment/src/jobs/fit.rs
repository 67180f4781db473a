//! Estimates a stand's parameters from runs, and puts them in its stand file.

use camstand_analysis::{FitRun, FittedParameter, KeyPlace, StandFit, fit_stand};
use camstand_model::Model;
use camstand_samples::{Code, Finding, Role};
use camstand_stand::{Edit, Stand, StandError};

use super::design::LiftTable;
use super::error::JobError;
use crate::AnalysedRun;

/// Fits the first run's stand to all the runs. A ramp has no steady state, and is left out.
pub fn fit_runs(runs: &[AnalysedRun], progress: &dyn Fn(f64)) -> Result<StandFit, JobError> {
    let Some(first) = runs.first() else {
        return Err(JobError::Refused(
            "there are no runs to fit. Name some".into(),
        ));
    };
    let stand = &first.provenance.stand;
    if stand.follower_kind().is_none() {
        let problem = "`fit` needs a [mechanism] with kind = \"cam\", for its law and phases";
        return Err(stand.error(problem).into());
    }
    let (steady, ramps): (Vec<_>, Vec<_>) =
        runs.iter().partition(|run| run.statistics.bands.is_empty());
    let mut fit_runs = Vec::new();
    for run in &steady {
        fit_runs.push(FitRun {
            cycle: &run.statistics.mean_cycle,
            balanced: run.is_balanced(),
        });
    }
    let machine = stand.required_machine()?;
    let balancer = match stand.balancer(&machine) {
        Ok(balancer) => balancer,
        // A classic cam that cannot be cut for the stated mechanism may be for the true one.
        Err(_) if stand.profile()?.is_none() => None,
        Err(error) => return Err(error.into()),
    };
    let mut fit = fit_stand(
        &fit_runs,
        &Model { machine, balancer },
        stand.loader.as_ref(),
        progress,
    )?;

    for run in ramps {
        let text = format!("{} is left out, since its speed changes", run.name());
        fit.findings.push(Finding::new(Code::RunLeftOut, text));
    }
    for run in steady {
        let prefix = format!("{}: ", run.name());
        for finding in &run.provenance.findings {
            if finding.code == Code::CamTable {
                continue;
            }
            fit.findings.push(finding.prefixed(&prefix));
        }
    }
    Ok(fit)
}

/// The stand file with the estimates in it, not yet saved. A parameter that the runs cannot give keeps its value.
///
/// If the fit keeps the old balancing cam, the file names it as `cam_file`.
pub fn with_estimates<'a>(
    stand: &'a Stand,
    fit: &StandFit,
    cam_file: &str,
) -> Result<Edit<'a>, StandError> {
    let mut edit = Edit::new(stand)?;
    if fit.kept_cam.is_some() {
        edit.name_profile(cam_file);
    }
    for estimate in &fit.estimates {
        if let Ok((value, _)) = estimate.value {
            set_parameter(&mut edit, stand, &fit.cams, estimate, to_five_digits(value));
        }
    }
    if let (true, Some(kind)) = (fit.rigid, stand.follower_kind()) {
        for &cam in &fit.cams {
            edit.remove_from_cam(cam, kind.keys().stiffness);
            edit.remove_from_cam(cam, "polydyne_rpm");
        }
    }
    Ok(edit)
}

/// The balancing cam that the fit keeps, if it keeps one.
pub fn kept_cam_table(fit: &StandFit) -> Option<LiftTable> {
    fit.kept_cam.as_ref().map(LiftTable::of)
}

/// Puts an estimate where the stand file has it.
fn set_parameter(
    edit: &mut Edit,
    stand: &Stand,
    cams: &[usize],
    estimate: &FittedParameter,
    value: f64,
) {
    let to_hundredths = (value * 100.0).round() / 100.0;
    let to_thousandths = (value * 1e3).round() / 1e3;
    match estimate.place {
        KeyPlace::Angle => edit.set_number("angle", estimate.key, to_hundredths),
        KeyPlace::Loader(key @ "phase_deg") => edit.set_number("loader", key, to_hundredths),
        KeyPlace::Loader(key) => edit.set_number("loader", key, value),
        KeyPlace::Delay(role) => {
            edit.set_channel_number(channel_name(stand, role), "delay_ms", to_thousandths)
        }
        // Noise can make a small friction negative, which no mechanism has.
        KeyPlace::Shaft => edit.set_number("mechanism", estimate.key, value.max(0.0)),
        KeyPlace::Cam => {
            for &cam in cams {
                edit.set_cam_number(cam, estimate.key, value);
            }
        }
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
