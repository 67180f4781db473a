//! The RMS of all a channel's valid samples about their mean. A density lacks whatever is slower than its segments.

use multiversion::multiversion;

const LANES: usize = 16;
/// Single precision adds up this many samples with digits to spare.
const BATCH: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    /// The samples must lie about 0, or the mean would cost the RMS its digits.
    pub fn add(&mut self, samples: &[f32]) {
        for batch in samples.chunks(BATCH) {
            let (vectors, rest) = batch.as_chunks::<LANES>();
            let [sum, squares] = sums(vectors);
            if squares.is_finite() {
                self.count += (vectors.len() * LANES) as f64;
                self.sum += sum;
                self.squares += squares;
                self.add_each(rest);
            } else {
                self.add_each(batch);
            }
        }
    }

    fn add_each(&mut self, samples: &[f32]) {
        for &sample in samples.iter().filter(|sample| sample.is_finite()) {
            self.count += 1.0;
            self.sum += f64::from(sample);
            self.squares += f64::from(sample).powi(2);
        }
    }

    /// `None` with no valid sample.
    pub fn rms(&self) -> Option<f64> {
        if self.count == 0.0 {
            return None;
        }
        let variance = self.squares / self.count - (self.sum / self.count).powi(2);
        Some(variance.max(0.0).sqrt())
    }
}

/// Of the values, and of their squares.
#[multiversion(targets("x86_64+avx2"))]
fn sums(vectors: &[[f32; LANES]]) -> [f64; 2] {
    let mut values = [0f32; LANES];
    let mut squares = [0f32; LANES];
    for vector in vectors {
        for lane in 0..LANES {
            values[lane] += vector[lane];
            squares[lane] += vector[lane] * vector[lane];
        }
    }
    [values, squares].map(|lanes| lanes.into_iter().map(f64::from).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_sine_has_its_whole_rms_and_invalid_samples_are_passed_over() {
        let wave = |n: usize| 0.3 + (std::f32::consts::TAU * n as f32 / 10_007.0).sin();
        let mut samples: Vec<f32> = (0..20_014).map(wave).collect();
        samples.insert(5000, f32::NAN);
        let mut moments = Moments::default();
        moments.add(&samples);
        assert!((moments.rms().unwrap() - 0.5f64.sqrt()).abs() < 1e-5);
    }
}
