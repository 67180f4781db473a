//! The twisted-lever drive: twisting one of two rings joined by levers draws the other in.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::error::{invalid, positive};
use crate::{ModelError, minimise};

/// The even steps of twist in a study's tables.
const TABLE_STEPS: u16 = 360;
/// The steps of the scan for the peak torque: a degree of each segment's twist.
const PEAK_SCANS: usize = 180;

/// The stand file's `[mechanism]` for a twisted-lever drive.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LeverSpec {
    #[serde(rename = "kind")]
    _kind: String,
    /// r, from the axis to each lever's joints.
    pub radius_mm: f64,
    /// l, each lever's length between its joints.
    pub length_mm: f64,
    /// P, the axial force that the drive pulls against.
    pub load_n: f64,
    /// How many like stages are chained. They share the twist, and their travels add.
    #[serde(default = "one")]
    pub segments: u16,
}

fn one() -> u16 {
    1
}

/// The ideal drive's travel and torque over its whole twist.
#[derive(Debug, Clone, Serialize)]
pub struct LeverStudy {
    /// The travel at the full twist.
    pub stroke_mm: f64,
    /// The greatest torque, with no friction.
    pub peak_ideal_n_m: f64,
    /// The chain's whole twist at the peak.
    pub peak_deg: f64,
    /// Even steps from no twist to the full one.
    pub twist_deg: Vec<f64>,
    /// The travel at each of them.
    pub travel_mm: Vec<f64>,
    /// The torque at each of them.
    pub torque_n_m: Vec<f64>,
}

impl LeverSpec {
    /// A copy, if its dimensions allow half a turn of each segment.
    pub fn checked(&self) -> Result<LeverSpec, ModelError> {
        positive("load_n", self.load_n)?;
        positive("segments", self.segments.into())?;
        positive("length_mm", self.length_mm)?;
        positive("radius_mm", self.radius_mm)?;
        if self.length_mm <= 2.0 * self.radius_mm {
            return Err(invalid(
                "length_mm",
                "must exceed twice `radius_mm`, or the rings meet before 180°",
            ));
        }
        Ok(self.clone())
    }

    /// The chain's greatest twist, in radians.
    pub fn full_twist(&self) -> f64 {
        PI * f64::from(self.segments)
    }

    /// One segment's height l − z at the chain's `twist`.
    fn height_mm(&self, twist: f64) -> f64 {
        let chord = 2.0 * self.radius_mm * (twist / f64::from(self.segments) / 2.0).sin();
        (self.length_mm.powi(2) - chord * chord).sqrt()
    }

    /// How far the chain has drawn in at a twist in radians.
    pub fn travel_mm(&self, twist: f64) -> f64 {
        f64::from(self.segments) * (self.length_mm - self.height_mm(twist))
    }

    /// M = P·dz/dφ in N·m, at a twist in radians.
    pub fn torque(&self, twist: f64) -> f64 {
        self.load_n * self.radius_mm.powi(2) * (twist / f64::from(self.segments)).sin()
            / self.height_mm(twist)
            * 1e-3
    }

    /// The twist, in radians, that gives a travel.
    pub fn twist_for(&self, travel_mm: f64) -> Result<f64, ModelError> {
        let stroke = self.travel_mm(self.full_twist());
        if !(0.0..=stroke).contains(&travel_mm) {
            return Err(invalid(
                "--travel-mm",
                format!("must be within the stroke of {stroke:.4} mm; more needs more `segments`"),
            ));
        }
        let height = self.length_mm - travel_mm / f64::from(self.segments);
        let sine = (self.length_mm.powi(2) - height * height).sqrt() / (2.0 * self.radius_mm);
        Ok(2.0 * f64::from(self.segments) * sine.min(1.0).asin())
    }

    /// Tabulates the drive, and finds its peak torque.
    pub fn study(&self) -> LeverStudy {
        let peak = minimise(0.0, self.full_twist(), PEAK_SCANS, |twist| {
            -self.torque(twist)
        });
        let twists =
            || (0..=TABLE_STEPS).map(|i| self.full_twist() * f64::from(i) / f64::from(TABLE_STEPS));
        LeverStudy {
            stroke_mm: self.travel_mm(self.full_twist()),
            peak_ideal_n_m: self.torque(peak),
            peak_deg: peak.to_degrees(),
            twist_deg: twists().map(f64::to_degrees).collect(),
            travel_mm: twists().map(|twist| self.travel_mm(twist)).collect(),
            torque_n_m: twists().map(|twist| self.torque(twist)).collect(),
        }
    }
}
