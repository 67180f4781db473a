//! The pneumatic loader: a piston on a closed chamber, or on a receiver at constant pressure.

use serde::Deserialize;

use crate::error::{finite, invalid, not_negative, positive};
use crate::{Balancer, Machine, ModelError, rad_per_s};

pub const ATMOSPHERE_PA: f64 = 101_325.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Process {
    Polytropic,
    Isobaric,
}

/// The stand file's `[loader]`.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoaderSpec {
    pub process: Process,
    pub exponent: Option<f64>,
    pub volume_cm3: Option<f64>,
    pub area_mm2: f64,
    pub stroke_mm: f64,
    #[serde(default)]
    pub loss: f64,
    pub design_rpm: Option<f64>,
    pub profile: Option<String>,
    #[serde(default)]
    pub phase_deg: f64,
    pub base_radius_mm: Option<f64>,
    pub roller_radius_mm: Option<f64>,
    pub max_pressure_angle_deg: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Loader {
    pub area: f64,
    pub stroke: f64,
    pub loss: f64,
    /// The exponent and the volume at no stroke; `None` if isobaric.
    pub chamber: Option<(f64, f64)>,
}

impl LoaderSpec {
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
        let needed = |key, value: Option<f64>| {
            positive(
                key,
                value.ok_or(invalid(key, "is needed for a polytropic loader"))?,
            )
        };
        let chamber = match self.process {
            Process::Isobaric => None,
            Process::Polytropic => Some((
                needed("exponent", self.exponent)?,
                needed("volume_cm3", self.volume_cm3)? * 1e-6,
            )),
        };
        if let Some((exponent, volume)) = chamber {
            if exponent > 5.0 {
                return Err(invalid(
                    "exponent",
                    format!("is between 1 and 1.4 for air, not {exponent}"),
                ));
            }
            if volume <= area * stroke * 1.001 {
                return Err(invalid(
                    "volume_cm3",
                    format!("must exceed the {:.1} cm³ swept", area * stroke * 1e6),
                ));
            }
        }
        Ok(Loader {
            area,
            stroke,
            loss: self.loss,
            chamber,
        })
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
        let work = self.chamber.map_or(swept, |(exponent, volume)| {
            let log = -(-swept / volume).ln_1p();
            let excess = exponent - 1.0;
            volume
                * if excess.abs() < 1e-9 {
                    log
                } else {
                    (excess * log).exp_m1() / excess
                }
        });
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
        for _ in 0..60 {
            let step = (self.energy(p0, stroke) - energy) / (self.pressure(p0, stroke) * self.area);
            stroke -= step;
            if step.abs() < 1e-13 * self.stroke {
                break;
            }
        }
        stroke.clamp(0.0, self.stroke)
    }
}
