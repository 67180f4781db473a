//! A driveline as the stand file gives it.

use serde::Deserialize;

use crate::ModelError;
use crate::error::{invalid, not_negative, positive};

/// Keeps the eigenproblem and the stop in time quick.
const MOST_MASSES: usize = 100;

/// The stand file's `[mechanism]` for a driveline.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DrivelineSpec {
    #[serde(rename = "kind")]
    _kind: String,
    pub(super) mass: Vec<MassSpec>,
    pub(super) shaft: Vec<ShaftSpec>,
    /// The two masses that the torque gauge is between; by default the first shaft's.
    pub gauge: Option<[String; 2]>,
}

/// One `[[mechanism.mass]]`.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MassSpec {
    /// What the shafts call it.
    pub name: String,
    /// Reduced to the motor's speed.
    pub inertia_kg_m2: f64,
    /// Dry friction that acts all the time.
    #[serde(default)]
    pub load_n_m: f64,
    /// Dry friction that comes on when the motor is cut.
    #[serde(default)]
    pub brake_n_m: f64,
}

/// One `[[mechanism.shaft]]`.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ShaftSpec {
    /// The names of two masses, in either order.
    pub between: [String; 2],
    /// The torque for each radian of twist.
    pub stiffness_n_m_per_rad: f64,
}

impl MassSpec {
    /// All the friction on the mass while it brakes, in N·m.
    pub fn resistance(&self) -> f64 {
        self.load_n_m + self.brake_n_m
    }
}

impl DrivelineSpec {
    pub(super) fn check_masses(&self) -> Result<(), ModelError> {
        let masses = &self.mass;
        if !(2..=MOST_MASSES).contains(&masses.len()) {
            return Err(invalid(
                "mass",
                format!("must be given from 2 to {MOST_MASSES} times"),
            ));
        }
        for (i, mass) in masses.iter().enumerate() {
            positive("inertia_kg_m2", mass.inertia_kg_m2)?;
            not_negative("load_n_m", mass.load_n_m)?;
            not_negative("brake_n_m", mass.brake_n_m)?;
            if masses[..i].iter().any(|other| other.name == mass.name) {
                return Err(invalid(
                    "name",
                    format!("{} is used twice: give each mass its own", mass.name),
                ));
            }
        }
        if masses.iter().all(|mass| mass.resistance() == 0.0) {
            return Err(invalid(
                "brake_n_m",
                "or `load_n_m` is needed on some mass, or the drive never stops",
            ));
        }
        Ok(())
    }

    /// The indices of the two masses that the stand file's `key` names.
    pub(super) fn mass_indices(
        &self,
        key: &'static str,
        names: &[String; 2],
    ) -> Result<[usize; 2], ModelError> {
        let index = |name: &String| {
            let found = self.mass.iter().position(|mass| mass.name == *name);
            found.ok_or_else(|| invalid(key, format!("names {name}, which is not a mass")))
        };
        Ok([index(&names[0])?, index(&names[1])?])
    }
}
