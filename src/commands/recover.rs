use std::path::PathBuf;

use camstand_samples::{Event, EventKind, ScanSource};
use camstand_store::RunReader;

use crate::args::Common;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    run: PathBuf,
    #[arg(long, value_name = "RUN")]
    out: PathBuf,
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = common.claim(&args.out, &[&args.run])?;
    let mut run = RunReader::open(&args.run)?;
    let header = run.header().clone();
    let text = "this is a copy of a run that was not closed; its last moments may be missing";
    let last = (!run.is_complete())
        .then(|| Event::new(run.tally().scans as usize, EventKind::Recovered, text));
    let tally = super::import::copy(&mut run, &header, &destination, last, |_| ())?;
    common.output(
        || super::info::summary(tally, header.rate_hz, true),
        || {
            format!(
                "wrote {}: {}",
                args.out.display(),
                super::info::describe(tally)
            )
        },
    )
}
