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
         Set `{key}`, or choose another speed"
    )]
    Resonance {
        /// The speed that was asked for.
        rpm: f64,
        /// The key of the follower's damping.
        key: &'static str,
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
    /// The fault is in one entry of a list, such as a cam's `segments`.
    #[error("in entry {} of `{}`, {inner}", entry.index + 1, entry.list)]
    Within {
        /// Which entry that is.
        entry: ListEntry,
        /// The fault, as if the entry stood alone.
        inner: Box<ModelError>,
    },
}

/// One entry of a list in the stand file.
#[derive(Debug, Clone, Copy)]
pub struct ListEntry {
    /// The list's key.
    pub list: &'static str,
    /// Counted from 0.
    pub index: usize,
}

impl ModelError {
    /// The same fault, placed in an entry of a list.
    pub(crate) fn within(self, list: &'static str, index: usize) -> ModelError {
        ModelError::Within {
            entry: ListEntry { list, index },
            inner: Box::new(self),
        }
    }

    /// The entries that lead from the section to the faulty key, outermost first.
    pub fn entries(&self) -> Vec<ListEntry> {
        match self {
            ModelError::Within { entry, inner } => [vec![*entry], inner.entries()].concat(),
            _ => Vec::new(),
        }
    }
}

impl KeyedError for ModelError {
    fn key(&self) -> Option<&str> {
        match self {
            ModelError::Invalid { key, .. } => Some(key),
            ModelError::LoaderTooLarge { .. } => Some("area_mm2"),
            ModelError::Resonance { key, .. } => Some(key),
            ModelError::Within { inner, .. } => inner.key(),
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

/// The value, if it is from 0 to below 1.
pub(crate) fn share(key: &'static str, value: f64) -> Result<f64, ModelError> {
    if not_negative(key, value)? < 1.0 {
        Ok(value)
    } else {
        Err(invalid(
            key,
            format!("is a share below 1, such as 0.1, not {value}"),
        ))
    }
}

/// Refuses the first of some keys that is given.
pub(crate) fn refuse_given(keys: &[(&'static str, bool)], problem: &str) -> Result<(), ModelError> {
    match keys.iter().find(|(_, is_given)| *is_given) {
        Some((key, _)) => Err(invalid(key, problem)),
        None => Ok(()),
    }
}
