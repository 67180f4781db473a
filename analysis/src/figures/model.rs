//! What the model says of a run, and how far the run is from it.

use camstand_model::{Curve, Loading, Model, Prediction};

use super::ratio::ratio;
use crate::{AnalysisError, MeanCycle, align};

/// The model at the run's own speed and pressure.
#[derive(Debug, Clone)]
pub struct ModelFigures {
    /// Its figures and curves there.
    pub prediction: Prediction,
    /// The peak of the ideal torque M_i, by which K_d is divided.
    pub peak_ideal_n_m: f64,
    /// Its best initial pressure at this speed, for a balanced run.
    pub best_p0_kpa: Option<f64>,
    /// The same for a spring's preload.
    pub best_preload_n: Option<f64>,
    /// Its K_y at that best setting.
    best_k_y: Option<f64>,
}

impl ModelFigures {
    pub(super) fn of(
        run: &MeanCycle,
        model: &Model,
        balanced: bool,
    ) -> Result<ModelFigures, AnalysisError> {
        let prediction = align::prediction(run, model, balanced)?;
        let best = if balanced {
            Some(model.predict(run.rms_rpm, Loading::Best)?)
        } else {
            None
        };
        Ok(ModelFigures {
            prediction,
            peak_ideal_n_m: model.machine.ideal_torque(run.rms_rpm).peak(),
            best_p0_kpa: best.as_ref().and_then(|best| best.p0_kpa),
            best_k_y: best.as_ref().and_then(|best| best.k_y),
            best_preload_n: best.and_then(|best| best.preload_n),
        })
    }

    pub(super) fn with<'a>(&'a self, model: &'a Model) -> SolvedModel<'a> {
        SolvedModel {
            model,
            prediction: &self.prediction,
            best_k_y: self.best_k_y,
        }
    }
}

/// A model, with what it predicts for the run.
#[derive(Clone, Copy)]
pub(super) struct SolvedModel<'a> {
    pub model: &'a Model,
    pub prediction: &'a Prediction,
    /// At the best setting, for a balanced run.
    pub best_k_y: Option<f64>,
}

/// The measured torque less the model's, as shares of the model's unbalanced peak. `None` without either torque.
#[derive(Debug, Clone, Copy, Default)]
pub struct ModelResidual {
    /// Its root mean square over the cycle.
    pub rms_pct: Option<f64>,
    /// Its largest absolute value.
    pub peak_pct: Option<f64>,
}

impl ModelResidual {
    pub(super) fn of(residual: &Curve, prediction: &Prediction) -> ModelResidual {
        let peak = prediction.peak_unbalanced_n_m;
        ModelResidual {
            rms_pct: ratio(100.0 * residual.rms(), peak),
            peak_pct: ratio(100.0 * residual.peak(), peak),
        }
    }
}
