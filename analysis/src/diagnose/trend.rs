//! A straight line through one quantity of each cycle, against time.

use crate::pool::CycleDigest;

/// Fewer cycles than this leave too little freedom to tell a slope from scatter.
const LEAST_CYCLES: usize = 5;
/// A slope of this many standard errors is no chance. It is high, since neighbouring cycles are not independent.
const SIGNIFICANT_ERRORS: f64 = 6.0;

/// How a quantity changed over a run, in its own unit.
pub(super) struct Trend {
    pub mean: f64,
    /// From the first cycle to the last, along the line.
    pub change: f64,
    /// The standard deviation about the line.
    pub scatter: f64,
    /// The change is too large to be chance.
    pub significant: bool,
}

impl Trend {
    /// By least squares. `None` from too few cycles, or if the quantity was not measured.
    pub fn of(digests: &[CycleDigest], quantity: fn(&CycleDigest) -> f64) -> Option<Trend> {
        if digests.len() < LEAST_CYCLES {
            return None;
        }
        let count = digests.len() as f64;
        let mean = digests.iter().map(quantity).sum::<f64>() / count;
        if !mean.is_finite() {
            return None;
        }
        let span_s = digests.last()?.seconds - digests.first()?.seconds;
        let middle_s = digests.iter().map(|digest| digest.seconds).sum::<f64>() / count;
        let centred = || {
            digests
                .iter()
                .map(|digest| (digest.seconds - middle_s, quantity(digest) - mean))
        };
        let time_squares: f64 = centred().map(|(t, _)| t * t).sum();
        let slope = centred().map(|(t, y)| t * y).sum::<f64>() / time_squares;
        let residual_squares: f64 = centred().map(|(t, y)| (y - slope * t).powi(2)).sum();
        let scatter = (residual_squares / (count - 2.0)).sqrt();
        Some(Trend {
            mean,
            change: slope * span_s,
            scatter,
            significant: slope.abs() > SIGNIFICANT_ERRORS * scatter / time_squares.sqrt(),
        })
    }
}
