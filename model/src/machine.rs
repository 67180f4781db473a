//! Any mechanism that repeats as its shaft turns, reduced to functions of the shaft angle.

use std::sync::OnceLock;

use camstand_samples::{Code, Finding};

use crate::cam::jump_rpm;
use crate::error::invalid;
use crate::{
    Curve, Follower, FollowerKind, FollowerResponse, ModelError, MotionPhase, PhaseKind, Sector,
    ShaftMotion, rad_per_s,
};

/// Cams or a linkage as their shaft sees them. A slope is a derivative by the shaft angle, and a bend a second one.
///
/// The output is what the sensors are on: a linkage's `output` point, or the first cam's follower.
#[derive(Debug, Clone)]
pub struct Machine {
    /// The rigid mechanism's inertia reduced to the shaft, J(φ).
    pub inertia: Curve,
    /// J′(φ), exact rather than taken from the table.
    pub inertia_slope: Curve,
    /// What the springs and the process loads take from the shaft, at any speed.
    pub static_torque: Curve,
    /// The output's ideal travel: radians for a rocker, and otherwise metres.
    pub travel: Curve,
    /// The output's speed at a shaft speed of 1 rad/s.
    pub travel_slope: Curve,
    /// Its acceleration at a steady 1 rad/s.
    pub travel_bend: Curve,
    /// What each cam moves. A linkage has none.
    pub followers: Vec<Follower>,
    /// A constant torque against the shaft, in N·m.
    pub friction: f64,
    /// Inertia between the torque gauge and the mechanism.
    pub shaft_inertia: f64,
    /// Where the output should stand still.
    pub dwells: Vec<Sector>,
    /// Named parts of the cycle, for marking plots.
    pub phases: Vec<MotionPhase>,
    /// Reasons to doubt the description, such as a coarse table.
    pub findings: Vec<Finding>,
    /// Worked out when it is first asked for, since it takes a search.
    pub(crate) jump_rpm: OnceLock<Option<f64>>,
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
    /// The force between the first cam and its follower, or the torque on a rocker. A linkage has none.
    pub contact_force: Option<Curve>,
}

impl Machine {
    /// A shaft with these cams, and as yet no friction or inertia of its own.
    pub fn of_cams(mut followers: Vec<Follower>) -> Result<Machine, ModelError> {
        let mut inertia = Curve::from_fn(1, |_| 0.0);
        let mut inertia_slope = inertia.clone();
        let mut static_torque = inertia.clone();
        for follower in &mut followers {
            follower.cut();
            let mass = follower.inertia;
            let slope = &follower.travel.slope;
            inertia = inertia.zip(slope, |sum, slope| sum + mass * slope * slope);
            let own_slope = slope.zip(&follower.travel.bend, |slope, bend| {
                2.0 * mass * slope * bend
            });
            inertia_slope = inertia_slope.plus(&own_slope);
            let own_torque = follower
                .static_force()
                .zip(slope, |force, slope| force * slope);
            static_torque = static_torque.plus(&own_torque);
        }
        let Some(first) = followers.first() else {
            return Err(invalid("cam", "needs at least one cam"));
        };
        let travel = first.travel.clone();
        let dwells = travel
            .phases
            .iter()
            .filter(|phase| phase.kind == PhaseKind::Dwell);
        Ok(Machine {
            inertia,
            inertia_slope,
            static_torque,
            travel: travel.position,
            travel_slope: travel.slope,
            travel_bend: travel.bend,
            followers,
            friction: 0.0,
            shaft_inertia: 0.0,
            dwells: dwells.map(|phase| phase.sector).collect(),
            phases: travel.phases,
            findings: Vec::new(),
            jump_rpm: OnceLock::new(),
        })
    }

    /// Shaft turns in one cycle.
    pub fn turns(&self) -> usize {
        self.travel.turns()
    }

    /// Whether the output swings or moves along a line, as a linkage's does.
    pub fn output_kind(&self) -> FollowerKind {
        match self.followers.first() {
            Some(follower) => follower.kind,
            None => FollowerKind::Translating,
        }
    }

    /// Whether any mass is driven through something that gives.
    pub fn is_elastic(&self) -> bool {
        let mut followers = self.followers.iter();
        followers.any(|follower| follower.stiffness.is_some())
    }

