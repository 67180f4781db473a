//! Waits for a signal to stop moving, and averages it.
//!
//! The latest window of samples is cut into parts. Differences between neighbouring samples give the
//! noise, which slow movement hardly touches. The signal is steady when the parts' means scatter no
//! more than that noise explains.
//!
//! Filtered noise changes little between samples, and so looks like movement: `patience` allows for
//! it. A creep that stays within the noise for a whole window is not seen.

use std::collections::VecDeque;

/// Enough means to show a scatter, with each part still long enough to average the noise.
const PARTS: usize = 5;
/// A shorter part has too few differences to give its noise.
const FEWEST_PART_SAMPLES: usize = 4;
/// Noise alone seldom scatters the means by more than this many of their standard errors.
const ALLOWED_STD_ERRORS: f64 = 2.0;
/// A scatter of this share of the mean is always allowed, so that a signal with no noise settles.
const ALLOWED_SHARE_OF_MEAN: f64 = 1e-5;

/// The mean of a steady signal.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// Over the whole window, in the samples' own unit.
    pub mean: f64,
    /// Of `mean`, from the scatter of the window's parts.
    pub std_error: f64,
}

/// The latest window of a signal, which gives a `Reading` once it is steady.
#[derive(Debug, Clone)]
pub struct Settling {
    part_samples: usize,
    /// The samples of the part under way.
    unfinished: Vec<f64>,
    /// The latest whole parts, the oldest first.
    parts: VecDeque<WindowPart>,
}

#[derive(Debug, Clone)]
struct WindowPart {
    mean: f64,
    /// The variance that the sample-to-sample noise gives `mean`.
    noise_variance: f64,
}

impl WindowPart {
    fn of(samples: &[f64]) -> WindowPart {
        let count = samples.len() as f64;
        let squared_steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).powi(2));
        // The difference of two samples has twice the variance of one.
        let sample_variance = squared_steps.sum::<f64>() / (2.0 * (count - 1.0));
        WindowPart {
            mean: samples.iter().sum::<f64>() / count,
            noise_variance: sample_variance / count,
        }
    }
}

impl Settling {
    /// The signal must be steady for about `window_samples`.
    pub fn new(window_samples: usize) -> Settling {
        Settling {
            part_samples: (window_samples / PARTS).max(FEWEST_PART_SAMPLES),
            unfinished: Vec::new(),
            parts: VecDeque::new(),
        }
    }

    /// Adds the next samples, passing over invalid ones.
    pub fn push(&mut self, samples: &[f64]) {
        for &sample in samples.iter().filter(|sample| sample.is_finite()) {
            self.unfinished.push(sample);
            if self.unfinished.len() < self.part_samples {
                continue;
            }
            self.parts.push_back(WindowPart::of(&self.unfinished));
            self.unfinished.clear();
            if self.parts.len() > PARTS {
                self.parts.pop_front();
            }
        }
    }

    /// `None` until a whole window is steady. `patience` from 1 upwards allows more scatter, for
    /// sensors whose noise is slow.
    pub fn reading(&self, patience: f64) -> Option<Reading> {
        if self.parts.len() < PARTS {
            return None;
        }
        let count = PARTS as f64;
        let mean = self.parts.iter().map(|part| part.mean).sum::<f64>() / count;
        let squares = self.parts.iter().map(|part| (part.mean - mean).powi(2));
        let variance = squares.sum::<f64>() / (count - 1.0);
        // The quietest part's noise: a step within one part must not excuse itself.
        let noise_variances = self.parts.iter().map(|part| part.noise_variance);
        let noise_sd = noise_variances.fold(f64::INFINITY, f64::min).sqrt();
        let allowed_sd = (ALLOWED_STD_ERRORS * noise_sd).max(ALLOWED_SHARE_OF_MEAN * mean.abs());
        if variance.sqrt() <= patience * allowed_sd {
            let std_error = (variance / count).sqrt();
            Some(Reading { mean, std_error })
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swinging_weight_is_read_only_once_it_rests() {
        let mut settling = Settling::new(500);
        let signal = |i: i32| {
            let swing = 30.0 * (-f64::from(i) / 300.0).exp() * (f64::from(i) / 70.0).cos();
            let noise = f64::from(i * i % 7 - 2) * 0.1;
            100.0 + swing + noise
        };
        let reading = (0..5000).find_map(|i| {
            settling.push(&[signal(i)]);
            settling.reading(1.0)
        });
        // A thousandth of the first swing: about what the noise hides in the mean of one part.
        assert!((reading.unwrap().mean - 100.0).abs() < 0.03);
    }
}
