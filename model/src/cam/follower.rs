//! One cam's follower: its mass, its spring and its load, and the force with which the cam moves it.
//!
//! A force is a torque for a rocker, and a mass its inertia. With y the cam's travel and y_m the mass's, the cam
//! pushes with Q = m·ÿ_m + μ·ẏ_m + k·y_m + P + L. If the follower is rigid, y_m = y; otherwise Q = K·(y − y_m).

use rustfft::num_complex::Complex64;

use super::{FollowerKind, Law, Travel};
use crate::{Curve, ModelError, STEPS, ShaftMotion, rad_per_s};

/// A response this many times the travel is a resonance, bounded only by rounding.
const RESONANT_GAIN: f64 = 1e6;

/// A mass that a cam moves, directly or through something elastic. All in SI.
#[derive(Debug, Clone)]
pub struct Follower {
    /// Decides the units of the rest.
    pub kind: FollowerKind,
    /// How the mass is meant to move.
    pub travel: Travel,
    /// The law of the first stroke. A table has none.
    pub law: Option<Law>,
    /// m: the mass, or a rocker's inertia.
    pub inertia: f64,
    /// μ, the viscous drag on the mass.
    pub damping: f64,
    /// K; `None` if rigid.
    pub stiffness: Option<f64>,
    /// k, the return spring's rate.
    pub spring: f64,
    /// P, the spring's force at position 0.
    pub preload: f64,
    /// L(φ), the process load against the rise.
    pub load: Option<Curve>,
    /// The share of the cam's torque that friction adds, in either direction.
    pub load_friction: f64,
    /// The speed at which the cam is corrected for the follower's elasticity.
    pub polydyne_rpm: Option<f64>,
    /// The cam as cut: the travel, with any polydyne correction. [`Machine::of_cams`](crate::Machine::of_cams) sets it.
    pub drive: Curve,
    /// Its derivative by the shaft angle.
    pub drive_slope: Curve,
}

/// One follower's periodic steady state.
#[derive(Debug, Clone)]
pub struct FollowerResponse {
    /// y_m.
    pub position: Curve,
    /// Its second derivative in time.
    pub acceleration: Curve,
    /// Q. Below 0, the cam has to pull.
    pub force: Curve,
}

impl Follower {
    /// Whether only a spring holds it on the cam. Without one, the cam is taken to pull as well as push.
    pub fn is_spring_held(&self) -> bool {
        self.spring > 0.0 || self.preload > 0.0
    }

    /// L at a grid point.
    fn load_at(&self, i: usize) -> f64 {
        self.load.as_ref().map_or(0.0, |load| load[i % STEPS])
    }

    /// k·y + P + L: the force on a rigid follower at rest.
    pub fn static_force(&self) -> Curve {
        let position = &self.travel.position;
        (0..STEPS)
            .map(|i| self.spring * position[i] + self.preload + self.load_at(i))
            .collect()
    }

    /// Cuts the cam. A polydyne one leads by the deflection Q/K, but for the preload's, which is constant.
    pub(crate) fn cut(&mut self) {
        let travel = &self.travel;
        self.drive = travel.position.clone();
        self.drive_slope = travel.slope.clone();
        let (Some(rpm), Some(stiffness)) = (self.polydyne_rpm, self.stiffness) else {
            return;
        };
        let omega = rad_per_s(rpm);
        let led = |curve: &Curve, slope: &Curve, bend: &Curve, load: &Curve| -> Curve {
            let force_at = |i: usize| {
                let dynamic = omega * (self.inertia * omega * bend[i] + self.damping * slope[i]);
                dynamic + self.spring * curve[i] + load[i]
            };
            (0..STEPS)
                .map(|i| curve[i] + force_at(i) / stiffness)
                .collect()
        };
        let load: Curve = (0..STEPS).map(|i| self.load_at(i)).collect();
        let drive = led(&travel.position, &travel.slope, &travel.bend, &load);
        let drive_slope = led(
            &travel.slope,
            &travel.bend,
            &travel.jerk,
            &load.differenced(),
        );
        self.drive = drive;
        self.drive_slope = drive_slope;
    }

    /// The steady state at a constant speed. Fails if an undamped mass is in resonance.
    pub fn respond(&self, rpm: f64) -> Result<FollowerResponse, ModelError> {
        let omega = rad_per_s(rpm);
        match self.stiffness {
            Some(stiffness) => self.vibrate(stiffness, &self.drive, self.load.as_ref(), rpm),
            None => Ok(self.follow(&Curve::from_fn(1, |_| omega), &Curve::from_fn(1, |_| 0.0))),
        }
    }

