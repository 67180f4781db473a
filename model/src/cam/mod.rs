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
/// Lets phases that are rounded to a few decimals add up to a turn.
const TURN_TOLERANCE_DEG: f64 = 0.01;
/// Far enough from a grid angle to be on one side of a jump there, and too near to change anything else.
const BESIDE_RAD: f64 = 1e-9;

/// The stand file's `[mechanism]` for a cam.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CamSpec {
    #[serde(rename = "kind")]
    _kind: String,
    /// The law of both the rise and the return.
    pub law: Law,
    /// Rise, far dwell, return, near dwell.
    pub phases_deg: [f64; 4],
    /// The angle through which the mass swings.
    pub swing_deg: f64,
    /// I, the mass's inertia about its own axis.
    pub inertia_kg_m2: f64,
    /// K, of the shaft between the follower and the mass. Without it the stand is rigid.
    pub stiffness_n_m_per_rad: Option<f64>,
    /// μ, the viscous drag on the mass.
    #[serde(default)]
    pub damping_n_m_s_per_rad: f64,
    /// A constant torque against the camshaft.
    #[serde(default)]
    pub friction_n_m: f64,
    /// What turns between the torque gauge and the cam.
    #[serde(default)]
    pub shaft_inertia_kg_m2: f64,
    /// The speed at which the cam is corrected for the shaft's twist.
    pub polydyne_rpm: Option<f64>,
}

impl CamSpec {
    fn check(&self) -> Result<(), ModelError> {
        for phase in self.phases_deg {
            not_negative("phases_deg", phase)?;
        }
        let total: f64 = self.phases_deg.iter().sum();
        if (total - 360.0).abs() > TURN_TOLERANCE_DEG {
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
        if let Some(stiffness) = self.stiffness_n_m_per_rad {
            positive("stiffness_n_m_per_rad", stiffness)?;
        }
        not_negative("damping_n_m_s_per_rad", self.damping_n_m_s_per_rad)?;
        not_negative("friction_n_m", self.friction_n_m)?;
        not_negative("shaft_inertia_kg_m2", self.shaft_inertia_kg_m2)?;
        self.check_polydyne()
    }

    fn check_polydyne(&self) -> Result<(), ModelError> {
        let Some(rpm) = self.polydyne_rpm else {
            return Ok(());
        };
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
                "needs a law whose jerk starts and ends at 0, and `{name}` is not that smooth: use law = \"poly4567\""
            );
            return Err(invalid("polydyne_rpm", problem));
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

    /// Checks the cam, and reduces it to its shaft.
    pub fn machine(&self) -> Result<Machine, ModelError> {
        self.check()?;
        let [travel, slope, bend, jerk] = self.tabulate();
        let inertia = self.inertia_kg_m2;
        let phases = self.phases();
        let dwells = phases.iter().filter(|(name, _)| *name == "dwell");
        Ok(Machine {
            inertia: slope.map(|slope| inertia * slope * slope),
            inertia_slope: slope.zip(&bend, |slope, bend| 2.0 * inertia * slope * bend),
            mass: Some(DrivenMass {
                inertia,
                damping: self.damping_n_m_s_per_rad,
                stiffness: self.stiffness_n_m_per_rad,
                drive: self.as_cut(&travel, &slope, &bend),
                drive_slope: self.as_cut(&slope, &bend, &jerk),
            }),
            travel,
            travel_slope: slope,
            travel_bend: bend,
            friction: self.friction_n_m,
            shaft_inertia: self.shaft_inertia_kg_m2,
            dwells: dwells.map(|(_, sector)| *sector).collect(),
            phases,
        })
    }

    /// The motion on the grid. At a jump in acceleration, the mean of its two sides keeps the spectrum right.
    fn tabulate(&self) -> [Curve; 4] {
        let mut table = Vec::new();
        for angle in (0..STEPS).map(Curve::angle) {
            let before = self.motion(angle - BESIDE_RAD);
            let after = self.motion(angle + BESIDE_RAD);
            table.push([0, 1, 2, 3].map(|n| (before[n] + after[n]) / 2.0));
        }
        [0, 1, 2, 3].map(|n| table.iter().map(|row| row[n]).collect())
    }

    /// A curve of the law with any polydyne correction: the cam leads by the shaft's twist, (I·γ̈ + μ·γ̇)/K.
    fn as_cut(&self, curve: &Curve, slope: &Curve, bend: &Curve) -> Curve {
        let mut slope_lead = 0.0;
        let mut bend_lead = 0.0;
        if let Some(rpm) = self.polydyne_rpm
            && let Some(stiffness) = self.stiffness_n_m_per_rad
        {
            slope_lead = self.damping_n_m_s_per_rad * rad_per_s(rpm) / stiffness;
            bend_lead = self.inertia_kg_m2 * rad_per_s(rpm).powi(2) / stiffness;
        }
        (0..STEPS)
            .map(|i| curve[i] + slope_lead * slope[i] + bend_lead * bend[i])
            .collect()
    }

    /// The phases that have any length, with their names.
    fn phases(&self) -> Vec<(&'static str, Sector)> {
        let names = ["rise", "dwell", "return", "dwell"];
        let mut phases = Vec::new();
        let mut from_deg = 0.0;
        for (name, length_deg) in names.into_iter().zip(self.phases_deg) {
            let to_deg = from_deg + length_deg;
            if length_deg > 0.0 {
                phases.push((name, Sector { from_deg, to_deg }));
            }
            from_deg = to_deg;
        }
        phases
    }
}
