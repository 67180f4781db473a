//! How far the computer's clock has run ahead of the scans received. It is evidence, and never times a sample.
//!
//! The last wait alone is not enough. After the program was suspended, the system first delivers the scans that it
//! had kept, and the loss shows only after them.

/// A wait this long is no ordinary batching by USB or the system.
const PAUSE_S: f64 = 0.1;
/// For a slow device, a pause is this many times the length of what it sends at once.
const PAUSE_BATCHES: f64 = 4.0;
/// After steady delivery for this long, no backlog is left, and any lag is only the two clocks' difference in rate.
const CALM_S: f64 = 0.5;

#[derive(Debug, Default)]
pub(super) struct Lag {
    seconds: f64,
    /// How long scans have come with no pause.
    calm_s: f64,
    /// The length of the scans received since the last wait.
    received_s: f64,
    /// The same, for the last wait that brought any.
    batch_s: f64,
}

impl Lag {
    /// The time that no scan accounts for.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    pub fn wait(&mut self, seconds: f64) {
        let brought_scans = self.received_s > 0.0;
        if seconds > PAUSE_S.max(PAUSE_BATCHES * self.batch_s) {
            self.calm_s = 0.0;
        } else if brought_scans {
            self.calm_s += seconds;
            self.batch_s = self.received_s.min(seconds);
            if self.calm_s > CALM_S {
                self.seconds = 0.0;
            }
        }
        if brought_scans && self.batch_s == 0.0 {
            self.batch_s = self.received_s.min(seconds);
        }
        self.received_s = 0.0;
        self.seconds += seconds;
    }

    /// Scans, received or known to be lost, account for this much time.
    pub fn account_for(&mut self, seconds: f64) {
        self.received_s += seconds;
        self.seconds = (self.seconds - seconds).max(0.0);
    }

    /// After a gap of unknown size, the two clocks start level again.
    pub fn forget(&mut self) {
        self.seconds = 0.0;
    }
}
