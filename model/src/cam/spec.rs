//! The stand file's keys for one cam or several, and what they must agree on.

use camstand_samples::Finding;
use serde::Deserialize;

use super::load::load_curve;
use super::segments::Segments;
use super::table::TableMotion;
use super::{Follower, FollowerKind, Law, SegmentSpec, Travel};
use crate::error::{finite, invalid, not_negative, positive, refuse_given, share};
use crate::{Machine, ModelError};

/// More than any shaft carries, and a bound on the time.
const MOST_CAMS: usize = 64;

/// The stand file's `[mechanism]` for a cam, or one `[[mechanism.cam]]` of several.
///
/// The motion is `segments`, a `table`, or the short form. A rocker and a translating follower each have their own keys.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CamSpec {
    kind: Option<String>,
    /// The short form's law, of both the rise and the return.
    pub law: Option<Law>,
    /// Its rise, far dwell, return and near dwell.
    pub phases_deg: Option<[f64; 4]>,
    /// The angle through which it swings a rocker.
    pub swing_deg: Option<f64>,
    /// The strokes and dwells of one turn.
    pub segments: Option<Vec<SegmentSpec>>,
    /// The file with the follower's position at each angle.
    pub table: Option<String>,
    /// How late the cam is keyed on the shaft, with its load.
    pub phase_deg: Option<f64>,

    /// A rocker's inertia about its own axis.
    pub inertia_kg_m2: Option<f64>,
    /// K, of the shaft between the rocker and its mass. Without it the stand is rigid.
    pub stiffness_n_m_per_rad: Option<f64>,
    /// μ, the viscous drag on that mass.
    pub damping_n_m_s_per_rad: Option<f64>,
    /// The rate of the rocker's return spring.
    pub spring_n_m_per_rad: Option<f64>,
    /// That spring's torque at position 0.
    pub preload_n_m: Option<f64>,

    /// A translating follower's mass.
    pub mass_kg: Option<f64>,
    /// K, between the cam and that mass. Without it the stand is rigid.
    pub stiffness_n_per_m: Option<f64>,
    /// μ, the viscous drag on that mass.
    pub damping_n_s_per_m: Option<f64>,
    /// The rate of its return spring.
    pub spring_n_per_m: Option<f64>,
    /// That spring's force at position 0.
    pub preload_n: Option<f64>,

    /// The file with the process load at each angle.
    pub load: Option<String>,
    /// The share of the cam's torque that friction adds.
    pub load_friction: Option<f64>,
    /// The speed at which the cam is corrected for the follower's elasticity.
    pub polydyne_rpm: Option<f64>,

    /// A constant torque against the camshaft.
    pub friction_n_m: Option<f64>,
    /// What turns between the torque gauge and the cams.
    pub shaft_inertia_kg_m2: Option<f64>,
    /// The shaft's cams, if there are several. The sensors are on the first one's follower.
    pub cam: Vec<CamSpec>,

    /// The rows of `table`, which whoever reads the files fills in.
    #[serde(skip)]
    pub table_rows: Vec<(f64, f64)>,
    /// The same for `load`.
    #[serde(skip)]
    pub load_rows: Vec<(f64, f64)>,
}

/// The numbers that each kind of follower has under keys of its own.
struct FollowerNumbers {
    mass: Option<f64>,
    stiffness: Option<f64>,
    damping: Option<f64>,
    spring: Option<f64>,
    preload: Option<f64>,
}

/// A cam's motion, with what else its description tells.
struct DescribedMotion {
    travel: Travel,
    /// The law of each stroke. A table has none.
    laws: Vec<Law>,
    findings: Vec<Finding>,
}

impl CamSpec {
    /// Each cam on the shaft: those listed, or else this one.
    pub fn cams(&self) -> &[CamSpec] {
        if self.cam.is_empty() {
            std::slice::from_ref(self)
        } else {
            &self.cam
        }
    }

    /// The same, to be changed.
    pub fn cams_mut(&mut self) -> &mut [CamSpec] {
        if self.cam.is_empty() {
            std::slice::from_mut(self)
        } else {
            &mut self.cam
        }
    }

    /// The kind of the first cam's follower, as its mass or else its first stroke shows it.
    pub fn follower_kind(&self) -> FollowerKind {
        let cam = &self.cams()[0];
        let slides = cam
            .segments
            .iter()
            .flatten()
            .any(|segment| segment.to_mm.is_some());
        if cam.inertia_kg_m2.is_none() && (cam.mass_kg.is_some() || slides) {
            FollowerKind::Translating
        } else {
            FollowerKind::Rocker
        }
    }

