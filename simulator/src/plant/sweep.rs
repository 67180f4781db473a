//! A twisted-lever drive, twisted out and back at a steady speed.

use camstand_model::{LeverSpec, rad_per_s};

use super::{Controls, Plant, Truth};

/// The ideal drive, with no inertia or friction.
pub(super) struct SweepPlant {
    lever: LeverSpec,
    /// How far it is through the present trip out and back.
    travelled_rad: f64,
}

impl SweepPlant {
    /// Starts with no twist.
    pub fn new(lever: LeverSpec) -> SweepPlant {
        SweepPlant {
            lever,
            travelled_rad: 0.0,
        }
    }
}

impl Plant for SweepPlant {
    fn advance(&mut self, seconds: f64, controls: Controls) -> Truth {
        let full_twist = self.lever.full_twist();
        let speed = rad_per_s(controls.rpm);
        self.travelled_rad = (self.travelled_rad + speed * seconds) % (2.0 * full_twist);
        let angle = full_twist - (self.travelled_rad - full_twist).abs();
        Truth {
            angle,
            speed,
            torque: self.lever.torque(angle),
            ..Default::default()
        }
    }

    fn full_scale(&self) -> Truth {
        Truth {
            torque: self.lever.study().peak_ideal_n_m,
            ..Default::default()
        }
    }
}
