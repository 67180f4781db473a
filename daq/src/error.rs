//! What can go wrong with a live device.

use camstand_samples::{KeyedError, MissingColumn};
use thiserror::Error;

/// A device that cannot be set up or read.
#[derive(Debug, Error)]
pub enum DaqError {
    /// The stand file asks for what no device could do.
    #[error("[device] `{key}` {problem}")]
    Setting {
        /// The key under `[device]` to change.
        key: &'static str,
        /// The rest of a sentence that begins with the key.
        problem: String,
    },
    /// The same for an output.
    #[error("[[output]] `{key}` {problem}")]
    Output {
        /// The key under `[[output]]` to change.
        key: &'static str,
        /// The rest of a sentence that begins with the key.
        problem: String,
    },
    /// The port cannot be used, or nothing that makes sense comes from it.
    #[error("port {port}: {problem}")]
    Port {
        /// As the user named it.
        port: String,
        /// The cause and the cure.
        problem: String,
    },
    /// The device refused its set-up, did not answer, or sends what cannot be used.
    #[error("{0}")]
    Device(String),
    /// The device's scan has no column for one of the stand's channels.
    #[error(transparent)]
    MissingColumn(#[from] MissingColumn),
}

impl DaqError {
    /// `problem` is the rest of a sentence that begins with the key.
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
            DaqError::Setting { key, .. } | DaqError::Output { key, .. } => Some(key),
            _ => None,
        }
    }
}
