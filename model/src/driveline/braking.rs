//! The closed form that holds until the first mass stops, and the figures of a whole braking.

use nalgebra::{DMatrix, SymmetricEigen};
use serde::Serialize;

use super::{BrakingTest, Driveline, MassSpec};
use crate::error::{invalid, positive};
use crate::{ModelError, rad_per_s};

#[derive(Debug, Clone, Serialize)]
pub struct ShaftLoad {
    pub between: [String; 2],
    pub steady_n_m: f64,
    /// M(t) = constant + Σ amplitude·cos(frequency·t), until a mass stops.
    pub constant_n_m: f64,
    pub amplitudes_n_m: Vec<f64>,
    pub bound_n_m: f64,
    pub overload: Option<f64>,
    /// The largest torque before the first mass stops.
    pub peak_n_m: Option<f64>,
    /// The largest through every stage to rest.
    pub peak_to_rest_n_m: Option<f64>,
    /// Seconds and N·m.
    #[serde(skip)]
    pub torque: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Stop {
    pub name: String,
    pub first_s: f64,
    /// When it was last moving; null for a mass with no friction, which vibrates on.
    pub last_s: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Braking {
    pub rpm: Option<f64>,
    pub masses: Vec<String>,
    pub frequencies_rad_s: Vec<f64>,
    /// For each frequency, the masses' amplitudes over the largest.
    pub modes: Vec<Vec<f64>>,
    pub shafts: Vec<ShaftLoad>,
    /// By the published rule: ascending inertia over resisting torque.
    pub stop_order: Vec<String>,
    /// As simulated, in the order in which the masses first stop.
    pub stops: Vec<Stop>,
    pub stop_s: Option<f64>,
    pub rigid_stop_s: Option<f64>,
}

impl Driveline {
    /// The natural frequencies, ascending, each with its mode scaled to unit modal inertia.
    pub(super) fn modes(&self) -> Vec<(f64, Vec<f64>)> {
        let n = self.masses.len();
        let weight = |i: usize| self.masses[i].inertia_kg_m2.powf(-0.5);
        let mut matrix = DMatrix::zeros(n, n);
        for shaft in &self.shafts {
            let (a, b) = (shaft.near, shaft.far);
            for (i, j, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                matrix[(i, j)] += sign * shaft.stiffness * weight(i) * weight(j);
            }
        }
        let eigen: SymmetricEigen<f64, _> = SymmetricEigen::new(matrix);
        let mode = |k: usize| {
            (
                eigen.eigenvalues[k].max(0.0).sqrt(),
                (0..n)
                    .map(|i| eigen.eigenvectors[(i, k)] * weight(i))
                    .collect(),
            )
        };
        let mut modes: Vec<(f64, Vec<f64>)> = (0..n).map(mode).collect();
        modes.sort_by(|a, b| a.0.total_cmp(&b.0));
        modes.split_off(1)
    }

    /// Without a speed, only the figures that do not depend on it.
    pub fn braking(&self, rpm: Option<f64>) -> Result<Braking, ModelError> {
        let modes = self.modes();
        // The step in each mass's torque at t = 0: its brake comes on, and the motor's drive goes.
        let mut step: Vec<f64> = self.masses.iter().map(|mass| -mass.brake_n_m).collect();
        step[0] -= self.masses.iter().map(|mass| mass.load_n_m).sum::<f64>();
        let load = |shaft: &super::Shaft| {
            let (mut amplitudes, mut combined): (Vec<f64>, Vec<f64>) = Default::default();
            for (k, (frequency, shape)) in modes.iter().enumerate() {
                let force: f64 = shape.iter().zip(&step).map(|(a, b)| a * b).sum();
                let amplitude = -shaft.stiffness * (shape[shaft.near] - shape[shaft.far]) * force
                    / frequency.powi(2);
                amplitudes.push(amplitude);
                // Modes of one frequency, as identical branches have, are one cosine.
                match combined.last_mut() {
                    Some(last) if frequency - modes[k - 1].0 < 1e-7 * frequency => {
                        *last += amplitude
                    }
                    _ => combined.push(amplitude),
                }
            }
            let steady = self.steady_torque(shaft);
            let constant = steady - amplitudes.iter().sum::<f64>();
            let bound = constant.abs()
                + combined
                    .iter()
                    .map(|amplitude| amplitude.abs())
                    .sum::<f64>();
            ShaftLoad {
                between: shaft.between.clone(),
                steady_n_m: steady,
                constant_n_m: constant,
                amplitudes_n_m: amplitudes,
                bound_n_m: bound,
                overload: (steady > 0.0).then(|| bound / steady),
                peak_n_m: None,
                peak_to_rest_n_m: None,
                torque: Vec::new(),
            }
        };
        let mut by_rule: Vec<&MassSpec> = self.masses.iter().collect();
        by_rule.sort_by(|a, b| {
            (a.inertia_kg_m2 / a.resistance()).total_cmp(&(b.inertia_kg_m2 / b.resistance()))
        });
        let normalised = |(_, shape): &(f64, Vec<f64>)| {
            let largest = shape
                .iter()
                .copied()
                .max_by(|a, b| a.abs().total_cmp(&b.abs()))
                .unwrap_or(1.0);
            shape.iter().map(|x| x / largest).collect()
        };
        let mut braking = Braking {
            rpm,
            masses: self.masses.iter().map(|mass| mass.name.clone()).collect(),
            frequencies_rad_s: modes.iter().map(|mode| mode.0).collect(),
            modes: modes.iter().map(normalised).collect(),
            shafts: self.shafts.iter().map(load).collect(),
            stop_order: by_rule.iter().map(|mass| mass.name.clone()).collect(),
            stops: Vec::new(),
            stop_s: None,
            rigid_stop_s: rpm.map(|rpm| rad_per_s(rpm) / self.deceleration()),
        };
        if let Some(rpm) = rpm {
            self.simulate(positive("rpm", rpm)?, &mut braking)?;
        }
        Ok(braking)
    }

    fn simulate(&self, rpm: f64, braking: &mut Braking) -> Result<(), ModelError> {
        let mut test = BrakingTest::new(self, rpm);
        let step = test.longest_step();
        let slowest_period = std::f64::consts::TAU / braking.frequencies_rad_s[0];
        let steps = (1.2 * rad_per_s(rpm) / self.deceleration() + 20.0 * slowest_period) / step;
        if !(0.0..4e8).contains(&(steps * self.masses.len() as f64)) {
            return Err(invalid(
                "stiffness_n_m_per_rad",
                "is too high to simulate so long a stop: join the stiffest shaft's masses into one",
            ));
        }
        let mut first_stop = vec![None; self.masses.len()];
        let mut last_moving = vec![0.0; self.masses.len()];
        let kept = (steps as usize / 4000).max(1);
        for i in 0..steps as usize {
            let time = i as f64 * step;
            let first_stage = first_stop.iter().all(Option::is_none);
            for (n, shaft) in braking.shafts.iter_mut().enumerate() {
                let torque = test.torque(n);
                shaft.peak_to_rest_n_m =
                    Some(torque.abs().max(shaft.peak_to_rest_n_m.unwrap_or(0.0)));
                if first_stage {
                    shaft.peak_n_m = shaft.peak_to_rest_n_m;
                }
                if i % kept == 0 {
                    shaft.torque.push((time, torque));
                }
            }
            test.advance(step);
            for (n, &speed) in test.speeds().iter().enumerate() {
                if speed <= 0.0 {
                    first_stop[n].get_or_insert(time + step);
                }
                // Creep below 0.1 % of the starting speed is rest.
                if speed.abs() > 1e-3 * rad_per_s(rpm) {
                    last_moving[n] = time + step;
                }
            }
        }
        for (n, mass) in self.masses.iter().enumerate() {
            let Some(first_s) = first_stop[n] else {
                continue;
            };
            let last_s = (mass.resistance() > 0.0).then_some(last_moving[n].max(first_s));
            braking.stops.push(Stop {
                name: mass.name.clone(),
                first_s,
                last_s,
            });
        }
        braking
            .stops
            .sort_by(|a, b| a.first_s.total_cmp(&b.first_s));
        let all_stopped = braking.stops.len() == self.masses.len();
        braking.stop_s = braking
            .stops
            .last()
            .filter(|_| all_stopped)
            .map(|stop| stop.first_s);
        let shown_s = 1.4 * braking.stop_s.unwrap_or(f64::INFINITY);
        braking
            .shafts
            .iter_mut()
            .for_each(|shaft| shaft.torque.retain(|point| point.0 <= shown_s));
        Ok(())
    }
}
