use serde::Serialize;

use crate::{CamSpec, Law, LoaderSpec, Model, ModelError, Pressure};

/// How one law fares over a range of speeds, with the classic balancing cam cut for it.
#[derive(Debug, Clone, Serialize)]
pub struct LawRating {
    pub law: Law,
    pub peak_unbalanced_max_n_m: f64,
    pub k_d_max: f64,
    pub k_y_min: Option<f64>,
    pub k_y_max: Option<f64>,
    pub dwell_vibration_max_pct: Option<f64>,
    /// The beat zones.
    pub avoid_rpm: Vec<f64>,
}

pub fn rate_laws(
    cam: &CamSpec,
    loader: Option<&LoaderSpec>,
    speeds: &[f64],
) -> Result<Vec<LawRating>, ModelError> {
    let (low, high) = (
        speeds.first().copied().unwrap_or(0.0),
        speeds.last().copied().unwrap_or(0.0),
    );
    let rate = |law| {
        let mut model = Model {
            machine: CamSpec {
                law,
                polydyne_rpm: None,
                ..cam.clone()
            }
            .machine()?,
            balancer: None,
        };
        if let Some(loader) = loader {
            model.balancer = Some(loader.classic(
                &model.machine,
                loader.design_rpm.unwrap_or((low + high) / 2.0),
            )?);
        }
        let points = speeds
            .iter()
            .map(|&rpm| model.predict(rpm, Pressure::Best))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(LawRating {
            law,
            peak_unbalanced_max_n_m: points
                .iter()
                .map(|point| point.peak_unbalanced_n_m)
                .fold(0.0, f64::max),
            k_d_max: points
                .iter()
                .filter_map(|point| point.k_d)
                .fold(0.0, f64::max),
            k_y_min: points.iter().filter_map(|point| point.k_y).reduce(f64::min),
            k_y_max: points.iter().filter_map(|point| point.k_y).reduce(f64::max),
            dwell_vibration_max_pct: points
                .iter()
                .filter_map(|point| point.dwell_vibration_pct)
                .reduce(f64::max),
            avoid_rpm: model.beat_zones(low, high),
        })
    };
    Law::ALL.into_iter().map(rate).collect()
}
