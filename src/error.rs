use thiserror::Error;

pub type Result<T = ()> = std::result::Result<T, Error>;

#[derive(Debug, Error)]
pub enum Error {
    /// The command line is wrong in a way that only the stand file shows.
    #[error("{0}")]
    Usage(String),
    /// The command will not do what was asked, for this reason.
    #[error("{0}")]
    Refused(String),
    #[error("the terminal or standard output failed: {0}")]
    Console(#[from] std::io::Error),
    #[error(transparent)]
    Daq(#[from] camstand_daq::DaqError),
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    #[error(transparent)]
    Experiment(#[from] camstand_experiment::ExperimentError),
    #[error(transparent)]
    Analysis(#[from] camstand_analysis::AnalysisError),
    #[error(transparent)]
    Simulation(#[from] camstand_simulator::SimulationError),
    #[error(transparent)]
    Plot(#[from] camstand_report::PlotError),
}
