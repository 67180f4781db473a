//! The level of a torque at the angles where a cam does no work.
//!
//! A cam's torque, and all friction that grows with its load, is 0 wherever the cam is at a dead centre or in a dwell.
//! What a gauge reads there is its zero and the constant friction. Near those angles the torque is fitted as a constant
//! plus multiples of the cam's torque, its size, its square and the slopes of the first two. These take up an error in
//! the cam's strength, in its losses and in its phase. A cam with dwells needs no fit.

use camstand_model::{Curve, STEPS};
use nalgebra::{SMatrix, SVector};

use crate::align;

/// The angles that count are those where the cam's torque is under this share of its peak.
const IDLE_SHARE: f64 = 0.35;
/// Below this correlation the torque is not that cam's, and its idle angles are not known.
const LEAST_LIKENESS: f64 = 0.9;
/// A level within this many standard errors is noise. Every run is tested, so they are more than usual.
const NOISE_ERRORS: f64 = 3.5;
/// This share of what the fit leaves unexplained may be in the level too.
const MISFIT_SHARE: f64 = 0.5;
/// A dwell is where the cam's torque stays under this share of its peak,
const DWELL_LEVEL: f64 = 0.01;
/// for this many steps of the grid on either side: 5°, which keeps clear of a lag and of ringing.
const DWELL_REACH: usize = 20;
/// Dwells that fill this share of the cycle give the level by themselves.
const LEAST_DWELL_SHARE: f64 = 0.08;

/// A level, in N·m.
#[derive(Debug, Clone, Copy)]
pub(super) struct IdleLevel {
    pub n_m: f64,
    /// How far it may be out.
    pub margin: f64,
}

impl IdleLevel {
    /// The level of `torque`, whose variation is like `cam`'s. It has orders up to `bandwidth`, and `noise` at each angle.
    pub fn of(torque: &Curve, cam: &Curve, bandwidth: f64, noise: f64) -> Option<IdleLevel> {
        let (lag, likeness) = align::lag(torque, cam)?;
        if likeness < LEAST_LIKENESS {
            return None;
        }
        let peak = cam.peak();
        let cam = cam.delayed(lag).map(|value| value / peak);
        IdleLevel::in_dwells(torque, &cam, bandwidth, noise)
            .or_else(|| IdleLevel::fit(torque, &rows(&cam, bandwidth), bandwidth, noise))
    }

    /// The same from the dwells alone, if `cam` has any. It must be in step with `torque`.
    pub fn in_dwells(torque: &Curve, cam: &Curve, bandwidth: f64, noise: f64) -> Option<IdleLevel> {
        let dwells = dwell_steps(cam);
        if (dwells.len() as f64) < LEAST_DWELL_SHARE * cam.len() as f64 {
            return None;
        }
        let rows: Vec<_> = dwells
            .into_iter()
            .map(|step| (step, SVector::from([1.0])))
            .collect();
        IdleLevel::fit(torque, &rows, bandwidth, noise)
    }

    /// Least squares. Each row is a step of the grid and each term's value there; the first term is the level.
    fn fit<const TERMS: usize>(
        torque: &Curve,
        rows: &[(usize, SVector<f64, TERMS>)],
        bandwidth: f64,
        noise: f64,
    ) -> Option<IdleLevel> {
        let mut normal = SMatrix::<f64, TERMS, TERMS>::zeros();
        let mut moments = SVector::<f64, TERMS>::zeros();
        for (step, row) in rows {
            normal += row * row.transpose();
            moments += row * torque[*step];
        }
        let inverse = normal.try_inverse()?;
        let weights = inverse * moments;
        let squares: f64 = rows
            .iter()
            .map(|(step, row)| (torque[*step] - row.dot(&weights)).powi(2))
            .sum();
        let misfit = (squares / rows.len() as f64 - noise * noise)
            .max(0.0)
            .sqrt();

        // A turn holds two independent values for each order.
        let steps_per_value = STEPS as f64 / (2.0 * bandwidth);
        let standard_error = noise * (inverse[(0, 0)] * steps_per_value).sqrt();
        // The more the other terms can mimic a constant, the more of the misfit may be in it.
        let leverage = (inverse[(0, 0)] * rows.len() as f64).sqrt();
        let margin = NOISE_ERRORS * standard_error + MISFIT_SHARE * leverage.max(2.0) * misfit;
        if margin.is_finite() {
            Some(IdleLevel {
                n_m: weights[0],
                margin,
            })
        } else {
            None
        }
    }

    /// Whether it is surely not 0.
    pub fn is_clear(self) -> bool {
        self.n_m.abs() > self.margin
    }
}

/// Each idle step of the grid, with the value of each term there.
fn rows(cam: &Curve, bandwidth: f64) -> Vec<(usize, SVector<f64, 6>)> {
    let size = cam.map(f64::abs).band_limited(bandwidth);
    let slope = cam.derivative();
    let size_slope = size.derivative();
    let mut rows = Vec::new();
    for (step, &value) in cam.iter().enumerate() {
        if value.abs() < IDLE_SHARE {
            let terms = [
                1.0,
                value,
                size[step],
                value * value,
                slope[step],
                size_slope[step],
            ];
            rows.push((step, SVector::from(terms)));
        }
    }
    rows
}

/// The steps well within a dwell of a cam.
fn dwell_steps(cam: &Curve) -> Vec<usize> {
    let steps = cam.len();
    let level = DWELL_LEVEL * cam.peak();
    let is_still = |step: usize| cam[(step + steps - DWELL_REACH) % steps].abs() < level;
    (0..steps)
        .filter(|&step| (step..=step + 2 * DWELL_REACH).all(is_still))
        .collect()
}
