//! The pneumatic loader: a piston on a closed chamber, or on a receiver at constant pressure.

use serde::Deserialize;

use crate::error::{finite, invalid, not_negative, positive};
use crate::{Balancer, Machine, ModelError, rad_per_s};

/// The standard atmosphere, which turns a gauge pressure into an absolute one.
pub const ATMOSPHERE_PA: f64 = 101_325.0;
/// Far above any gas's exponent, so a larger one is a slip.
const LARGEST_EXPONENT: f64 = 5.0;
/// The chamber over the swept volume. Some air must be left at full stroke, or the pressure has no bound.
const LEAST_VOLUME_RATIO: f64 = 1.001;
/// An exponent this near to 1 is isothermal, where the general formula for the work is 0/0.
const ISOTHERMAL_TOLERANCE: f64 = 1e-9;
/// Newton's method ends at a step of this share of the stroke, a little above rounding.
const STROKE_TOLERANCE: f64 = 1e-13;
/// Bounds Newton's method, which is slow only in a chamber that is almost swept out.
const MOST_ITERATIONS: usize = 60;

/// How the loader's pressure follows its stroke.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Process {
    /// A closed chamber, in which p·Vⁿ is constant.
    Polytropic,
    /// A receiver so large that the pressure does not change.
    Isobaric,
}

/// The stand file's `[loader]`.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoaderSpec {
    /// Whether the chamber is closed.
    pub process: Process,
    /// The n of a polytropic loader.
    pub exponent: Option<f64>,
    /// A polytropic loader's volume at no stroke.
    pub volume_cm3: Option<f64>,
    /// F, the piston's effective area.
    pub area_mm2: f64,
    /// The most that the cam may lift the piston.
    pub stroke_mm: f64,
    /// The share of the loader's torque that friction takes, in either direction.
    #[serde(default)]
    pub loss: f64,
    /// The speed that a classic cam was cut for.
    pub design_rpm: Option<f64>,
    /// The file with the cam's table of lifts, in place of `design_rpm`.
    pub profile: Option<String>,
    /// How late the cam is keyed on the shaft.
    #[serde(default)]
    pub phase_deg: f64,
    /// For a cam to be designed; by default the least that keeps the limits.
    pub base_radius_mm: Option<f64>,
    /// The follower's roller, for a cam to be designed.
    pub roller_radius_mm: Option<f64>,
    /// The limit that a designed cam must keep.
    pub max_pressure_angle_deg: Option<f64>,
}

/// A checked loader, in SI. Its p0 is the gauge pressure at no stroke.
#[derive(Debug, Clone, Copy)]
pub struct Loader {
    /// F, in m².
    pub area: f64,
    /// The full stroke, in metres.
    pub stroke: f64,
    /// The share of its torque that friction takes.
    pub loss: f64,
    /// The exponent and the volume at no stroke; `None` if isobaric.
    pub chamber: Option<(f64, f64)>,
}

impl LoaderSpec {
    /// Checks the piston and the chamber, and converts them to SI.
    pub fn loader(&self) -> Result<Loader, ModelError> {
        let area = positive("area_mm2", self.area_mm2)? * 1e-6;
        let stroke = positive("stroke_mm", self.stroke_mm)? * 1e-3;
        if not_negative("loss", self.loss)? >= 1.0 {
            return Err(invalid(
                "loss",
                format!("is a share below 1, such as 0.1, not {}", self.loss),
            ));
        }
        finite("phase_deg", self.phase_deg)?;
        let chamber = match self.process {
            Process::Isobaric => None,
            Process::Polytropic => Some(self.chamber(area * stroke)?),
        };
        Ok(Loader {
            area,
            stroke,
            loss: self.loss,
            chamber,
        })
    }

