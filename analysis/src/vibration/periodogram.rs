//! The power in each bin of one Hann-windowed segment, about its mean.
//!
//! A segment of even length is transformed as half as many complex numbers, and then untangled.

use std::f64::consts::TAU;
use std::sync::Arc;

use multiversion::multiversion;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// Values that are summed side by side, so that the sum is vectorised.
const LANES: usize = 16;

/// The transform for segments of one length.
pub(super) struct Periodogram {
    fft: Arc<dyn Fft<f32>>,
    /// Hann's, scaled so that a sine on a bin reads its amplitude.
    window: Vec<f32>,
    /// −j·e^(−2πjk/length) for each bin k. Empty for an odd length.
    twiddles: Vec<Complex32>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    power: Vec<f32>,
}

impl Periodogram {
    /// `length` is at least 2.
    pub fn new(length: usize) -> Periodogram {
        let is_even = length.is_multiple_of(2);
        let points = if is_even { length / 2 } else { length };
        let fft = FftPlanner::<f32>::new().plan_fft_forward(points);
        let angle = |i: usize| TAU * i as f64 / length as f64;
        let mut twiddles = Vec::new();
        if is_even {
            for bin in 0..points {
                let (sin, cos) = angle(bin).sin_cos();
                twiddles.push(Complex32::new(-sin as f32, -cos as f32));
            }
        }
        Periodogram {
            window: (0..length)
                .map(|i| (2.0 * (1.0 - angle(i).cos()) / length as f64) as f32)
                .collect(),
            twiddles,
            buffer: vec![Complex32::ZERO; points],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            power: vec![0.0; length / 2 + 1],
            fft,
        }
    }

    /// The squared amplitude of a sine in each bin, from 0 to half the rate.
    pub fn of(&mut self, segment: &[f32]) -> &[f32] {
        let mean = sum(segment) / segment.len() as f32;
        if self.twiddles.is_empty() {
            let weighted = segment.iter().zip(&self.window);
            for (point, (value, weight)) in self.buffer.iter_mut().zip(weighted) {
                *point = Complex32::new((value - mean) * weight, 0.0);
            }
            self.fft
                .process_with_scratch(&mut self.buffer, &mut self.scratch);
            for (power, term) in self.power.iter_mut().zip(&self.buffer) {
                *power = term.norm_sqr();
            }
        } else {
            pack(segment, mean, &self.window, &mut self.buffer);
            self.fft
                .process_with_scratch(&mut self.buffer, &mut self.scratch);
            untangle(&self.buffer, &self.twiddles, &mut self.power);
        }
        &self.power
    }
}

/// Not finite if any value is not.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn sum(values: &[f32]) -> f32 {
    let (vectors, rest) = values.as_chunks::<LANES>();
    let mut lanes = [0f32; LANES];
    for vector in vectors {
        for (lane, value) in lanes.iter_mut().zip(vector) {
            *lane += value;
        }
    }
    lanes.iter().chain(rest).sum()
}

/// Windows the segment, and makes a complex number of each pair of samples.
#[multiversion(targets("x86_64+avx2"))]
fn pack(segment: &[f32], mean: f32, window: &[f32], points: &mut [Complex32]) {
    let (pairs, _) = segment.as_chunks::<2>();
    let (weights, _) = window.as_chunks::<2>();
    for (point, (pair, weight)) in points.iter_mut().zip(pairs.iter().zip(weights)) {
        *point = Complex32::new((pair[0] - mean) * weight[0], (pair[1] - mean) * weight[1]);
    }
}

/// 2·X[k] = (Z[k] + Z*[n − k]) + twiddle·(Z[k] − Z*[n − k]), where Z is the transform of the n packed points.
#[multiversion(targets("x86_64+avx2"))]
fn untangle(packed: &[Complex32], twiddles: &[Complex32], power: &mut [f32]) {
    let points = packed.len();
    power[0] = (packed[0].re + packed[0].im).powi(2);
    power[points] = (packed[0].re - packed[0].im).powi(2);
    let pairs = packed[1..].iter().zip(packed[1..].iter().rev());
    let bins = power[1..points].iter_mut().zip(&twiddles[1..]);
    for ((power, &twiddle), (&own, mirror)) in bins.zip(pairs) {
        let mirror = mirror.conj();
        *power = 0.25 * (own + mirror + twiddle * (own - mirror)).norm_sqr();
    }
}

#[cfg(test)]
mod tests {
    use camstand_model::Complex64;
    use proptest::prelude::*;

    use super::*;

    /// The definition, term by term.
    fn slowly(segment: &[f32], bin: usize) -> f64 {
        let length = segment.len() as f64;
        let mean = segment.iter().map(|&value| f64::from(value)).sum::<f64>() / length;
        let mut term = Complex64::ZERO;
        for (i, &value) in segment.iter().enumerate() {
            let angle = TAU * i as f64 / length;
            let weight = 0.5 - 0.5 * angle.cos();
            term += Complex64::cis(-angle * bin as f64) * (f64::from(value) - mean) * weight;
        }
        4.0 * term.norm() / length
    }

    proptest! {
        #[test]
        fn any_length_gives_the_transform_s_definition(segment in prop::collection::vec(-1f32..1.0, 2..200)) {
            let mut periodogram = Periodogram::new(segment.len());
            for (bin, &power) in periodogram.of(&segment).iter().enumerate() {
                // Single precision keeps about six digits of values near 1.
                prop_assert!((f64::from(power).sqrt() - slowly(&segment, bin)).abs() < 1e-5);
            }
        }
    }
}
