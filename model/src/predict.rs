//! The model's figures at a speed.

use serde::Serialize;

use crate::error::positive;
use crate::{Balancer, Curve, DrivenMass, Machine, ModelError, Response, rad_per_s};

#[derive(Debug, Clone)]
pub struct Model {
    pub machine: Machine,
    pub balancer: Option<Balancer>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pressure {
    Disconnected,
    Best,
    /// p0 in pascals.
    Set(f64),
}

#[derive(Debug, Clone, Serialize)]
pub struct Prediction {
    pub rpm: f64,
    pub peak_ideal_n_m: f64,
    pub peak_unbalanced_n_m: f64,
    pub peak_balanced_n_m: Option<f64>,
    pub k_y: Option<f64>,
    pub k_d: Option<f64>,
    pub p0_kpa: Option<f64>,
    pub epsilon: Option<f64>,
    pub design_p0_kpa: Option<f64>,
    pub p_cp_kpa: Option<f64>,
    pub nu: Option<f64>,
    pub pi: Option<f64>,
    pub dwell_vibration_pct: Option<f64>,
    #[serde(skip)]
    pub response: Response,
    #[serde(skip)]
    pub balanced: Option<Curve>,
    #[serde(skip)]
    pub pressure: Option<Curve>,
}

impl Prediction {
    /// What the gauge reads: M_b with the balancer, else M_u.
    pub fn torque(&self) -> &Curve {
        self.balanced.as_ref().unwrap_or(&self.response.torque)
    }
}

fn ratio(over: f64, under: f64) -> Option<f64> {
    (under > 0.0).then(|| over / under)
}

impl Model {
    pub fn predict(&self, rpm: f64, pressure: Pressure) -> Result<Prediction, ModelError> {
        let response = self.machine.respond(positive("rpm", rpm)?)?;
        let balancing = self.balancer.as_ref().and_then(|balancer| match pressure {
            Pressure::Disconnected => None,
            Pressure::Best => Some((balancer, balancer.best_pressure(&response.torque))),
            Pressure::Set(p0) => Some((balancer, p0)),
        });
        let balanced = balancing.map(|(balancer, p0)| balancer.balance(&response.torque, p0));
        let pressure = balancing.map(|(balancer, p0)| balancer.pressure(p0));
        let rise = self
            .machine
            .phases
            .first()
            .map(|(_, arc)| (arc.to_deg - arc.from_deg).to_radians() / rad_per_s(rpm));
        let swinging: Option<(&DrivenMass, f64)> = self.machine.mass.as_ref().zip(rise);
        let peak = response.torque.peak();
        Ok(Prediction {
            rpm,
            peak_ideal_n_m: response.ideal.peak(),
            peak_unbalanced_n_m: peak,
            peak_balanced_n_m: balanced.as_ref().map(Curve::peak),
            k_y: balanced
                .as_ref()
                .and_then(|balanced| ratio(peak, balanced.peak())),
            k_d: ratio(peak, response.ideal.peak()),
            p0_kpa: balancing.map(|(_, p0)| p0 / 1e3),
            epsilon: pressure
                .as_ref()
                .filter(|p| p.min() > 1.0)
                .map(|p| p.max() / p.min()),
            design_p0_kpa: self
                .balancer
                .as_ref()
                .and_then(|balancer| balancer.design_pressure)
                .map(|p| p / 1e3),
            p_cp_kpa: self
                .balancer
                .as_ref()
                .and_then(|b| b.pressure_at_peak(&response.ideal))
                .map(|p| p / 1e3),
            nu: swinging
                .and_then(|(mass, time)| Some(time * (mass.stiffness? / mass.inertia).sqrt())),
            pi: swinging.map(|(mass, time)| mass.damping * time / (2.0 * mass.inertia)),
            dwell_vibration_pct: self.machine.dwell_vibration_pct(&response.acceleration),
            response,
            balanced,
            pressure,
        })
    }

    /// The speeds between `low` and `high` at which K_d peaks.
    pub fn beat_zones(&self, low: f64, high: f64) -> Vec<f64> {
        if !(self.machine.is_elastic() && low > 0.0 && high > low) {
            return Vec::new();
        }
        // Overshoot the range, so that a zone at its edge still stands out.
        let (start, span) = (low / 1.05, (high * 1.1 / low).ln());
        let steps = (span / 0.002).clamp(2.0, 2000.0) as usize;
        let k_d = |rpm| {
            self.machine
                .respond(rpm)
                .map_or(f64::MAX, |at| at.torque.peak() / at.ideal.peak())
        };
        let speeds = (0..=steps).map(|i| start * (span * i as f64 / steps as f64).exp());
        let points: Vec<_> = speeds.map(|rpm| (rpm, k_d(rpm))).collect();
        local_peaks(&points)
            .into_iter()
            .filter(|rpm| (low..=high).contains(rpm))
            .collect()
    }
}

/// The x of each maximum that stands 10 % above the valleys on both of its sides.
pub fn local_peaks(points: &[(f64, f64)]) -> Vec<f64> {
    let stands_out = |height: f64, side: &mut dyn Iterator<Item = &(f64, f64)>| {
        side.take_while(|point| point.1 <= height)
            .any(|point| point.1 < height / 1.1)
    };
    let peaks = points.iter().enumerate().filter(|&(i, &(_, height))| {
        stands_out(height, &mut points[..i].iter().rev())
            && stands_out(height, &mut points[i + 1..].iter())
    });
    // The top of the parabola through the peak and its neighbours, which standing out guarantees.
    let refined = |(i, &(x, y)): (usize, &(f64, f64))| {
        let ((x0, y0), (x2, y2)) = (points[i - 1], points[i + 1]);
        let (up, down) = ((y - y0) / (x - x0), (y - y2) / (x2 - x));
        Some((x0 + x) / 2.0 + (x2 - x0) / 2.0 * up / (up + down))
            .filter(|top| top.is_finite())
            .unwrap_or(x)
    };
    peaks.map(refined).collect()
}
