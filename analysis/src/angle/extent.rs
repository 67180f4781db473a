//! The levels between which a chunk of samples swings, and whether that swing is only noise.

/// One sample in this many, at each extreme, may be a spike.
const SAMPLES_PER_SPIKE: usize = 100;
/// Extremes that widen the range by more than this factor are spikes.
const SPIKE_WIDENING: f64 = 2.0;
/// Noise has more than this share of its samples in the middle third. A triangle has 33 %, a sine 22 %.
const NOISE_MIDDLE_PCT: usize = 42;
/// Most of noise's steps would cross its range in fewer than this many samples.
const NOISE_CROSSING_STEPS: f64 = 14.0;

/// The least and the greatest of some values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    /// +∞ if there were no values.
    pub low: f64,
    /// −∞ if there were no values.
    pub high: f64,
}

impl Extent {
    /// Passes over NaN.
    pub fn of(values: &[f64]) -> Extent {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for &value in values {
            // Unlike `min` and `max`, each of these is one instruction.
            low = if value < low { value } else { low };
            high = if value > high { value } else { high };
        }
        Extent { low, high }
    }

    /// Leaves out spikes that stand far outside a wheel's teeth, as ignition or a contactor makes them.
    pub fn without_spikes(samples: &[f64]) -> Extent {
        let mut sorted: Vec<f64> = samples
            .iter()
            .copied()
            .filter(|sample| sample.is_finite())
            .collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let skipped = sorted.len() / SAMPLES_PER_SPIKE;
        let bulk = Extent::of(&sorted[skipped..sorted.len() - skipped]);
        let all = Extent::of(samples);
        let has_spikes = all.height() > SPIKE_WIDENING * bulk.height();
        // Where the bulk is flat or mere noise, the "spikes" are the pulses.
        if has_spikes && bulk.high > bulk.low && !bulk.is_noise(samples) {
            bulk
        } else {
            all
        }
    }

    /// From the least to the greatest.
    pub fn height(self) -> f64 {
        self.high - self.low
    }

    /// Halfway between the two.
    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    /// Whether `samples` fill this extent as noise does: crowding its middle, and crossing it in a few steps.
    pub fn is_noise(self, samples: &[f64]) -> bool {
        let third = self.height() / 3.0;
        let in_middle = samples
            .iter()
            .filter(|&&sample| sample > self.low + third && sample < self.high - third)
            .count();
        let brisk_steps = samples
            .windows(2)
            .filter(|pair| (pair[1] - pair[0]).abs() * NOISE_CROSSING_STEPS > self.height())
            .count();
        in_middle * 100 > samples.len() * NOISE_MIDDLE_PCT && brisk_steps * 2 > samples.len()
    }
}
