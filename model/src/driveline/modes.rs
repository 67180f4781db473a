//! The natural modes, and the shafts' torques as sums of them.
//!
//! While every mass turns forwards its friction is constant, so the braking is a step of torque on a linear,
//! undamped system, and each mode answers with one cosine. That stops being true when the first mass stops.
//!
//! The modes solve K·x = ω²·J·x. Weighting by J^(−1/2) on both sides makes that a symmetric eigenproblem.

use nalgebra::{DMatrix, SymmetricEigen};

use super::Driveline;
use super::tree::{MOTOR, Shaft};

/// Frequencies within this share of each other are one, split only by the eigensolver's rounding.
const SAME_FREQUENCY_SHARE: f64 = 1e-7;

/// One way in which the driveline vibrates freely.
pub(super) struct NaturalMode {
    /// Its natural frequency.
    pub frequency_rad_s: f64,
    /// Each mass's amplitude, scaled to unit modal inertia.
    shape: Vec<f64>,
}

impl NaturalMode {
    /// The masses' amplitudes over the largest.
    pub fn relative_shape(&self) -> Vec<f64> {
        let amplitudes = self.shape.iter().copied();
        let largest = amplitudes
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(1.0);
        self.shape
            .iter()
            .map(|amplitude| amplitude / largest)
            .collect()
    }

    /// The amplitude of this mode's cosine in a shaft's torque, after a step in each mass's torque.
    pub fn amplitude_n_m(&self, shaft: &Shaft, steps_n_m: &[f64]) -> f64 {
        let force: f64 = self
            .shape
            .iter()
            .zip(steps_n_m)
            .map(|(share, step)| share * step)
            .sum();
        let twist = self.shape[shaft.near] - self.shape[shaft.far];
        -shaft.stiffness * twist * force / self.frequency_rad_s.powi(2)
    }
}

/// The most that the cosines can add up to. Modes of one frequency, as identical branches have, are one cosine.
pub(super) fn greatest_sum(modes: &[NaturalMode], amplitudes: &[f64]) -> f64 {
    let mut cosines: Vec<f64> = Vec::new();
    let mut frequency_before = 0.0;
    for (mode, &amplitude) in modes.iter().zip(amplitudes) {
        let frequency = mode.frequency_rad_s;
        let repeats = frequency - frequency_before < SAME_FREQUENCY_SHARE * frequency;
        match cosines.last_mut() {
            Some(last) if repeats => *last += amplitude,
            _ => cosines.push(amplitude),
        }
        frequency_before = frequency;
    }
    cosines.iter().map(|amplitude| amplitude.abs()).sum()
}

impl Driveline {
    /// The modes by ascending frequency, without the turning of the whole as one body.
    pub(super) fn modes(&self) -> Vec<NaturalMode> {
        let count = self.masses.len();
        let weights: Vec<f64> = self
            .masses
            .iter()
            .map(|mass| mass.inertia_kg_m2.powf(-0.5))
            .collect();
        let mut matrix = DMatrix::<f64>::zeros(count, count);
        for &Shaft {
            near,
            far,
            stiffness,
            ..
        } in &self.shafts
        {
            matrix[(near, near)] += stiffness * weights[near] * weights[near];
            matrix[(far, far)] += stiffness * weights[far] * weights[far];
            matrix[(near, far)] -= stiffness * weights[near] * weights[far];
            matrix[(far, near)] -= stiffness * weights[far] * weights[near];
        }
        let eigen = SymmetricEigen::new(matrix);
        let mut modes = Vec::new();
        for k in 0..count {
            let shape = (0..count).map(|i| eigen.eigenvectors[(i, k)] * weights[i]);
            modes.push(NaturalMode {
                frequency_rad_s: eigen.eigenvalues[k].max(0.0).sqrt(),
                shape: shape.collect(),
            });
        }
        modes.sort_by(|a, b| a.frequency_rad_s.total_cmp(&b.frequency_rad_s));
        modes.split_off(1)
    }

    /// The step in each mass's torque at t = 0: its brake comes on, and the motor's drive goes.
    pub(super) fn torque_steps_n_m(&self) -> Vec<f64> {
        let mut steps: Vec<f64> = self.masses.iter().map(|mass| -mass.brake_n_m).collect();
        let drive: f64 = self.masses.iter().map(|mass| mass.load_n_m).sum();
        steps[MOTOR] -= drive;
        steps
    }
}
