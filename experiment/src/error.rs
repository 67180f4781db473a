//! Why the pipeline stopped.

use std::path::{Path, PathBuf};

use camstand_analysis::AnalysisError;
use camstand_samples::Finding;
use thiserror::Error;

/// An error of any stage, with the cause and the cure.
#[derive(Debug, Error)]
pub enum ExperimentError {
    /// The stand file is wrong, or lacks what the job needs.
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    /// The device cannot be set up or read.
    #[error(transparent)]
    Daq(#[from] camstand_daq::DaqError),
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
    /// A run was read, but gives no figures.
    #[error("{}: {source}", path.display())]
    Analysis {
        /// The run.
        path: PathBuf,
        /// Why not.
        source: AnalysisError,
        /// The alarms that it holds or raises all the same.
        alarms: Vec<Finding>,
    },
    /// The run has its figures, but the other simulator's curve cannot be set against them.
    #[error(transparent)]
    Comparison(AnalysisError),
    /// A recording ended before its first scan. The text says what was seen.
    #[error("nothing was recorded, since no scan arrived. {0}")]
    NoScans(String),
    /// The command line does not fit the stand file.
    #[error("{0}")]
    Usage(String),
    /// What was asked cannot be done, for this reason.
    #[error("{0}")]
    Refused(String),
}

impl ExperimentError {
    /// For `map_err`: an error in analysing this run.
    pub fn analysis(path: &Path) -> impl Fn(AnalysisError) -> ExperimentError + '_ {
        move |source| ExperimentError::Analysis {
            path: path.into(),
            source,
            alarms: Vec::new(),
        }
    }

    /// The same error, with the alarms among the `findings` of the run that it is about.
    pub(crate) fn with_alarms(mut self, findings: &[Finding]) -> ExperimentError {
        if let ExperimentError::Analysis { alarms, .. } = &mut self {
            alarms.extend(
                findings
                    .iter()
                    .filter(|finding| finding.code.is_alarm())
                    .cloned(),
            );
        }
        self
    }

    /// The alarms of a run that gave no figures.
    pub fn alarms(&self) -> &[Finding] {
        match self {
            ExperimentError::Analysis { alarms, .. } => alarms,
            _ => &[],
        }
    }
}
