//! Finds scans that were lost while this program could not read, and that no counter shows.
//!
//! After Ctrl-Z or a sleeping laptop, the system first delivers what its buffer held, in a rush, and then the live
//! stream. If the scans do not make up the time, the rest were lost where the rush ended. They are held back until then.
//!
//! The same tells a delay in delivery from a loss of a whole number of a small counter's ranges.

use std::time::Duration;

use camstand_samples::{Code, Event, Finding, Gap};

use crate::Decoded;

/// The rush is over once nothing has been gained on the clock for this long.
const QUIET: Duration = Duration::from_millis(200);
/// A gain smaller than this is ordinary batching.
const LEAST_GAIN_S: f64 = 0.02;
/// A shortfall smaller than this may be late delivery.
const DELIVERY_S: f64 = 0.08;
/// The share of the time away that an error in the rate may explain.
const RATE_ERROR: f64 = 0.03;
/// No system's buffer is smaller, so with fewer bytes waiting it did not overflow.
const SMALLEST_BUFFER_BYTES: usize = 2048;
/// After this long away, the computer may have slept, and then even an empty buffer proves nothing.
const POSSIBLE_SLEEP_S: f64 = 2.0;

/// Why no scans came for a while.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pause {
    /// This program did not read.
    Stall,
    /// The port gave nothing, for so long that the counter could have gone round.
    Silence,
}

pub(crate) struct CatchUp {
    pause: Pause,
    /// All that has been decoded since reading began again.
    pub decoded: Decoded,
    /// When the last bytes came before the stall.
    since: Duration,
    stalled_s: f64,
    rate_hz: f64,
    /// The length of a frame, by which scans always lag.
    batch_s: f64,
    bytes: usize,
    /// The least shortfall so far, when it was reached, and the rows by then.
    least_shortfall_s: f64,
    last_gain: Duration,
    rush_rows: usize,
}

impl CatchUp {
    /// `decoded` is empty.
    pub fn new(
        pause: Pause,
        decoded: Decoded,
        since: Duration,
        now: Duration,
        rate_hz: f64,
        batch_scans: usize,
    ) -> CatchUp {
        let stalled_s = (now - since).as_secs_f64();
        CatchUp {
            pause,
            decoded,
            since,
            stalled_s,
            rate_hz,
            batch_s: batch_scans as f64 / rate_hz,
            bytes: 0,
            least_shortfall_s: stalled_s,
            last_gain: now,
            rush_rows: 0,
        }
    }

    /// The time that neither a scan nor a counted loss accounts for.
    fn shortfall_s(&self, now: Duration) -> f64 {
        let scans = &self.decoded.scans;
        let lost: u64 = scans.gaps.iter().filter_map(|gap| gap.lost).sum();
        (now - self.since).as_secs_f64() - (scans.rows() as f64 + lost as f64) / self.rate_hz
    }

    /// Call after each read, once its bytes are in `decoded`.
    pub fn note_read(&mut self, now: Duration, bytes: usize) {
        self.bytes += bytes;
        let shortfall_s = self.shortfall_s(now);
        if shortfall_s < self.least_shortfall_s - LEAST_GAIN_S.max(self.batch_s) {
            self.least_shortfall_s = shortfall_s;
            self.last_gain = now;
            self.rush_rows = self.decoded.scans.rows();
        }
    }

    pub fn is_over(&self, now: Duration) -> bool {
        self.least_shortfall_s < self.tolerance_s() || now - self.last_gain > QUIET
    }

    fn tolerance_s(&self) -> f64 {
        DELIVERY_S + RATE_ERROR * self.stalled_s + 2.0 * self.batch_s
    }

    /// The scans held back, with a gap of unknown size if they fall short.
    ///
    /// `unseen_s` is the shortest loss that the decoder could have missed.
    pub fn finish(mut self, unseen_s: f64) -> Decoded {
        let could_lose = self.pause == Pause::Silence
            || self.bytes >= SMALLEST_BUFFER_BYTES
            || self.stalled_s > POSSIBLE_SLEEP_S;
        let is_short =
            self.least_shortfall_s > self.tolerance_s().max(unseen_s - self.tolerance_s());
        let scans = &mut self.decoded.scans;
        if !could_lose || !is_short {
            return self.decoded;
        }
        if self.pause == Pause::Silence {
            // A gap that is there already is the timebase's, which knew of the silence.
            if scans.gaps.is_empty() {
                scans.insert_gap(Gap { row: 0, lost: None });
            }
            return self.decoded;
        }
        // The overflow cuts a line or a frame in two, if not always. That marks the place exactly.
        if scans.gaps.is_empty() {
            scans.insert_gap(Gap {
                row: self.rush_rows,
                lost: None,
            });
        }
        for gap in &mut scans.gaps {
            gap.lost = None;
        }
        let text = format!(
            "camstand could not read the port for {:.1} s, as when it is suspended or the computer sleeps. \
             About {:.1} s of scans are lost",
            self.stalled_s, self.least_shortfall_s
        );
        let event = Event::of_finding(scans.gaps[0].row, Finding::new(Code::Suspended, text));
        self.decoded.events.push(event);
        self.decoded
    }
}
