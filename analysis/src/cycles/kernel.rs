//! The resampler's filter for one speed: a Kaiser-windowed sinc, tabulated for each fraction of a sample.

use std::f64::consts::PI;

/// What the filter is designed for. The 80 dB that are promised leave room for the rounding of time.
const ATTENUATION_DB: f64 = 92.0;
/// The band edges, in cycles a grid step: a quarter and three quarters, less room for the rounding of the speed.
const PASS: f64 = 0.265;
const STOP: f64 = 0.71;
/// The highest pass edge, in cycles a sample. Nearer to a half, the filter would grow without bound.
const HIGHEST_PASS: f64 = 0.4;
/// Time is rounded to this fraction of a grid step.
const PHASES: f64 = 2048.0;
/// Values that one vector instruction takes. A row of weights is a whole number of these.
pub(super) const LANES: usize = 8;
/// The series for I₀ stops before this term, by which it has converged for the window's β.
const BESSEL_TERMS: i32 = 30;

/// The filter's weights.
pub(super) struct Kernel {
    /// Samples that one output is made from, half on each side of it.
    pub taps: usize,
    /// The parts into which the time between two samples is divided.
    pub phases: usize,
    /// The weights, from `start` on.
    values: Vec<f32>,
    start: usize,
}

impl Kernel {
    /// The filter for a grid step of this many samples.
    pub fn new(samples_per_step: f64) -> Kernel {
        let pass = (PASS / samples_per_step).min(HIGHEST_PASS);
        // The pass band's own image, which interpolation must remove, starts at 1 − pass.
        let stop = (STOP / samples_per_step).min(1.0 - pass);
        let taps = (kaiser_length(stop - pass).ceil() as usize + 1).next_multiple_of(LANES);
        let phases = (PHASES / samples_per_step.max(1.0)).ceil() as usize;
        let mut weights = Vec::with_capacity((phases + 1) * taps);
        for phase in 0..=phases / 2 {
            let fraction = phase as f64 / phases as f64;
            weights.extend(row_of_weights(taps, fraction, pass + stop));
        }
        // The filter is symmetric, so the later rows are the earlier ones backwards.
        let mirrored = phases.div_ceil(2) * taps;
        let half = weights.len();
        weights.extend_from_within(..mirrored);
        weights[half..].reverse();
        // A vector that lies across two lines of the cache takes twice as long to load.
        let mut values: Vec<f32> = Vec::with_capacity(weights.len() + LANES);
        let start = values
            .as_ptr()
            .align_offset(size_of::<[f32; LANES]>())
            .min(LANES);
        values.resize(start, 0.0);
        values.extend(weights);
        Kernel {
            taps,
            phases,
            values,
            start,
        }
    }

    /// A row of `taps` for each phase, and one more. Each row adds up to 1.
    #[inline]
    pub fn weights(&self) -> &[f32] {
        &self.values[self.start..]
    }
}

/// The weights for a point that lies `fraction` of a sample after the middle of the `taps`.
fn row_of_weights(taps: usize, fraction: f64, bandwidth: f64) -> Vec<f32> {
    let distance = |tap: usize| tap as f64 + 1.0 - (taps / 2) as f64 - fraction;
    let mut row = kaiser_window((0..taps).map(|tap| 2.0 * distance(tap) / taps as f64));
    for (tap, weight) in row.iter_mut().enumerate() {
        *weight *= sinc(bandwidth, distance(tap));
    }
    let gain: f64 = row.iter().sum();
    row.iter().map(|weight| (weight / gain) as f32).collect()
}

/// The ideal low-pass at `distance` samples. `bandwidth` is twice its cut-off, in cycles a sample.
fn sinc(bandwidth: f64, distance: f64) -> f64 {
    if distance == 0.0 {
        bandwidth
    } else {
        (PI * bandwidth * distance).sin() / (PI * distance)
    }
}

/// Kaiser's rule for the samples that a filter needs to fall within `transition` cycles a sample.
fn kaiser_length(transition: f64) -> f64 {
    (ATTENUATION_DB - 7.95) / (2.285 * 2.0 * PI * transition)
}

/// Kaiser's window at some places from −1 to 1, not normalised, with his rule for β.
///
/// It is the modified Bessel function I₀ of β·√(1 − x²), by Horner's rule on its series, at all the places at once.
fn kaiser_window(places: impl Iterator<Item = f64>) -> Vec<f64> {
    let beta = 0.1102 * (ATTENUATION_DB - 8.7);
    let squares: Vec<f64> = places
        .map(|x| beta * beta * (1.0 - x * x).max(0.0))
        .collect();
    let mut sums = vec![1.0; squares.len()];
    for k in (1..BESSEL_TERMS).rev() {
        let factor = 1.0 / f64::from(4 * k * k);
        for (sum, square) in sums.iter_mut().zip(&squares) {
            *sum = 1.0 + *sum * square * factor;
        }
    }
    sums
}
