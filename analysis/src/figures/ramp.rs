//! A run of changing speed, band by band.

use camstand_model::{Order, local_peaks};
use camstand_samples::Role;
use serde::Serialize;

use super::cycle::CycleFigures;
use super::inputs::FigureInputs;
use crate::{AnalysisError, BaselineKind, MeanCycle};

/// Fewer than a whole run lists, since a ramp has many bands.
const LISTED_ORDERS: usize = 32;

/// The figures of a run whose speed changed.
#[derive(Debug, Clone)]
pub struct RampFigures {
    /// Ascending in speed, and never empty.
    pub bands: Vec<BandFigures>,
    /// The speeds at which the peak torque, over the square of the speed, stands out.
    pub beat_zones_rpm: Vec<f64>,
}

/// The figures of the cycles within one narrow band of speed. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct BandFigures {
    /// The mean speed.
    pub rpm: f64,
    /// How many cycles were averaged.
    pub cycles: u64,
    /// The peak of M_i.
    pub peak_ideal_n_m: Option<f64>,
    /// The peak of M_u.
    pub peak_unbalanced_n_m: Option<f64>,
    /// The peak of M_b.
    pub peak_balanced_n_m: Option<f64>,
    /// The balancing coefficient.
    pub k_y: Option<f64>,
    /// The dynamic coefficient.
    pub k_d: Option<f64>,
    /// The loader's initial pressure.
    pub p0_kpa: Option<f64>,
    /// Of the torque, or else of the first channel, in SI.
    pub orders: Vec<Order>,
}

impl RampFigures {
    /// `None` if there are no bands.
    pub(super) fn of(
        mean_cycles: &[MeanCycle],
        inputs: FigureInputs,
    ) -> Result<Option<RampFigures>, AnalysisError> {
        if mean_cycles.is_empty() {
            return Ok(None);
        }
        // A baseline run holds at one speed only.
        let inputs = FigureInputs {
            baseline: None,
            ..inputs
        };
        let mut bands = Vec::new();
        let mut relative_peaks = Vec::new();
        for mean_cycle in mean_cycles {
            let cycle = CycleFigures::of(mean_cycle, inputs)?;
            let band = BandFigures::of(&cycle);
            if let Some(peak) = band.measured_peak(cycle.torques.baseline_kind()) {
                let ideal = band.peak_ideal_n_m.filter(|ideal| *ideal > 0.0);
                relative_peaks.push((band.rpm, peak / ideal.unwrap_or(band.rpm.powi(2))));
            }
            bands.push(band);
        }
        Ok(Some(RampFigures {
            bands,
            beat_zones_rpm: local_peaks(&relative_peaks),
        }))
    }
}

impl BandFigures {
    fn of(cycle: &CycleFigures) -> BandFigures {
        let CycleFigures { run, torques, .. } = cycle;
        let k_y = torques.balance.and_then(|balance| balance.k_y);
        let k_d = torques.unbalanced.and_then(|unbalanced| unbalanced.k_d);
        let orders = match run.signal(Role::Torque).or(run.signals.first()) {
            Some(signal) => Order::list(&signal.spectrum, run.turns(), LISTED_ORDERS * run.turns()),
            None => Vec::new(),
        };
        BandFigures {
            rpm: run.rpm,
            cycles: run.cycles,
            peak_ideal_n_m: cycle.model.as_ref().map(|model| model.peak_ideal_n_m),
            peak_unbalanced_n_m: torques.unbalanced.map(|unbalanced| unbalanced.peak.n_m),
            peak_balanced_n_m: torques.balanced_peak.map(|peak| peak.n_m),
            k_y: k_y.map(|k_y| k_y.value),
            k_d: k_d.map(|k_d| k_d.value),
            p0_kpa: cycle.pressure.map(|pressure| pressure.p0_kpa),
            orders,
        }
    }

    /// The peak in which to look for beat zones. The model's baseline would show the model's zones, not the stand's.
    fn measured_peak(&self, baseline: Option<BaselineKind>) -> Option<f64> {
        match baseline {
            Some(BaselineKind::Model) => self.peak_balanced_n_m,
            _ => self.peak_unbalanced_n_m.or(self.peak_balanced_n_m),
        }
    }
}
