//! Faults that leave a run open to more than one reading.
//!
//! Such a fault is never corrected in silence, since its evidence may have another cause. The figure stays as measured,
//! its interval is widened to cover the other reading, and a finding names the causes.

mod flywheel;
mod gain;
mod hum;
mod idle;
mod low_hum;
mod mean_torque;
mod misfit;
mod rezeroed;
mod ringing;
mod zero;

pub(crate) use hum::terms_of_hum;

use std::cell::OnceCell;

use camstand_model::Curve;
use camstand_samples::Finding;

use super::Coefficient;
use super::baseline::Baseline;
use super::model::SolvedModel;
use super::shaft;
use super::torque::TorqueCycle;
use crate::{MeanCycle, Signal};

/// A doubt that moves K_y by less than this share is covered, and not worth a word.
const WORTH_NAMING: f64 = 0.01;

/// A run with a live torque gauge, and all that its figures rest on.
pub(super) struct Evidence<'a> {
    pub run: &'a MeanCycle,
    pub gauge: &'a Signal,
    pub torque: &'a TorqueCycle,
    pub balanced: bool,
    /// Of a balanced run.
    pub baseline: Option<&'a Baseline>,
    /// The run that the baseline came from, if it did.
    pub recorded: Option<&'a MeanCycle>,
    pub solved: Option<SolvedModel<'a>>,
    /// Worked out when it is first asked for.
    pub felt_inertia: OnceCell<Option<f64>>,
}

impl Evidence<'_> {
    /// The flywheel's inertia in kg·m², if the accelerometer feels its ripple.
    fn felt_inertia(&self) -> Option<f64> {
        *self
            .felt_inertia
            .get_or_init(|| flywheel::felt_inertia(self))
    }

    /// M_u: the baseline's, or the run's own if it has no balancer.
    fn unbalanced(&self) -> Option<&TorqueCycle> {
        if self.balanced {
            self.baseline.map(|baseline| &baseline.torque)
        } else {
            Some(self.torque)
        }
    }

    fn has_recorded_baseline(&self) -> bool {
        self.recorded.is_some()
    }

    fn k_y(&self) -> Option<f64> {
        Some(self.baseline?.torque.peak() / self.torque.peak())
    }

    /// A curve of the model, as this run would show it.
    fn as_measured(&self, curve: &Curve) -> Curve {
        curve
            .tiled(self.run.turns())
            .band_limited(self.run.bandwidth())
    }

    /// A torque that the gauge read in `run`, without what the inertia on the shaft took of it.
    fn at_the_cams(&self, torque: &Curve, run: &MeanCycle) -> Curve {
        let inertia = self
            .solved
            .map_or(0.0, |solved| solved.model.machine.shaft_inertia);
        if inertia == 0.0 {
            return torque.clone();
        }
        torque.minus(&shaft::inertial_torque(run, inertia))
    }

    /// The model's M_u.
    fn predicted_unbalanced(&self) -> Option<Curve> {
        Some(self.as_measured(&self.solved?.prediction.response.torque))
    }

    /// The model's M_b − M_u: the loader's torque with its losses.
    fn predicted_loader(&self) -> Option<Curve> {
        let prediction = self.solved?.prediction;
        let loader = prediction
            .balanced
            .as_ref()?
            .minus(&prediction.response.torque);
        Some(self.as_measured(&loader))
    }
}

/// How far below and above a figure its other readings lie, as factors. Those of several faults multiply.
#[derive(Debug, Clone, Copy)]
pub(super) struct OtherReadings {
    lowest: f64,
    highest: f64,
}

impl Default for OtherReadings {
    fn default() -> OtherReadings {
        OtherReadings {
            lowest: 1.0,
            highest: 1.0,
        }
    }
}

impl OtherReadings {
    /// Takes in the readings that one fault leaves open.
    pub fn allow(&mut self, factors: &[f64]) {
        let sound = factors
            .iter()
            .copied()
            .filter(|factor| factor.is_normal() && *factor > 0.0);
        self.lowest *= sound.clone().fold(1.0, f64::min);
        self.highest *= sound.fold(1.0, f64::max);
    }

    /// Those of the figure's reciprocal.
    fn inverted(self) -> OtherReadings {
        OtherReadings {
            lowest: 1.0 / self.highest,
            highest: 1.0 / self.lowest,
        }
    }

    /// How far they reach below and above the figure's logarithm.
    pub fn margins(self) -> [f64; 2] {
        [-self.lowest.ln(), self.highest.ln()]
    }

    /// The coefficient, with an interval that covers every reading.
    pub fn cover(self, coefficient: Coefficient) -> Coefficient {
        let widen = |[low, high]: [f64; 2]| [low * self.lowest, high * self.highest];
        Coefficient {
            interval: coefficient.interval.map(widen),
            ..coefficient
        }
    }
}

/// All the doubts about one run.
#[derive(Debug, Default)]
pub(super) struct Doubts {
    pub k_y: OtherReadings,
    pub k_d: OtherReadings,
    /// Of the peak that the gauge read.
    pub own_peak: OtherReadings,
    pub findings: Vec<Finding>,
}

impl Doubts {
    pub fn of(evidence: &Evidence) -> Doubts {
        let mut doubts = Doubts::default();
        // Hum on an order bends the curves that the other checks read, so they are told its size.
        let mut hum_n_m = hum::check(evidence, &mut doubts);
        hum_n_m += low_hum::check(evidence, &mut doubts).unwrap_or(0.0);
        let shift = zero::check(evidence, hum_n_m, &mut doubts);
        gain::check(evidence, shift, &mut doubts);
        // So far the doubts are about the gauge. The rest are about the baseline or the ideal torque.
        doubts.own_peak = if evidence.balanced {
            doubts.k_y.inverted()
        } else {
            doubts.k_d
        };
        misfit::check(evidence, &mut doubts);
        misfit::slight_ripple(evidence, &mut doubts);
        ringing::check(evidence, &mut doubts);
        doubts
    }
}
