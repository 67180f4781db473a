//! The stand file's `[limits]`.

use serde::Deserialize;

use super::refuse;
use crate::AnalysisError;

/// The stand file's `[limits]`. One that is not given is not checked.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LimitsSpec {
    /// A greater torque raises an alarm during a run.
    pub max_torque_n_m: Option<f64>,
    /// A greater pressure raises an alarm during a run.
    pub max_pressure_kpa: Option<f64>,
    /// A greater speed raises an alarm during a run.
    pub max_rpm: Option<f64>,
    /// A run with a lower balancing coefficient fails.
    pub min_k_y: Option<f64>,
    /// A run with a higher dynamic coefficient fails.
    pub max_k_d: Option<f64>,
    /// A run whose torque is further from the model's fails.
    pub max_rms_error_pct: Option<f64>,
}

impl LimitsSpec {
    /// Refuses the first limit that is not above 0.
    pub fn check(&self) -> Result<(), AnalysisError> {
        check_positive("max_torque_n_m", self.max_torque_n_m)?;
        check_positive("max_pressure_kpa", self.max_pressure_kpa)?;
        check_positive("max_rpm", self.max_rpm)?;
        check_positive("min_k_y", self.min_k_y)?;
        check_positive("max_k_d", self.max_k_d)?;
        check_positive("max_rms_error_pct", self.max_rms_error_pct)
    }
}

fn check_positive(key: &'static str, limit: Option<f64>) -> Result<(), AnalysisError> {
    match limit {
        None => Ok(()),
        Some(limit) if limit > 0.0 => Ok(()),
        Some(_) => refuse(key, "must be above 0"),
    }
}
