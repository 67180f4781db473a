//! Masses joined by elastic shafts into a tree, braked from a steady speed.

mod braking;
mod stopping;

pub use braking::Braking;
pub use stopping::BrakingTest;

use serde::Deserialize;

use crate::ModelError;
use crate::error::{invalid, not_negative, positive};

const MOST_MASSES: usize = 100;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DrivelineSpec {
    #[serde(rename = "kind")]
    _kind: String,
    mass: Vec<MassSpec>,
    shaft: Vec<ShaftSpec>,
    /// The two masses that the torque gauge is between; by default the first shaft's.
    pub gauge: Option<[String; 2]>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct MassSpec {
    name: String,
    inertia_kg_m2: f64,
    #[serde(default)]
    load_n_m: f64,
    #[serde(default)]
    brake_n_m: f64,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct ShaftSpec {
    between: [String; 2],
    stiffness_n_m_per_rad: f64,
}

/// Its torque is positive when `near`, the motor's side, drives `far`.
#[derive(Debug, Clone)]
struct Shaft {
    between: [String; 2],
    near: usize,
    far: usize,
    stiffness: f64,
    /// The masses on the far side.
    beyond: Vec<usize>,
}

#[derive(Debug, Clone)]
pub struct Driveline {
    masses: Vec<MassSpec>,
    shafts: Vec<Shaft>,
    /// The shaft that carries the torque gauge.
    pub gauge: usize,
}

impl MassSpec {
    fn resistance(&self) -> f64 {
        self.load_n_m + self.brake_n_m
    }
}

impl Driveline {
    pub fn new(spec: &DrivelineSpec) -> Result<Driveline, ModelError> {
        let masses = &spec.mass;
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
        let index = |key, name: &String| {
            let found = masses.iter().position(|mass| mass.name == *name);
            found.ok_or_else(|| invalid(key, format!("names {name}, which is not a mass")))
        };
        let ends = spec.shaft.iter().map(|shaft| {
            Ok((
                index("between", &shaft.between[0])?,
                index("between", &shaft.between[1])?,
            ))
        });
        let ends = ends.collect::<Result<Vec<_>, ModelError>>()?;
        let not_a_tree = || {
            invalid(
                "shaft",
                "must join all the masses with no loop: one shaft fewer than there are masses",
            )
        };
        if ends.len() + 1 != masses.len() || reachable(0, &ends, None).len() != masses.len() {
            return Err(not_a_tree());
        }
        let mut shafts = Vec::new();
        for (i, (shaft, &(a, b))) in spec.shaft.iter().zip(&ends).enumerate() {
            let (near, far) = if reachable(a, &ends, Some(i)).contains(&0) {
                (a, b)
            } else {
                (b, a)
            };
            let stiffness = positive("stiffness_n_m_per_rad", shaft.stiffness_n_m_per_rad)?;
            shafts.push(Shaft {
                between: shaft.between.clone(),
                near,
                far,
                stiffness,
                beyond: reachable(far, &ends, Some(i)),
            });
        }
        let mut gauge = 0;
        if let Some([a, b]) = &spec.gauge {
            let pair = (index("gauge", a)?, index("gauge", b)?);
            let found = ends
                .iter()
                .position(|&(near, far)| pair == (near, far) || pair == (far, near));
            gauge = found.ok_or_else(|| {
                invalid("gauge", format!("names {a} and {b}, which no shaft joins"))
            })?;
        }
        Ok(Driveline {
            masses: masses.clone(),
            shafts,
            gauge,
        })
    }

    fn sum_beyond(&self, shaft: &Shaft, quantity: impl Fn(&MassSpec) -> f64) -> f64 {
        shaft
            .beyond
            .iter()
            .map(|&i| quantity(&self.masses[i]))
            .sum()
    }

    fn steady_torque(&self, shaft: &Shaft) -> f64 {
        self.sum_beyond(shaft, |mass| mass.load_n_m)
    }

    /// The deceleration of the drive as one rigid body.
    pub fn deceleration(&self) -> f64 {
        self.masses.iter().map(MassSpec::resistance).sum::<f64>()
            / self
                .masses
                .iter()
                .map(|mass| mass.inertia_kg_m2)
                .sum::<f64>()
    }
}

/// The masses joined to `start`, with one shaft cut.
fn reachable(start: usize, ends: &[(usize, usize)], cut: Option<usize>) -> Vec<usize> {
    let (mut found, mut next) = (vec![start], 0);
    while let Some(&mass) = found.get(next) {
        for (_, &(a, b)) in ends.iter().enumerate().filter(|(i, _)| Some(*i) != cut) {
            let other = if a == mass { b } else { a };
            if (a == mass || b == mass) && !found.contains(&other) {
                found.push(other);
            }
        }
        next += 1;
    }
    found
}
