//! Any mechanism that repeats as its shaft turns, reduced to functions of the shaft angle.

use rustfft::num_complex::Complex64;
use serde::Serialize;

use crate::{Curve, ModelError, STEPS, rad_per_s};

/// A range of shaft angle. `to_deg` passes the end of the cycle if the range does.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Sector {
    pub from_deg: f64,
    pub to_deg: f64,
}

impl Sector {
    /// The grid points strictly inside, on a cycle of `len` points.
    pub fn indices(&self, len: usize) -> impl Iterator<Item = usize> + use<> {
        let steps = |degrees: f64| degrees * STEPS as f64 / 360.0;
        (steps(self.from_deg).floor() as usize + 1..steps(self.to_deg).ceil() as usize)
            .map(move |i| i % len)
    }
}

/// A mass that a cam swings, directly or through an elastic shaft.
#[derive(Debug, Clone)]
pub struct DrivenMass {
    pub inertia: f64,
    pub damping: f64,
    /// `None` if rigid.
    pub stiffness: Option<f64>,
    /// The cam as cut, γ(φ): the law, with any polydyne correction.
    pub drive: Curve,
    pub drive_slope: Curve,
}

#[derive(Debug, Clone)]
pub struct Machine {
    /// The rigid mechanism's inertia reduced to the shaft, J(φ).
    pub inertia: Curve,
    pub inertia_slope: Curve,
    /// The output's ideal travel: radians for a cam, metres for a linkage.
    pub travel: Curve,
    pub travel_slope: Curve,
    pub travel_bend: Curve,
    pub mass: Option<DrivenMass>,
    pub friction: f64,
    /// Inertia between the torque gauge and the mechanism.
    pub shaft_inertia: f64,
    pub dwells: Vec<Sector>,
    /// Named parts of the cycle, for marking plots.
    pub phases: Vec<(&'static str, Sector)>,
}

/// The periodic steady state at one speed, without a balancer.
#[derive(Debug, Clone)]
pub struct Response {
    pub ideal: Curve,
    pub torque: Curve,
    pub position: Curve,
    pub acceleration: Curve,
}

impl Machine {
    /// Shaft turns in one cycle.
    pub fn turns(&self) -> usize {
        self.travel.turns()
    }

    pub fn is_elastic(&self) -> bool {
        self.mass
            .as_ref()
            .is_some_and(|mass| mass.stiffness.is_some())
    }

    /// M_i = J′·ω²/2.
    pub fn ideal_torque(&self, rpm: f64) -> Curve {
        let half_square = rad_per_s(rpm).powi(2) / 2.0;
        self.inertia_slope.map(|slope| slope * half_square)
    }

    pub fn respond(&self, rpm: f64) -> Result<Response, ModelError> {
        let omega = rad_per_s(rpm);
        let ideal = self.ideal_torque(rpm);
        if let Some(
            mass @ DrivenMass {
                stiffness: Some(stiffness),
                ..
            },
        ) = &self.mass
        {
            let gain = |order: f64| {
                let rate = order * omega;
                stiffness
                    / Complex64::new(stiffness - mass.inertia * rate * rate, mass.damping * rate)
            };
            let position = mass.drive.filtered(gain);
            let acceleration = mass
                .drive
                .filtered(|order| -gain(order) * (order * omega).powi(2));
            if !position.iter().all(|x| x.abs() < 1e6 * self.travel.swing()) {
                return Err(ModelError::Resonance { rpm });
            }
            let torque = mass
                .torque(&acceleration, omega)
                .map(|torque| torque + self.friction);
            return Ok(Response {
                ideal,
                torque,
                position,
                acceleration,
            });
        }
        let damping = self.mass.as_ref().map_or(0.0, |mass| mass.damping) * omega;
        Ok(Response {
            torque: ideal.zip(&self.travel_slope, |ideal, slope| {
                ideal + damping * slope * slope + self.friction
            }),
            position: self.travel.clone(),
            acceleration: self.travel_bend.map(|bend| bend * omega * omega),
            ideal,
        })
    }

    /// M_u from the output's measured acceleration, where that determines it.
    pub fn torque_from_acceleration(&self, acceleration: &Curve, rpm: f64) -> Option<Curve> {
        Some(
            self.mass
                .as_ref()?
                .torque(&acceleration.varying(), rad_per_s(rpm))
                .map(|torque| torque + self.friction),
        )
    }

    /// What a shaft speed ω(φ) adds to the torque at its mean: (J + J_shaft)·ω̇ + J′·(ω² − ω̄²)/2.
    pub fn ripple_torque(&self, speed: &Curve) -> Curve {
        let mean_square = speed.rms().powi(2);
        let shaft_acceleration = speed.zip(&speed.derivative(), |omega, slope| omega * slope);
        let inertial = shaft_acceleration.zip(&self.inertia, |rate, inertia| {
            rate * (inertia + self.shaft_inertia)
        });
        let centripetal = speed.zip(&self.inertia_slope, |omega, slope| {
            slope * (omega * omega - mean_square) / 2.0
        });
        inertial.zip(&centripetal, |a, b| a + b)
    }

    /// The largest acceleration within a dwell over the largest of all.
    pub fn dwell_vibration_pct(&self, acceleration: &Curve) -> Option<f64> {
        let inside = self
            .dwells
            .iter()
            .flat_map(|dwell| dwell.indices(acceleration.len()));
        let largest = inside.map(|i| acceleration[i].abs()).reduce(f64::max)?;
        Some(100.0 * largest / acceleration.peak())
    }
}

impl DrivenMass {
    /// (I·γ̈ + μ·γ̇)·γ′.
    fn torque(&self, acceleration: &Curve, omega: f64) -> Curve {
        let load = acceleration.zip(&acceleration.integral(), |a, v| {
            self.inertia * a + self.damping * v / omega
        });
        load.zip(&self.drive_slope, |load, slope| load * slope)
    }
}
