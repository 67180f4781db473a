//! A motor and flywheel, the torque gauge, and beyond it the mechanism and its balancer.

use std::f64::consts::TAU;

use camstand_model::{ATMOSPHERE_PA, Balancer, Curve, Machine, ModelError, rad_per_s};
use camstand_stand::SimulationSpec;

use super::{Plant, Setting, Truth};

/// The drive's speed loop is slow, so it leaves the ripple within a turn to the flywheel.
const GOVERNOR_S: f64 = 0.5;
const SLEW_RAD_S2: f64 = 20.0;
const REGULATOR_S: f64 = 0.12;
/// The contact of a stand that is rigid but for its backlash: its frequency, and its damping ratio.
const CONTACT_RAD_S: f64 = TAU * 150.0;
const CONTACT_DAMPING: f64 = 0.1;
/// The midpoint rule's frequency error is (ωh)²/6.
const STEP_RAD: f64 = 0.02;

/// The shaft's angle and speed, and the driven mass's.
type State = [f64; 4];

#[derive(Clone, Copy)]
struct Spring {
    inertia: f64,
    stiffness: f64,
    damping: f64,
    contact_damping: f64,
    half_play: f64,
}

pub(crate) struct Cyclic {
    machine: Machine,
    /// The balancer, and its absolute pressure over that at no stroke.
    balancer: Option<(Balancer, Curve)>,
    spring: Option<Spring>,
    flywheel: f64,
    leak_per_s: f64,
    longest_step: f64,
    state: State,
    /// The speed that the drive aims for, and the mean load that it has learnt.
    target: f64,
    learnt_load: f64,
    p0: f64,
    set_p0: Option<f64>,
    remaining_air: f64,
    /// The way that the shaft last moved, which stiction remembers.
    approach: f64,
    full_scale: Truth,
}

/// One that keeps the ripple near 0.2 % at these speeds, even where vibration multiplies the torque.
fn usual_flywheel(machine: &Machine, from_rpm: f64, to_rpm: f64) -> f64 {
    let speeds = (0..=32).map(|step| from_rpm + (to_rpm - from_rpm) * f64::from(step) / 32.0);
    let responses = speeds
        .filter(|rpm| machine.is_elastic() && *rpm > 0.0)
        .filter_map(|rpm| machine.respond(rpm).ok());
    let k_d = responses
        .map(|at| at.torque.varying().peak() / at.ideal.peak())
        .fold(1.0, f64::max);
    (250.0 * k_d * machine.inertia.max()).max(1e-4)
}

