//! Where the decoder's verdicts leave it.

use camstand_samples::{EventKind, Stopwatch};

use super::pattern::LinePattern;
use crate::protocol::{Continuity, Decoded};

/// A board takes about a second to restart, so a shorter pause is no reset.
const RESTART_S: f64 = 0.75;
/// Nor is a pause of this many scans, which on a slow device is longer.
const ORDINARY_PAUSE_SCANS: f64 = 4.0;

/// Passes on scans and losses, and notices a reset: a long pause, and then a line that is no scan.
pub(super) struct ScanOutlet {
    pub continuity: Continuity,
    longest_ordinary_pause_s: f64,
    /// A longer pause than that has come since the last line.
    pub paused: bool,
    /// Started by the first time of day that a channel reads.
    stopwatch: Option<Stopwatch>,
}

impl ScanOutlet {
    pub fn new(rate_hz: Option<f64>) -> ScanOutlet {
        let longest_ordinary_pause_s = match rate_hz {
            Some(rate_hz) => RESTART_S.max(ORDINARY_PAUSE_SCANS / rate_hz),
            None => RESTART_S,
        };
        ScanOutlet {
            continuity: Continuity::default(),
            longest_ordinary_pause_s,
            paused: false,
            stopwatch: None,
        }
    }

    pub fn waited(&mut self, seconds: f64) {
        if seconds > self.longest_ordinary_pause_s {
            self.paused = true;
        }
    }

    /// `values` are those of a line with the `pattern`.
    #[inline]
    pub fn deliver(&mut self, values: &[f64], pattern: &LinePattern, out: &mut Decoded) {
        self.continuity.resume(out);
        self.paused = false;
        for (samples, &column) in out.scans.columns.iter_mut().zip(&pattern.picks) {
            let mut value = values[column];
            if pattern.clock == Some(column) {
                value = self
                    .stopwatch
                    .get_or_insert(Stopwatch::starting_at(value))
                    .elapsed_s(value);
            }
            samples.push(value);
        }
    }

    pub fn lose_scan(&mut self, out: &mut Decoded) {
        self.notice_reset(out);
        out.scans.lose(Some(1));
    }

    /// Call at a line that is no scan.
    pub fn notice_reset(&mut self, out: &mut Decoded) {
        if self.paused && !self.continuity.broken {
            out.note(
                EventKind::Reset,
                "the device paused and then sent text: it was probably reset",
            );
            self.continuity.broken = true;
        }
        self.paused = false;
    }
}
