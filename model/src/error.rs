use camstand_samples::KeyedError;
use thiserror::Error;

#[derive(Debug, Clone, Error)]
pub enum ModelError {
    #[error("`{key}` {problem}")]
    Invalid { key: &'static str, problem: String },
    #[error(
        "the loader is too large: it stores the mechanism's {energy_j:.3} J with no initial pressure. \
         Reduce `area_mm2` or `stroke_mm`, raise `volume_cm3`, or design for a higher speed"
    )]
    LoaderTooLarge { energy_j: f64 },
    #[error(
        "the torque does not vary over a turn, so there is nothing to balance. Check the inertias"
    )]
    NothingToBalance,
    #[error(
        "at {rpm} rpm the undamped mass is in resonance and has no steady state. \
         Set `damping_n_m_s_per_rad`, or choose another speed"
    )]
    Resonance { rpm: f64 },
    #[error(
        "point {point} cannot be assembled, or passes a dead point, at shaft angles {ranges}. \
         Check the lengths and ground points of its group"
    )]
    Assembly { point: String, ranges: String },
    #[error("the balancing cam's table {0}")]
    Profile(String),
}

impl KeyedError for ModelError {
    fn key(&self) -> Option<&str> {
        match self {
            ModelError::Invalid { key, .. } => Some(key),
            ModelError::LoaderTooLarge { .. } => Some("area_mm2"),
            ModelError::Resonance { .. } => Some("damping_n_m_s_per_rad"),
            _ => None,
        }
    }
}

pub(crate) fn invalid(key: &'static str, problem: impl Into<String>) -> ModelError {
    ModelError::Invalid {
        key,
        problem: problem.into(),
    }
}

/// Beyond this, squares and products of a stand's values would overflow.
const LARGEST: f64 = 1e15;

pub(crate) fn finite(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if value.abs() <= LARGEST {
        Ok(value)
    } else {
        Err(invalid(key, format!("must be within ±1e15, not {value:e}")))
    }
}

pub(crate) fn positive(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if value >= 1.0 / LARGEST {
        finite(key, value)
    } else {
        Err(invalid(key, format!("must be above 0, not {value}")))
    }
}

pub(crate) fn not_negative(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if value >= 0.0 {
        finite(key, value)
    } else {
        Err(invalid(key, format!("must be 0 or more, not {value}")))
    }
}
