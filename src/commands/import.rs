//! `camstand import`: makes a run from another program's file.

use std::path::{Path, PathBuf};

use camstand_experiment::Recording;
use camstand_experiment::jobs::copy::{Copier, ImportedRun};
use serde_json::Value;

use crate::args::Common;
use crate::error::Result;
use crate::{console, present};

#[derive(clap::Args)]
pub struct Args {
    file: PathBuf,
    #[arg(long, value_name = "RUN")]
    out: PathBuf,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.named_stand()?;
    let destination = common.claim_run(&args.out, &[&args.file])?;
    let recording = Recording::open(&args.file, stand.as_ref())?;
    let stop = console::stop_flag();
    let imported = console::with_progress("copying", |progress| {
        let copier = Copier {
            destination: &destination,
            stop: &stop,
            progress,
        };
        copier.import(recording)
    })?;
    console::warn(&imported.findings);
    common.output(|| to_json(&imported), || text(&imported, &args.out))
}

fn to_json(imported: &ImportedRun) -> Value {
    let summary = present::summary(imported.tally, imported.rate_hz, true);
    console::with_findings(summary, &imported.findings)
}

fn text(imported: &ImportedRun, out: &Path) -> String {
    format!(
        "wrote {}: {}; channels {}",
        out.display(),
        present::describe(imported.tally),
        imported.channel_names.join(", ")
    )
}
