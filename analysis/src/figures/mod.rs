//! K_y, K_d and the rest, from a mean cycle, a baseline and the model.
//!
//! [`Figures`] is a tree of values. One function builds each part, and nothing changes it afterwards. To add a figure,
//! give it a field in its part, and a key in `json`.

// The parts of the tree.
mod advice;
mod balance;
mod budget;
mod channel;
mod curves;
mod model;
mod motion;
mod pressure;
mod ramp;
mod run;
mod steady;
mod torsion;
mod verdict;
mod vibration;

// What they are built from.
mod baseline;
mod connection;
mod cycle;
mod doubts;
mod inputs;
mod interval;
mod ratio;
mod shaft;
mod timing;
mod torque;

// The whole: its assembly, and its released keys.
mod build;
mod json;

pub use advice::SettingAdvice;
pub use balance::{Balance, TorquePeak, Unbalanced};
pub use budget::ErrorBudget;
pub use channel::{ChannelFigures, LevelFigures};
pub use curves::{AccelerationKind, Curves};
pub(crate) use doubts::terms_of_hum;
pub use inputs::FigureInputs;
pub use interval::Coefficient;
pub(crate) use interval::{Z, reach};
pub use model::{ModelFigures, ModelResidual};
pub use motion::MotionFigures;
pub use pressure::PressureFigures;
pub use ramp::{BandFigures, RampFigures};
pub use run::{RunFacts, TorqueLevels};
pub use steady::Steady;
pub use torsion::{AngleOrder, Torsion, Twist};
pub use verdict::LimitVerdict;
pub(crate) use verdict::judge_without_cycles;
pub use vibration::DwellVibration;

use std::collections::BTreeMap;

use camstand_model::{Prediction, SettingKind};
use camstand_samples::Finding;

use crate::{Comparison, DeadChannel, Extremes};

/// All that a run shows. A figure that the input cannot give is `None`.
#[derive(Debug, Clone, Default)]
pub struct Figures {
    /// The speed, the cycles and the state of the balancer.
    pub run: RunFacts,
    /// The size of the torque as the gauge read it.
    pub torque: TorqueLevels,
    /// What holds at one speed only. `None` for a ramp on an elastic stand.
    pub steady: Option<Steady>,
    /// `None` without a pressure channel.
    pub pressure: Option<PressureFigures>,
    /// `None` without a displacement channel and a model.
    pub motion: Option<MotionFigures>,
    /// `None` if the stand has no model.
    pub model: Option<ModelFigures>,
    /// `None` unless the speed changed enough to be split into bands.
    pub ramp: Option<RampFigures>,
    /// The run against another simulator's torque, if one was given.
    pub against: Option<Comparison>,
    /// One for each of the stand file's limits that applies.
    pub limits: Vec<LimitVerdict>,
    /// Each channel's mean cycle and orders, by its name.
    pub channels: BTreeMap<String, ChannelFigures>,
    /// The channels that are too slow to have a cycle, by name.
    pub levels: BTreeMap<String, LevelFigures>,
    /// The channels whose samples mean nothing. They are not among `channels`.
    pub dead: Vec<DeadChannel>,
    /// Each channel's lowest and highest sample, the dead ones' too. The live figures have none.
    pub extremes: Vec<Extremes>,
    /// `None` unless the angle sensor shows the motion within a turn.
    pub torsion: Option<Torsion>,
    /// One for each further angle sensor that could be followed.
    pub twists: Vec<Twist>,
    /// For drawing.
    pub curves: Curves,
    /// What may spoil these figures.
    pub findings: Vec<Finding>,
}

/// Short ways to the figures that are most read.
impl Figures {
    /// The mean speed.
    pub fn rpm(&self) -> f64 {
        self.run.rpm
    }

    /// How many cycles were averaged.
    pub fn cycles(&self) -> u64 {
        self.run.cycles
    }

    /// Whether the balancer was connected.
    pub fn is_balanced(&self) -> bool {
        self.run.balanced
    }