impl Cyclic {
    /// Starts in the model's steady state at `angle`.
    pub fn new(
        mut machine: Machine,
        balancer: Option<Balancer>,
        faults: &SimulationSpec,
        setting: Setting,
        top_rpm: f64,
        angle: f64,
    ) -> Result<Cyclic, ModelError> {
        machine.shaft_inertia += faults.shaft_inertia_kg_m2;
        let half_play = faults.backlash_deg.to_radians() / 2.0;
        let spring = machine
            .mass
            .as_ref()
            .filter(|mass| mass.stiffness.is_some() || half_play > 0.0)
            .map(|mass| Spring {
                inertia: mass.inertia,
                stiffness: mass
                    .stiffness
                    .unwrap_or(mass.inertia * CONTACT_RAD_S.powi(2)),
                damping: mass.damping,
                contact_damping: if mass.stiffness.is_some() {
                    0.0
                } else {
                    2.0 * CONTACT_DAMPING * mass.inertia * CONTACT_RAD_S
                },
                half_play,
            });
        let (omega, steady, top) = (
            rad_per_s(setting.rpm),
            machine.respond(setting.rpm)?,
            rad_per_s(top_rpm),
        );
        let flywheel = faults
            .flywheel_kg_m2
            .unwrap_or_else(|| usual_flywheel(&machine, setting.rpm, top_rpm));
        let balancer = balancer.map(|cam| cam.keyed_late(faults.loader_phase_deg.to_radians()));
        let load = balancer
            .as_ref()
            .zip(setting.p0)
            .map_or(steady.torque.clone(), |(cam, p0)| {
                cam.balance(&steady.torque, p0)
            });
        // The flywheel has already given up the work done so far in the turn.
        let speed = omega
            - if omega > 0.0 {
                load.integral().at(angle)
                    / (omega * (flywheel + machine.shaft_inertia + machine.inertia.mean()))
            } else {
                0.0
            };
        let natural = spring.map_or(0.0, |spring| {
            (spring.stiffness / spring.inertia)
                .sqrt()
                .max(spring.damping / spring.inertia)
        });
        Ok(Cyclic {
            state: [
                angle,
                speed,
                steady.position.at(angle),
                omega * steady.position.derivative().at(angle),
            ],
            full_scale: Truth {
                torque: machine.ideal_torque(top_rpm).peak() + machine.friction,
                acceleration: machine.travel_bend.peak() * top * top,
                pressure: 1e5,
                ..Default::default()
            },
            balancer: balancer.map(|cam| {
                (
                    cam.clone(),
                    cam.pressure(0.0).map(|p| 1.0 + p / ATMOSPHERE_PA),
                )
            }),
            machine,
            spring,
            flywheel,
            leak_per_s: faults.leak_pct_per_min / 6000.0,
            longest_step: STEP_RAD / natural.max(top),
            target: omega,
            learnt_load: load.mean(),
            p0: setting.p0.unwrap_or(0.0),
            set_p0: setting.p0,
            remaining_air: 1.0,
            approach: 1.0,
        })
    }

    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    /// The state's rate of change under a motor torque; with `None`, the shaft is held.
    fn dynamics(
        &self,
        [turned, speed, swing, swing_rate]: State,
        motor: Option<f64>,
    ) -> (State, Truth) {
        let (machine, cycle) = (&self.machine, TAU * self.machine.turns() as f64);
        let angle = turned - cycle * (turned / cycle).floor();
        let (mut load, mut inertia, mut pressure) =
            (machine.friction * self.approach, machine.shaft_inertia, 0.0);
        if let Some((cam, compression)) = self.balancer.as_ref().filter(|_| self.set_p0.is_some()) {
            pressure = (self.p0 + ATMOSPHERE_PA) * compression.at(angle) - ATMOSPHERE_PA;
            let torque = pressure * cam.loader.area * cam.lift_slope.at(angle);
            load += torque + cam.loader.loss * torque.abs();
        }
        let slope = machine.travel_slope.at(angle);
        let free = self
            .spring
            .zip(machine.mass.as_ref())
            .map(|(spring, mass)| {
                let (twist, drive_slope) = (
                    mass.drive.at_with_slope(&mass.drive_slope, angle) - swing,
                    mass.drive_slope.at(angle),
                );
                let pressed = twist - twist.clamp(-spring.half_play, spring.half_play);
                let force = if pressed == 0.0 {
                    0.0
                } else {
                    spring.stiffness * pressed
                        + spring.contact_damping * (drive_slope * speed - swing_rate)
                };
                load += force * drive_slope;
                (force - spring.damping * swing_rate) / spring.inertia
            });
        if free.is_none() {
            inertia += machine.inertia.at(angle);
            load += machine.inertia_slope.at(angle) * speed * speed / 2.0
                + machine.mass.as_ref().map_or(0.0, |mass| mass.damping) * slope * slope * speed;
        }
        let rate = motor.map_or(0.0, |motor| (motor - load) / (self.flywheel + inertia));
        let acceleration =
            free.unwrap_or_else(|| machine.travel_bend.at(angle) * speed * speed + slope * rate);
        let swing = if free.is_some() {
            swing
        } else {
            machine.travel.at(angle)
        };
        let mass_rates = if free.is_some() {
            [swing_rate, acceleration]
        } else {
            [0.0; 2]
        };
        (
            [speed, rate, mass_rates[0], mass_rates[1]],
            Truth {
                angle: turned,
                speed,
                torque: load + inertia * rate,
                acceleration,
                pressure,
                swing,
            },
        )
    }

    fn govern(&mut self, seconds: f64, rpm: f64) -> Option<f64> {
        let slew = SLEW_RAD_S2.max(self.target) * seconds;
        let change = (rad_per_s(rpm) - self.target).clamp(-slew, slew);
        self.target += change;
        if self.target == 0.0 {
            self.state[1] = 0.0;
            return None;
        }
        let (inertia, error) = (
            self.flywheel + self.machine.shaft_inertia,
            self.target - self.state[1],
        );
        self.approach = 1.0;
        self.learnt_load += inertia * error * seconds / (2.0 * GOVERNOR_S).powi(2);
        Some(self.learnt_load + inertia * (error / GOVERNOR_S + change / seconds))
    }
}

impl Plant for Cyclic {
    fn advance(&mut self, seconds: f64, setting: Setting) -> Truth {
        if setting.p0 != self.set_p0 {
            (self.set_p0, self.remaining_air) = (setting.p0, 1.0);
        }
        self.remaining_air *= 1.0 - (self.leak_per_s * seconds).min(1.0);
        self.p0 += (setting.p0.unwrap_or(0.0) * self.remaining_air - self.p0)
            * (seconds / REGULATOR_S).min(1.0);
        let steps = (seconds / self.longest_step).ceil().max(1.0);
        let (step, mut motor) = (seconds / steps, None);
        for _ in 0..steps as usize {
            motor = self.govern(step, setting.rpm);
            let (state, rates) = (self.state, self.dynamics(self.state, motor).0);
            let middle = self
                .dynamics(
                    std::array::from_fn(|i| state[i] + rates[i] * step / 2.0),
                    motor,
                )
                .0;
            self.state = std::array::from_fn(|i| state[i] + middle[i] * step);
        }
        self.dynamics(self.state, motor).1
    }

    fn full_scale(&self) -> Truth {
        self.full_scale
    }

    fn bar(&mut self, angle: f64) {
        let change = angle - self.state[0] + TAU * ((self.state[0] - angle) / TAU).round();
        self.approach = change.signum();
        self.state = [
            self.state[0] + change,
            0.0,
            self.machine.travel.at(angle),
            0.0,
        ];
    }
}
