//! The figures that hold at one speed only.

use camstand_model::Model;
use camstand_samples::Role;

use super::balance::{Balance, TorquePeak, Unbalanced};
use super::budget::ErrorBudget;
use super::cycle::CycleFigures;
use super::doubts::Doubts;
use super::model::ModelResidual;
use super::vibration::DwellVibration;
use crate::{CycleStatistics, MeanCycle};

/// The figures that take the mean cycle to be the stand's steady state at one speed.
#[derive(Debug, Clone, Default)]
pub struct Steady {
    /// Of the run itself, or of a balanced run's baseline.
    pub unbalanced: Option<Unbalanced>,
    /// The peak of M_b, for a balanced run.
    pub balanced_peak: Option<TorquePeak>,
    /// For a balanced run that has a baseline.
    pub balance: Option<Balance>,
    /// The largest acceleration within a dwell, as a share of the largest of all.
    pub dwell_vibration_pct: Option<f64>,
    /// `None` unless the acceleration in the dwell is a damped sine.
    pub dwell_vibration: Option<DwellVibration>,
    /// How far the torque is from the model's.
    pub residual: ModelResidual,
    /// What is uncertain in K_y, by its source.
    pub k_y_budget: Option<ErrorBudget>,
    /// The same for the peak that the gauge read.
    pub peak_budget: Option<ErrorBudget>,
}

impl Steady {
    /// `None` for a ramp on an elastic stand: its vibration averages away, so its mean cycle is that of no speed.
    pub(super) fn of(
        cycle: &CycleFigures,
        statistics: &CycleStatistics,
        model: Option<&Model>,
        doubts: &Doubts,
    ) -> Option<Steady> {
        let elastic = model.is_some_and(|model| model.machine.is_elastic());
        if elastic && statistics.history.is_ramp() {
            return None;
        }
        let residual = match (&cycle.curves.residual, &cycle.model) {
            (Some(residual), Some(model)) => ModelResidual::of(residual, &model.prediction),
            _ => ModelResidual::default(),
        };
        Some(Steady {
            unbalanced: cycle.torques.unbalanced.map(|unbalanced| Unbalanced {
                k_d: unbalanced.k_d.map(|k_d| doubts.k_d.cover(k_d)),
                ..unbalanced
            }),
            balanced_peak: cycle.torques.balanced_peak,
            balance: cycle.torques.balance.map(|balance| Balance {
                k_y: balance.k_y.map(|k_y| doubts.k_y.cover(k_y)),
                ..balance
            }),
            dwell_vibration_pct: model.and_then(|model| dwell_vibration_pct(&cycle.run, model)),
            dwell_vibration: model
                .and_then(|model| DwellVibration::fit(&statistics.mean_cycle, &model.machine)),
            residual,
            k_y_budget: ErrorBudget::of_k_y(&cycle.torques, doubts),
            peak_budget: ErrorBudget::of_peak(&cycle.torques, doubts),
        })
    }
}

fn dwell_vibration_pct(run: &MeanCycle, model: &Model) -> Option<f64> {
    let acceleration = run.signal(Role::Acceleration)?.denoised.varying();
    model.machine.dwell_vibration_pct(&acceleration)
}
