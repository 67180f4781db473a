//! One cam's follower, in time.
//!
//! A rigid one moves with its cam. Elasticity or backlash frees its mass, which then loads the cam only through a
//! coupling. Either way it stays in contact, as the model assumes: the cam may pull as well as push.

use std::f64::consts::TAU;

use camstand_model::{Follower, FollowerKind};

/// The natural frequency of the contact in a stand that is rigid but for its backlash.
const CONTACT_RAD_S: f64 = TAU * 150.0;
/// That contact's damping ratio, so that the mass rattles a few times and settles.
const CONTACT_DAMPING: f64 = 0.1;

/// A free mass's variables, or their rates of change.
#[derive(Clone, Copy, Default)]
pub(super) struct MassState {
    /// In radians or metres.
    pub position: f64,
    /// The same each second.
    pub speed: f64,
}

/// What a follower does at one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct FollowerMoment {
    /// What it takes from the shaft, if that does not accelerate.
    pub torque: f64,
    /// The inertia that it adds to the shaft's.
    pub inertia: f64,
    /// Where its mass is.
    pub position: f64,
    /// The mass's acceleration, if the shaft has none.
    pub acceleration: f64,
    /// What each rad/s² of the shaft adds to that.
    pub lever: f64,
}

/// What joins a free mass to its cam.
#[derive(Clone, Copy)]
struct Coupling {
    stiffness: f64,
    /// Acts across the coupling, and only while it is pressed.
    contact_damping: f64,
    half_play: f64,
}

impl Coupling {
    /// The force on the mass, which is none within the play.
    fn force(&self, deflection: f64, deflection_speed: f64) -> f64 {
        let pressed = deflection - deflection.clamp(-self.half_play, self.half_play);
        if pressed == 0.0 {
            return 0.0;
        }
        self.stiffness * pressed + self.contact_damping * deflection_speed
    }
}

/// A follower, with any play that the stand file does not declare.
pub(super) struct SimulatedFollower {
    follower: Follower,
    /// `None` if the mass follows the cam exactly.
    coupling: Option<Coupling>,
}

impl SimulatedFollower {
    /// Only a rocker has the backlash.
    pub fn new(follower: &Follower, backlash_deg: f64) -> SimulatedFollower {
        let half_play = match follower.kind {
            FollowerKind::Rocker => backlash_deg.to_radians() / 2.0,
            FollowerKind::Translating => 0.0,
        };
        let coupling = match follower.stiffness {
            Some(stiffness) => Some(Coupling {
                stiffness,
                contact_damping: 0.0,
                half_play,
            }),
            None if half_play > 0.0 => Some(Coupling {
                stiffness: follower.inertia * CONTACT_RAD_S.powi(2),
                contact_damping: 2.0 * CONTACT_DAMPING * follower.inertia * CONTACT_RAD_S,
                half_play,
            }),
            None => None,
        };
        SimulatedFollower {
            follower: follower.clone(),
            coupling,
        }
    }

    /// The fastest rate at which a free mass vibrates or is damped, or 0 if it is not free.
    pub fn fastest_rad_s(&self) -> f64 {
        let Some(coupling) = self.coupling else {
            return 0.0;
        };
        let follower = &self.follower;
        let natural = ((coupling.stiffness + follower.spring) / follower.inertia).sqrt();
        natural.max(follower.damping / follower.inertia)
    }

    /// The mass at rest, with the shaft stopped at `angle`.
    pub fn resting(&self, angle: f64) -> MassState {
        let mut position = self.follower.drive.at(angle);
        if let Some(coupling) = self.coupling {
            position -=
                self.held_back(position, angle) / (coupling.stiffness + self.follower.spring);
        }
        MassState {
            position,
            speed: 0.0,
        }
    }

    /// The force of the spring and the load on a mass at `position`.
    fn held_back(&self, position: f64, angle: f64) -> f64 {
        let follower = &self.follower;
        let load = follower.load.as_ref().map_or(0.0, |load| load.at(angle));
        follower.spring * position + follower.preload + load
    }

    /// With the shaft at `angle` and `speed`. Friction opposes `direction`, and `mass` counts only if it is free.
    pub fn moment(
        &self,
        angle: f64,
        speed: f64,
        direction: f64,
        mass: MassState,
    ) -> FollowerMoment {
        let follower = &self.follower;
        let slope = follower.drive_slope.at(angle);
        let cam = follower.drive.at_with_slope(&follower.drive_slope, angle);
        let mut moment = FollowerMoment::default();
        let force = if let Some(coupling) = self.coupling {
            let force = coupling.force(cam - mass.position, slope * speed - mass.speed);
            let resistance = follower.damping * mass.speed + self.held_back(mass.position, angle);
            moment.position = mass.position;
            moment.acceleration = (force - resistance) / follower.inertia;
            force
        } else {
            moment.position = cam;
            moment.acceleration = follower.travel.bend.at(angle) * speed * speed;
            moment.lever = slope;
            moment.inertia = follower.inertia * slope * slope;
            let resistance = follower.damping * slope * speed + self.held_back(cam, angle);
            follower.inertia * moment.acceleration + resistance
        };
        moment.torque = force * slope + direction * follower.load_friction * (force * slope).abs();
        moment
    }
}
