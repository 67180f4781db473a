//! `camstand fit`: estimates the stand's parameters from runs.

use std::path::PathBuf;

use camstand_analysis::StandFit;
use camstand_experiment::AnalysedRun;
use camstand_experiment::jobs::files::expand_folders;
use camstand_experiment::jobs::fit::{fit_runs, with_estimates};
use camstand_report::{Table, number};

use crate::args::Common;
use crate::error::Result;
use crate::{console, present};

#[derive(clap::Args)]
pub struct Args {
    /// Runs or folders of them; at least one run without the balancer
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// Write the stand file with the estimates in it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.named_stand()?;
    let paths = expand_folders(&args.runs)?;
    let inputs: Vec<_> = paths.iter().map(PathBuf::as_path).collect();
    let destination = common.claim_if_named(args.out.as_deref(), &inputs)?;
    let mut runs = Vec::new();
    for path in &paths {
        let run = console::with_progress("analysing", |progress| {
            AnalysedRun::open(path, stand.as_ref(), progress)
        })?;
        runs.push(run);
    }
    let fit = fit_runs(&runs)?;
    console::warn(&fit.findings);
    if let Some(destination) = destination {
        let edit = with_estimates(&runs[0].provenance.stand, &fit)?;
        edit.save_as(&destination, common.force)?;
        console::say(&format!("wrote {}", destination.path().display()));
    }
    common.output(|| present::fit_json(&fit), || text(&fit))
}

fn text(fit: &StandFit) -> String {
    let table = Table::of_fit(fit).text();
    let [before, after] = fit.rms_error_pct.map(number);
    format!("{table}\nRMS error of the torque: {before} % before, {after} % after")
}
