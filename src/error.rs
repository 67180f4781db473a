//! Why a command failed, and the exit status that says so.

use std::process::ExitCode;

use camstand_experiment::ExperimentError;
use camstand_experiment::jobs::JobError;
use thiserror::Error;

/// The status that clap exits with for a wrong command line.
const WRONG_USAGE: u8 = 2;

/// With `--check`: the job was done, and its result is not to be passed.
const CHECK_FAILED: u8 = 3;

/// What a command gives: most print their result, and so return nothing.
pub type Result<T = ()> = std::result::Result<T, Error>;

/// Any failure of a command. `main` prints it after "error: ".
#[derive(Debug, Error)]
pub enum Error {
    /// The command line is wrong in a way that only the stand file shows.
    #[error("{0}")]
    Usage(String),
    /// The command will not do what was asked, for this reason.
    #[error("{0}")]
    Refused(String),
    /// `--check` found this.
    #[error("the check failed: {0}")]
    CheckFailed(String),
    /// The result could not be printed, or the terminal or signals could not be set up.
    #[error("the terminal or standard output failed: {0}")]
    Console(#[from] std::io::Error),
    /// A port could not be opened or understood.
    #[error(transparent)]
    Daq(#[from] camstand_daq::DaqError),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
    /// The stand file is wrong, or lacks something that the command needs.
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    /// A run could not be recorded, read or analysed.
    #[error(transparent)]
    Experiment(#[from] ExperimentError),
    /// A job gave no result. It may be wrong usage too.
    #[error(transparent)]
    Job(#[from] JobError),
    /// The stand could not be simulated.
    #[error(transparent)]
    Simulation(#[from] camstand_simulator::SimulationError),
    /// A plot or a drawing could not be made.
    #[error(transparent)]
    Plot(#[from] camstand_report::PlotError),
}

impl Error {
    /// 2 for wrong usage, and 1 for any other failure.
    pub fn exit_code(&self) -> ExitCode {
        match self {
            Error::Usage(_)
            | Error::Job(JobError::Usage(_) | JobError::Experiment(ExperimentError::Usage(_)))
            | Error::Experiment(ExperimentError::Usage(_)) => ExitCode::from(WRONG_USAGE),
            Error::CheckFailed(_) => ExitCode::from(CHECK_FAILED),
            _ => ExitCode::FAILURE,
        }
    }
}
