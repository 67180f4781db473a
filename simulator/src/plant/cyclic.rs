//! A cam or a linkage, driven by a governed motor through a flywheel.
//!
//! The equations of `mechanics` are integrated by the midpoint rule. Its step is fixed at the start, from the
//! scenario's top speed and the mass's natural frequency, so it is less accurate if the speed is later raised far
//! beyond both. The run starts in the model's steady state, and so needs no time to settle.

use std::f64::consts::TAU;

use camstand_model::{Balancer, Curve, Machine, ModelError, rad_per_s};
use camstand_stand::SimulationSpec;

use super::balancer::SimulatedBalancer;
use super::follower::{MassState, SimulatedFollower};
use super::governor::Governor;
use super::mechanics::{Forcing, Mechanics, PlantState};
use super::regulator::AirRegulator;
use super::{Controls, Plant, Truth};

/// The fastest motion's phase in one step, ωh. The midpoint rule's frequency error is (ωh)²/6.
const STEP_RAD: f64 = 0.02;
/// A flywheel of this many times the mechanism's greatest inertia keeps the ripple near 0.2 %.
const FLYWHEEL_RATIO: f64 = 250.0;
/// Gives the motor something to turn when the mechanism has no mass.
const LEAST_FLYWHEEL_KG_M2: f64 = 1e-4;
/// The steps in which a ramp is searched for its worst vibration.
const RAMP_STEPS: u16 = 32;
/// A drive is firm below this share of the top speed, which keeps the ripple within about 2 %.
const FIRM_SHARE: f64 = 0.3;
/// The rough size of a loader's pressure: one bar.
const USUAL_PRESSURE_PA: f64 = 1e5;

/// The mechanics, their drive and their air, as they are now.
pub(super) struct CyclicPlant {
    mechanics: Mechanics,
    governor: Governor,
    regulator: AirRegulator,
    state: PlantState,
    /// Room for the middle of a step, and for the rates of change.
    middle: PlantState,
    rates: PlantState,
    /// The way that the shaft last moved, 1 or −1.
    direction: f64,
    top_rpm: f64,
    longest_step_s: f64,
}

impl CyclicPlant {
    /// Starts in the model's steady state at `angle`. `top_rpm` is the highest speed expected.
    pub fn new(
        mut machine: Machine,
        balancer: Option<Balancer>,
        faults: &SimulationSpec,
        controls: Controls,
        top_rpm: f64,
        angle: f64,
    ) -> Result<CyclicPlant, ModelError> {
        machine.shaft_inertia += faults.shaft_inertia_kg_m2;
        let balancer = balancer.map(|cam| cam.keyed_late(faults.loader_phase_deg.to_radians()));
        let mean_speed = rad_per_s(controls.rpm);
        let steady = machine.respond(controls.rpm)?;
        let load = match (&balancer, controls.setting) {
            (Some(cam), Some(setting)) => {
                cam.at_speed(controls.rpm).balance(&steady.torque, setting)
            }
            _ => steady.torque,
        };
        let flywheel = match faults.flywheel_kg_m2 {
            Some(given) => given,
            None => usual_flywheel(&machine, controls.rpm, top_rpm),
        };
        let inertia = flywheel + machine.shaft_inertia;
        let has_air = balancer
            .as_ref()
            .is_some_and(|cam| cam.loader.pneumatic().is_some());
        let leak_pct_per_min = if has_air {
            faults.leak_pct_per_min
        } else {
            0.0
        };
        let balancer = balancer.map(|cam| SimulatedBalancer::new(cam, mean_speed));
        let state = PlantState {
            angle,
            speed: speed_at(angle, mean_speed, &load, inertia + machine.inertia.mean()),
            cooled: balancer
                .as_ref()
                .map_or(0.0, |cam| cam.steady_cooled(angle)),
            masses: steady_masses(&machine, controls.rpm, angle)?,
        };
        let followers = machine.followers.iter();
        let mechanics = Mechanics {
            followers: followers
                .map(|follower| SimulatedFollower::new(follower, faults.backlash_deg))
                .collect(),
            machine,
            flywheel,
            balancer,
        };
        let firm_rpm = if controls.has_drive {
            FIRM_SHARE * top_rpm
        } else {
            0.0
        };
        Ok(CyclicPlant {
            longest_step_s: STEP_RAD / mechanics.fastest_rad_s().max(rad_per_s(top_rpm)),
            mechanics,
            governor: Governor {
                inertia,
                target_speed: mean_speed,
                learnt_load: load.mean(),
                firm_below: rad_per_s(firm_rpm),
                last_load: load.mean(),
            },
            regulator: AirRegulator::new(controls.setting, leak_pct_per_min),
            middle: state.clone(),
            rates: state.clone(),
            state,
            direction: 1.0,
            top_rpm,
        })
    }

