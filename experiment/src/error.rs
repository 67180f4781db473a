use std::path::{Path, PathBuf};

use camstand_analysis::AnalysisError;
use thiserror::Error;

#[derive(Debug, Error)]
pub enum ExperimentError {
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    #[error(transparent)]
    Daq(#[from] camstand_daq::DaqError),
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
    #[error("{}: {source}", path.display())]
    Analysis {
        path: PathBuf,
        source: AnalysisError,
    },
    /// The run has its figures, but the other simulator's curve cannot be set against them.
    #[error(transparent)]
    Comparison(AnalysisError),
    #[error("nothing was recorded, since no scan arrived. {0}")]
    NoScans(String),
    #[error("{0}")]
    Refused(String),
}

impl ExperimentError {
    pub fn analysis(path: &Path) -> impl Fn(AnalysisError) -> ExperimentError + '_ {
        move |source| ExperimentError::Analysis {
            path: path.into(),
            source,
        }
    }
}
