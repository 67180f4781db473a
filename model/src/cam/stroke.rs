use serde::Serialize;

use super::Law;

/// One stroke of an elastic mass from rest, against an ideal balancer, with no friction or loss.
#[derive(Debug, Clone, Serialize)]
pub struct SingleStroke {
    pub k_d: f64,
    pub k_y: f64,
    /// The torque that the balancer leaves, in the law's units, at even steps of k from 0 to 1.
    #[serde(skip)]
    pub remainder: Vec<f64>,
}

impl SingleStroke {
    /// Integrates a_m″ + 2Π·a_m′ + ν²·(a_m − a) = 0. `None` if too stiff to differ from the rigid stroke's grid.
    pub fn solve(law: Law, nu: f64, pi: f64) -> Option<SingleStroke> {
        let steps = (40.0 * nu.max(2.0 * pi)).max(2000.0);
        if steps > 1e6 {
            return None;
        }
        let h = 1.0 / steps.ceil();
        let rate = |k: f64, [x, v]: [f64; 2]| [v, nu * nu * (law.at(k)[0] - x) - 2.0 * pi * v];
        let advance =
            |state: [f64; 2], by: [f64; 2], h: f64| [state[0] + h * by[0], state[1] + h * by[1]];
        let (mut state, mut remainder) = ([0.0; 2], Vec::new());
        let (mut ideal_peak, mut peak) = (0f64, 0f64);
        for i in 0..=steps.ceil() as usize {
            let k = i as f64 * h;
            let [a, b, c, _] = law.at(k);
            let torque = b * nu * nu * (a - state[0]);
            (ideal_peak, peak) = (ideal_peak.max(b * c), peak.max(torque.abs()));
            remainder.push(torque - b * c);
            let k1 = rate(k, state);
            let k2 = rate(k + h / 2.0, advance(state, k1, h / 2.0));
            let k3 = rate(k + h / 2.0, advance(state, k2, h / 2.0));
            let k4 = rate(k + h, advance(state, k3, h));
            state = advance(
                state,
                [0, 1].map(|n| k1[n] + 2.0 * (k2[n] + k3[n]) + k4[n]),
                h / 6.0,
            );
        }
        let left = remainder.iter().fold(0f64, |peak, x| peak.max(x.abs()));
        Some(SingleStroke {
            k_d: peak / ideal_peak,
            k_y: peak / left,
            remainder,
        })
    }
}
