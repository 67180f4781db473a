//! Loaders: what a balancing cam stores the mechanism's energy in.
//!
//! Each kind is one file that implements [`Loader`], and one arm in `spec`.

mod inertial;
mod pneumatic;
mod spec;
mod spring;

pub use pneumatic::{ATMOSPHERE_PA, Chamber, PneumaticLoader};
pub use spec::{LoaderKind, LoaderSpec, Process};

use std::fmt::Debug;

use crate::{BalancingCam, Curve, ModelError};

/// Newton's method ends at a step of this share of the stroke, a little above rounding.
const STROKE_TOLERANCE: f64 = 1e-13;
/// Bounds Newton's method, which is slow only in a chamber that is almost swept out.
const MOST_ITERATIONS: usize = 60;

/// What an operator adjusts on a loader to suit the speed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SettingKind {
    /// p0, the gauge pressure at no stroke. It is shown in kPa.
    Pressure,
    /// P0, a spring's force at no stroke. It is shown in N.
    Preload,
}

impl SettingKind {
    /// What it is called in a table or a sentence.
    pub fn name(self) -> &'static str {
        match self {
            SettingKind::Pressure => "p0",
            SettingKind::Preload => "preload",
        }
    }

    /// The unit in which it is given and shown.
    pub fn unit(self) -> &'static str {
        match self {
            SettingKind::Pressure => "kPa",
            SettingKind::Preload => "N",
        }
    }

    /// That unit in SI.
    pub fn unit_si(self) -> f64 {
        match self {
            SettingKind::Pressure => 1e3,
            SettingKind::Preload => 1.0,
        }
    }
}

/// What moves with the balancing cam, and what that costs.
#[derive(Debug, Clone, Copy)]
pub struct MovingParts {
    /// The piston's mass, or an inertial loader's inertia.
    pub mass: f64,
    /// The share of the loader's torque that friction takes, in either direction.
    pub loss: f64,
    /// A constant force against the piston's motion, in newtons.
    pub seal_friction: f64,
}

/// A loader's force over a turn. For every loader it is a straight line in the setting.
#[derive(Debug, Clone)]
pub struct LoaderForce {
    /// With the setting at 0.
    pub unset: Curve,
    /// What each pascal or newton of the setting adds.
    pub per_setting: Curve,
}

/// A checked loader, in SI. A `setting` is in pascals or newtons, and a loader that has none ignores it.
pub trait Loader: Debug + Send + Sync {
    /// What it stores energy in, and so what the operator adjusts.
    fn kind(&self) -> LoaderKind;

    /// The most that the cam may lift it, in metres. `None` for one that turns.
    fn stroke(&self) -> Option<f64>;

    /// Its mass and its friction.
    fn moving_parts(&self) -> MovingParts;

    /// The force against the cam at a lift, leaving out all that depends on the speed.
    fn force(&self, setting: f64, lift: f64) -> f64;

    /// U = ∫force ds, from no lift.
    fn energy(&self, setting: f64, lift: f64) -> f64;

    /// The cam with which it holds `energy`, whose least value is 0 and whose derivative is `torque`, at `omega` rad/s.
    fn cam_storing(
        &self,
        energy: &Curve,
        torque: &Curve,
        omega: f64,
    ) -> Result<BalancingCam, ModelError>;

    /// The force over a turn of `cam` at a steady speed in rad/s.
    fn running_force(&self, cam: &BalancingCam, _omega: f64) -> LoaderForce {
        LoaderForce {
            unset: cam.lift.map(|lift| self.force(0.0, lift)),
            per_setting: cam
                .lift
                .map(|lift| self.force(1.0, lift) - self.force(0.0, lift)),
        }
    }

    /// Its air, for whatever deals in pressures.
    fn pneumatic(&self) -> Option<&PneumaticLoader> {
        None
    }
}

/// The cam that uses a loader's whole `stroke` to store `energy`. `None` if that takes a setting of 0 or less.
fn lifting_cam(
    loader: &dyn Loader,
    stroke: f64,
    energy: &Curve,
    torque: &Curve,
) -> Option<BalancingCam> {
    let unset = loader.energy(0.0, stroke);
    let setting = (energy.max() - unset) / (loader.energy(1.0, stroke) - unset);
    if setting <= 0.0 {
        return None;
    }
    let lift = energy.map(|energy| lift_storing(loader, stroke, setting, energy));
    let slope = lift.zip(torque, |lift, torque| torque / loader.force(setting, lift));
    Some(BalancingCam {
        slope_by_bend: slope.zip(&slope.differenced(), |slope, bend| slope * bend),
        lift,
        slope,
        turns: 0.0,
        design_setting: Some(setting),
    })
}

/// The inverse of [`Loader::energy`], by Newton's method within a bracket: a diaphragm's U need not be convex.
fn lift_storing(loader: &dyn Loader, stroke: f64, setting: f64, energy: f64) -> f64 {
    let mut low = 0.0;
    let mut high = stroke;
    let mut lift = stroke;
    for _ in 0..MOST_ITERATIONS {
        let excess = loader.energy(setting, lift) - energy;
        let step = excess / loader.force(setting, lift);
        if step.abs() < STROKE_TOLERANCE * stroke {
            break;
        }
        if excess > 0.0 {
            high = lift;
        } else {
            low = lift;
        }
        lift -= step;
        if !(low..=high).contains(&lift) {
            lift = (low + high) / 2.0;
        }
    }
    lift
}
