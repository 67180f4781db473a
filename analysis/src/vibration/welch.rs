//! Welch's method, as SciPy's `welch` has it by default: Hann, half overlap, and each segment's mean removed.

use super::level::RemovedLevel;
use super::lines::{self, SpectralLine};
use super::periodogram::{Periodogram, sum};

/// The width of Hann's window for noise, in bins.
pub(super) const NOISE_BINS: f64 = 1.5;

/// Averages the spectra of a stream's segments. No segment spans a gap or an invalid sample.
pub struct Welch {
    length: usize,
    periodogram: Periodogram,
    level: RemovedLevel,
    /// From the start of the next segment on.
    pending: Vec<f32>,
    /// Of each bin's squared amplitude.
    sums: Vec<f64>,
    segments: u64,
}

impl Welch {
    /// For segments of `length` samples, or 2 if that is less.
    pub fn new(length: usize) -> Welch {
        let length = length.max(2);
        Welch {
            length,
            periodogram: Periodogram::new(length),
            level: RemovedLevel::default(),
            pending: Vec::new(),
            sums: vec![0.0; length / 2 + 1],
            segments: 0,
        }
    }

    /// Takes the next samples. One that is not finite ends the segment under way.
    pub fn push(&mut self, samples: &[f64]) {
        let mut narrow = Vec::new();
        self.level.narrow(samples, 1.0, &mut narrow);
        self.extend(&narrow, |_, _| ());
    }

    /// The same for samples about their level. `each` has every new segment's squared amplitudes, and the place of
    /// its middle among `samples`, which may be before the first.
    pub(super) fn extend(&mut self, samples: &[f32], mut each: impl FnMut(&[f32], f64)) {
        if sum(samples).is_finite() {
            self.extend_valid(samples, 0, &mut each);
            return;
        }
        let mut start = 0;
        for valid in samples.split(|value| !value.is_finite()) {
            if start > 0 {
                self.interrupt();
            }
            self.extend_valid(valid, start, &mut each);
            start += valid.len() + 1;
        }
    }

    fn extend_valid(&mut self, samples: &[f32], start: usize, each: &mut impl FnMut(&[f32], f64)) {
        let first_middle = start as f64 - self.pending.len() as f64 + self.length as f64 / 2.0;
        self.pending.extend_from_slice(samples);
        let mut spent = 0;
        while let Some(segment) = self.pending.get(spent..spent + self.length) {
            let power = self.periodogram.of(segment);
            for (total, &own) in self.sums.iter_mut().zip(power) {
                *total += f64::from(own);
            }
            self.segments += 1;
            each(power, first_middle + spent as f64);
            spent += self.length.div_ceil(2);
        }
        self.pending.drain(..spent);
    }

    /// The samples to come do not continue those before.
    pub fn interrupt(&mut self) {
        self.pending.clear();
    }

    /// How many have been averaged.
    pub fn segments(&self) -> u64 {
        self.segments
    }

    /// One-sided, in unit²/Hz. Bin `i` is at `i` times the rate over the length. Empty with no segment.
    pub fn density(&self, rate_hz: f64) -> Vec<f64> {
        let band_hz = NOISE_BINS * rate_hz / self.length as f64;
        let mut density = self.power();
        for (bin, value) in density.iter_mut().enumerate() {
            *value /= 2.0 * band_hz;
            // These two have no mirror image among the negative frequencies.
            if bin == 0 || 2 * bin == self.length {
                *value /= 2.0;
            }
        }
        density
    }

    /// Of a sine in each bin. Empty with no segment.
    pub fn amplitudes(&self) -> Vec<f64> {
        self.power().into_iter().map(f64::sqrt).collect()
    }

    /// The lines that stand out of the noise, the highest first.
    pub fn lines(&self) -> Vec<SpectralLine> {
        self.lines_below(usize::MAX)
    }

    /// The same among the first so many bins.
    pub(super) fn lines_below(&self, bins: usize) -> Vec<SpectralLine> {
        let mut power = self.power();
        power.truncate(bins);
        lines::find(&power, self.segments)
    }

    fn power(&self) -> Vec<f64> {
        if self.segments == 0 {
            return Vec::new();
        }
        let segments = self.segments as f64;
        self.sums.iter().map(|total| total / segments).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;

    use super::*;

    fn sine(bin: f64, length: usize, samples: usize) -> Vec<f64> {
        let at = |i: usize| 1e4 + 0.3 * (TAU * bin * i as f64 / length as f64).sin();
        (0..samples).map(at).collect()
    }

    #[test]
    fn no_segment_spans_an_invalid_sample_or_a_gap() {
        let mut samples = sine(10.0, 100, 350);
        samples[149] = f64::NAN;
        let mut welch = Welch::new(100);
        welch.push(&samples);
        assert_eq!(welch.segments(), 1 + 3);
        welch.interrupt();
        welch.push(&samples[..99]);
        assert_eq!(welch.segments(), 4);
    }

    proptest! {
        #[test]
        fn a_sine_between_bins_is_one_line_whatever_the_blocks(bin in 8.0..200.0f64, block in 1..3000usize) {
            let mut welch = Welch::new(512);
            for samples in sine(bin, 512, 2048).chunks(block) {
                welch.push(samples);
            }
            prop_assert_eq!(welch.segments(), 7);
            let lines = welch.lines();
            prop_assert_eq!(lines.len(), 1);
            // The formulas are exact but for the sine's mirror image.
            prop_assert!((lines[0].bin - bin).abs() < 0.002);
            prop_assert!((lines[0].amplitude / 0.3 - 1.0).abs() < 0.002);
        }
    }
}
