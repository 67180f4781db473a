//! The stand file's `[loader]`, and the keys that each kind takes.

use std::sync::Arc;

use serde::Deserialize;

use super::inertial::InertialLoader;
use super::spring::SpringLoader;
use super::{Chamber, Loader, MovingParts, PneumaticLoader, SettingKind};
use crate::error::{finite, invalid, not_negative, positive, refuse_given, share};
use crate::{Balancer, Curve, Machine, ModelError, rad_per_s};

/// Far above any gas's exponent, so a larger one is a slip.
const LARGEST_EXPONENT: f64 = 5.0;
/// The chamber over the swept volume. Some air must be left at full stroke, or the pressure has no bound.
const LEAST_VOLUME_RATIO: f64 = 1.001;
/// An inertial loader's cam is the same for every speed, so any will do to cut it.
const ANY_RPM: f64 = 60.0;

/// What a loader stores energy in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LoaderKind {
    /// Compressed air.
    #[default]
    Pneumatic,
    /// A compressed spring.
    Spring,
    /// The speed of a second mass.
    Inertial,
}

impl LoaderKind {
    /// What the operator adjusts on this kind, if anything.
    pub fn setting_kind(self) -> Option<SettingKind> {
        match self {
            LoaderKind::Pneumatic => Some(SettingKind::Pressure),
            LoaderKind::Spring => Some(SettingKind::Preload),
            LoaderKind::Inertial => None,
        }
    }

    /// Its name in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            LoaderKind::Pneumatic => "a pneumatic loader",
            LoaderKind::Spring => "a spring loader",
            LoaderKind::Inertial => "an inertial loader",
        }
    }
}

/// How a pneumatic loader's pressure follows its stroke.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Process {
    /// A closed chamber, in which p·Vⁿ is constant.
    Polytropic,
    /// A receiver so large that the pressure does not change.
    Isobaric,
}

/// The stand file's `[loader]`.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LoaderSpec {
    /// Decides which of the other keys it takes.
    pub kind: LoaderKind,
    /// Whether a pneumatic loader's chamber is closed.
    pub process: Option<Process>,
    /// The n of a polytropic loader.
    pub exponent: Option<f64>,
    /// A polytropic loader's volume at no stroke.
    pub volume_cm3: Option<f64>,
    /// The time constant in which that air cools.
    pub cooling_s: Option<f64>,
    /// F, the piston's effective area at no stroke.
    pub area_mm2: Option<f64>,
    /// A diaphragm's area at full stroke.
    pub area_end_mm2: Option<f64>,
    /// The narrowest passage that the air goes through.
    pub orifice_mm2: Option<f64>,
    /// A spring loader's rate.
    pub stiffness_n_per_m: Option<f64>,
    /// An inertial loader's mass, about its own axis.
    pub inertia_kg_m2: Option<f64>,
    /// The most that the cam may lift the piston.
    pub stroke_mm: Option<f64>,
    /// What moves with the stroke.
    pub piston_kg: Option<f64>,
    /// A constant force against the piston's motion.
    pub seal_friction_n: Option<f64>,
    /// The share of the loader's torque that friction takes, in either direction.
    pub loss: f64,
    /// The speed that a classic cam was cut for.
    pub design_rpm: Option<f64>,
    /// The file with the cam's table of lifts, in place of `design_rpm`.
    pub profile: Option<String>,
    /// How late the cam is keyed on the shaft.
    pub phase_deg: f64,
    /// For a cam to be designed; by default the least that keeps the limits.
    pub base_radius_mm: Option<f64>,
    /// The follower's roller, for a cam to be designed.
    pub roller_radius_mm: Option<f64>,
    /// The limit that a designed cam must keep.
    pub max_pressure_angle_deg: Option<f64>,
}

impl LoaderSpec {
    /// Checks the keys, and converts them to SI.
    pub fn loader(&self) -> Result<Arc<dyn Loader>, ModelError> {
        self.check_keys_of_kind()?;
        finite("phase_deg", self.phase_deg)?;
        let moving_parts = MovingParts {
            mass: not_negative("piston_kg", self.piston_kg.unwrap_or(0.0))?,
            loss: share("loss", self.loss)?,
            seal_friction: not_negative("seal_friction_n", self.seal_friction_n.unwrap_or(0.0))?,
        };
        Ok(match self.kind {
            LoaderKind::Pneumatic => Arc::new(self.pneumatic(moving_parts)?),
            LoaderKind::Spring => Arc::new(SpringLoader {
                stiffness: self.needed("stiffness_n_per_m", self.stiffness_n_per_m)?,
                stroke: self.needed("stroke_mm", self.stroke_mm)? * 1e-3,
                moving_parts,
            }),
            LoaderKind::Inertial => Arc::new(InertialLoader {
                moving_parts: MovingParts {
                    mass: self.needed("inertia_kg_m2", self.inertia_kg_m2)?,
                    ..moving_parts
                },
            }),
        })
    }

