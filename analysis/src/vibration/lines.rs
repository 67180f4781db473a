//! Finds the lines of an averaged Hann spectrum, and places each between its bins.

use std::f64::consts::PI;
use std::ops::Range;

use camstand_samples::median;

use super::welch::NOISE_BINS;

/// A sine's main lobe reaches this many bins from its highest.
const LOBE_BINS: usize = 2;
/// The floor on each side of a line is the median of this many bins.
const FLOOR_BINS: usize = 24;
/// Where one side runs into a hump, that side's floor may be the median of only this many.
const NEAR_FLOOR_BINS: usize = 8;
/// Noise must stray by this many standard deviations to pass for a line. The floor's own scatter takes up about one.
const DEVIATIONS: f64 = 7.0;
/// However long the average, a line has this many times the floor's power.
const LEAST_OVER_FLOOR: f64 = 4.0;
/// Below this share of the highest bin's power, 100 dB down, are the errors of rounding and resampling.
const LEAST_POWER_SHARE: f64 = 1e-10;
/// A line that wanders is summed over at most this many bins on each side.
const WIDEST_BINS: usize = 8;
/// A line has wandered if its summed amplitude is this many times what its height gives.
const WANDERED: f64 = 1.03;
/// It is broad at this many times, which noise does not make of a steady sine.
const BROAD: f64 = 1.2;
/// Only the highest lines are given.
const MOST_LINES: usize = 100;

/// A sine in a spectrum.
#[derive(Debug, Clone, Copy)]
pub struct SpectralLine {
    /// Its place, counted in bins.
    pub bin: f64,
    /// Half its swing.
    pub amplitude: f64,
    /// How far it may have wandered to either side, in bins.
    pub(super) reach_bins: f64,
    /// Its power over its height, in bins. Nil unless it is clearly broader than a steady sine.
    pub(super) breadth_bins: f64,
}

/// `power` is the mean over `segments` of each bin's squared amplitude. The highest line comes first.
pub(super) fn find(power: &[f64], segments: u64) -> Vec<SpectralLine> {
    let least = LEAST_POWER_SHARE * power.iter().copied().fold(0.0, f64::max);
    let threshold = threshold(segments);
    let mut lines = Vec::new();
    for bin in LOBE_BINS + 1..power.len().saturating_sub(LOBE_BINS) {
        let own = power[bin];
        let lobe = &power[bin - LOBE_BINS..=bin + LOBE_BINS];
        if own <= least || own <= power[bin - 1] || lobe.iter().any(|other| *other > own) {
            continue;
        }
        let below = bin - LOBE_BINS;
        let above = bin + LOBE_BINS + 1;
        let left = median_of(power, below.saturating_sub(FLOOR_BINS)..below);
        let right = median_of(power, above..power.len().min(above + FLOOR_BINS));
        let floor = left.min(right);
        if own <= threshold * floor {
            continue;
        }
        let near = if left > right {
            below.saturating_sub(NEAR_FLOOR_BINS)..below
        } else {
            above..power.len().min(above + NEAR_FLOOR_BINS)
        };
        if own > threshold * left.max(right).min(median_of(power, near)) {
            lines.push(interpolate(power, bin, floor));
        }
    }
    lines.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    lines.truncate(MOST_LINES);
    lines
}

/// What noise never reaches, over its median. Its mean power follows χ², whose cube root is nearly normal.
fn threshold(segments: u64) -> f64 {
    let variance = 1.0 / (9.0 * segments.max(1) as f64);
    let root = 1.0 + DEVIATIONS * variance.sqrt() / (1.0 - variance);
    root.powi(3).max(LEAST_OVER_FLOOR)
}

fn median_of(power: &[f64], bins: Range<usize>) -> f64 {
    median(&mut power[bins].to_vec()).unwrap_or(0.0)
}

/// Hann's main lobe is sinc(x)/(1 − x²), so three bins give a steady sine exactly.
fn interpolate(power: &[f64], bin: usize, floor: f64) -> SpectralLine {
    let height = |i: usize| (power[i] - floor).max(0.0).sqrt();
    let lobe = height(bin - 1) + 2.0 * height(bin) + height(bin + 1);
    let offset = (2.0 * (height(bin + 1) - height(bin - 1)) / lobe).clamp(-0.5, 0.5);
    let mut amplitude = height(bin);
    if offset != 0.0 {
        amplitude *= PI * offset * (1.0 - offset * offset) / (PI * offset).sin();
    }
    let slopes = slopes(power, bin, floor);
    let energy: f64 = slopes.clone().map(|i| height(i).powi(2)).sum();
    let summed = (energy / NOISE_BINS).sqrt();
    if summed < WANDERED * amplitude {
        return SpectralLine {
            bin: bin as f64 + offset,
            amplitude,
            reach_bins: 1.0,
            breadth_bins: 0.0,
        };
    }
    let moment: f64 = slopes.clone().map(|i| i as f64 * height(i).powi(2)).sum();
    SpectralLine {
        bin: moment / energy,
        amplitude: summed,
        reach_bins: slopes.len() as f64 / 2.0,
        breadth_bins: if summed > BROAD * amplitude {
            energy / amplitude.powi(2)
        } else {
            0.0
        },
    }
}

/// The bins over which a line falls away to the floor, short of any valley that it shares with the next.
fn slopes(power: &[f64], bin: usize, floor: f64) -> Range<usize> {
    let falls = |inner: usize, outer: usize| power[inner] > floor && power[outer] < power[inner];
    let mut first = bin - 1;
    while first > 1
        && bin - first < WIDEST_BINS
        && falls(first, first - 1)
        && falls(first - 1, first - 2)
    {
        first -= 1;
    }
    let mut last = bin + 1;
    while last + 2 < power.len()
        && last - bin < WIDEST_BINS
        && falls(last, last + 1)
        && falls(last + 1, last + 2)
    {
        last += 1;
    }
    first..last + 1
}
