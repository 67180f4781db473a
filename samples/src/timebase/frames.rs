//! Judges the counter in a frame's head, which numbers the frame's first scan.

use super::jump::{Jump, Outage};
use super::lag::Lag;
use super::{Spacing, Verdict};

/// What the counter turns out to count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Counts {
    /// Taken to be scans, as the protocol says, though no two frames have shown it yet.
    Presumed,
    Scans,
    /// A common slip in firmware.
    Frames,
}

#[derive(Debug, Clone, Copy)]
struct LastFrame {
    number: u64,
    scans: u64,
}

/// Judges a wrapping counter of known width.
#[derive(Debug)]
pub struct FrameTimebase {
    range: u64,
    rate_hz: f64,
    bytes_per_scan: f64,
    counts: Counts,
    last: Option<LastFrame>,
    /// Whether frames have differed in length.
    lengths_vary: bool,
    /// Since the last frame. In whole bytes, so that no rounding depends on how they were split.
    discarded_bytes: usize,
    interrupted: bool,
    lag: Lag,
}

impl FrameTimebase {
    /// For a counter of up to four bytes.
    pub fn new(counter_bytes: usize, bytes_per_scan: f64, rate_hz: Option<f64>) -> FrameTimebase {
        FrameTimebase {
            range: 1 << (8 * counter_bytes),
            rate_hz: rate_hz.unwrap_or(0.0),
            bytes_per_scan,
            counts: Counts::Presumed,
            last: None,
            lengths_vary: false,
            discarded_bytes: 0,
            interrupted: false,
            lag: Lag::default(),
        }
    }

    /// The next bytes came this long after the last, by the computer's clock.
    pub fn waited(&mut self, seconds: f64) {
        self.lag.wait(seconds);
    }

    /// Bytes belonged to no frame. They too show how much may be missing.
    pub fn discarded(&mut self, bytes: usize) {
        self.discarded_bytes += bytes;
    }

    /// The stream broke off.
    pub fn interrupted(&mut self) {
        self.interrupted = true;
    }

    /// The time in which the counter goes once round. Infinite if the rate is not known.
    pub fn wrap_s(&self) -> f64 {
        self.range as f64 / self.rate_hz
    }

    /// Whether the firmware counts frames where the protocol asks for scans.
    pub fn counts_frames(&self) -> bool {
        self.counts == Counts::Frames
    }

    /// Whether a frame with this number follows the last with none missing.
    pub fn is_next(&self, number: u64) -> bool {
        match self.last {
            Some(last) => number == self.number_after(last),
            None => true,
        }
    }

    /// Judges a frame whose number no checksum covers and is not the next, by that of the frame after it.
    pub fn judge_doubted(&mut self, number: u64, scans: u64, next_number: Option<u64>) -> Verdict {
        let (Some(last), Some(next_number)) = (self.last, next_number) else {
            self.judge(number, scans);
            return Verdict::Unknown;
        };
        let due = self.number_after(last);
        if next_number == self.number_after(LastFrame { number: due, scans }) {
            return self.judge(due, scans);
        }
        let is_borne_out = next_number == self.number_after(LastFrame { number, scans });
        if is_borne_out || self.ahead(due, number) < self.ahead(due, next_number) {
            return self.judge(number, scans);
        }
        // The number is damaged and scans are lost too, on one side of this frame or the other.
        let just_before = self.ahead(self.stride(scans), next_number);
        self.judge(just_before, scans);
        self.interrupted = true;
        Verdict::Unknown
    }

    /// Judges a frame of `scans` whose number is sound.
    pub fn judge(&mut self, number: u64, scans: u64) -> Verdict {
        let mut verdict = Verdict::Next;
        match self.last {
            Some(last) => {
                self.learn(last, number, scans);
                verdict = self.verdict(last, number);
            }
            None => self.lag.forget(),
        }
        match verdict {
            Verdict::Unknown | Verdict::Reset => self.lag.forget(),
            Verdict::Lost(lost) => self.account_for(lost + scans),
            Verdict::Next => self.account_for(scans),
        }
        self.last = Some(LastFrame { number, scans });
        self.discarded_bytes = 0;
        self.interrupted = false;
        verdict
    }

    fn learn(&mut self, last: LastFrame, number: u64, scans: u64) {
        self.lengths_vary |= scans != last.scans;
        if self.counts == Counts::Scans || last.scans == 1 {
            return;
        }
        let advance = self.ahead(last.number, number);
        if self.counts == Counts::Presumed && advance == last.scans % self.range {
            self.counts = Counts::Scans;
        } else if advance == 1 {
            self.counts = Counts::Frames;
        }
    }

    fn verdict(&self, last: LastFrame, number: u64) -> Verdict {
        // Nearly every frame is the next of an unbroken stream.
        let is_unbroken = !self.interrupted && self.discarded_bytes == 0;
        if is_unbroken && number == self.number_after(last) && last.scans < self.range {
            return Verdict::Next;
        }
        let scans_per_count = if self.counts_frames() { last.scans } else { 1 };
        let per_second = self.rate_hz / scans_per_count as f64;
        let discarded = self.discarded_bytes as f64 / self.bytes_per_scan / scans_per_count as f64;
        let batch = self.stride(last.scans) as f64;
        let range = self.range as f64;
        let jump = Jump {
            from: self.number_after(last) as f64 - 1.0,
            to: number as f64,
            spacing: Spacing::COUNTING,
            batch,
            range,
            range_is_stated: true,
            outage: Outage {
                // The frame at hand has taken its own time to fill.
                span: discarded.max(self.lag.seconds() * per_second - batch),
                per_second,
                interrupted: self.interrupted || discarded >= range - batch,
            },
        };
        match jump.verdict() {
            Verdict::Lost(_) if self.counts_frames() && self.lengths_vary => Verdict::Unknown,
            Verdict::Lost(lost) => Verdict::Lost(lost * scans_per_count),
            verdict => verdict,
        }
    }

    fn account_for(&mut self, scans: u64) {
        if self.rate_hz > 0.0 {
            self.lag.account_for(scans as f64 / self.rate_hz);
        }
    }

    /// How far the counter runs over one frame.
    fn stride(&self, scans: u64) -> u64 {
        if self.counts_frames() { 1 } else { scans }
    }

    fn number_after(&self, frame: LastFrame) -> u64 {
        self.wrapped(frame.number + self.stride(frame.scans))
    }

    /// How far the counter runs from one number to another.
    fn ahead(&self, from: u64, to: u64) -> u64 {
        self.wrapped(to.wrapping_sub(from))
    }

    /// The range is a power of two, which spares each frame a division.
    fn wrapped(&self, count: u64) -> u64 {
        count & (self.range - 1)
    }
}
