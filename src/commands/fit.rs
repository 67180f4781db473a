//! `camstand fit`: estimates the stand's parameters from runs.

use std::path::PathBuf;

use camstand_analysis::StandFit;
use camstand_experiment::AnalysedRun;
use camstand_experiment::jobs::files::expand_folders;
use camstand_experiment::jobs::fit::{fit_runs, kept_cam_table, with_estimates};
use camstand_report::{Table, lift_table, number};
use camstand_samples::in_parallel_with_progress;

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
    let opened = console::with_progress("analysing", |progress| {
        in_parallel_with_progress(&paths, progress, |path, own_progress| {
            AnalysedRun::open(path, stand.as_ref(), own_progress)?.with_live_torque()
        })
    });
    let mut runs = Vec::new();
    for run in opened {
        runs.push(run?);
    }
    let fit = console::with_progress("fitting", |progress| fit_runs(&runs, progress))?;
    console::warn(&fit.findings);
    if let Some(destination) = destination {
        let stem = destination.path().file_stem().unwrap_or_default();
        let cam_file = format!("{}-balancer.csv", stem.to_string_lossy());
        let edit = with_estimates(&runs[0].provenance.stand, &fit, &cam_file)?;
        if let Some(table) = kept_cam_table(&fit) {
            let path = destination.path().with_file_name(&cam_file);
            common
                .claim(&path, &inputs)?
                .write(lift_table(table.title, &table.values))?;
            console::say(&format!(
                "wrote {}: the balancing cam, which was cut for the old values",
                path.display()
            ));
        }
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
