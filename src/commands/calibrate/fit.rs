//! `camstand calibrate fit`: fits a sensor's response to a table of loads and readings.

use std::path::PathBuf;

use camstand_experiment::jobs::calibration_table::CalibrationTable;
use camstand_experiment::jobs::stand_calibration::{channel_named, new_calibration_path};

use super::conclude::{FitOptions, conclude};
use crate::args::Common;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    /// With the columns `reading`, and `reference` or `mass_kg`
    table: PathBuf,
    #[command(flatten)]
    options: FitOptions,
    /// Write the calibration file [default with --write: a new one beside the stand file]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The channel that --write gives the calibration to
    #[arg(long, value_name = "NAME", requires = "write")]
    channel: Option<String>,
}

pub fn run(args: Args, common: &Common) -> Result {
    common.protect(&args.table);
    let table = || CalibrationTable::read(&args.table, args.options.torque_per_kg());
    let Some(name) = &args.channel else {
        let destination = common.claim_if_named(args.out.as_deref(), &[])?;
        return conclude(table()?, &args.options, destination.as_ref())?.print(common);
    };
    let stand = common.stand()?;
    let place = channel_named(&stand, name)?;
    let out = match &args.out {
        Some(out) => out.clone(),
        None => new_calibration_path(&stand, name),
    };
    common.allow_replacing_calibration(&stand, &out);
    let destination = common.claim(&out, &[])?;
    let mut concluded = conclude(table()?, &args.options, Some(&destination))?;
    if let Err(error) = concluded.write_into(&stand, place) {
        if args.out.is_none() {
            // Nobody asked for this file, and the table can make it again. The first error matters more.
            let _ = std::fs::remove_file(&out);
        }
        return Err(error);
    }
    concluded.print(common)
}