    /// Checks the cams, and reduces them to their shaft.
    pub fn machine(&self) -> Result<Machine, ModelError> {
        let mut followers = Vec::new();
        let mut findings = Vec::new();
        if self.cam.is_empty() {
            followers.push(self.follower(&mut findings)?);
        } else {
            self.check_shaft()?;
        }
        for (index, cam) in self.cam.iter().enumerate() {
            let follower = cam
                .check_listed()
                .and_then(|()| cam.follower(&mut findings));
            followers.push(follower.map_err(|error| error.within("cam", index))?);
        }
        let mut machine = Machine::of_cams(followers)?;
        machine.friction = not_negative("friction_n_m", self.friction_n_m.unwrap_or(0.0))?;
        let shaft_inertia = self.shaft_inertia_kg_m2.unwrap_or(0.0);
        machine.shaft_inertia = not_negative("shaft_inertia_kg_m2", shaft_inertia)?;
        findings.dedup();
        machine.findings = findings;
        Ok(machine)
    }

    /// With a list of cams, `[mechanism]` itself has only the shaft's keys.
    fn check_shaft(&self) -> Result<(), ModelError> {
        if self.cam.len() > MOST_CAMS {
            return Err(invalid("cam", format!("is limited to {MOST_CAMS} cams")));
        }
        let mut keys = vec![
            ("law", self.law.is_some()),
            ("phases_deg", self.phases_deg.is_some()),
            ("swing_deg", self.swing_deg.is_some()),
            ("segments", self.segments.is_some()),
            ("table", self.table.is_some()),
            ("phase_deg", self.phase_deg.is_some()),
            ("load", self.load.is_some()),
            ("load_friction", self.load_friction.is_some()),
            ("polydyne_rpm", self.polydyne_rpm.is_some()),
        ];
        keys.extend(self.keys_of(FollowerKind::Rocker));
        keys.extend(self.keys_of(FollowerKind::Translating));
        refuse_given(
            &keys,
            "belongs to one cam. Move it under each [[mechanism.cam]] that has it",
        )
    }

    fn check_listed(&self) -> Result<(), ModelError> {
        let keys = [
            ("kind", self.kind.is_some()),
            ("friction_n_m", self.friction_n_m.is_some()),
            ("shaft_inertia_kg_m2", self.shaft_inertia_kg_m2.is_some()),
            ("cam", !self.cam.is_empty()),
        ];
        refuse_given(
            &keys,
            "belongs to the whole shaft. Move it under [mechanism]",
        )
    }

    fn numbers(&self, kind: FollowerKind) -> FollowerNumbers {
        match kind {
            FollowerKind::Rocker => FollowerNumbers {
                mass: self.inertia_kg_m2,
                stiffness: self.stiffness_n_m_per_rad,
                damping: self.damping_n_m_s_per_rad,
                spring: self.spring_n_m_per_rad,
                preload: self.preload_n_m,
            },
            FollowerKind::Translating => FollowerNumbers {
                mass: self.mass_kg,
                stiffness: self.stiffness_n_per_m,
                damping: self.damping_n_s_per_m,
                spring: self.spring_n_per_m,
                preload: self.preload_n,
            },
        }
    }

    /// The keys of one kind of follower, and whether each is given.
    fn keys_of(&self, kind: FollowerKind) -> [(&'static str, bool); 5] {
        let keys = kind.keys();
        let numbers = self.numbers(kind);
        [
            (keys.mass, numbers.mass.is_some()),
            (keys.stiffness, numbers.stiffness.is_some()),
            (keys.damping, numbers.damping.is_some()),
            (keys.spring, numbers.spring.is_some()),
            (keys.preload, numbers.preload.is_some()),
        ]
    }

    /// Refuses millimetres and degrees within one cam.
    fn check_units(&self, kind: FollowerKind) -> Result<(), ModelError> {
        let other = match kind {
            FollowerKind::Rocker => FollowerKind::Translating,
            FollowerKind::Translating => FollowerKind::Rocker,
        };
        let mixed = |key: &'static str, instead: &str| {
            let problem = format!(
                "is for {}, but this cam's `{}` is for {}. One cam cannot mix mm and degrees: use `{instead}`",
                other.name(),
                kind.keys().mass,
                kind.name()
            );
            invalid(key, problem)
        };
        for ((key, is_given), (instead, _)) in
            self.keys_of(other).into_iter().zip(self.keys_of(kind))
        {
            if is_given {
                return Err(mixed(key, instead));
            }
        }
        if kind == FollowerKind::Translating && self.swing_deg.is_some() {
            return Err(mixed("swing_deg", "segments` with `to_mm"));
        }
        for (index, segment) in self.segments.iter().flatten().enumerate() {
            let foreign = match kind {
                FollowerKind::Rocker => segment.to_mm,
                FollowerKind::Translating => segment.to_deg,
            };
            if foreign.is_some() {
                return Err(mixed(other.keys().to, kind.keys().to).within("segments", index));
            }
        }
        Ok(())
    }

