//! The three sources of a balanced run's baseline.

use serde::Serialize;

/// Where a balanced run's M_u, the torque without the balancer, came from. The best source is first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum BaselineKind {
    /// Another run, recorded without the balancer.
    Run,
    /// The run's own acceleration, with the stand's constants.
    Acceleration,
    /// The model alone.
    Model,
}

impl BaselineKind {
    /// One word for it, as in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            BaselineKind::Run => "run",
            BaselineKind::Acceleration => "acceleration",
            BaselineKind::Model => "model",
        }
    }

    /// A phrase for it, to put in a sentence.
    pub fn describe(self) -> &'static str {
        match self {
            BaselineKind::Run => "baseline run",
            BaselineKind::Acceleration => "baseline from acceleration",
            BaselineKind::Model => "baseline from the model",
        }
    }
}
