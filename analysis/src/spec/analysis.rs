//! The stand file's `[analysis]`.

use serde::Deserialize;

use super::refuse;
use crate::AnalysisError;

/// Far above a cam's own orders, to hold its vibration too. Each order more lets in more noise.
const DEFAULT_MAX_ORDER: usize = 128;
/// A curve's grid of 1440 points a turn holds orders under 720.
const HIGHEST_MAX_ORDER: usize = 512;

/// The stand file's `[analysis]`.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AnalysisSpec {
    /// The bandwidth of every mean cycle and measured peak, in orders of the shaft's speed.
    pub max_order: usize,
}

impl Default for AnalysisSpec {
    fn default() -> Self {
        AnalysisSpec {
            max_order: DEFAULT_MAX_ORDER,
        }
    }
}

impl AnalysisSpec {
    /// Refuses a value that is out of range.
    pub fn check(&self) -> Result<(), AnalysisError> {
        if !(1..=HIGHEST_MAX_ORDER).contains(&self.max_order) {
            return refuse(
                "max_order",
                &format!("must be from 1 to {HIGHEST_MAX_ORDER}"),
            );
        }
        Ok(())
    }
}
