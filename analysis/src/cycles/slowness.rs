//! The time that each angle takes, over the mean.

use camstand_model::{Complex64, Curve};

/// A spectrum has not died away if each of its last so many orders...
const LAST_ORDERS: usize = 3;
/// ...is above this. A halt of 3 % of the time gives as much; teeth that are half a degree out give half.
const UNFINISHED_SIZE: f64 = 0.06;
/// Below this, a speed of four times the mean, a curve is more likely ringing than true.
const LEAST_SLOWNESS: f64 = 0.25;

/// The time that each step of the grid takes, over the mean.
pub(super) fn of_steps(positions: &[f64]) -> Vec<f32> {
    let steps = positions.len() - 1;
    let steps_per_sample = steps as f64 / (positions[steps] - positions[0]);
    positions
        .windows(2)
        .map(|pair| ((pair[1] - pair[0]) * steps_per_sample) as f32)
        .collect()
}

/// The slowness from its first terms.
///
/// A brief halt is a spike, whose first terms alone ring below 0 and so give any speed at all. They are then tapered by
/// Fejér's rule, which rounds the spike and cannot ring.
pub(crate) fn slowness_curve(turns: usize, terms: &[Complex64]) -> Curve {
    let curve = Curve::from_spectrum(turns, terms);
    let mut last_orders = terms.iter().rev().step_by(turns).take(LAST_ORDERS);
    let is_unfinished = last_orders.all(|term| term.norm() > UNFINISHED_SIZE);
    if !is_unfinished && curve.min() > LEAST_SLOWNESS {
        return curve;
    }
    let mut tapered = terms.to_vec();
    for (k, term) in tapered.iter_mut().enumerate() {
        *term *= 1.0 - k as f64 / terms.len() as f64;
    }
    Curve::from_spectrum(turns, &tapered)
}
