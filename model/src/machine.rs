//! Any mechanism that repeats as its shaft turns, reduced to functions of the shaft angle.

use rustfft::num_complex::Complex64;

use crate::{Curve, ModelError, Sector, rad_per_s};

/// A response this many times the travel is a resonance, bounded only by rounding.
const RESONANT_GAIN: f64 = 1e6;

/// A mass that a cam swings, directly or through an elastic shaft.
#[derive(Debug, Clone)]
pub struct DrivenMass {
    /// I, in kg·m².
    pub inertia: f64,
    /// μ, the viscous drag on the mass, in N·m·s/rad.
    pub damping: f64,
    /// K, in N·m/rad; `None` if rigid.
    pub stiffness: Option<f64>,
    /// The cam as cut, γ(φ): the law, with any polydyne correction.
    pub drive: Curve,
    /// γ′(φ).
    pub drive_slope: Curve,
}

/// A cam or a linkage as its shaft sees it. A slope is a derivative by the shaft angle, and a bend a second one.
#[derive(Debug, Clone)]
pub struct Machine {
    /// The rigid mechanism's inertia reduced to the shaft, J(φ).
    pub inertia: Curve,
    /// J′(φ), exact rather than taken from the table.
    pub inertia_slope: Curve,
    /// The output's ideal travel: radians for a cam, metres for a linkage.
    pub travel: Curve,
    /// The output's speed at a shaft speed of 1 rad/s.
    pub travel_slope: Curve,
    /// Its acceleration at a steady 1 rad/s.
    pub travel_bend: Curve,
    /// What a cam swings. A linkage has none.
    pub mass: Option<DrivenMass>,
    /// A constant torque against the shaft, in N·m.
    pub friction: f64,
    /// Inertia between the torque gauge and the mechanism.
    pub shaft_inertia: f64,
    /// Where the output should stand still.
    pub dwells: Vec<Sector>,
    /// Named parts of the cycle, for marking plots.
    pub phases: Vec<(&'static str, Sector)>,
}

/// The periodic steady state at one speed, without a balancer.
#[derive(Debug, Clone)]
pub struct Response {
    /// M_i: the torque of the rigid mechanism with no friction.
    pub ideal: Curve,
    /// M_u: the torque with vibration, damping and friction.
    pub torque: Curve,
    /// The output's true travel, in the unit of [`Machine::travel`].
    pub position: Curve,
    /// Its second derivative in time.
    pub acceleration: Curve,
}

impl Machine {
    /// Shaft turns in one cycle.
    pub fn turns(&self) -> usize {
        self.travel.turns()
    }

    /// Whether the mass is driven through a shaft that twists.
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

    /// The steady state at a constant speed. Fails if an undamped mass is in resonance.
    pub fn respond(&self, rpm: f64) -> Result<Response, ModelError> {
        if let Some(mass) = &self.mass
            && let Some(stiffness) = mass.stiffness
        {
            return self.respond_elastically(mass, stiffness, rpm);
        }
        let omega = rad_per_s(rpm);
        let ideal = self.ideal_torque(rpm);
        let damping = self.damping() * omega;
        Ok(Response {
            torque: ideal.zip(&self.travel_slope, |ideal, slope| {
                ideal + damping * slope * slope + self.friction
            }),
            position: self.travel.clone(),
            acceleration: self.travel_bend.map(|bend| bend * omega * omega),
            ideal,
        })
    }

    /// The driven mass's μ, or 0 if there is none.
    pub fn damping(&self) -> f64 {
        self.mass.as_ref().map_or(0.0, |mass| mass.damping)
    }

    /// Each order of the drive reaches the mass with the gain K/(K − I·Ω² + i·μ·Ω), where Ω = order·ω.
    fn respond_elastically(
        &self,
        mass: &DrivenMass,
        stiffness: f64,
        rpm: f64,
    ) -> Result<Response, ModelError> {
        let omega = rad_per_s(rpm);
        let gain = |order: f64| {
            let rate = order * omega;
            stiffness / Complex64::new(stiffness - mass.inertia * rate * rate, mass.damping * rate)
        };
        let position = mass.drive.filtered(gain);
        let limit = RESONANT_GAIN * self.travel.swing();
        if !position.iter().all(|x| x.abs() < limit) {
            return Err(ModelError::Resonance { rpm });
        }
        let acceleration = mass
            .drive
            .filtered(|order| -gain(order) * (order * omega).powi(2));
        let torque = mass.torque(&acceleration, omega);
        Ok(Response {
            ideal: self.ideal_torque(rpm),
            torque: torque.map(|torque| torque + self.friction),
            position,
            acceleration,
        })
    }

    /// M_u from the output's measured acceleration, where that determines it.
    pub fn torque_from_acceleration(&self, acceleration: &Curve, rpm: f64) -> Option<Curve> {
        let mass = self.mass.as_ref()?;
        let torque = mass.torque(&acceleration.varying(), rad_per_s(rpm));
        Some(torque.map(|torque| torque + self.friction))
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