    /// The peak without the balancer, and K_d.
    pub fn unbalanced(&self) -> Option<Unbalanced> {
        self.steady.as_ref()?.unbalanced
    }

    /// The peak with the balancer.
    pub fn balanced_peak(&self) -> Option<TorquePeak> {
        self.steady.as_ref()?.balanced_peak
    }

    /// The peak that the gauge read: M_b with the balancer, else M_u.
    pub fn own_peak(&self) -> Option<TorquePeak> {
        if self.is_balanced() {
            self.balanced_peak()
        } else {
            Some(self.unbalanced()?.peak)
        }
    }

    /// What the balancer achieves.
    pub fn balance(&self) -> Option<Balance> {
        self.steady.as_ref()?.balance
    }

    /// The balancing coefficient: the peak torque without the balancer over that with it.
    pub fn k_y(&self) -> Option<f64> {
        Some(self.balance()?.k_y?.value)
    }

    /// The 95 % interval of K_y.
    pub fn k_y_interval(&self) -> Option<[f64; 2]> {
        self.balance()?.k_y?.interval
    }

    /// The dynamic coefficient: the peak torque without the balancer over the ideal one.
    pub fn k_d(&self) -> Option<f64> {
        Some(self.unbalanced()?.k_d?.value)
    }

    /// The 95 % interval of K_d.
    pub fn k_d_interval(&self) -> Option<[f64; 2]> {
        self.unbalanced()?.k_d?.interval
    }

    /// The loader's initial pressure.
    pub fn p0_kpa(&self) -> Option<f64> {
        Some(self.pressure?.p0_kpa)
    }

    /// The same, but only if the balancer was connected, so that the pressure did something.
    pub fn working_p0_kpa(&self) -> Option<f64> {
        if self.is_balanced() {
            self.p0_kpa()
        } else {
            None
        }
    }

    /// A connected spring loader's preload, as the torque shows it.
    pub fn preload_n(&self) -> Option<f64> {
        self.balance()?.preload_n
    }

    /// What the operator adjusts on this stand's loader, if anything.
    pub fn setting_kind(&self) -> Option<SettingKind> {
        self.run.loader.setting_kind()
    }

    /// A connected loader's p0 or preload, in the unit of [`Figures::setting_kind`].
    pub fn setting(&self) -> Option<f64> {
        self.working_p0_kpa().or(self.preload_n())
    }

    /// The advised setting, if it is of this kind.
    pub fn advised(&self, kind: SettingKind) -> Option<f64> {
        self.advice()?.value_of(kind)
    }

    /// The model's best preload at this speed, for a run that a spring balances.
    pub fn best_model_preload_n(&self) -> Option<f64> {
        self.model.as_ref()?.best_preload_n
    }

    /// The highest pressure over the lowest.
    pub fn epsilon(&self) -> Option<f64> {
        self.pressure?.epsilon
    }

    /// The pressure or the preload to set.
    pub fn advice(&self) -> Option<SettingAdvice> {
        self.balance()?.advice
    }

    /// The model at the run's own speed and pressure.
    pub fn prediction(&self) -> Option<&Prediction> {
        Some(&self.model.as_ref()?.prediction)
    }

    /// The model's best initial pressure at this speed, for a balanced run.
    pub fn best_model_p0_kpa(&self) -> Option<f64> {
        self.model.as_ref()?.best_p0_kpa
    }

    /// The RMS of the measured torque less the model's, as a share of the model's unbalanced peak.
    pub fn rms_error_pct(&self) -> Option<f64> {
        self.steady.as_ref()?.residual.rms_pct
    }

    /// The bands of speed, ascending. A run at one speed has none.
    pub fn bands(&self) -> &[BandFigures] {
        match &self.ramp {
            Some(ramp) => &ramp.bands,
            None => &[],
        }
    }

    /// Whether the run keeps every limit. `None` if none applies.
    pub fn pass(&self) -> Option<bool> {
        if self.limits.is_empty() {
            return None;
        }
        Some(self.limits.iter().all(|verdict| verdict.pass))
    }
}
