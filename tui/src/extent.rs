//! The lowest and the highest of some values.

/// It passes over NaN. With no value, `low` is +∞ and `high` is −∞.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    pub const EMPTY: Extent = Extent {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    pub fn of(values: &[f64]) -> Extent {
        let mut extent = Extent::EMPTY;
        for &value in values {
            extent.include(value);
        }
        extent
    }

    /// Each frame does this for every point of every curve, and comparing is quicker than `f64::min` and `f64::max`.
    pub fn include(&mut self, value: f64) {
        self.low = if value < self.low { value } else { self.low };
        self.high = if value > self.high { value } else { self.high };
    }

    /// The largest absolute value.
    pub fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}
