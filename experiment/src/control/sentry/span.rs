//! The lowest and the highest of some samples.

#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Default for Span {
    /// That of no samples.
    fn default() -> Span {
        Span {
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
        }
    }
}

impl Span {
    pub fn of(samples: &[f64]) -> Span {
        let mut span = Span::default();
        for &sample in samples {
            span.add(sample);
        }
        span
    }

    pub fn add(&mut self, sample: f64) {
        self.low = self.low.min(sample);
        self.high = self.high.max(sample);
    }

    pub fn joined(self, other: Span) -> Span {
        Span {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub fn width(self) -> f64 {
        (self.high - self.low).max(0.0)
    }
}
