//! A hint, from the cycles alone, that a run's spectrum is worth reading it again for.

use super::MeanCycle;

impl MeanCycle {
    /// Whether some channel has this share of its variance in something that neither repeats nor is white noise.
    pub fn has_stray_vibration(&self, least_share: f64) -> bool {
        self.signals.iter().any(|signal| {
            let Some(spread) = &signal.spread else {
                return false;
            };
            let stray = spread.rms().powi(2);
            let repeating = signal.mean.varying().rms().powi(2);
            stray > least_share * (stray + repeating)
                && !signal.is_stuck()
                && !signal.has_white_scatter(self.rpm)
        })
    }
}
