use camstand_samples::{KeyedError, MissingColumn};
use thiserror::Error;

/// A device that cannot be set up or read.
#[derive(Debug, Error)]
pub enum DaqError {
    #[error("[device] `{key}` {problem}")]
    Setting { key: &'static str, problem: String },
    #[error("port {port}: {problem}")]
    Port { port: String, problem: String },
    #[error("{0}")]
    Device(String),
    #[error(transparent)]
    MissingColumn(#[from] MissingColumn),
}

impl DaqError {
    pub(crate) fn setting(key: &'static str, problem: impl Into<String>) -> DaqError {
        DaqError::Setting {
            key,
            problem: problem.into(),
        }
    }
}

impl KeyedError for DaqError {
    fn key(&self) -> Option<&str> {
        match self {
            DaqError::Setting { key, .. } => Some(key),
            _ => None,
        }
    }
}
