//! What can be wrong with a model, and the checks on the numbers that it is given.

use camstand_samples::KeyedError;
use thiserror::Error;

/// Why a stand cannot be modelled. Each text names the cause and the cure.
#[derive(Debug, Clone, Error)]
pub enum ModelError {
    /// A value is out of range, or does not fit another.
    #[error("`{key}` {problem}")]
    Invalid {
        /// The stand file's key, or the command's flag.
        key: &'static str,
        /// The rest of a sentence that begins with the key.
        problem: String,
    },
    /// The loader would need a pressure below the atmosphere's.
    #[error(
        "the loader is too large: it stores the mechanism's {energy_j:.3} J with no initial pressure. \
         Reduce `area_mm2` or `stroke_mm`, raise `volume_cm3`, or design for a higher speed"
    )]
    LoaderTooLarge {
        /// What the loader has to store in a turn.
        energy_j: f64,
    },
    /// The torque is constant, so no cam can be cut for it.
    #[error(
        "the torque does not vary over a turn, so there is nothing to balance. Check the inertias"
    )]
    NothingToBalance,
    /// A harmonic of the speed falls on the natural frequency of an undamped mass.
    #[error(
        "at {rpm} rpm the undamped mass is in resonance and has no steady state. \
         Set `damping_n_m_s_per_rad`, or choose another speed"
    )]
    Resonance {
        /// The speed that was asked for.
        rpm: f64,
    },
    /// A linkage jams somewhere in its cycle.
    #[error(
        "point {point} cannot be assembled, or passes a dead point, at shaft angles {ranges}. \
         Check the lengths and ground points of its group"
    )]
    Assembly {
        /// The first point that cannot be placed.
        point: String,
        /// The angles at which it cannot, in words.
        ranges: String,
    },
    /// The balancing cam's table of lifts cannot be used.
    #[error("the balancing cam's table {problem}")]
    Profile {
        /// The stand file's key that the table conflicts with. `None` if the fault is the table's alone.
        key: Option<&'static str>,
        /// The rest of a sentence about the table.
        problem: String,
    },
}

impl KeyedError for ModelError {
    fn key(&self) -> Option<&str> {
        match self {
            ModelError::Invalid { key, .. } => Some(key),
            ModelError::LoaderTooLarge { .. } => Some("area_mm2"),
            ModelError::Resonance { .. } => Some("damping_n_m_s_per_rad"),
            ModelError::Profile { key, .. } => *key,
            ModelError::NothingToBalance | ModelError::Assembly { .. } => None,
        }
    }
}

/// An error that reads "`key` problem".
pub(crate) fn invalid(key: &'static str, problem: impl Into<String>) -> ModelError {
    ModelError::Invalid {
        key,
        problem: problem.into(),
    }
}

/// Beyond this, squares and products of a stand's values would overflow.
const LARGEST: f64 = 1e15;

/// The value, if it is a number small enough to calculate with.
pub(crate) fn finite(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if value.abs() <= LARGEST {
        Ok(value)
    } else {
        Err(invalid(key, format!("must be within ±1e15, not {value:e}")))
    }
}

/// The value, if it is also large enough to divide by.
pub(crate) fn positive(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if value >= 1.0 / LARGEST {
        finite(key, value)
    } else {
        Err(invalid(key, format!("must be above 0, not {value}")))
    }
}

/// The value, if it is [`finite`] and 0 or more.
pub(crate) fn not_negative(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if value >= 0.0 {
        finite(key, value)
    } else {
        Err(invalid(key, format!("must be 0 or more, not {value}")))
    }
}
