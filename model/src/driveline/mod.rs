//! Masses joined by elastic shafts into a tree, braked from a steady speed.
//!
//! The first mass is the motor. `modes` gives the closed form that holds until a mass stops, `stopping` integrates
//! in time, `stops` follows that to rest, and `braking` gathers the figures.

mod braking;
mod modes;
mod spec;
mod stopping;
mod stops;
mod tree;

pub use braking::Braking;
pub use spec::DrivelineSpec;
pub use stopping::BrakingTest;

use crate::ModelError;
use spec::MassSpec;
use tree::Shaft;

/// A checked driveline, with each shaft directed away from the motor.
#[derive(Debug, Clone)]
pub struct Driveline {
    masses: Vec<MassSpec>,
    shafts: Vec<Shaft>,
    /// The shaft that carries the torque gauge.
    pub gauge: usize,
}

impl Driveline {
    /// Fails unless the shafts join all the masses with no loop, and something resists the motion.
    pub fn new(spec: &DrivelineSpec) -> Result<Driveline, ModelError> {
        spec.check_masses()?;
        let shafts = tree::shafts(spec)?;
        let gauge = tree::gauged_shaft(spec, &shafts)?;
        Ok(Driveline {
            masses: spec.mass.clone(),
            shafts,
            gauge,
        })
    }

    /// The deceleration of the drive as one rigid body, in rad/s².
    pub fn deceleration(&self) -> f64 {
        let resistance: f64 = self.masses.iter().map(MassSpec::resistance).sum();
        let inertia: f64 = self.masses.iter().map(|mass| mass.inertia_kg_m2).sum();
        resistance / inertia
    }

    /// What a shaft carries before the braking: the loads beyond it.
    fn steady_torque(&self, shaft: &Shaft) -> f64 {
        shaft.beyond.iter().map(|&i| self.masses[i].load_n_m).sum()
    }
}
