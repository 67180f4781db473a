//! A signal's period, from how unlike itself it is at each lag.
//!
//! The unlikeness is Σ(a − b)² / Σ(a² + b²) over the pairs of samples a lag apart, less their mean. It is 0 where the
//! signal repeats, 1 where the two are unrelated, and 2 where they are opposite.

use camstand_model::Complex64;
use rustfft::FftPlanner;

/// Lags are tried only as far as the samples hold this many of them.
const REPEATS_SEEN: usize = 4;
/// A signal whose least unlikeness is this or more does not repeat.
const APERIODIC: f64 = 0.4;
/// A dip is about as good as the deepest if it is within this factor of it...
const RIVAL_FACTOR: f64 = 1.5;
/// ...and this much more, since on a clean signal the deepest is near 0.
const RIVAL_MARGIN: f64 = 0.02;
/// Below this unlikeness the repeat is so exact that it needs no second dip to bear it out.
const EXACT: f64 = 0.02;
/// A shorter period, in samples, is too coarse to take a phase from.
const SHORTEST_PERIOD: usize = 8;

/// The shortest lag at which the signal repeats about as well as at any, in samples.
pub(super) fn find(samples: &[f64]) -> Option<f64> {
    let unlikeness = unlikeness_by_lag(samples);
    // Any smooth signal is like itself at small lags. Where that ends also gives the width of a dip.
    let width = unlikeness.iter().position(|value| *value > 1.0)?;
    let beyond = &unlikeness[width..];
    let least = beyond.iter().copied().fold(f64::INFINITY, f64::min);
    let good_enough = RIVAL_FACTOR * least + RIVAL_MARGIN;
    let dip_start = width + beyond.iter().position(|value| *value <= good_enough)?;
    let dip = dip_start..(dip_start + width).min(unlikeness.len());
    let lag = dip.min_by(|&a, &b| unlikeness[a].total_cmp(&unlikeness[b]))?;

    // With two lags in view, a fraction of the period cannot pass for it by being the only candidate.
    let seen_twice = 2 * lag < unlikeness.len();
    let bottom_in_view = lag + width / 4 < unlikeness.len();
    let is_sure = seen_twice || (least < EXACT && bottom_in_view);
    if least < APERIODIC && lag >= SHORTEST_PERIOD && is_sure {
        Some(lag as f64)
    } else {
        None
    }
}

/// The unlikeness at one lag, over two repeats only, so that a changing speed does not blur them.
pub(super) fn unlikeness_at(samples: &[f64], mean: f64, lag: usize) -> Option<f64> {
    let later = samples.get(lag..2 * lag)?;
    let mut apart = 0.0;
    let mut energy = 0.0;
    for (early, late) in samples.iter().zip(later) {
        let early = early - mean;
        let late = late - mean;
        apart += (early - late).powi(2);
        energy += early * early;
        energy += late * late;
    }
    Some(apart / energy)
}

/// The unlikeness at every lag that is tried, over all the samples.
fn unlikeness_by_lag(samples: &[f64]) -> Vec<f64> {
    let count = samples.len();
    let mean = samples.iter().sum::<f64>() / count as f64;
    // The autocorrelation is the transform of the power spectrum. The padding keeps it from wrapping round.
    let length = (2 * count).next_power_of_two();
    let mut terms: Vec<Complex64> = samples
        .iter()
        .map(|sample| (sample - mean).into())
        .collect();
    terms.resize(length, Complex64::ZERO);
    let transform = FftPlanner::new().plan_fft_forward(length);
    transform.process(&mut terms);
    for term in &mut terms {
        *term = term.norm_sqr().into();
    }
    transform.process(&mut terms);

    let mut energy = 2.0 * terms[0].re / length as f64;
    let mut unlikeness = Vec::new();
    for lag in 0..count / REPEATS_SEEN {
        unlikeness.push(1.0 - 2.0 * terms[lag].re / length as f64 / energy);
        // At the next lag, one more sample at each end has no partner.
        energy -= (samples[lag] - mean).powi(2) + (samples[count - 1 - lag] - mean).powi(2);
    }
    unlikeness
}
