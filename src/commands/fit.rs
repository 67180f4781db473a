use std::path::PathBuf;

use camstand_analysis::{StandFit, fit_stand};
use camstand_experiment::AnalysedRun;
use camstand_model::MechanismSpec;
use camstand_report::{Table, number};
use camstand_samples::{Code, Finding, Role};
use camstand_stand::{Edit, Stand};
use serde_json::{Value, json};

use crate::args::Common;
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// Runs or folders of them; at least one run without the balancer
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// Write the stand file with the estimates in it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// Fits the first run's stand to all the runs. A ramp has no steady state, and is left out.
pub fn fit(runs: &[AnalysedRun]) -> Result<StandFit> {
    let stand = &runs
        .first()
        .ok_or(Error::Refused("there are no runs to fit. Name some".into()))?
        .provenance
        .stand;
    let Some(MechanismSpec::Cam(cam)) = &stand.mechanism else {
        return Err(stand
            .error("`fit` needs a [mechanism] with kind = \"cam\", for its law and phases")
            .into());
    };
    let (steady, ramps): (Vec<_>, Vec<_>) =
        runs.iter().partition(|run| run.statistics.bands.is_empty());
    let (measurements, profile): (Vec<_>, _) = (
        steady
            .iter()
            .map(|run| run.statistics.mean_cycle.clone())
            .collect(),
        stand.profile()?,
    );
    let mut fit = fit_stand(
        &measurements,
        cam,
        stand
            .loader
            .as_ref()
            .map(|loader| (loader, profile.as_deref())),
    )?;
    fit.findings.extend(ramps.iter().map(|run| {
        Finding::new(
            Code::RunLeftOut,
            format!("{} is left out, since its speed changes", run.name()),
        )
    }));
    fit.findings.extend(steady.iter().flat_map(|run| {
        run.provenance
            .findings
            .iter()
            .map(|finding| finding.prefixed(&format!("{}: ", run.name())))
    }));
    Ok(fit)
}

pub fn to_json(fit: &StandFit) -> Value {
    let mut json = json!({ "std_errors": {}, "reasons": {} });
    for estimate in &fit.estimates {
        let (value, error) = estimate.value.ok().unzip();
        (json[estimate.key], json["std_errors"][estimate.key]) = (json!(value), json!(error));
        estimate
            .value
            .err()
            .into_iter()
            .for_each(|reason| json["reasons"][estimate.key] = json!(reason));
    }
    console::merged(
        json,
        console::with_findings(
            json!({ "rms_error_before_pct": fit.rms_error_pct[0], "rms_error_after_pct": fit.rms_error_pct[1] }),
            &fit.findings,
        ),
    )
}

fn updated<'a>(stand: &'a Stand, fit: &StandFit) -> Result<Edit<'a>> {
    let mut edit = Edit::new(stand)?;
    let channel = |role| {
        stand
            .channel_specs
            .iter()
            .find(|spec| spec.role == Some(role))
            .map_or("", |spec| &spec.name)
    };
    for estimate in &fit.estimates {
        let Ok((value, _)) = estimate.value else {
            continue;
        };
        // Five digits are more than any fit has.
        let value = format!("{value:.4e}").parse().unwrap_or(value);
        match estimate.key {
            "offset_deg" => edit.set_number("angle", "offset_deg", (value * 100.0).round() / 100.0),
            "loader_phase_deg" => {
                edit.set_number("loader", "phase_deg", (value * 100.0).round() / 100.0)
            }
            "loss" => edit.set_number("loader", "loss", value),
            "delay_ms" => edit.set_channel_number(
                channel(Role::Torque),
                "delay_ms",
                (value * 1e3).round() / 1e3,
            ),
            "acceleration_delay_ms" => edit.set_channel_number(
                channel(Role::Acceleration),
                "delay_ms",
                (value * 1e3).round() / 1e3,
            ),
            key => edit.set_number("mechanism", key, value.max(0.0)),
        }
    }
    if fit.rigid {
        ["stiffness_n_m_per_rad", "polydyne_rpm"]
            .into_iter()
            .for_each(|key| edit.remove("mechanism", key));
    }
    Ok(edit)
}

pub fn run(args: Args, common: &Common) -> Result {
    let (stand, paths) = (common.named_stand()?, super::report::expand(&args.runs)?);
    let destination = args
        .out
        .as_ref()
        .map(|path| {
            common.claim(
                path,
                &paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
            )
        })
        .transpose()?;
    let open = |path: &PathBuf| {
        console::with_progress("analysing", |progress| {
            AnalysedRun::open(path, stand.as_ref(), progress)
        })
    };
    let runs = paths
        .iter()
        .map(open)
        .collect::<std::result::Result<Vec<_>, _>>()?;
    let fit = fit(&runs)?;
    console::warn(&fit.findings);
    if let Some(destination) = destination {
        updated(&runs[0].provenance.stand, &fit)?.save_as(&destination, common.force)?;
        console::say(&format!("wrote {}", destination.path().display()));
    }
    let [before, after] = fit.rms_error_pct.map(number);
    common.output(
        || to_json(&fit),
        || {
            format!(
                "{}\nRMS error of the torque: {before} % before, {after} % after",
                Table::of_fit(&fit).text()
            )
        },
    )
}
