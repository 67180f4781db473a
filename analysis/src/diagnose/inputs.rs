//! What the checks may look at.

use camstand_model::{Curve, Model};

use camstand_samples::Finding;

use crate::{BaselineKind, CycleStatistics, MeanCycle, SettingAdvice};

/// A run, and those of its figures that some check reads.
pub(crate) struct CheckInputs<'a> {
    pub statistics: &'a CycleStatistics,
    pub model: Option<&'a Model>,
    /// What was found in measuring.
    pub known: &'a [Finding],
    /// Whether the balancer was connected.
    pub balanced: bool,
    /// The run without the balancer that was given for a balanced run.
    pub baseline_run: Option<&'a MeanCycle>,
    /// Where the baseline that K_y rests on came from.
    pub baseline_kind: Option<BaselineKind>,
    /// That baseline, in N·m.
    pub baseline_torque: Option<&'a Curve>,
    pub k_y: Option<f64>,
    pub advice: Option<SettingAdvice>,
    /// Positive if the balancing cam is late.
    pub loader_phase_deg: Option<f64>,
    /// Of the run's torque against the model's.
    pub rms_error_pct: Option<f64>,
}

impl CheckInputs<'_> {
    /// The run's mean cycle.
    pub fn run(&self) -> &MeanCycle {
        &self.statistics.mean_cycle
    }
}
