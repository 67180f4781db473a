//! `camstand recover`: a clean copy of an interrupted run.

use std::path::PathBuf;

use camstand_experiment::jobs::copy::Copier;
use camstand_samples::{Code, Event, LEAD, ScanSource};
use camstand_store::StoredRun;
use serde_json::json;

use crate::args::Common;
use crate::error::Result;
use crate::{console, present};

#[derive(clap::Args)]
pub struct Args {
    run: PathBuf,
    #[arg(long, value_name = "RUN")]
    out: PathBuf,
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = common.claim_run(&args.out, &[&args.run])?;
    let run = console::with_spinner("opening", || StoredRun::open(&args.run))?;
    let rate_hz = run.header.rate_hz;
    let mut findings: Vec<_> = run.parts[LEAD]
        .events()
        .iter()
        .filter_map(Event::finding)
        .collect();
    findings.retain(|finding| finding.code == Code::DamagedFile);
    let devices: Vec<_> = run
        .header
        .streams
        .iter()
        .zip(&run.parts)
        .map(|(stream, part)| (stream.name.clone(), part.tally()))
        .collect();
    let stop = console::stop_flag();
    let tally = console::with_progress("copying", |progress| {
        let copier = Copier {
            destination: &destination,
            stop: &stop,
            progress,
        };
        copier.recover(run)
    })?;
    console::warn(&findings);
    let mut summary = present::summary(tally, rate_hz, true);
    for (name, own) in &devices {
        summary["devices"][name] = json!(own);
    }
    let counts = present::describe_each(&devices, tally);
    common.output(
        || console::with_findings(summary, &findings),
        || format!("wrote {}: {counts}", args.out.display()),
    )
}