    fn follower(&self, findings: &mut Vec<Finding>) -> Result<Follower, ModelError> {
        let kind = self.follower_kind();
        let keys = kind.keys();
        let numbers = self.numbers(kind);
        let Some(mass) = numbers.mass else {
            let problem = "is missing. Add `inertia_kg_m2` for a rocker, or `mass_kg` for a translating follower";
            return Err(invalid(keys.mass, problem));
        };
        self.check_units(kind)?;
        let late_deg = finite("phase_deg", self.phase_deg.unwrap_or(0.0))?;
        let motion = self.motion(kind, late_deg)?;
        if let Some(stiffness) = numbers.stiffness {
            positive(keys.stiffness, stiffness)?;
        }
        self.check_polydyne(kind, &motion.laws)?;
        let load = match &self.load {
            Some(name) => Some(load_curve(name, &self.load_rows, late_deg)?),
            None => None,
        };
        findings.extend(motion.findings);
        Ok(Follower {
            kind,
            law: motion.laws.first().copied(),
            inertia: positive(keys.mass, mass)?,
            damping: not_negative(keys.damping, numbers.damping.unwrap_or(0.0))?,
            stiffness: numbers.stiffness,
            spring: not_negative(keys.spring, numbers.spring.unwrap_or(0.0))?,
            preload: not_negative(keys.preload, numbers.preload.unwrap_or(0.0))?,
            load,
            load_friction: share("load_friction", self.load_friction.unwrap_or(0.0))?,
            polydyne_rpm: self.polydyne_rpm,
            drive: motion.travel.position.clone(),
            drive_slope: motion.travel.slope.clone(),
            travel: motion.travel,
        })
    }

    fn motion(&self, kind: FollowerKind, late_deg: f64) -> Result<DescribedMotion, ModelError> {
        let short_form = [
            ("law", self.law.is_some()),
            ("phases_deg", self.phases_deg.is_some()),
            ("swing_deg", self.swing_deg.is_some()),
        ];
        let segments = match (&self.segments, &self.table) {
            (Some(_), Some(_)) => {
                return Err(invalid(
                    "table",
                    "and `segments` both describe the cam: keep one",
                ));
            }
            (None, Some(name)) => {
                refuse_given(&short_form, "and `table` both describe the cam: keep one")?;
                let table = TableMotion::new(name, &self.table_rows, kind)?;
                return Ok(DescribedMotion {
                    travel: Travel::of(&table, late_deg),
                    laws: Vec::new(),
                    findings: table.findings,
                });
            }
            (Some(specs), None) => {
                refuse_given(
                    &short_form,
                    "and `segments` both describe the cam: keep one",
                )?;
                Segments::new(specs, kind)?
            }
            (None, None) => self.short_form()?,
        };
        Ok(DescribedMotion {
            travel: Travel::of(&segments, late_deg),
            laws: segments.laws(),
            findings: Vec::new(),
        })
    }

    fn short_form(&self) -> Result<Segments, ModelError> {
        let missing = |key| {
            let problem = "is missing. Describe the cam by `law`, `phases_deg` and `swing_deg`, \
                           or by `segments`, or by a `table`";
            invalid(key, problem)
        };
        Segments::of_phases(
            self.law.ok_or_else(|| missing("law"))?,
            self.phases_deg.ok_or_else(|| missing("phases_deg"))?,
            self.swing_deg.ok_or_else(|| missing("swing_deg"))?,
        )
    }

    fn check_polydyne(&self, kind: FollowerKind, laws: &[Law]) -> Result<(), ModelError> {
        let Some(rpm) = self.polydyne_rpm else {
            return Ok(());
        };
        positive("polydyne_rpm", rpm)?;
        if self.numbers(kind).stiffness.is_none() {
            let key = kind.keys().stiffness;
            let problem = format!("corrects for an elastic follower: set `{key}` too");
            return Err(invalid("polydyne_rpm", problem));
        }
        if let Some(law) = laws.iter().find(|&&law| law != Law::Poly4567) {
            let name = law.name();
            let problem = format!(
                "needs a law whose jerk starts and ends at 0, and `{name}` is not that smooth: use law = \"poly4567\""
            );
            return Err(invalid("polydyne_rpm", problem));
        }
        Ok(())
    }

    /// The same cams with every stroke in one law, and no polydyne correction.
    pub(super) fn with_law(&self, law: Law) -> Result<CamSpec, ModelError> {
        let mut changed = self.clone();
        for cam in changed.cams_mut() {
            if cam.table.is_some() {
                return Err(invalid(
                    "table",
                    "has no law for --laws to change. Describe the cam by `segments`",
                ));
            }
            cam.polydyne_rpm = None;
            let of_segments = cam
                .segments
                .iter_mut()
                .flatten()
                .map(|segment| &mut segment.law);
            for own in of_segments.chain([&mut cam.law]).flatten() {
                *own = law;
            }
        }
        Ok(changed)
    }
}
