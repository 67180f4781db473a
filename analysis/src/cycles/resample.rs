//! Low-passes and interpolates in one step, with a Kaiser-windowed sinc whose cut-off follows the speed.
//!
//! Only the lowest quarter of the grid's orders is kept, so the filter has from there to three quarters to fall.

use std::collections::HashMap;
use std::f64::consts::PI;

use multiversion::multiversion;

const ATTENUATION_DB: f64 = 92.0;
/// Kernels are made for speeds this many to an octave; the band edges allow for the rounding.
const KERNELS_PER_OCTAVE: f64 = 8.0;
const PASS: f64 = 0.265;
const STOP: f64 = 0.71;
/// Time is rounded to this fraction of a grid step.
const PHASES: f64 = 2048.0;
/// Grid points that share a kernel.
const SPAN: usize = 16;
const LANES: usize = 8;

struct Kernel {
    taps: usize,
    phases: usize,
    /// A row of `taps` for each phase, and one more.
    weights: Vec<f32>,
}

fn bessel_i0(x: f64) -> f64 {
    (1..30)
        .rev()
        .fold(1.0, |sum, k| 1.0 + sum * (x / (2.0 * f64::from(k))).powi(2))
}

impl Kernel {
    /// `ratio` is samples to a grid step.
    fn new(ratio: f64) -> Kernel {
        let pass = (PASS / ratio).min(0.4);
        let stop = (STOP / ratio).min(1.0 - pass);
        let length = (ATTENUATION_DB - 7.95) / (2.285 * 2.0 * PI * (stop - pass));
        let taps = (length.ceil() as usize + 1).next_multiple_of(LANES);
        let (phases, beta) = (
            (PHASES / ratio.max(1.0)).ceil() as usize,
            0.1102 * (ATTENUATION_DB - 8.7),
        );
        let mut weights = Vec::with_capacity((phases + 1) * taps);
        for phase in 0..=phases {
            let weight = |tap: usize| {
                let x = tap as f64 + 1.0 - (taps / 2) as f64 - phase as f64 / phases as f64;
                let sinc = if x == 0.0 {
                    pass + stop
                } else {
                    (PI * (pass + stop) * x).sin() / (PI * x)
                };
                sinc * bessel_i0(beta * (1.0 - (2.0 * x / taps as f64).powi(2)).max(0.0).sqrt())
            };
            let row: Vec<f64> = (0..taps).map(weight).collect();
            let gain: f64 = row.iter().sum();
            weights.extend(row.iter().map(|weight| (weight / gain) as f32));
        }
        Kernel {
            taps,
            phases,
            weights,
        }
    }
}

#[derive(Default)]
pub(super) struct Resampler {
    kernels: HashMap<i32, Kernel>,
}

impl Resampler {
    /// Samples needed on either side of a position.
    pub fn reach(ratio: f64) -> f64 {
        7.0 * ratio + 20.0
    }

    /// Each channel at every position but the last. A channel comes with what to add to a position to index it.
    pub fn resample(&mut self, channels: &[(&[f32], f64)], positions: &[f64]) -> Vec<Vec<f32>> {
        if self.kernels.len() > 96 {
            self.kernels.clear();
        }
        let mut waves = vec![vec![0.0; positions.len() - 1]; channels.len()];
        for start in (0..positions.len() - 1).step_by(SPAN) {
            let ratio = (positions[start + SPAN] - positions[start]) / SPAN as f64;
            let key = (ratio.max(0.6).log2() * KERNELS_PER_OCTAVE).round() as i32;
            let kernel = self
                .kernels
                .entry(key)
                .or_insert_with(|| Kernel::new((f64::from(key) / KERNELS_PER_OCTAVE).exp2()));
            let mut rest = &mut waves[..];
            for group in channels
                .chunk_by(|a, b| a.1 == b.1)
                .flat_map(|alike| alike.chunks(3))
            {
                let convolve = [convolve::<1>, convolve::<2>, convolve::<3>][group.len() - 1];
                let own;
                (own, rest) = rest.split_at_mut(group.len());
                convolve(kernel, group, &positions[start..start + SPAN], own, start);
            }
        }
        waves
    }
}

/// Channels with one delay share each row of weights, whose loading is most of the cost.
#[multiversion(targets("x86_64+avx2+fma"))]
fn convolve<const N: usize>(
    kernel: &Kernel,
    channels: &[(&[f32], f64)],
    positions: &[f64],
    waves: &mut [Vec<f32>],
    start: usize,
) {
    let (shift, phases, length) = (channels[0].1, kernel.phases as f64, kernel.taps / LANES);
    let mut sums = [[[0f32; LANES]; N]; SPAN];
    for (position, sums) in positions.iter().zip(&mut sums) {
        let whole = (position + shift) as i32;
        let phase = ((position + shift - f64::from(whole)) * phases + 0.5) as i32 as usize;
        let weights = &kernel.weights[phase * kernel.taps..].as_chunks::<LANES>().0[..length];
        let mut samples = [weights; N];
        for n in 0..N {
            samples[n] = &channels[n].0[whole as usize + 1 - kernel.taps / 2..]
                .as_chunks::<LANES>()
                .0[..length];
        }
        let mut lanes = [[0f32; LANES]; N];
        for i in 0..length {
            for n in 0..N {
                lanes[n] = std::array::from_fn(|lane| {
                    lanes[n][lane] + weights[i][lane] * samples[n][i][lane]
                });
            }
        }
        *sums = lanes;
    }
    for (n, wave) in waves.iter_mut().enumerate() {
        for (value, sums) in wave[start..start + SPAN].iter_mut().zip(&sums) {
            let s = sums[n];
            *value = ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]));
        }
    }
}
