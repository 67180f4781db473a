//! The equations of motion of a flywheel, the torque gauge, and beyond it the mechanism and its balancer.
//!
//! Each part takes a torque from the shaft and adds an inertia to it: (J_f + ΣJ)·ω̇ = M_motor − ΣM.

use std::f64::consts::TAU;

use camstand_model::Machine;

use super::Truth;
use super::balancer::{BalancerMoment, SimulatedBalancer};
use super::follower::{FollowerMoment, MassState, SimulatedFollower};

/// The variables that are integrated, or their rates of change.
#[derive(Clone)]
pub(super) struct PlantState {
    /// The shaft's angle, which goes on growing past a turn.
    pub angle: f64,
    /// The shaft's speed.
    pub speed: f64,
    /// The squeeze that the loader's air has cooled down from.
    pub cooled: f64,
    /// One for each follower. It is only used if the mass is free.
    pub masses: Vec<MassState>,
}

impl PlantState {
    /// Takes the values of `other`, with no allocation.
    pub fn copy_from(&mut self, other: &PlantState) {
        self.angle = other.angle;
        self.speed = other.speed;
        self.cooled = other.cooled;
        self.masses.copy_from_slice(&other.masses);
    }

    /// Moves on for a time at constant `rates`.
    pub fn advance(&mut self, seconds: f64, rates: &PlantState) {
        self.angle += rates.angle * seconds;
        self.speed += rates.speed * seconds;
        self.cooled += rates.cooled * seconds;
        for (mass, rate) in self.masses.iter_mut().zip(&rates.masses) {
            mass.position += rate.position * seconds;
            mass.speed += rate.speed * seconds;
        }
    }
}

/// What acts on the mechanics from outside during a step.
#[derive(Clone, Copy)]
pub(super) struct Forcing {
    /// `None` if the shaft is held.
    pub motor_torque: Option<f64>,
    /// The loader's setting in SI; `None` if it is disconnected.
    pub setting: Option<f64>,
    /// The way that the shaft last moved, 1 or −1, which stiction remembers.
    pub direction: f64,
}

/// Everything on the shaft.
pub(super) struct Mechanics {
    /// The mechanism, with any undeclared inertia added to its shaft's.
    pub machine: Machine,
    /// The inertia on the motor's side of the gauge, in kg·m².
    pub flywheel: f64,
    /// One for each of the machine's. A linkage has none.
    pub followers: Vec<SimulatedFollower>,
    /// `None` if the stand has no loader.
    pub balancer: Option<SimulatedBalancer>,
}

impl Mechanics {
    /// The fastest rate at which anything but the shaft moves or settles, or 0.
    pub fn fastest_rad_s(&self) -> f64 {
        let of_air = self
            .balancer
            .as_ref()
            .map_or(0.0, SimulatedBalancer::fastest_rad_s);
        let of_masses = self.followers.iter().map(SimulatedFollower::fastest_rad_s);
        of_masses.fold(of_air, f64::max)
    }

    /// Fills in the `rates` of change in a state, and returns what the sensors would read.
    pub fn dynamics(&self, state: &PlantState, forcing: Forcing, rates: &mut PlantState) -> Truth {
        let cycle = TAU * self.machine.turns() as f64;
        let angle = state.angle - cycle * (state.angle / cycle).floor();
        let mut balancer = BalancerMoment::default();
        if let (Some(simulated), Some(setting)) = (&self.balancer, forcing.setting) {
            balancer =
                simulated.moment(angle, state.speed, forcing.direction, setting, state.cooled);
        }
        let mut load = self.machine.friction * forcing.direction + balancer.torque;
        let mut inertia = self.machine.shaft_inertia + balancer.inertia;
        let mut output = FollowerMoment::default();
        if self.followers.is_empty() {
            output = self.linkage_moment(angle, state.speed);
            load += output.torque;
            inertia += output.inertia;
        }
        for (index, follower) in self.followers.iter().enumerate() {
            let mass = state.masses[index];
            let moment = follower.moment(angle, state.speed, forcing.direction, mass);
            load += moment.torque;
            inertia += moment.inertia;
            rates.masses[index] = MassState {
                position: mass.speed,
                speed: moment.acceleration,
            };
            if index == 0 {
                output = moment;
            }
        }
        rates.angle = state.speed;
        rates.cooled = balancer.cooling_rate;
        rates.speed = match forcing.motor_torque {
            Some(torque) => (torque - load) / (self.flywheel + inertia),
            None => 0.0,
        };
        Truth {
            angle: state.angle,
            speed: state.speed,
            torque: load + inertia * rates.speed,
            acceleration: output.acceleration + output.lever * rates.speed,
            pressure: balancer.pressure,
            swing: output.position,
        }
    }

    /// A linkage is one rigid part, with the torque J′·ω²/2.
    fn linkage_moment(&self, angle: f64, speed: f64) -> FollowerMoment {
        let machine = &self.machine;
        FollowerMoment {
            torque: machine.inertia_slope.at(angle) * speed * speed / 2.0,
            inertia: machine.inertia.at(angle),
            position: machine.travel.at(angle),
            acceleration: machine.travel_bend.at(angle) * speed * speed,
            lever: machine.travel_slope.at(angle),
        }
    }
}
