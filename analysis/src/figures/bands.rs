use camstand_model::{Order, local_peaks};
use camstand_samples::Role;
use serde::Serialize;

use super::{FigureInputs, Figures};
use crate::{AnalysisError, MeanCycle};

/// The figures of the cycles within one narrow band of speed.
#[derive(Debug, Clone, Serialize)]
pub struct Band {
    pub rpm: f64,
    pub cycles: u64,
    pub peak_ideal_n_m: Option<f64>,
    pub peak_unbalanced_n_m: Option<f64>,
    pub peak_balanced_n_m: Option<f64>,
    pub k_y: Option<f64>,
    pub k_d: Option<f64>,
    pub p0_kpa: Option<f64>,
    /// Of the torque, or else of the first channel, in SI.
    pub orders: Vec<Order>,
}

/// The bands, and the speeds of their beat zones. A baseline run holds at one speed only, so none is used.
pub(super) fn figures(
    bands: &[MeanCycle],
    context: FigureInputs,
) -> Result<(Vec<Band>, Vec<f64>), AnalysisError> {
    let mut dynamic = Vec::new();
    let mut band = |band: &MeanCycle| {
        let figures = Figures::of_mean_cycle(
            band,
            FigureInputs {
                baseline: None,
                ..context
            },
        )?;
        let measured = figures
            .peak_unbalanced_n_m
            .filter(|_| figures.baseline != Some(super::BaselineKind::Model));
        dynamic.extend(
            measured
                .or(figures.peak_balanced_n_m)
                .map(|peak| (band.rpm, peak / band.rpm.powi(2))),
        );
        let signal = band.signal(Role::Torque).or(band.signals.first());
        Ok(Band {
            rpm: band.rpm,
            cycles: band.cycles,
            peak_ideal_n_m: figures.peak_ideal_n_m,
            peak_unbalanced_n_m: figures.peak_unbalanced_n_m,
            peak_balanced_n_m: figures.peak_balanced_n_m,
            k_y: figures.k_y,
            k_d: figures.k_d,
            p0_kpa: figures.p0_kpa,
            orders: signal.map_or(Vec::new(), |signal| {
                Order::list(&signal.spectrum, band.turns(), 32 * band.turns())
            }),
        })
    };
    let bands = bands
        .iter()
        .map(&mut band)
        .collect::<Result<_, AnalysisError>>()?;
    Ok((bands, local_peaks(&dynamic)))
}
