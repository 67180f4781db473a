//! A cam that swings a mass to and fro.

mod law;
mod rating;
mod stroke;

pub use law::Law;
pub use rating::{LawRating, rate_laws};
pub use stroke::SingleStroke;

use std::f64::consts::TAU;

use serde::Deserialize;

use crate::error::{invalid, not_negative, positive};
use crate::{Curve, DrivenMass, Machine, ModelError, STEPS, Sector, rad_per_s};

/// A shorter stroke would span too few grid points for its peaks to hold to 0.2 %.
const SHORTEST_STROKE_DEG: f64 = 10.0;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CamSpec {
    #[serde(rename = "kind")]
    _kind: String,
    pub law: Law,
    /// Rise, far dwell, return, near dwell.
    pub phases_deg: [f64; 4],
    pub swing_deg: f64,
    pub inertia_kg_m2: f64,
    pub stiffness_n_m_per_rad: Option<f64>,
    #[serde(default)]
    pub damping_n_m_s_per_rad: f64,
    #[serde(default)]
    pub friction_n_m: f64,
    #[serde(default)]
    pub shaft_inertia_kg_m2: f64,
    pub polydyne_rpm: Option<f64>,
}

impl CamSpec {
    fn check(&self) -> Result<(), ModelError> {
        for phase in self.phases_deg {
            not_negative("phases_deg", phase)?;
        }
        let total: f64 = self.phases_deg.iter().sum();
        if (total - 360.0).abs() > 0.01 {
            return Err(invalid(
                "phases_deg",
                format!("must add up to 360, not {total}"),
            ));
        }
        if self.phases_deg[0].min(self.phases_deg[2]) < SHORTEST_STROKE_DEG {
            return Err(invalid(
                "phases_deg",
                format!("needs a rise and a return of {SHORTEST_STROKE_DEG}° or more"),
            ));
        }
        positive("swing_deg", self.swing_deg)?;
        positive("inertia_kg_m2", self.inertia_kg_m2)?;
        self.stiffness_n_m_per_rad
            .map(|value| positive("stiffness_n_m_per_rad", value))
            .transpose()?;
        not_negative("damping_n_m_s_per_rad", self.damping_n_m_s_per_rad)?;
        not_negative("friction_n_m", self.friction_n_m)?;
        not_negative("shaft_inertia_kg_m2", self.shaft_inertia_kg_m2)?;
        if let Some(rpm) = self.polydyne_rpm {
            positive("polydyne_rpm", rpm)?;
            if self.stiffness_n_m_per_rad.is_none() {
                return Err(invalid(
                    "polydyne_rpm",
                    "corrects for an elastic shaft: set `stiffness_n_m_per_rad` too",
                ));
            }
            if self.law != Law::Poly4567 {
                let name = self.law.name();
                let problem = format!(
                    "needs a law whose jerk starts and ends at 0, and `{name}` is not that smooth"
                );
                return Err(invalid(
                    "polydyne_rpm",
                    problem + ": use law = \"poly4567\"",
                ));
            }
        }
        Ok(())
    }

    /// γ and its first three derivatives by the shaft angle.
    fn motion(&self, angle: f64) -> [f64; 4] {
        let [rise, far, back, _] = self.phases_deg.map(f64::to_radians);
        let swing = self.swing_deg.to_radians();
        let stroke = |from: f64, length: f64, sign: f64| {
            let [a, b, c, jerk] = self.law.at(from / length).map(|value| sign * swing * value);
            [
                a + swing * f64::from(sign < 0.0),
                b / length,
                c / length.powi(2),
                jerk / length.powi(3),
            ]
        };
        match angle.rem_euclid(TAU) {
            angle if angle < rise => stroke(angle, rise, 1.0),
            angle if angle < rise + far => [swing, 0.0, 0.0, 0.0],
            angle if angle < rise + far + back => stroke(angle - rise - far, back, -1.0),
            _ => [0.0; 4],
        }
    }

    pub fn machine(&self) -> Result<Machine, ModelError> {
        self.check()?;
        // At a jump in acceleration, the mean of its two sides keeps the spectrum right.
        let sides = |angle: f64| (self.motion(angle - 1e-9), self.motion(angle + 1e-9));
        let table: Vec<_> = (0..STEPS).map(|i| sides(Curve::angle(i))).collect();
        let [travel, slope, bend, jerk] = [0, 1, 2, 3].map(|n| {
            table
                .iter()
                .map(|(before, after)| (before[n] + after[n]) / 2.0)
                .collect::<Curve>()
        });
        let (inertia, damping, stiffness) = (
            self.inertia_kg_m2,
            self.damping_n_m_s_per_rad,
            self.stiffness_n_m_per_rad,
        );
        // Polydyne: the cam leads by the shaft's twist, (I·γ̈ + μ·γ̇)/K.
        let lead = self
            .polydyne_rpm
            .zip(stiffness)
            .map_or((0.0, 0.0), |(rpm, stiffness)| {
                (
                    damping * rad_per_s(rpm) / stiffness,
                    inertia * rad_per_s(rpm).powi(2) / stiffness,
                )
            });
        let cut = |x: &Curve, dx: &Curve, ddx: &Curve| {
            (0..STEPS)
                .map(|i| x[i] + lead.0 * dx[i] + lead.1 * ddx[i])
                .collect()
        };
        let mut from_deg = 0.0;
        let mut phases = Vec::new();
        for (name, length) in ["rise", "dwell", "return", "dwell"]
            .into_iter()
            .zip(self.phases_deg)
        {
            if length > 0.0 {
                phases.push((
                    name,
                    Sector {
                        from_deg,
                        to_deg: from_deg + length,
                    },
                ));
            }
            from_deg += length;
        }
        Ok(Machine {
            inertia: slope.map(|slope| inertia * slope * slope),
            inertia_slope: slope.zip(&bend, |slope, bend| 2.0 * inertia * slope * bend),
            mass: Some(DrivenMass {
                inertia,
                damping,
                stiffness,
                drive: cut(&travel, &slope, &bend),
                drive_slope: cut(&slope, &bend, &jerk),
            }),
            travel,
            travel_slope: slope,
            travel_bend: bend,
            friction: self.friction_n_m,
            shaft_inertia: self.shaft_inertia_kg_m2,
            dwells: phases
                .iter()
                .filter(|(name, _)| *name == "dwell")
                .map(|(_, arc)| *arc)
                .collect(),
            phases,
        })
    }
}
