//! Low-passes and interpolates in one step, with a Kaiser-windowed sinc whose cut-off follows the speed.
//!
//! # How it works
//!
//! Each grid point is a weighted sum of the samples around its position. Only the lowest quarter of the grid's orders
//! is kept, so the filter has from there to three quarters to fall: what lies between folds onto orders that are
//! thrown away. The grid is taken in short spans, each with the kernel for its own speed. Speeds are rounded to a few
//! in each octave, so that kernels can be kept and used again. Where the speed ripples within a span, the kernel
//! is widened to pass what the fastest part holds; vibration may then fold in the slowest.
//!
//! # When it fails
//!
//! - It needs the samples that [`Resampler::needed`] names, beyond both ends of the cycle. The caller must see to that.
//! - One invalid sample spoils every point within a kernel of it.
//! - Orders above 0.4 of the sample rate are weakened, and what the converter has already folded stays folded.

use std::collections::BTreeMap;
use std::ops::Range;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;

use super::kernel::{Kernel, LANES};

/// Kernels are made for speeds this many to an octave; the band edges allow for the rounding.
const KERNELS_PER_OCTAVE: f64 = 8.0;
/// With fewer samples to a grid step, the sample rate alone sets the band, and one kernel serves.
const LEAST_SAMPLES_PER_STEP: f64 = 0.6;
/// Twelve octaves of speed. With more kernels than this, they are made afresh, which bounds the memory.
const MOST_KERNELS: usize = 96;
/// Half a kernel is shorter than this many grid steps...
const REACH_STEPS: f64 = 7.0;
/// ...and this many samples, for the shortest kernel and the rounding to whole lanes.
const REACH_SAMPLES: f64 = 20.0;
/// Grid points that share a kernel. A cycle is a whole number of these.
const SPAN: usize = 16;
/// The fastest part of a span is sought over this many steps, so that the error of one mark is not taken for ripple.
const RIPPLE_STEPS: usize = 3;
/// A kernel still serves at this many times its own speed: the highest order then loses 2 %, and lower ones nothing.
const MOST_OVERSPEED: f64 = 1.25;
/// The most channels that are convolved together.
const MOST_TOGETHER: usize = 3;

/// One channel's samples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ShiftedSamples<'a> {
    /// Evenly spaced in time.
    pub samples: &'a [f32],
    /// What to add to a position to index `samples`.
    pub shift: f64,
}

impl ShiftedSamples<'_> {
    /// Those from one position up to another.
    pub fn between(&self, start: f64, end: f64) -> &[f32] {
        let index = |position: f64| (position + self.shift).ceil() as usize;
        let within = self.samples.get(index(start)..index(end));
        within.unwrap_or_default()
    }
}

/// Takes channels from even time to even angle.
#[derive(Default)]
pub(crate) struct Resampler {
    /// By the logarithm of the samples to a grid step, in parts of an octave.
    kernels: BTreeMap<i32, Kernel>,
}

impl Resampler {
    /// The positions between which the samples are needed.
    pub fn needed(positions: &[f64]) -> Range<f64> {
        let mut needed = positions[0]..positions[0];
        for span in positions.windows(SPAN + 1).step_by(SPAN) {
            let reach = REACH_STEPS * (span[SPAN] - span[0]) / SPAN as f64 + REACH_SAMPLES;
            needed.start = needed.start.min(span[0] - reach);
            needed.end = needed.end.max(span[SPAN] + reach);
        }
        needed
    }

    /// Each channel at every position but the last.
    pub fn resample(&mut self, channels: &[ShiftedSamples], positions: &[f64]) -> Vec<Vec<f32>> {
        if self.kernels.len() > MOST_KERNELS {
            self.kernels.clear();
        }
        let points = positions.len() - 1;
        let mut waves = vec![vec![0.0; points]; channels.len()];
        let groups: Vec<_> = channels
            .chunk_by(|a, b| a.shift == b.shift)
            .flat_map(|alike| alike.chunks(MOST_TOGETHER))
            .collect();
        for start in (0..points).step_by(SPAN) {
            let kernel = self.kernel(kernel_step(&positions[start..=start + SPAN]));
            let span = &positions[start..start + SPAN];
            let mut done = 0;
            for &group in &groups {
                let group_waves = &mut waves[done..done + group.len()];
                match group.len() {
                    1 => convolve::<1>(kernel, group, span, group_waves, start),
                    2 => convolve::<2>(kernel, group, span, group_waves, start),
                    _ => convolve::<MOST_TOGETHER>(kernel, group, span, group_waves, start),
                }
                done += group.len();
            }
        }
        waves
    }

