//! Fits a constant and undamped waves to a torque.
//!
//! For given frequencies the fit is linear. Each frequency in turn is moved to where the least is left over, and
//! that is done three times within narrowing limits, since each frequency pulls on the others.

use camstand_model::minimise;
use nalgebra::{DMatrix, DVector};

use super::record::TorqueSample;

/// How far a frequency may move in each round, as a share of itself.
const SEARCH_REACHES: [f64; 3] = [0.2, 0.1, 0.01];
/// Frequencies tried within that reach before the best is refined.
const FREQUENCY_TRIALS: usize = 24;
/// Added to the normal equations' diagonal for each sample, so that two equal frequencies can still be solved for.
const RIDGE: f64 = 1e-6;

/// M(t) = constant + Σ (a·cos(frequency·t) + b·sin(frequency·t)).
pub(super) struct WaveFit {
    /// One for each wave, in the order of the guesses.
    pub frequencies_rad_s: Vec<f64>,
    /// The constant, then a and b of each wave.
    weights_n_m: DVector<f64>,
    /// The RMS of what the fit leaves.
    pub residual_n_m: f64,
}

impl WaveFit {
    /// The best fit with a frequency near each guess.
    pub fn near(samples: &[TorqueSample], guesses_rad_s: Vec<f64>) -> WaveFit {
        let mut frequencies_rad_s = guesses_rad_s;
        for reach in SEARCH_REACHES {
            for wave in 0..frequencies_rad_s.len() {
                frequencies_rad_s[wave] = best_frequency(samples, &frequencies_rad_s, wave, reach);
            }
        }
        WaveFit::at_frequencies(samples, frequencies_rad_s)
    }

    /// The fitted torque at a time from the onset.
    pub fn at(&self, time_s: f64) -> f64 {
        self.weights_n_m
            .iter()
            .enumerate()
            .map(|(column, weight)| weight * basis(&self.frequencies_rad_s, column, time_s))
            .sum()
    }

    /// One wave's amplitude, whatever its phase.
    pub fn amplitude_n_m(&self, wave: usize) -> f64 {
        self.weights_n_m[1 + 2 * wave].hypot(self.weights_n_m[2 + 2 * wave])
    }

    /// What the torque would reach if all the waves peaked together.
    pub fn bound_n_m(&self) -> f64 {
        let waves = 0..self.frequencies_rad_s.len();
        self.weights_n_m[0].abs() + waves.map(|wave| self.amplitude_n_m(wave)).sum::<f64>()
    }

    fn at_frequencies(samples: &[TorqueSample], frequencies_rad_s: Vec<f64>) -> WaveFit {
        let rows = samples.len();
        let columns = 1 + 2 * frequencies_rad_s.len();
        let design = DMatrix::from_fn(rows, columns, |row, column| {
            basis(&frequencies_rad_s, column, samples[row].time_s)
        });
        let target = DVector::from_iterator(rows, samples.iter().map(|sample| sample.torque_n_m));
        let ridge = DMatrix::<f64>::identity(columns, columns) * RIDGE * rows as f64;
        let normal = design.tr_mul(&design) + ridge;
        let weights_n_m = match normal.cholesky() {
            Some(factors) => factors.solve(&design.tr_mul(&target)),
            None => DVector::zeros(columns),
        };
        let residual_n_m = (target - design * &weights_n_m).norm() / (rows as f64).sqrt();
        WaveFit {
            frequencies_rad_s,
            weights_n_m,
            residual_n_m,
        }
    }
}

/// The frequency for one wave that leaves the least, with the others held.
fn best_frequency(
    samples: &[TorqueSample],
    frequencies_rad_s: &[f64],
    wave: usize,
    reach: f64,
) -> f64 {
    let residual_n_m = |trial_rad_s: f64| {
        let mut trial = frequencies_rad_s.to_vec();
        trial[wave] = trial_rad_s;
        WaveFit::at_frequencies(samples, trial).residual_n_m
    };
    let lowest = (1.0 - reach) * frequencies_rad_s[wave];
    let highest = (1.0 + reach) * frequencies_rad_s[wave];
    minimise(lowest, highest, FREQUENCY_TRIALS, residual_n_m)
}

/// What a weight multiplies: 1, then the cosine and the sine of each frequency.
fn basis(frequencies_rad_s: &[f64], column: usize, time_s: f64) -> f64 {
    if column == 0 {
        return 1.0;
    }
    let phase_rad = frequencies_rad_s[(column - 1) / 2] * time_s;
    if column % 2 == 1 {
        phase_rad.cos()
    } else {
        phase_rad.sin()
    }
}
