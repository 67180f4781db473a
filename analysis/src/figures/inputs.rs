//! What the figures need beside the run itself.

use camstand_model::Model;
use camstand_samples::Finding;

use crate::{LimitsSpec, MeanCycle, Simulated};

/// What the figures need beside the run itself.
#[derive(Debug, Clone, Copy)]
pub struct FigureInputs<'a> {
    /// The stand's model, if it has one.
    pub model: Option<&'a Model>,
    /// A run without the balancer, at about the same speed.
    pub baseline: Option<&'a MeanCycle>,
    /// Whether the balancer was connected, if the user says.
    pub balancer: Option<bool>,
    /// The stand file's `[limits]`.
    pub limits: &'a LimitsSpec,
    /// Another simulator's torque, to set the run against.
    pub against: Option<&'a Simulated>,
    /// What was found in reading the run, its baseline and `against`.
    pub inherited: &'a [Finding],
}

impl<'a> FigureInputs<'a> {
    /// The user's word stands. Without it, a baseline or pressure in the loader shows that the balancer was connected.
    pub(super) fn is_balanced(&self, run: &MeanCycle) -> bool {
        self.balancer
            .unwrap_or(self.baseline.is_some() || run.is_pressurised())
    }

    /// The baseline run, unless `run` is itself without the balancer.
    pub(super) fn baseline_for(&self, run: &MeanCycle) -> Option<&'a MeanCycle> {
        if self.is_balanced(run) {
            self.baseline
        } else {
            None
        }
    }
}
