//! Tells a shaft that turns back from a reading that only trembles.
//!
//! A fall counts if it builds up over several scans, and is far more than the sensor's noise. One that comes all at once
//! is the flicker of a last digit, or the end of some false readings. The noise is taken from the third differences, to
//! which a shaft's own motion adds little. Each reading is first replaced by the median of three.
//!
//! Noise that is smooth from scan to scan, such as hum, is taken for motion.

/// A fall must be this many times its greatest drop from one scan to the next: between one drop and two.
const LEAST_DROPS: f64 = 1.5;
/// White noise's mean absolute third difference, in standard deviations: √20·√(2/π).
const THIRD_DIFFERENCE_GAIN: f64 = 3.57;
/// Medians of three never span this many standard deviations of the noise, even in hours of scans.
const NOISE_DEVIATIONS: f64 = 8.0;
/// The noise is a running mean over about this many readings.
const NOISE_READINGS: f64 = 256.0;
/// From fewer readings it is too unsure to judge by.
const FEWEST_READINGS: f64 = 32.0;

/// Watches a sensor that is read at every scan.
#[derive(Debug)]
pub(super) struct ReversalWatch {
    /// The three latest readings, the newest last. NaN where there is none yet.
    latest: [f64; 3],
    /// The greatest median so far, the last one, and the greatest drop of any since the greatest.
    furthest: f64,
    last_median: f64,
    greatest_drop: f64,
    /// The mean absolute third difference, and how many are in that mean.
    roughness: f64,
    readings: f64,
}

impl Default for ReversalWatch {
    fn default() -> ReversalWatch {
        ReversalWatch {
            latest: [f64::NAN; 3],
            furthest: f64::NEG_INFINITY,
            last_median: f64::NEG_INFINITY,
            greatest_drop: 0.0,
            roughness: 0.0,
            readings: 0.0,
        }
    }
}

impl ReversalWatch {
    /// Takes the next reading, and returns how far the shaft has really turned back, or 0.
    #[inline]
    pub fn add(&mut self, reading: f64) -> f64 {
        let [third, second, first] = self.latest;
        self.latest = [second, first, reading];
        if third.is_nan() {
            return 0.0;
        }

        let mut weight = 1.0 / NOISE_READINGS;
        if self.readings < NOISE_READINGS {
            self.readings += 1.0;
            weight = 1.0 / self.readings;
        }
        let third_difference = reading - third - 3.0 * (first - second);
        self.roughness += weight * (third_difference.abs() - self.roughness);

        // Nearly always the readings ascend.
        let median = if second <= first && first <= reading {
            first
        } else {
            reading.max(second.min(first)).min(second.max(first))
        };
        let drop = self.last_median - median;
        self.last_median = median;
        if median >= self.furthest {
            self.greatest_drop = 0.0;
            self.furthest = median;
            return 0.0;
        }
        self.greatest_drop = self.greatest_drop.max(drop);
        let fall = self.furthest - median;
        let noise = self.roughness / THIRD_DIFFERENCE_GAIN;
        let is_real = fall > LEAST_DROPS * self.greatest_drop && fall > NOISE_DEVIATIONS * noise;
        if is_real && self.readings >= FEWEST_READINGS {
            fall
        } else {
            0.0
        }
    }

    /// The next reading need not continue those before. What is known of the sensor is kept.
    pub fn restart(&mut self) {
        self.latest = [f64::NAN; 3];
        self.furthest = f64::NEG_INFINITY;
    }
}