    /// Whether a spring, a process load or friction under load adds to the torque.
    pub fn is_loaded(&self) -> bool {
        let mut followers = self.followers.iter();
        followers.any(|follower| {
            follower.is_spring_held() || follower.load.is_some() || follower.load_friction > 0.0
        })
    }

    /// J′·ω²/2: the part of M_i that grows with the speed.
    pub fn inertial_torque(&self, rpm: f64) -> Curve {
        let half_square = rad_per_s(rpm).powi(2) / 2.0;
        self.inertia_slope.map(|slope| slope * half_square)
    }

    /// M_i: the inertial torque, with that of the springs and the loads.
    pub fn ideal_torque(&self, rpm: f64) -> Curve {
        self.inertial_torque(rpm).plus(&self.static_torque)
    }

    /// The torque to bar the shaft slowly forwards: springs, loads and friction.
    pub fn barring_torque(&self) -> Curve {
        let mut torque = self.travel.map(|_| self.friction);
        for follower in &self.followers {
            torque = torque.plus(&follower.torque(&follower.static_force()));
        }
        torque
    }

    /// The steady state at a constant speed. Fails if an undamped mass is in resonance.
    pub fn respond(&self, rpm: f64) -> Result<Response, ModelError> {
        let mut responses = Vec::new();
        for follower in &self.followers {
            responses.push(follower.respond(rpm)?);
        }
        Ok(self.combined(responses, rpm))
    }

    /// The steady state of cams while the speed is ω(φ) over one turn, with the torque that the gauge then reads.
    pub fn respond_to(&self, speed: &Curve) -> Result<Response, ModelError> {
        self.respond_on(&ShaftMotion::new(speed.clone()))
    }

    /// The same on a shaft whose motion is worked out already, which is quicker where many machines are tried on it.
    pub fn respond_on(&self, shaft: &ShaftMotion) -> Result<Response, ModelError> {
        let mut responses = Vec::new();
        for follower in &self.followers {
            responses.push(follower.respond_on(shaft)?);
        }
        let mut response = self.combined(responses, shaft.speed.rms() / rad_per_s(1.0));
        let flywheel = shaft.acceleration.map(|rate| self.shaft_inertia * rate);
        response.torque = response.torque.plus(&flywheel);
        Ok(response)
    }

    /// The shaft's response from each follower's. With none, it is that of a rigid linkage.
    fn combined(&self, responses: Vec<FollowerResponse>, rpm: f64) -> Response {
        let ideal = self.ideal_torque(rpm);
        let mut torque = self.travel.map(|_| self.friction);
        for (follower, response) in self.followers.iter().zip(&responses) {
            torque = torque.plus(&follower.torque(&response.force));
        }
        match responses.into_iter().next() {
            Some(first) => Response {
                ideal,
                torque,
                position: first.position,
                acceleration: first.acceleration,
                contact_force: Some(first.force),
            },
            None => Response {
                torque: torque.plus(&ideal),
                ideal,
                position: self.travel.clone(),
                acceleration: self.travel_bend.map(|bend| bend * rad_per_s(rpm).powi(2)),
                contact_force: None,
            },
        }
    }

    /// M_u from the first follower's measured acceleration. Any other cam's share is the model's.
    pub fn torque_from_acceleration(&self, acceleration: &Curve, rpm: f64) -> Option<Curve> {
        let (first, others) = self.followers.split_first()?;
        let mut torque = first.torque(&first.force_from(acceleration, rpm));
        for follower in others {
            torque = torque.plus(&follower.torque(&follower.respond(rpm).ok()?.force));
        }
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
        inertial.plus(&centripetal)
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

    /// The lowest speed at which a follower that a spring holds leaves its cam.
    pub fn jump_rpm(&self) -> Option<f64> {
        let lowest = || self.followers.iter().filter_map(jump_rpm).reduce(f64::min);
        *self.jump_rpm.get_or_init(lowest)
    }

    /// Says so, with the cure, if `rpm` is above that speed.
    pub fn jump_finding(&self, rpm: f64) -> Option<Finding> {
        let jump_rpm = self.jump_rpm()?;
        if rpm <= jump_rpm {
            return None;
        }
        let text = format!(
            "the follower jumps from {jump_rpm:.0} rpm, and {rpm:.0} rpm is above that. The model assumes that it \
             stays on the cam. Run slower, or give its spring more preload"
        );
        Some(Finding::new(Code::FollowerJump, text))
    }
}