    fn kernel(&mut self, samples_per_step: f64) -> &Kernel {
        let octaves = samples_per_step.max(LEAST_SAMPLES_PER_STEP).log2();
        let key = (octaves * KERNELS_PER_OCTAVE).round() as i32;
        self.kernels
            .entry(key)
            .or_insert_with(|| Kernel::new((f64::from(key) / KERNELS_PER_OCTAVE).exp2()))
    }
}

/// The samples to a grid step that the kernel for a span, given with its end, is made for.
fn kernel_step(span: &[f64]) -> f64 {
    let mut shortest = f64::INFINITY;
    for (from, to) in span.iter().zip(&span[RIPPLE_STEPS..]) {
        if to - from < shortest {
            shortest = to - from;
        }
    }
    let mean = (span[SPAN] - span[0]) / SPAN as f64;
    mean.min(MOST_OVERSPEED * shortest / RIPPLE_STEPS as f64)
}

/// Fills one span of `N` waves, from point `start` on.
///
/// Channels with one shift share each row of weights, whose loading is most of the cost. This is the analysis's
/// hottest loop: its fixed arrays and plain indices let the compiler keep the sums in vector registers.
#[multiversion(targets("x86_64+avx2+fma"))]
fn convolve<const N: usize>(
    kernel: &Kernel,
    channels: &[ShiftedSamples<'_>],
    positions: &[f64],
    waves: &mut [Vec<f32>],
    start: usize,
) {
    const PAIR: usize = 2;
    let shift = channels[0].shift;
    let phases = kernel.phases as f64;
    let length = kernel.taps / LANES;
    let mut samples_before = [0; SPAN];
    let mut rows = [0; SPAN];
    for (point, position) in positions[..SPAN].iter().enumerate() {
        let whole = (position + shift).floor();
        samples_before[point] = whole_number(whole);
        rows[point] = whole_number(((position + shift - whole) * phases + 0.5).floor());
    }
    let mut sums = [[[0f32; LANES]; SPAN]; N];
    // Each sum waits for its last addition, so two points at once keep the processor busier.
    for first in (0..SPAN).step_by(PAIR) {
        let mut weights = [in_lanes(kernel.weights(), length); PAIR];
        let mut samples = [[weights[0]; N]; PAIR];
        for p in 0..PAIR {
            let row = rows[first + p] as usize;
            weights[p] = in_lanes(&kernel.weights()[row * kernel.taps..], length);
            let first_sample = samples_before[first + p] as usize + 1 - kernel.taps / 2;
            for n in 0..N {
                samples[p][n] = in_lanes(&channels[n].samples[first_sample..], length);
            }
        }
        let mut lanes = [[[0f32; LANES]; N]; PAIR];
        for i in 0..length {
            for p in 0..PAIR {
                for n in 0..N {
                    lanes[p][n] = std::array::from_fn(|lane| {
                        let [weight, sample] = [weights[p][i][lane], samples[p][n][i][lane]];
                        // Without the instruction, `mul_add` is a slow call.
                        if target_cfg_f!(target_feature = "fma") {
                            weight.mul_add(sample, lanes[p][n][lane])
                        } else {
                            weight * sample + lanes[p][n][lane]
                        }
                    });
                }
            }
        }
        for p in 0..PAIR {
            for n in 0..N {
                sums[n][first + p] = lanes[p][n];
            }
        }
    }
    for (wave, sums) in waves.iter_mut().zip(&sums) {
        let fours = sums_of_pairs::<{ 4 * SPAN }>(sums.as_flattened());
        let twos = sums_of_pairs::<{ 2 * SPAN }>(&fours);
        wave[start..start + SPAN].copy_from_slice(&sums_of_pairs::<SPAN>(&twos));
    }
}

/// A float that is a whole number under 2³². Unlike a cast, this is vectorised.
#[inline(always)]
fn whole_number(value: f64) -> u32 {
    /// Added to such a number, it leaves that number in the lowest bits.
    const SHIFT: f64 = (1u64 << 52) as f64;
    (value + SHIFT).to_bits() as u32
}

/// The first `length` vectors of `values`.
#[inline(always)]
fn in_lanes(values: &[f32], length: usize) -> &[[f32; LANES]] {
    let (vectors, _) = values.as_chunks::<LANES>();
    &vectors[..length]
}

/// Each value added to its neighbour. Three rounds of this sum the lanes of all the points at once.
#[inline(always)]
fn sums_of_pairs<const PAIRS: usize>(values: &[f32]) -> [f32; PAIRS] {
    let values = &values[..2 * PAIRS];
    std::array::from_fn(|pair| values[2 * pair] + values[2 * pair + 1])
}