    /// The step of the integration, unless the scans come faster.
    pub fn longest_step_s(&self) -> f64 {
        self.longest_step_s
    }

    fn forcing(&self, motor_torque: Option<f64>) -> Forcing {
        Forcing {
            motor_torque,
            setting: self.regulator.p0(),
            direction: self.direction,
        }
    }

    /// One step of the midpoint rule. Returns the motor's torque during it.
    fn step(&mut self, step_s: f64, rpm: f64) -> Option<f64> {
        let motor_torque = self.governor.motor_torque(step_s, rpm, self.state.speed);
        match motor_torque {
            Some(_) => self.direction = 1.0,
            None => self.state.speed = 0.0,
        }
        let forcing = self.forcing(motor_torque);
        self.mechanics
            .dynamics(&self.state, forcing, &mut self.rates);
        self.middle.copy_from(&self.state);
        self.middle.advance(step_s / 2.0, &self.rates);
        let middle = self
            .mechanics
            .dynamics(&self.middle, forcing, &mut self.rates);
        let shaft_torque = self.mechanics.machine.shaft_inertia * self.rates.speed;
        self.governor.last_load = middle.torque - shaft_torque;
        self.state.advance(step_s, &self.rates);
        motor_torque
    }
}

impl Plant for CyclicPlant {
    fn advance(&mut self, seconds: f64, controls: Controls) -> Truth {
        self.regulator.advance(seconds, controls.setting);
        let steps = (seconds / self.longest_step_s).ceil().max(1.0);
        let step_s = seconds / steps;
        let mut motor_torque = None;
        for _ in 0..steps as usize {
            motor_torque = self.step(step_s, controls.rpm);
        }
        let forcing = self.forcing(motor_torque);
        self.mechanics
            .dynamics(&self.state, forcing, &mut self.rates)
    }

    fn full_scale(&self) -> Truth {
        let machine = &self.mechanics.machine;
        let top_speed = rad_per_s(self.top_rpm);
        Truth {
            torque: machine.ideal_torque(self.top_rpm).peak() + machine.friction,
            acceleration: machine.travel_bend.peak() * top_speed * top_speed,
            pressure: USUAL_PRESSURE_PA,
            swing: machine.travel.swing(),
            ..Default::default()
        }
    }

    fn jam(&mut self) {
        self.governor.target_speed = 0.0;
    }

    fn bar(&mut self, angle: f64) {
        // The shorter way round.
        let whole_turns = ((self.state.angle - angle) / TAU).round();
        let change = angle - self.state.angle + TAU * whole_turns;
        self.direction = change.signum();
        self.state.angle += change;
        self.state.speed = 0.0;
        for (mass, follower) in self.state.masses.iter_mut().zip(&self.mechanics.followers) {
            *mass = follower.resting(angle);
        }
    }
}

/// Each follower's mass at an angle of the model's steady state.
fn steady_masses(machine: &Machine, rpm: f64, angle: f64) -> Result<Vec<MassState>, ModelError> {
    let mut masses = Vec::new();
    for follower in &machine.followers {
        let position = follower.respond(rpm)?.position;
        masses.push(MassState {
            position: position.at(angle),
            speed: rad_per_s(rpm) * position.derivative().at(angle),
        });
    }
    Ok(masses)
}

/// The steady speed at an angle: the flywheel has already given up the work done so far in the turn.
fn speed_at(angle: f64, mean_speed: f64, load: &Curve, inertia: f64) -> f64 {
    if mean_speed > 0.0 {
        mean_speed - load.integral().at(angle) / (mean_speed * inertia)
    } else {
        mean_speed
    }
}

/// One that keeps the ripple near 0.2 % at these speeds, even where vibration multiplies the torque.
fn usual_flywheel(machine: &Machine, from_rpm: f64, to_rpm: f64) -> f64 {
    let mut k_d = 1f64;
    for step in 0..=RAMP_STEPS {
        let rpm = from_rpm + (to_rpm - from_rpm) * f64::from(step) / f64::from(RAMP_STEPS);
        if machine.is_elastic()
            && rpm > 0.0
            && let Ok(response) = machine.respond(rpm)
        {
            k_d = k_d.max(response.torque.varying().peak() / response.ideal.peak());
        }
    }
    // Springs and loads need as much of a flywheel as a mass that stores their energy at this speed.
    let slowest = rad_per_s(if from_rpm > 0.0 { from_rpm } else { to_rpm });
    let static_inertia = 2.0 * machine.static_torque.integral().swing() / (slowest * slowest);
    (FLYWHEEL_RATIO * k_d * (machine.inertia.max() + static_inertia)).max(LEAST_FLYWHEEL_KG_M2)
}
