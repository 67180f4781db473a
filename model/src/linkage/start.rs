//! The torque that a machine needs to run up to speed.

use std::f64::consts::PI;

use serde::Serialize;

use crate::error::{invalid, positive};
use crate::{Machine, ModelError, rad_per_s};

/// Bounds the work: the final speed times the duration, which is twice the angle turned.
const LONGEST_START_RAD: f64 = 1e4;
/// The angle of a step at full speed: about one step of the grid.
const STEP_RAD: f64 = 0.005;
/// The fewest steps, and about the number that are kept for plotting.
const PLOTTED_STEPS: usize = 2000;

/// How the speed rises during a start of length T.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StartShape {
    /// ω = ω_end·t/T.
    Linear,
    /// ω = ω_end·(1 − cos(πt/T))/2.
    S,
}

/// The shaft at one moment of a start, in radians and seconds.
struct RunUpMotion {
    angle: f64,
    speed: f64,
    acceleration: f64,
}

impl StartShape {
    /// The motion at `share` of the way through a start to `top_speed`.
    fn motion(self, share: f64, top_speed: f64, seconds: f64) -> RunUpMotion {
        let unit = match self {
            StartShape::Linear => RunUpMotion {
                angle: share * share / 2.0,
                speed: share,
                acceleration: 1.0,
            },
            StartShape::S => RunUpMotion {
                angle: (share - (PI * share).sin() / PI) / 2.0,
                speed: (1.0 - (PI * share).cos()) / 2.0,
                acceleration: PI * (PI * share).sin() / 2.0,
            },
        };
        RunUpMotion {
            angle: unit.angle * top_speed * seconds,
            speed: unit.speed * top_speed,
            acceleration: unit.acceleration * top_speed / seconds,
        }
    }
}

/// A run-up from rest at angle 0: M = J·ω̇ + J′·ω²/2, with the torque of any springs and loads.
#[derive(Debug, Clone, Serialize)]
pub struct StartUp {
    /// How the speed rises.
    pub shape: StartShape,
    /// The time from rest to full speed.
    pub seconds: f64,
    /// The largest |M|.
    pub peak_n_m: f64,
    /// The largest |M·ω|.
    pub peak_power_w: f64,
    /// The largest dM/dt during the start, apart from `torque_step_n_m`.
    pub peak_rate_n_m_per_s: f64,
    /// The jump in torque where a linear start begins or ends.
    pub torque_step_n_m: f64,
    /// The work done. With no spring or load, it is the kinetic energy at the end.
    pub energy_j: f64,
    /// Seconds and N·m, to plot.
    #[serde(skip)]
    pub torque: Vec<(f64, f64)>,
}

impl StartUp {
    /// Runs the rigid machine up to `rpm`, with no friction.
    pub fn new(
        machine: &Machine,
        rpm: f64,
        seconds: f64,
        shape: StartShape,
    ) -> Result<StartUp, ModelError> {
        let top_speed = rad_per_s(positive("rpm", rpm)?);
        positive("--start-s", seconds)?;
        if top_speed * seconds > LONGEST_START_RAD {
            return Err(invalid(
                "--start-s",
                "is limited to a start of 800 turns: shorten it",
            ));
        }
        let mut start = StartUp {
            shape,
            seconds,
            peak_n_m: 0.0,
            peak_power_w: 0.0,
            peak_rate_n_m_per_s: 0.0,
            torque_step_n_m: 0.0,
            energy_j: 0.0,
            torque: Vec::new(),
        };
        start.run_up(machine, top_speed);
        Ok(start)
    }

    /// Steps through the start, gathering its figures.
    fn run_up(&mut self, machine: &Machine, top_speed: f64) {
        let steps = ((top_speed * self.seconds / STEP_RAD) as usize).max(PLOTTED_STEPS);
        let step_s = self.seconds / steps as f64;
        let mut torque_before: Option<f64> = None;
        for i in 0..=steps {
            let share = i as f64 / steps as f64;
            let RunUpMotion {
                angle,
                speed,
                acceleration,
            } = self.shape.motion(share, top_speed, self.seconds);
            let accelerating = (machine.inertia.at(angle) + machine.shaft_inertia) * acceleration;
            let inertial = accelerating + machine.inertia_slope.at(angle) * speed * speed / 2.0;
            let torque = inertial + machine.static_torque.at(angle);
            let power = torque * speed;
            self.peak_n_m = self.peak_n_m.max(torque.abs());
            self.peak_power_w = self.peak_power_w.max(power.abs());
            if let Some(before) = torque_before {
                let rate = (torque - before).abs() / step_s;
                self.peak_rate_n_m_per_s = self.peak_rate_n_m_per_s.max(rate);
            }
            torque_before = Some(torque);
            let at_an_end = i == 0 || i == steps;
            let trapezium_weight = if at_an_end { 0.5 } else { 1.0 };
            self.energy_j += power * step_s * trapezium_weight;
            if at_an_end && self.shape == StartShape::Linear {
                self.torque_step_n_m = self.torque_step_n_m.max(accelerating);
            }
            if i % (steps / PLOTTED_STEPS) == 0 {
                self.torque.push((share * self.seconds, torque));
            }
        }
    }
}
