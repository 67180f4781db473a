//! The command line: arguments in, one call, a result out.
//!
//! Each command is one thin module under `commands`. The work itself is in `camstand_experiment::jobs`.

mod args;
mod commands;
mod console;
mod error;
mod help;
mod parse;
mod present;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use args::Common;
use commands::*;
use error::Result;

/// Records a mechanism test stand, finds its K_y, K_d and harmonics, and sets them against a model
#[derive(Parser)]
#[command(
    name = "camstand",
    version,
    after_help = "With no hardware, start with `camstand demo`. With a stand on a port, start with `camstand setup`."
)]
struct Cli {
    #[command(subcommand)]
    command: TopCommand,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum TopCommand {
    /// Run the dashboard on a simulated stand
    Demo(demo::Args),
    /// Lead from a bare port to a calibrated stand file, step by step
    Setup(setup::Args),
    /// Write a commented stand file
    Init(init::Args),
    /// List the serial ports
    Ports,
    /// Show what a port sends, and draft a stand file for it
    Probe(probe::Args),
    /// Play the stand on a pseudo-terminal, or write a simulated run
    Simulate(simulate::Args),
    /// Record a port to a run
    Record(record::Args),
    /// Run the dashboard on a port, or replay a run
    Monitor(monitor::Args),
    /// Drive the stand through a plan of speeds and pressures, and write the report
    Sweep(sweep::Args),
    /// Make a run from a table, a log or another program's file
    Import(import::Args),
    /// Write runs' samples or mean cycles as CSV, xlsx or MAT
    Export(export::Args),
    /// Show what a run holds
    Info(info::Args),
    /// Write a clean copy of an interrupted run
    Recover(recover::Args),
    /// Give the figures of one run
    Analyze(analyze::Args),
    /// Give the spectra, knocks and resonances of one run
    Spectrum(spectrum::Args),
    /// Give the model's figures
    Predict(predict::Args),
    /// Write the comparison report of some runs
    Report(report::Args),
    /// Estimate the stand's parameters from runs
    Fit(fit::Args),
    /// Design a balancing cam
    Design(design::Args),
    /// Calibrate a sensor, its zero, or the angle
    #[command(subcommand)]
    Calibrate(calibrate::CalibrateCommand),
    /// Print a shell's completion script
    Completions(completions::Args),
}

/// glibc's allocator hands freed blocks back to the system, and then pays for each page anew, unless it has once freed a
/// larger block. Freeing one at the start saves an import a third of its time. The block is never touched.
fn keep_freed_memory() {
    const LARGER_THAN_ANY_BLOCK: usize = 8 << 20;
    drop(std::hint::black_box(Vec::<u8>::with_capacity(
        LARGER_THAN_ANY_BLOCK,
    )));
}

fn main() -> ExitCode {
    keep_freed_memory();
    let matches = help::grouped(Cli::command()).get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = run(cli.command, &cli.common);
    cli.common.end_trace();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::say(&format!("error: {error}"));
            error.exit_code()
        }
    }
}

fn run(command: TopCommand, common: &Common) -> Result {
    console::handle_signals()?;
    match command {
        TopCommand::Demo(args) => demo::run(args, common),
        TopCommand::Setup(args) => setup::run(args, common),
        TopCommand::Init(args) => init::run(args, common),
        TopCommand::Ports => ports::run(common),
        TopCommand::Probe(args) => probe::run(args, common),
        TopCommand::Simulate(args) => simulate::run(args, common),
        TopCommand::Record(args) => record::run(args, common),
        TopCommand::Monitor(args) => monitor::run(args, common),
        TopCommand::Sweep(args) => sweep::run(args, common),
        TopCommand::Import(args) => import::run(args, common),
        TopCommand::Export(args) => export::run(args, common),
        TopCommand::Info(args) => info::run(args, common),
        TopCommand::Recover(args) => recover::run(args, common),
        TopCommand::Analyze(args) => analyze::run(args, common),
        TopCommand::Spectrum(args) => spectrum::run(args, common),
        TopCommand::Predict(args) => predict::run(args, common),
        TopCommand::Report(args) => report::run(args, common),
        TopCommand::Fit(args) => fit::run(args, common),
        TopCommand::Design(args) => design::run(args, common),
        TopCommand::Calibrate(command) => calibrate::run(command, common),
        TopCommand::Completions(args) => completions::run(args, Cli::command()),
    }
}
