use std::f64::consts::PI;

use serde::Serialize;

use crate::error::{invalid, positive};
use crate::{Machine, ModelError, rad_per_s};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StartShape {
    Linear,
    /// ω = ω_end·(1 − cos(πt/T))/2.
    S,
}

/// A run-up from rest at angle 0: M = J·ω̇ + J′·ω²/2.
#[derive(Debug, Clone, Serialize)]
pub struct Start {
    pub shape: StartShape,
    pub seconds: f64,
    pub peak_n_m: f64,
    pub peak_power_w: f64,
    /// The largest dM/dt during the start, apart from `torque_step_n_m`.
    pub peak_rate_n_m_per_s: f64,
    /// The jump in torque where a linear start begins or ends.
    pub torque_step_n_m: f64,
    /// The work done, which is the kinetic energy at the end.
    pub energy_j: f64,
    /// Seconds and N·m.
    #[serde(skip)]
    pub torque: Vec<(f64, f64)>,
}

impl Start {
    pub fn new(
        machine: &Machine,
        rpm: f64,
        seconds: f64,
        shape: StartShape,
    ) -> Result<Start, ModelError> {
        let top = rad_per_s(positive("rpm", rpm)?);
        if top * positive("--start-s", seconds)? > 1e4 {
            return Err(invalid(
                "--start-s",
                "is limited to a start of 800 turns: shorten it",
            ));
        }
        let steps = (top * seconds / 0.005).max(2000.0) as usize;
        let step = seconds / steps as f64;
        let inertia = |angle| machine.inertia.at(angle) + machine.shaft_inertia;
        let mut start = Start {
            shape,
            seconds,
            peak_n_m: 0.0,
            peak_power_w: 0.0,
            peak_rate_n_m_per_s: 0.0,
            torque_step_n_m: 0.0,
            energy_j: 0.0,
            torque: Vec::new(),
        };
        let mut before = None;
        for i in 0..=steps {
            let u = i as f64 / steps as f64;
            let (angle, speed, rate) = match shape {
                StartShape::Linear => (u * u / 2.0, u, 1.0),
                StartShape::S => (
                    (u - (PI * u).sin() / PI) / 2.0,
                    (1.0 - (PI * u).cos()) / 2.0,
                    PI * (PI * u).sin() / 2.0,
                ),
            };
            let (angle, speed, rate) = (angle * top * seconds, speed * top, rate * top / seconds);
            let torque =
                inertia(angle) * rate + machine.inertia_slope.at(angle) * speed * speed / 2.0;
            start.peak_n_m = start.peak_n_m.max(torque.abs());
            start.peak_power_w = start.peak_power_w.max((torque * speed).abs());
            start.peak_rate_n_m_per_s = start
                .peak_rate_n_m_per_s
                .max((torque - before.unwrap_or(torque)).abs() / step);
            before = Some(torque);
            let at_an_end = i == 0 || i == steps;
            start.energy_j += torque * speed * step * if at_an_end { 0.5 } else { 1.0 };
            if at_an_end && shape == StartShape::Linear {
                start.torque_step_n_m = start.torque_step_n_m.max(inertia(angle) * rate);
            }
            if i % (steps / 2000) == 0 {
                start.torque.push((u * seconds, torque));
            }
        }
        Ok(start)
    }
}
