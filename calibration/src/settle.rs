use std::collections::VecDeque;

/// The mean of a steady signal.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub mean: f64,
    pub std_error: f64,
}

/// Waits for a signal to stop moving, and averages it.
///
/// The window is cut into parts. It is steady when their means scatter no more than the noise explains.
#[derive(Debug, Clone)]
pub struct Settling {
    part_length: usize,
    part: Vec<f64>,
    /// Each whole part's mean, and the variance that its sample-to-sample noise gives that mean.
    parts: VecDeque<(f64, f64)>,
}

const PARTS: usize = 5;

impl Settling {
    pub fn new(window_samples: usize) -> Settling {
        Settling {
            part_length: (window_samples / PARTS).max(4),
            part: Vec::new(),
            parts: VecDeque::new(),
        }
    }

    pub fn push(&mut self, samples: &[f64]) {
        for &sample in samples.iter().filter(|sample| sample.is_finite()) {
            self.part.push(sample);
            if self.part.len() == self.part_length {
                let n = self.part_length as f64;
                let noise = self
                    .part
                    .windows(2)
                    .map(|pair| (pair[1] - pair[0]).powi(2))
                    .sum::<f64>()
                    / (2.0 * (n - 1.0));
                self.parts
                    .push_back((self.part.drain(..).sum::<f64>() / n, noise / n));
                self.parts.drain(..self.parts.len().saturating_sub(PARTS));
            }
        }
    }

    /// `patience` from 1 upwards allows more scatter, for sensors whose noise is slow.
    pub fn reading(&self, patience: f64) -> Option<Reading> {
        let n = PARTS as f64;
        let mean = self.parts.iter().map(|part| part.0).sum::<f64>() / n;
        let scatter = self
            .parts
            .iter()
            .map(|part| (part.0 - mean).powi(2))
            .sum::<f64>()
            / (n - 1.0);
        // The quietest part's noise: a step within one part must not excuse itself.
        let noise = self
            .parts
            .iter()
            .map(|part| part.1)
            .fold(f64::INFINITY, f64::min);
        let steady = scatter.sqrt() <= patience * (2.0 * noise.sqrt()).max(1e-5 * mean.abs());
        (self.parts.len() == PARTS && steady).then(|| Reading {
            mean,
            std_error: (scatter / n).sqrt(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swinging_weight_is_read_only_once_it_rests() {
        let mut settling = Settling::new(500);
        let signal = |i: i32| {
            100.0
                + 30.0 * (-f64::from(i) / 300.0).exp() * (f64::from(i) / 70.0).cos()
                + f64::from(i * i % 7 - 2) * 0.1
        };
        let reading = (0..5000).find_map(|i| {
            settling.push(&[signal(i)]);
            settling.reading(1.0)
        });
        assert!((reading.unwrap().mean - 100.0).abs() < 0.03);
    }
}