    /// The same while the shaft's speed ripples.
    pub(crate) fn respond_on(&self, shaft: &ShaftMotion) -> Result<FollowerResponse, ModelError> {
        let Some(stiffness) = self.stiffness else {
            return Ok(self.follow(&shaft.speed, &shaft.acceleration));
        };
        // The mass answers in time, so the cam is put on an even grid of time, and the answer put back.
        let timing = shaft.timing();
        let angles = &timing.angles;
        let drive = angles.map(|angle| self.drive.at_with_slope(&self.drive_slope, angle));
        let load = self
            .load
            .as_ref()
            .map(|load| angles.map(|angle| load.at(angle)));
        let in_time = self.vibrate(stiffness, &drive, load.as_ref(), timing.rpm)?;
        let by_angle = |curve: &Curve| timing.times.map(|time| curve.at(time));
        Ok(FollowerResponse {
            position: by_angle(&in_time.position),
            acceleration: by_angle(&in_time.acceleration),
            force: by_angle(&in_time.force),
        })
    }

    /// A rigid follower, on a shaft with the speed ω(φ) and the acceleration ω̇(φ).
    fn follow(&self, speed: &Curve, shaft_acceleration: &Curve) -> FollowerResponse {
        let Travel { slope, bend, .. } = &self.travel;
        let acceleration: Curve = (0..STEPS)
            .map(|i| bend[i] * speed[i] * speed[i] + slope[i] * shaft_acceleration[i])
            .collect();
        let at_rest = self.static_force();
        let force_at = |i: usize| {
            self.inertia * acceleration[i] + self.damping * slope[i] * speed[i] + at_rest[i]
        };
        FollowerResponse {
            position: self.travel.position.clone(),
            force: (0..STEPS).map(force_at).collect(),
            acceleration,
        }
    }

    /// Each order of K·y − P − L moves the mass by 1/(K + k − m·Ω² + i·μ·Ω), where Ω = order·ω.
    fn vibrate(
        &self,
        stiffness: f64,
        drive: &Curve,
        load: Option<&Curve>,
        rpm: f64,
    ) -> Result<FollowerResponse, ModelError> {
        let omega = rad_per_s(rpm);
        let held_back = match load {
            Some(load) => load.map(|load| load + self.preload),
            None => drive.map(|_| self.preload),
        };
        let mut terms = drive
            .zip(&held_back, |y, held| stiffness * y - held)
            .spectrum();
        for (order, term) in terms.iter_mut().enumerate() {
            let rate = order as f64 * omega;
            let elastic = stiffness + self.spring - self.inertia * rate * rate;
            *term /= Complex64::new(elastic, self.damping * rate);
        }
        let position = Curve::from_spectrum(1, &terms);
        let limit = RESONANT_GAIN * self.travel.position.swing();
        if !position.iter().all(|y| y.abs() < limit) {
            let key = self.kind.keys().damping;
            return Err(ModelError::Resonance { rpm, key });
        }
        let response = |gain: &dyn Fn(f64) -> Complex64| {
            let orders = terms.iter().enumerate();
            let scaled: Vec<_> = orders
                .map(|(order, term)| term * gain(order as f64 * omega))
                .collect();
            Curve::from_spectrum(1, &scaled)
        };
        // Q is summed from its parts, since K·(y − y_m) is all rounding on a stiff follower.
        let moving = response(&|rate| {
            Complex64::new(
                self.spring - self.inertia * rate * rate,
                self.damping * rate,
            )
        });
        Ok(FollowerResponse {
            force: moving.plus(&held_back),
            acceleration: response(&|rate| (-rate * rate).into()),
            position,
        })
    }

    /// Q from the mass's measured acceleration, over a cycle of any length.
    pub(crate) fn force_from(&self, acceleration: &Curve, rpm: f64) -> Curve {
        let acceleration = acceleration.varying();
        let speed = acceleration.integral().map(|sum| sum / rad_per_s(rpm));
        // The spring is stretched by the cam's travel less the deflection Q/K.
        let relief = 1.0
            + self
                .stiffness
                .map_or(0.0, |stiffness| self.spring / stiffness);
        let force_at = |i: usize| {
            let at_rest = self.spring * self.drive[i % STEPS] + self.preload + self.load_at(i);
            (self.inertia * acceleration[i] + self.damping * speed[i] + at_rest) / relief
        };
        (0..acceleration.len()).map(force_at).collect()
    }

    /// What the cam takes from the shaft to push with `force`: Q·y′ and its friction.
    pub(crate) fn torque(&self, force: &Curve) -> Curve {
        force.zip(&self.drive_slope, |force, slope| {
            force * slope + self.load_friction * (force * slope).abs()
        })
    }
}
