//! The mean cycle that is held against the model, with what the model predicts for it.

use camstand_model::{Model, Prediction};
use camstand_samples::Role;

use crate::{AnalysisError, MeanCycle, align};

/// A shift in angle that matters, and that a sound sensor stays well within.
pub(super) const SHIFT_DEG: f64 = 0.5;

/// A mean cycle beside its prediction.
pub(super) struct Witness<'a> {
    pub cycle: &'a MeanCycle,
    /// Whether the balancer was connected in it.
    pub balanced: bool,
    pub prediction: Prediction,
}

impl<'a> Witness<'a> {
    pub fn new(
        cycle: &'a MeanCycle,
        model: &Model,
        balanced: bool,
    ) -> Result<Witness<'a>, AnalysisError> {
        Ok(Witness {
            cycle,
            balanced,
            prediction: align::prediction(cycle, model, balanced)?,
        })
    }

    /// False if the run has a balancer and the model has none.
    pub fn torque_is_comparable(&self) -> bool {
        self.prediction.suits_run(self.balanced)
    }

    /// The RMS of the torque's varying error, as a share of the unbalanced peak.
    pub fn torque_error(&self) -> Option<f64> {
        let measured = &self.cycle.signal(Role::Torque)?.denoised;
        let error = measured.minus(self.prediction.torque());
        Some(error.varying().rms() / self.prediction.peak_unbalanced_n_m)
    }
}
