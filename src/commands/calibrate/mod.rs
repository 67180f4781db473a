//! `camstand calibrate`: a sensor's response, its zero, or the angle's offset.

pub mod angle;
pub mod answers;
pub mod bench;
pub mod conclude;
mod fit;
pub mod guided;
mod loads;
pub mod zero;

use crate::args::Common;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum CalibrateCommand {
    /// Fit a sensor's response to a table of loads and readings
    Fit(fit::Args),
    /// Take a calibration's points on the live port, step by step
    Run(guided::Args),
    /// Take a new zero, with the shaft stopped and the loader vented
    Zero(zero::Args),
    /// Set the angle's offset and direction
    Angle(angle::Args),
}

pub fn run(command: CalibrateCommand, common: &Common) -> Result {
    match command {
        CalibrateCommand::Fit(args) => fit::run(args, common),
        CalibrateCommand::Run(args) => guided::run(args, common),
        CalibrateCommand::Zero(args) => zero::run(args, common),
        CalibrateCommand::Angle(args) => angle::run(args, common),
    }
}
