//! The equations of motion of a flywheel, the torque gauge, and beyond it the mechanism and its balancer.
//!
//! A rigid mechanism has one degree of freedom: (J_f + J)·ω̇ = M_motor − M_load − J′·ω²/2. An elastic shaft or
//! backlash frees the driven mass, which then loads the cam only through a spring.

use std::f64::consts::TAU;

use camstand_model::{ATMOSPHERE_PA, Balancer, Curve, DrivenMass, Machine};

use super::Truth;

/// The natural frequency of the contact in a stand that is rigid but for its backlash.
const CONTACT_RAD_S: f64 = TAU * 150.0;
/// That contact's damping ratio, so that the mass rattles a few times and settles.
const CONTACT_DAMPING: f64 = 0.1;

/// The variables that are integrated, or their rates of change.
#[derive(Clone, Copy)]
pub(super) struct ShaftAndMass {
    /// The shaft's angle, which goes on growing past a turn.
    pub angle: f64,
    /// The shaft's speed.
    pub speed: f64,
    /// The driven mass's angle. It is only used if the mass is free.
    pub swing: f64,
    /// That mass's speed.
    pub swing_speed: f64,
}

impl ShaftAndMass {
    /// The variables after a time at constant `rates`.
    pub fn after(self, seconds: f64, rates: ShaftAndMass) -> ShaftAndMass {
        ShaftAndMass {
            angle: self.angle + rates.angle * seconds,
            speed: self.speed + rates.speed * seconds,
            swing: self.swing + rates.swing * seconds,
            swing_speed: self.swing_speed + rates.swing_speed * seconds,
        }
    }
}

/// What acts on the mechanics from outside during a step.
#[derive(Clone, Copy)]
pub(super) struct Forcing {
    /// `None` if the shaft is held.
    pub motor_torque: Option<f64>,
    /// The loader's pressure at no stroke; `None` if it is disconnected.
    pub p0: Option<f64>,
    /// The way that the shaft last moved, 1 or −1, which stiction remembers.
    pub direction: f64,
}

/// The equations of motion, evaluated at one moment.
pub(super) struct Dynamics {
    /// How fast each variable changes.
    pub rates: ShaftAndMass,
    /// What the sensors would read.
    pub truth: Truth,
}

/// What joins a free mass to its cam.
#[derive(Clone, Copy)]
struct Spring {
    stiffness: f64,
    /// Acts across the spring, and only while it is pressed.
    contact_damping: f64,
    half_play_rad: f64,
}

impl Spring {
    /// `None` if the mass follows the cam exactly.
    fn new(mass: &DrivenMass, backlash_deg: f64) -> Option<Spring> {
        let half_play_rad = backlash_deg.to_radians() / 2.0;
        match mass.stiffness {
            Some(stiffness) => Some(Spring {
                stiffness,
                contact_damping: 0.0,
                half_play_rad,
            }),
            None if half_play_rad > 0.0 => Some(Spring {
                stiffness: mass.inertia * CONTACT_RAD_S.powi(2),
                contact_damping: 2.0 * CONTACT_DAMPING * mass.inertia * CONTACT_RAD_S,
                half_play_rad,
            }),
            None => None,
        }
    }

    /// The torque on the mass, which is none within the play.
    fn torque(&self, twist: f64, twist_speed: f64) -> f64 {
        let pressed = twist - twist.clamp(-self.half_play_rad, self.half_play_rad);
        if pressed == 0.0 {
            return 0.0;
        }
        self.stiffness * pressed + self.contact_damping * twist_speed
    }
}

/// A balancer, with its absolute pressure over that at no stroke at each angle.
struct TabulatedBalancer {
    cam: Balancer,
    compression: Curve,
}

/// Everything on the shaft.
pub(super) struct Mechanics {
    /// The mechanism, with any undeclared inertia added to its shaft's.
    pub machine: Machine,
    /// The inertia on the motor's side of the gauge, in kg·m².
    flywheel: f64,
    balancer: Option<TabulatedBalancer>,
    spring: Option<Spring>,
}

impl Mechanics {
    /// Backlash has no effect on a machine without a driven mass.
    pub fn new(
        machine: Machine,
        balancer: Option<Balancer>,
        flywheel: f64,
        backlash_deg: f64,
    ) -> Mechanics {
        let spring = match &machine.mass {
            Some(mass) => Spring::new(mass, backlash_deg),
            None => None,
        };
        let balancer = balancer.map(|cam| TabulatedBalancer {
            compression: cam.pressure(0.0).map(|gauge| 1.0 + gauge / ATMOSPHERE_PA),
            cam,
        });
        Mechanics {
            machine,
            flywheel,
            balancer,
            spring,
        }
    }