    /// A key of another kind would have no effect, which its writer cannot have meant.
    fn check_keys_of_kind(&self) -> Result<(), ModelError> {
        let mut foreign = Vec::new();
        if self.kind != LoaderKind::Pneumatic {
            foreign.extend([
                ("process", self.process.is_some()),
                ("exponent", self.exponent.is_some()),
                ("volume_cm3", self.volume_cm3.is_some()),
                ("cooling_s", self.cooling_s.is_some()),
                ("area_mm2", self.area_mm2.is_some()),
                ("area_end_mm2", self.area_end_mm2.is_some()),
                ("orifice_mm2", self.orifice_mm2.is_some()),
            ]);
        }
        if self.kind != LoaderKind::Spring {
            foreign.push(("stiffness_n_per_m", self.stiffness_n_per_m.is_some()));
        }
        if self.kind == LoaderKind::Inertial {
            foreign.extend([
                ("stroke_mm", self.stroke_mm.is_some()),
                ("piston_kg", self.piston_kg.is_some()),
                ("seal_friction_n", self.seal_friction_n.is_some()),
                ("design_rpm", self.design_rpm.is_some()),
            ]);
        } else {
            foreign.push(("inertia_kg_m2", self.inertia_kg_m2.is_some()));
        }
        let kind = self.kind.name();
        refuse_given(
            &foreign,
            &format!("is not for {kind}. Remove it, or correct the loader's `kind`"),
        )
    }

    fn needed(&self, key: &'static str, value: Option<f64>) -> Result<f64, ModelError> {
        match value {
            Some(value) => positive(key, value),
            None => Err(invalid(
                key,
                format!("is missing, and {} needs it. Add it", self.kind.name()),
            )),
        }
    }

    fn pneumatic(&self, moving_parts: MovingParts) -> Result<PneumaticLoader, ModelError> {
        let area_mm2 = self.needed("area_mm2", self.area_mm2)?;
        let mut loader = PneumaticLoader {
            area: area_mm2 * 1e-6,
            area_end: positive("area_end_mm2", self.area_end_mm2.unwrap_or(area_mm2))? * 1e-6,
            stroke: self.needed("stroke_mm", self.stroke_mm)? * 1e-3,
            chamber: None,
            orifice: None,
            moving_parts,
        };
        if let Some(orifice_mm2) = self.orifice_mm2 {
            loader.orifice = Some(positive("orifice_mm2", orifice_mm2)? * 1e-6);
        }
        match self.process {
            Some(Process::Polytropic) => {
                loader.chamber = Some(self.chamber(loader.swept(loader.stroke))?)
            }
            Some(Process::Isobaric) if self.cooling_s.is_some() => {
                let problem = "is for a closed chamber. Remove it, or set process = \"polytropic\"";
                return Err(invalid("cooling_s", problem));
            }
            Some(Process::Isobaric) => {}
            None => {
                let problem = "is missing. Add \"polytropic\" for a closed chamber, or \"isobaric\" for a receiver";
                return Err(invalid("process", problem));
            }
        }
        Ok(loader)
    }

    /// A closed chamber, of which the piston sweeps `swept` m³.
    fn chamber(&self, swept: f64) -> Result<Chamber, ModelError> {
        let needed = |key, value: Option<f64>| match value {
            Some(value) => positive(key, value),
            None => Err(invalid(key, "is needed for a polytropic loader")),
        };
        let exponent = needed("exponent", self.exponent)?;
        let volume = needed("volume_cm3", self.volume_cm3)? * 1e-6;
        if exponent > LARGEST_EXPONENT {
            let problem = format!("is between 1 and 1.4 for air, not {exponent}");
            return Err(invalid("exponent", problem));
        }
        if volume <= swept * LEAST_VOLUME_RATIO {
            let problem = format!("must exceed the {:.1} cm³ swept", swept * 1e6);
            return Err(invalid("volume_cm3", problem));
        }
        if let Some(cooling_s) = self.cooling_s {
            positive("cooling_s", cooling_s)?;
        }
        Ok(Chamber {
            exponent,
            volume,
            cooling_s: self.cooling_s,
        })
    }

    /// The cam of a `profile`, as it is keyed. It needs no mechanism.
    pub fn tabulated(&self, table: &[(f64, f64)]) -> Result<Balancer, ModelError> {
        let balancer = Balancer::from_table(self.loader()?, table)?;
        Ok(balancer.keyed_late(self.phase_deg.to_radians()))
    }

    /// The classic cam, keyed on its mark. It cancels M_i less its mean at `rpm`, or for an inertial loader the
    /// inertial part of M_i at every speed.
    pub fn classic(&self, machine: &Machine, rpm: f64) -> Result<Balancer, ModelError> {
        let omega = rad_per_s(positive("design_rpm", rpm)?);
        let mut energy = machine.inertia.map(|inertia| inertia * omega * omega / 2.0);
        let mut torque = machine.inertial_torque(rpm);
        if self.kind != LoaderKind::Inertial {
            energy = energy.plus(&machine.static_torque.integral());
            torque = torque.plus(&machine.static_torque.varying());
        }
        let negated = |curve: Curve| curve.map(|value| -value);
        Balancer::storing(self.loader()?, &negated(energy), &negated(torque), rpm)
    }

    /// The balancer as fitted. `table` is the `profile` file's rows.
    pub fn balancer(
        &self,
        machine: &Machine,
        table: Option<&[(f64, f64)]>,
    ) -> Result<Balancer, ModelError> {
        let loader = self.loader()?;
        let balancer = match (table, self.design_rpm) {
            (Some(_), Some(_)) => {
                let problem = "and `profile` both describe the cam: keep one";
                return Err(invalid("design_rpm", problem));
            }
            (Some(table), None) => Balancer::from_table(loader, table)?,
            (None, Some(rpm)) => self.classic(machine, rpm)?,
            (None, None) if self.kind == LoaderKind::Inertial => self.classic(machine, ANY_RPM)?,
            (None, None) => {
                let problem = "or `profile` is needed, to describe the balancing cam";
                return Err(invalid("design_rpm", problem));
            }
        };
        Ok(balancer.keyed_late(self.phase_deg.to_radians()))
    }
}
