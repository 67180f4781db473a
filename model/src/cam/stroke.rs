//! One stroke from rest, in dimensionless form, as the published tables have it.

use serde::Serialize;

use super::Law;

/// Steps to each radian of the vibration, which keeps Runge–Kutta's error far below the figures' last digit.
const STEPS_PER_RAD: f64 = 40.0;
/// Enough to place the peaks of a soft stroke.
const LEAST_STEPS: f64 = 2000.0;
/// Bounds the time and the memory.
const MOST_STEPS: f64 = 1e6;

/// One stroke of an elastic mass from rest, against an ideal balancer, with no friction or loss.
#[derive(Debug, Clone, Serialize)]
pub struct SingleStroke {
    /// The peak torque over the rigid stroke's.
    pub k_d: f64,
    /// The peak torque over the peak of what the balancer leaves.
    pub k_y: f64,
    /// The torque that the balancer leaves, in the law's units, at even steps of k from 0 to 1.
    #[serde(skip)]
    pub remainder: Vec<f64>,
}

impl SingleStroke {
    /// Integrates a_m″ + 2Π·a_m′ + ν²·(a_m − a) = 0. `None` if it is too stiff to integrate.
    pub fn solve(law: Law, nu: f64, pi: f64) -> Option<SingleStroke> {
        let steps = (STEPS_PER_RAD * nu.max(2.0 * pi)).max(LEAST_STEPS).ceil();
        if steps > MOST_STEPS {
            return None;
        }
        let step = 1.0 / steps;
        let rate = |k: f64, [x, v]: [f64; 2]| [v, nu * nu * (law.at(k)[0] - x) - 2.0 * pi * v];
        // The mass's position and speed.
        let mut state = [0.0; 2];
        let mut remainder = Vec::new();
        let mut ideal_peak = 0f64;
        let mut peak = 0f64;
        for i in 0..=steps as usize {
            let k = i as f64 * step;
            let [position, speed, acceleration, _] = law.at(k);
            let ideal = speed * acceleration;
            let torque = speed * nu * nu * (position - state[0]);
            ideal_peak = ideal_peak.max(ideal);
            peak = peak.max(torque.abs());
            remainder.push(torque - ideal);
            state = runge_kutta(rate, k, state, step);
        }
        let left = remainder.iter().fold(0f64, |peak, x| peak.max(x.abs()));
        Some(SingleStroke {
            k_d: peak / ideal_peak,
            k_y: peak / left,
            remainder,
        })
    }
}

/// One classical fourth-order step from `state` at `k`.
fn runge_kutta(
    rate: impl Fn(f64, [f64; 2]) -> [f64; 2],
    k: f64,
    state: [f64; 2],
    step: f64,
) -> [f64; 2] {
    let moved = |by: [f64; 2], length: f64| [state[0] + length * by[0], state[1] + length * by[1]];
    let first = rate(k, state);
    let second = rate(k + step / 2.0, moved(first, step / 2.0));
    let third = rate(k + step / 2.0, moved(second, step / 2.0));
    let fourth = rate(k + step, moved(third, step));
    let weighted = [0, 1].map(|n| first[n] + 2.0 * (second[n] + third[n]) + fourth[n]);
    moved(weighted, step / 6.0)
}
