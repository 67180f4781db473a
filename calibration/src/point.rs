//! The points of a calibration.

use serde::{Deserialize, Serialize};

/// A known load, and what the sensor read under it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CalibrationPoint {
    /// The load, in the calibration's unit.
    pub reference: f64,
    /// Raw, as the device sends it.
    pub reading: f64,
}

/// Each point's load, in order.
pub(crate) fn references(points: &[CalibrationPoint]) -> Vec<f64> {
    points.iter().map(|point| point.reference).collect()
}

/// Each point's raw reading, in order.
pub(crate) fn readings(points: &[CalibrationPoint]) -> Vec<f64> {
    points.iter().map(|point| point.reading).collect()
}

/// Each distinct load, ascending, with its mean reading.
pub(crate) fn levels(points: &[CalibrationPoint]) -> Vec<CalibrationPoint> {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a.reference.total_cmp(&b.reference));
    let mut levels = Vec::new();
    for same_load in sorted.chunk_by(|a, b| a.reference == b.reference) {
        levels.push(CalibrationPoint {
            reference: same_load[0].reference,
            reading: mean(&readings(same_load)),
        });
    }
    levels
}

/// NaN if there are no values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
