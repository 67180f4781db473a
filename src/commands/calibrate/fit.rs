//! `camstand calibrate fit`: fits a sensor's response to a table of loads and readings.

use std::path::PathBuf;

use camstand_experiment::jobs::calibration_table::CalibrationTable;

use super::conclude::{FitOptions, conclude};
use crate::args::Common;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    /// With the columns `reading`, and `reference` or `mass_kg`
    table: PathBuf,
    #[command(flatten)]
    options: FitOptions,
    /// Write the calibration file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: Args, common: &Common) -> Result {
    common.protect(&args.table);
    let destination = common.claim_if_named(args.out.as_deref(), &[])?;
    let table = CalibrationTable::read(&args.table, args.options.torque_per_kg())?;
    conclude(&table, &args.options, destination.as_ref(), common)
}
