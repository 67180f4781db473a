//! The laws of motion compared on one stand.

use camstand_samples::in_parallel_with_progress;
use serde::Serialize;

use crate::{CamSpec, Law, LoaderSpec, Loading, Model, ModelError};

/// How one law fares over a range of speeds, with the classic balancing cam cut for it.
#[derive(Debug, Clone, Serialize)]
pub struct LawRating {
    /// The law put in place of the stand's own.
    pub law: Law,
    /// The highest peak of M_u at any of the speeds.
    pub peak_unbalanced_max_n_m: f64,
    /// The highest K_d at any of them.
    pub k_d_max: f64,
    /// The lowest K_y, with the best setting at each speed. Null with no loader.
    pub k_y_min: Option<f64>,
    /// The highest such K_y.
    pub k_y_max: Option<f64>,
    /// The worst vibration in a dwell. Null with no dwell.
    pub dwell_vibration_max_pct: Option<f64>,
    /// The beat zones.
    pub avoid_rpm: Vec<f64>,
}

/// Rates every law, in all the strokes of the cams, at ascending `speeds`, in rpm, with no polydyne correction.
///
/// `progress` runs from 0 to 1.
pub fn rate_laws(
    cam: &CamSpec,
    loader: Option<&LoaderSpec>,
    speeds: &[f64],
    progress: &dyn Fn(f64),
) -> Result<Vec<LawRating>, ModelError> {
    let ratings = in_parallel_with_progress(&Law::ALL, progress, |&law, _| {
        rate_law(law, cam, loader, speeds)
    });
    ratings.into_iter().collect()
}

fn rate_law(
    law: Law,
    cam: &CamSpec,
    loader: Option<&LoaderSpec>,
    speeds: &[f64],
) -> Result<LawRating, ModelError> {
    let low = speeds.first().copied().unwrap_or(0.0);
    let high = speeds.last().copied().unwrap_or(0.0);

    let mut model = Model {
        machine: cam.with_law(law)?.machine()?,
        balancer: None,
    };
    if let Some(loader) = loader {
        let design_rpm = loader.design_rpm.unwrap_or((low + high) / 2.0);
        model.balancer = Some(loader.classic(&model.machine, design_rpm)?);
    }
    let mut points = Vec::new();
    for &rpm in speeds {
        points.push(model.predict(rpm, Loading::Best)?);
    }
    let peaks = points.iter().map(|point| point.peak_unbalanced_n_m);
    let k_d = points.iter().filter_map(|point| point.k_d);
    let k_y = points.iter().filter_map(|point| point.k_y);
    let vibration = points.iter().filter_map(|point| point.dwell_vibration_pct);
    Ok(LawRating {
        law,
        peak_unbalanced_max_n_m: peaks.fold(0.0, f64::max),
        k_d_max: k_d.fold(0.0, f64::max),
        k_y_min: k_y.clone().reduce(f64::min),
        k_y_max: k_y.reduce(f64::max),
        dwell_vibration_max_pct: vibration.reduce(f64::max),
        avoid_rpm: model.beat_zones(low, high),
    })
}
