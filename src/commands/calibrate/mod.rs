mod angle;
mod bench;
mod fit;
mod guided;
mod zero;

use crate::args::Common;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Fit a sensor's response to a table of loads and readings
    Fit(fit::Args),
    /// Take a calibration's points on the live port, step by step
    Run(guided::Args),
    /// Take a new zero, with the shaft stopped and the loader vented
    Zero(zero::Args),
    /// Set the angle's offset and direction
    Angle(angle::Args),
}

pub fn run(command: Command, common: &Common) -> Result {
    match command {
        Command::Fit(args) => fit::run(args, common),
        Command::Run(args) => guided::run(args, common),
        Command::Zero(args) => zero::run(args, common),
        Command::Angle(args) => angle::run(args, common),
    }
}
