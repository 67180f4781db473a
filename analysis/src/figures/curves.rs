//! The mean cycles that the views draw.

use camstand_model::{Curve, MotionPhase};
use camstand_samples::{Dimension, Role};

use super::model::SolvedModel;
use crate::MeanCycle;

/// What an accelerometer measures.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum AccelerationKind {
    /// That of a rocker.
    #[default]
    Angular,
    /// That of a slide.
    Linear,
}

impl AccelerationKind {
    /// Its SI unit.
    pub fn unit(self) -> &'static str {
        match self {
            AccelerationKind::Angular => "rad/s²",
            AccelerationKind::Linear => "m/s²",
        }
    }
}

/// For drawing, in SI.
#[derive(Debug, Clone, Default)]
pub struct Curves {
    /// What the gauge read.
    pub torque: Option<Curve>,
    /// The torque's standard deviation from cycle to cycle.
    pub torque_spread: Option<Curve>,
    /// A balanced run's M_u: what the gauge would have read without the balancer.
    pub baseline: Option<Curve>,
    /// What the gauge should have read.
    pub predicted: Option<Curve>,
    /// `torque` less `predicted`.
    pub residual: Option<Curve>,
    /// In the loader, above the atmosphere's.
    pub pressure: Option<Curve>,
    /// Of the driven mass.
    pub acceleration: Option<Curve>,
    /// Tells the unit of `acceleration`.
    pub acceleration_kind: AccelerationKind,
    /// The named parts of the cam's cycle, such as its rise and its dwells.
    pub phases: Vec<MotionPhase>,
}

impl Curves {
    pub(super) fn of(
        run: &MeanCycle,
        baseline: Option<&Curve>,
        solved: Option<SolvedModel>,
        balanced: bool,
    ) -> Curves {
        let mean = |role| run.signal(role).map(|signal| signal.mean.clone());
        let torque = mean(Role::Torque);
        let predicted = solved.and_then(|solved| predicted_torque(run, solved, balanced));
        let residual = match (&torque, &predicted) {
            (Some(torque), Some(predicted)) => Some(torque.minus(predicted)),
            _ => None,
        };
        let accelerometer = run.signal(Role::Acceleration);
        let acceleration_kind = match accelerometer.and_then(|signal| signal.channel.dimension) {
            Some(Dimension::LinearAcceleration) => AccelerationKind::Linear,
            _ => AccelerationKind::Angular,
        };
        Curves {
            torque,
            torque_spread: run
                .signal(Role::Torque)
                .and_then(|gauge| gauge.spread.clone()),
            baseline: baseline.cloned(),
            predicted,
            residual,
            pressure: mean(Role::Pressure),
            acceleration: mean(Role::Acceleration),
            acceleration_kind,
            phases: solved.map_or(Vec::new(), |solved| solved.model.machine.phases.clone()),
        }
    }
}

/// The model's torque with the run's own ripple and bandwidth. `None` if the run has a balancer and the model has none.
fn predicted_torque(run: &MeanCycle, solved: SolvedModel, balanced: bool) -> Option<Curve> {
    if !solved.prediction.suits_run(balanced) {
        return None;
    }
    let ripple = run
        .declared_ripple_torque(&solved.model.machine)
        .unwrap_or_else(|| Curve::from_fn(run.turns(), |_| 0.0));
    let torque = solved.prediction.torque().plus(&ripple);
    Some(torque.band_limited(run.bandwidth()))
}
