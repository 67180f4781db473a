//! The balancer: a loader, and the cam through which it adds its torque to the shaft's.

mod running;
mod table;

pub use running::{BestSetting, RunningBalancer};

use std::sync::Arc;

use crate::{Curve, FollowerKind, Loader, ModelError, STEPS, rad_per_s};

/// A smaller range of energy is only rounding.
const LEAST_ENERGY_J: f64 = 1e-12;

/// How a balancing cam moves its loader: s(φ), in metres, or in radians for an inertial loader.
#[derive(Debug, Clone)]
pub struct BalancingCam {
    /// s, less any whole `turns`.
    pub lift: Curve,
    /// s′.
    pub slope: Curve,
    /// s′·s″. Times a moving mass and ω², it is that mass's torque.
    pub slope_by_bend: Curve,
    /// The turns that an inertial loader makes to one of the shaft. It is 0 for whatever goes to and fro.
    pub turns: f64,
    /// The setting that it was cut for, where that is known.
    pub design_setting: Option<f64>,
}

/// A loader and the cam that drives it.
#[derive(Debug, Clone)]
pub struct Balancer {
    /// What stores the energy.
    pub loader: Arc<dyn Loader>,
    /// The cam as keyed.
    pub cam: BalancingCam,
    /// How late it is keyed, in radians.
    pub phase: f64,
}

impl Balancer {
    /// The cam with which the loader stores `energy` (less its minimum) at `rpm`. `torque` is the energy's derivative.
    pub(crate) fn storing(
        loader: Arc<dyn Loader>,
        energy: &Curve,
        torque: &Curve,
        rpm: f64,
    ) -> Result<Balancer, ModelError> {
        if energy.turns() != 1 {
            let problem = "covers one turn, but this mechanism's cycle is longer";
            return Err(table::table_error(problem));
        }
        if energy.swing() <= LEAST_ENERGY_J {
            return Err(ModelError::NothingToBalance);
        }
        let least = energy.min();
        let stored = energy.map(|energy| energy - least);
        Ok(Balancer {
            cam: loader.cam_storing(&stored, torque, rad_per_s(rpm))?,
            loader,
            phase: 0.0,
        })
    }

    /// The cam through a table of degrees, and lifts in the unit of [`Balancer::lift_kind`].
    pub(crate) fn from_table(
        loader: Arc<dyn Loader>,
        rows: &[(f64, f64)],
    ) -> Result<Balancer, ModelError> {
        let cam = match loader.stroke() {
            Some(stroke) => table::lifting(rows, stroke)?,
            None => table::turning(rows)?,
        };
        Ok(Balancer {
            loader,
            cam,
            phase: 0.0,
        })
    }

    /// Whether the cam lifts its loader or turns it.
    pub fn lift_kind(&self) -> FollowerKind {
        match self.loader.stroke() {
            Some(_) => FollowerKind::Translating,
            None => FollowerKind::Rocker,
        }
    }

    /// The lift as its table has it, in millimetres or degrees.
    pub fn tabulated_lift(&self) -> Curve {
        let cam = &self.cam;
        let unit_si = self.lift_kind().unit_si();
        (0..STEPS)
            .map(|i| (cam.lift[i] + cam.turns * Curve::angle(i)) / unit_si)
            .collect()
    }

    /// The same cam as it reads back from that table, which rounds off any corner in its slope.
    pub fn as_tabulated(&self) -> Result<Balancer, ModelError> {
        let lift = self.tabulated_lift();
        let rows: Vec<_> = (0..STEPS).map(|i| (Curve::degrees(i), lift[i])).collect();
        Balancer::from_table(self.loader.clone(), &rows)
    }

    /// The same cam turned later by `angle`: s(φ − angle).
    pub fn keyed_late(&self, angle: f64) -> Balancer {
        let cam = &self.cam;
        let periodic_slope = cam.slope.map(|slope| slope - cam.turns);
        let later = |curve: &Curve| Curve::from_fn(1, |phi| curve.at(phi - angle));
        Balancer {
            loader: self.loader.clone(),
            cam: BalancingCam {
                lift: Curve::from_fn(1, |phi| {
                    cam.lift.at_with_slope(&periodic_slope, phi - angle)
                }),
                slope: later(&cam.slope),
                slope_by_bend: later(&cam.slope_by_bend),
                turns: cam.turns,
                design_setting: cam.design_setting,
            },
            phase: self.phase + angle,
        }
    }

    /// The balancer at a steady speed, which may be 0.
    pub fn at_speed(&self, rpm: f64) -> RunningBalancer<'_> {
        RunningBalancer::new(self, rad_per_s(rpm))
    }
}
