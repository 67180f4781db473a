use camstand_model::ModelError;
use camstand_samples::KeyedError;
use thiserror::Error;

#[derive(Debug, Clone, Error)]
pub enum AnalysisError {
    #[error("`{key}` {problem}")]
    Setting { key: &'static str, problem: String },
    #[error("channel `{name}`, which [angle] `{key}` names, is missing. The channels are: {known}")]
    MissingChannel {
        key: &'static str,
        name: String,
        known: String,
    },
    #[error(
        "{0} needs a channel with role = \"{1}\", and it is missing. Add one to the stand file"
    )]
    MissingRole(&'static str, &'static str),
    #[error(
        "there is no time base. Set `rate_hz` under [device], or give a channel role = \"time\""
    )]
    NoRate,
    #[error(
        "no pulses were found on `{0}`. Check the sensor and its wiring, that the shaft turned, and [angle] `channel`"
    )]
    NoPulses(String),
    #[error("no whole cycle was found: {0}")]
    NoCycle(String),
    #[error(
        "too few samples to a line on `{0}`: under four give a false speed. Raise the rate, slow down, or use a counter"
    )]
    TooFewSamples(String),
    #[error(
        "the baseline at {baseline_rpm:.1} rpm is more than 10 % from the run's speed of {rpm:.1} rpm. \
         Record a baseline at this speed, or go without one"
    )]
    BaselineSpeed { baseline_rpm: f64, rpm: f64 },
    #[error("{0}")]
    Unsuitable(String),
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
