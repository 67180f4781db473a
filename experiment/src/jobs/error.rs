//! Why a job gave no result.

use thiserror::Error;

/// Why a job gave no result.
#[derive(Debug, Error)]
pub enum JobError {
    /// The request is wrong, in a way that only the stand file or the data shows.
    #[error("{0}")]
    Usage(String),
    /// The job will not do what was asked, for this reason.
    #[error("{0}")]
    Refused(String),
    /// A run could not be read or analysed.
    #[error(transparent)]
    Experiment(#[from] crate::ExperimentError),
    /// The runs were read, but cannot give what was asked.
    #[error(transparent)]
    Analysis(#[from] camstand_analysis::AnalysisError),
    /// The stand file is wrong, or lacks something that the job needs.
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
}
