//! Why an analysis gives no result.

use camstand_model::ModelError;
use camstand_samples::KeyedError;
use thiserror::Error;

/// Why an analysis gives no result. Each message says what to try.
#[derive(Debug, Clone, Error)]
pub enum AnalysisError {
    /// A key of the stand file has a value that cannot be used.
    #[error("`{key}` {problem}")]
    Setting {
        /// The key.
        key: &'static str,
        /// What is wrong, as the rest of a sentence that starts with the key.
        problem: String,
    },
    /// `[angle]` names a channel that the run does not have.
    #[error("channel `{name}`, which [angle] `{key}` names, is missing. The channels are: {known}")]
    MissingChannel {
        /// The key of `[angle]` that names it.
        key: &'static str,
        /// The name that it gives.
        name: String,
        /// The names of the run's channels, as a list for the reader.
        known: String,
    },
    /// What was asked for, and the role of the channel that it lacks.
    #[error(
        "{0} needs a channel with role = \"{1}\", and it is missing. Add one to the stand file"
    )]
    MissingRole(&'static str, &'static str),
    /// Nothing tells when the samples were taken.
    #[error(
        "there is no time base. Set `rate_hz` under [device], or give a channel role = \"time\""
    )]
    NoRate,
    /// The angle channel of this name shows no pulses.
    #[error(
        "no pulses were found on `{0}`. Check the sensor and its wiring, that the shaft turned, and [angle] `channel`"
    )]
    NoPulses(String),
    /// The run holds no whole cycle, for this reason.
    #[error("no whole cycle was found: {0}")]
    NoCycle(String),
    /// The encoder on the channel of this name is sampled too slowly to count its lines.
    #[error(
        "too few samples to a line on `{0}`: under four give a false speed. Raise the rate, slow down, or use a counter"
    )]
    TooFewSamples(String),
    /// The baseline's speed is too far from the run's to be scaled to it.
    #[error(
        "the baseline at {baseline_rpm:.1} rpm is more than 10 % from the run's speed of {rpm:.1} rpm. \
         Record a baseline at this speed, or go without one"
    )]
    BaselineSpeed {
        /// The baseline's mean speed.
        baseline_rpm: f64,
        /// The run's mean speed.
        rpm: f64,
    },
    /// The input does not suit what was asked for, for this reason.
    #[error("{0}")]
    Unsuitable(String),
    /// The model cannot be solved for this run.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The run has its figures, but the other simulator's curve cannot be set against them.
    #[error(transparent)]
    Comparison(Box<AnalysisError>),
}

impl KeyedError for AnalysisError {
    fn key(&self) -> Option<&str> {
        match self {
            AnalysisError::Setting { key, .. } => Some(key),
            AnalysisError::Model(error) => error.key(),
            _ => None,
        }
    }
}
