//! The command line. Each command is one thin file under `commands`.

mod args;
mod commands;
mod console;
mod error;
mod simulated;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use args::Common;
use commands::*;

/// Records a mechanism test stand, finds its K_y, K_d and harmonics, and sets them against a model
#[derive(Parser)]
#[command(
    name = "camstand",
    version,
    after_help = "With no hardware, start with `camstand demo`."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Run the dashboard on a simulated stand
    Demo(demo::Args),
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
    /// Make a run from a text table, a LabVIEW file or a WAV file
    Import(import::Args),
    /// Write a run's samples or its mean cycle as CSV
    Export(export::Args),
    /// Show what a run holds
    Info(info::Args),
    /// Write a clean copy of an interrupted run
    Recover(recover::Args),
    /// Give the figures of one run
    Analyze(analyze::Args),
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
    Calibrate(calibrate::Command),
    /// Print a shell's completion script
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let Cli { command, common } = Cli::parse();
    let outcome = match command {
        Command::Demo(args) => demo::run(args, &common),
        Command::Init(args) => init::run(args, &common),
        Command::Ports => ports::run(&common),
        Command::Probe(args) => probe::run(args, &common),
        Command::Simulate(args) => simulate::run(args, &common),
        Command::Record(args) => record::run(args, &common),
        Command::Monitor(args) => monitor::run(args, &common),
        Command::Import(args) => import::run(args, &common),
        Command::Export(args) => export::run(args, &common),
        Command::Info(args) => info::run(args, &common),
        Command::Recover(args) => recover::run(args, &common),
        Command::Analyze(args) => analyze::run(args, &common),
        Command::Predict(args) => predict::run(args, &common),
        Command::Report(args) => report::run(args, &common),
        Command::Fit(args) => fit::run(args, &common),
        Command::Design(args) => design::run(args, &common),
        Command::Calibrate(command) => calibrate::run(command, &common),
        Command::Completions(args) => completions::run(args),
    };
    outcome.map_or_else(
        |error| {
            console::say(&format!("error: {error}"));
            ExitCode::from(if matches!(error, error::Error::Usage(_)) {
                2
            } else {
                1
            })
        },
        |()| ExitCode::SUCCESS,
    )
}
