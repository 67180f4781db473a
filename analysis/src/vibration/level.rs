//! Takes samples to single precision about their level, so that a large mean costs the vibration no digits.

use camstand_samples::median;
use multiversion::multiversion;

/// The level is the median of so many first samples, so that one wild reading cannot set it.
const LEVEL_SAMPLES: usize = 15;
/// A larger value is invalid, since its square would be near the limit of single precision.
const LARGEST_VALUE: f32 = 1e17;

/// What is taken off one channel's samples.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RemovedLevel(Option<f64>);

impl RemovedLevel {
    /// Appends each value, less the level and times `gain`. One that is not valid becomes NaN.
    pub fn narrow(&mut self, values: &[f64], gain: f64, out: &mut Vec<f32>) {
        if self.0.is_none() {
            let valid = values.iter().copied().filter(|value| value.is_finite());
            let mut first: Vec<f64> = valid.take(LEVEL_SAMPLES).collect();
            self.0 = median(&mut first);
        }
        narrow(values, self.value(), gain, out);
    }

    /// Before the gain.
    pub fn value(self) -> f64 {
        self.0.unwrap_or(0.0)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn narrow(values: &[f64], level: f64, gain: f64, out: &mut Vec<f32>) {
    out.extend(values.iter().map(|value| {
        let narrow = ((value - level) * gain) as f32;
        if narrow.abs() < LARGEST_VALUE {
            narrow
        } else {
            f32::NAN
        }
    }));
}