    /// The fastest rate at which a free mass vibrates or is damped, or 0 if there is none.
    pub fn fastest_rad_s(&self) -> f64 {
        let (Some(mass), Some(spring)) = (&self.machine.mass, self.spring) else {
            return 0.0;
        };
        let natural = (spring.stiffness / mass.inertia).sqrt();
        natural.max(mass.damping / mass.inertia)
    }

    /// The rates of change and the sensors' values in a state.
    pub fn dynamics(&self, state: ShaftAndMass, forcing: Forcing) -> Dynamics {
        let cycle = TAU * self.machine.turns() as f64;
        let angle = state.angle - cycle * (state.angle / cycle).floor();
        let mut load = self.machine.friction * forcing.direction;
        let mut pressure = 0.0;
        if let Some(TabulatedBalancer { cam, compression }) = &self.balancer
            && let Some(p0) = forcing.p0
        {
            pressure = (p0 + ATMOSPHERE_PA) * compression.at(angle) - ATMOSPHERE_PA;
            let torque = pressure * cam.loader.area * cam.lift_slope.at(angle);
            load += torque + cam.loader.loss * torque.abs();
        }
        let shaft = LoadedShaft {
            angle,
            load,
            pressure,
            motor_torque: forcing.motor_torque,
        };
        match (&self.machine.mass, self.spring) {
            (Some(mass), Some(spring)) => self.with_free_mass(state, shaft, mass, spring),
            _ => self.rigid(state, shaft),
        }
    }

    fn rigid(&self, state: ShaftAndMass, shaft: LoadedShaft) -> Dynamics {
        let machine = &self.machine;
        let angle = shaft.angle;
        let speed = state.speed;
        let slope = machine.travel_slope.at(angle);
        let inertia = machine.shaft_inertia + machine.inertia.at(angle);
        let inertial = machine.inertia_slope.at(angle) * speed * speed / 2.0;
        let viscous = machine.damping() * slope * slope * speed;
        let load = shaft.load + (inertial + viscous);
        let shaft_acceleration = self.shaft_acceleration(shaft.motor_torque, load, inertia);
        Dynamics {
            rates: ShaftAndMass {
                angle: speed,
                speed: shaft_acceleration,
                swing: 0.0,
                swing_speed: 0.0,
            },
            truth: Truth {
                angle: state.angle,
                speed,
                torque: load + inertia * shaft_acceleration,
                acceleration: machine.travel_bend.at(angle) * speed * speed
                    + slope * shaft_acceleration,
                pressure: shaft.pressure,
                swing: machine.travel.at(angle),
            },
        }
    }

    fn with_free_mass(
        &self,
        state: ShaftAndMass,
        shaft: LoadedShaft,
        mass: &DrivenMass,
        spring: Spring,
    ) -> Dynamics {
        let drive_slope = mass.drive_slope.at(shaft.angle);
        let twist = mass.drive.at_with_slope(&mass.drive_slope, shaft.angle) - state.swing;
        let spring_torque = spring.torque(twist, drive_slope * state.speed - state.swing_speed);
        let acceleration = (spring_torque - mass.damping * state.swing_speed) / mass.inertia;
        let load = shaft.load + spring_torque * drive_slope;
        let inertia = self.machine.shaft_inertia;
        let shaft_acceleration = self.shaft_acceleration(shaft.motor_torque, load, inertia);
        Dynamics {
            rates: ShaftAndMass {
                angle: state.speed,
                speed: shaft_acceleration,
                swing: state.swing_speed,
                swing_speed: acceleration,
            },
            truth: Truth {
                angle: state.angle,
                speed: state.speed,
                torque: load + inertia * shaft_acceleration,
                acceleration,
                pressure: shaft.pressure,
                swing: state.swing,
            },
        }
    }

    /// `load` and `inertia` are those beyond the gauge.
    fn shaft_acceleration(&self, motor_torque: Option<f64>, load: f64, inertia: f64) -> f64 {
        match motor_torque {
            Some(torque) => (torque - load) / (self.flywheel + inertia),
            None => 0.0,
        }
    }
}

/// The shaft at one moment, before the mechanism's own torque is added.
#[derive(Clone, Copy)]
struct LoadedShaft {
    /// Within the cycle.
    angle: f64,
    /// The friction and the balancer's torque.
    load: f64,
    pressure: f64,
    motor_torque: Option<f64>,
}
