//! What a braking study reports. The fields' names and order are the JSON's.

use camstand_model::Braking;
use camstand_samples::Finding;
use serde::Serialize;

/// What the model gives for the measured braking.
#[derive(Debug, Clone, Serialize)]
pub struct BrakingModel {
    /// Of the gauge's shaft, before the first mass stops. Null if the speed is unknown.
    pub peak_n_m: Option<f64>,
    /// The torque that the gauge's shaft would reach if all its waves peaked together.
    pub bound_n_m: f64,
    /// The bound over the steady torque. Null for a shaft that carries none.
    pub overload: Option<f64>,
    /// Of measured less predicted torque before the first mass stops, as a share of the bound.
    pub rms_error_pct: f64,
    /// The whole driveline's figures, at the measured speed.
    #[serde(flatten)]
    pub braking: Braking,
}

/// A measured braking, at the gauge.
#[derive(Debug, Clone, Serialize)]
pub struct BrakingFigures {
    /// The masses at the ends of the gauge's shaft.
    pub between: [String; 2],
    /// Before the braking: measured, or else as given.
    pub rpm: Option<f64>,
    /// When the brake came on, from the start of the run.
    pub braking_at_s: f64,
    /// The mean torque just before that.
    pub steady_n_m: f64,
    /// The largest torque of either sign before the first mass stops.
    pub peak_n_m: f64,
    /// The same in the whole recording from the braking on.
    pub peak_to_rest_n_m: f64,
    /// The fitted constant's size plus the fitted amplitudes.
    pub bound_n_m: f64,
    /// The bound over the steady torque. Null if that is next to nothing.
    pub overload: Option<f64>,
    /// One for each of the model's; null where the gauge does not show it.
    pub frequencies_rad_s: Vec<Option<f64>>,
    /// From the braking to the stop: by the angle, or else by where the torque's waves break off.
    pub stop_s: Option<f64>,
    /// The same figures as predicted.
    pub model: BrakingModel,
    /// The study's own, then the run's.
    #[serde(flatten, serialize_with = "camstand_samples::serialize_findings")]
    pub findings: Vec<Finding>,
    /// Points to plot: seconds from the braking, and N·m.
    #[serde(skip)]
    pub torque: Vec<(f64, f64)>,
    /// The index of the gauge's shaft among the model's.
    #[serde(skip)]
    pub gauge: usize,
}