    /// The exponent and the volume of a closed chamber, of which the piston sweeps `swept` m³.
    fn chamber(&self, swept: f64) -> Result<(f64, f64), ModelError> {
        let needed = |key, value: Option<f64>| match value {
            Some(value) => positive(key, value),
            None => Err(invalid(key, "is needed for a polytropic loader")),
        };
        let exponent = needed("exponent", self.exponent)?;
        let volume = needed("volume_cm3", self.volume_cm3)? * 1e-6;
        if exponent > LARGEST_EXPONENT {
            return Err(invalid(
                "exponent",
                format!("is between 1 and 1.4 for air, not {exponent}"),
            ));
        }
        if volume <= swept * LEAST_VOLUME_RATIO {
            return Err(invalid(
                "volume_cm3",
                format!("must exceed the {:.1} cm³ swept", swept * 1e6),
            ));
        }
        Ok((exponent, volume))
    }

    /// The classic cam, which keeps U + E constant at `rpm`, keyed on its mark.
    pub fn classic(&self, machine: &Machine, rpm: f64) -> Result<Balancer, ModelError> {
        let half_square = rad_per_s(positive("design_rpm", rpm)?).powi(2) / 2.0;
        let energy = machine.inertia.map(|inertia| -inertia * half_square);
        Balancer::storing(
            self.loader()?,
            &energy,
            &machine.ideal_torque(rpm).map(|torque| -torque),
        )
    }

    /// The balancer as fitted. `table` is the `profile` file's degrees and millimetres.
    pub fn balancer(
        &self,
        machine: &Machine,
        table: Option<&[(f64, f64)]>,
    ) -> Result<Balancer, ModelError> {
        let balancer = match (table, self.design_rpm) {
            (Some(_), Some(_)) => {
                return Err(invalid(
                    "design_rpm",
                    "and `profile` both describe the cam: keep one",
                ));
            }
            (Some(table), None) => Balancer::from_table(self.loader()?, table)?,
            (None, Some(rpm)) => self.classic(machine, rpm)?,
            (None, None) => {
                return Err(invalid(
                    "design_rpm",
                    "or `profile` is needed, to describe the balancing cam",
                ));
            }
        };
        Ok(balancer.keyed_late(self.phase_deg.to_radians()))
    }
}

impl Loader {
    /// Absolute pressure over that at no stroke.
    pub fn compression(&self, stroke: f64) -> f64 {
        self.chamber.map_or(1.0, |(exponent, volume)| {
            (1.0 - self.area * stroke / volume).powf(-exponent)
        })
    }

    /// Gauge pressure.
    pub fn pressure(&self, p0: f64, stroke: f64) -> f64 {
        (p0 + ATMOSPHERE_PA) * self.compression(stroke) - ATMOSPHERE_PA
    }

    /// U = ∫p·F ds.
    pub fn energy(&self, p0: f64, stroke: f64) -> f64 {
        let swept = self.area * stroke;
        let work = match self.chamber {
            Some((exponent, volume)) => polytropic_work(exponent, volume, swept),
            None => swept,
        };
        (p0 + ATMOSPHERE_PA) * work - ATMOSPHERE_PA * swept
    }

    /// The p0 at which the full stroke stores `energy`.
    pub(crate) fn pressure_storing(&self, energy: f64) -> f64 {
        let vented = self.energy(0.0, self.stroke);
        ATMOSPHERE_PA * (energy - vented) / (self.energy(ATMOSPHERE_PA, self.stroke) - vented)
    }

    /// The inverse of [`Loader::energy`]. U is convex, so Newton's method from the full stroke cannot overshoot.
    pub(crate) fn stroke_storing(&self, p0: f64, energy: f64) -> f64 {
        let mut stroke = self.stroke;
        for _ in 0..MOST_ITERATIONS {
            let step = (self.energy(p0, stroke) - energy) / (self.pressure(p0, stroke) * self.area);
            stroke -= step;
            if step.abs() < STROKE_TOLERANCE * self.stroke {
                break;
            }
        }
        stroke.clamp(0.0, self.stroke)
    }
}

/// The work of compressing a chamber by `swept`, for each pascal of its absolute pressure at the start.
fn polytropic_work(exponent: f64, volume: f64, swept: f64) -> f64 {
    let log_ratio = -(-swept / volume).ln_1p();
    let excess = exponent - 1.0;
    if excess.abs() < ISOTHERMAL_TOLERANCE {
        return volume * log_ratio;
    }
    volume * ((excess * log_ratio).exp_m1() / excess)
}
