//! Tells a stream's scans from its greeting, its remarks and its damage.
//!
//! The decoder first seeks the *pattern* of a scan: how many numbers, with which labels. Text that
//! comes before any numbers is the greeting. A line of numbers may be a scan, or a greeting such as
//! `gain: 128`, so it is held. The pattern is settled by a line that is just what the stand file
//! describes, or else by the second of two alike. The held lines are then read from the first that
//! has the pattern, so waiting loses no scan.
//!
//! From then on a line with the pattern is a scan, one that starts with `#` is a remark, and most
//! others are one lost scan each. `take_odd` has the exceptions.
//!
//! Lines have no checksum, so it fails where damage looks like data. A changed digit passes. A lost
//! line end makes one lost scan of two. A greeting of as many bare numbers as there are channels is
//! taken for a scan.

use camstand_samples::{Channel, EventKind};

use super::Fields;
use super::pattern::{ChannelMatcher, LinePattern};
use super::splitter::{Cut, LONGEST_LINE_BYTES, LineSplitter};
use crate::DaqError;
use crate::protocol::{Continuity, Decoded, Decoder};

/// Lines kept while the pattern is in doubt: more than a greeting has, and a bound on memory.
const MOST_HELD_LINES: usize = 32;
/// A pattern outlasts this many odd lines in a row however new it is, since damage comes in bursts.
const TOLERATED_ODD_LINES: u64 = 3;
/// A board takes about a second to restart, so a shorter pause is no reset.
const RESTART_S: f64 = 0.75;
/// Nor is a pause of this many scans, which on a slow device is longer.
const ORDINARY_PAUSE_SCANS: f64 = 4.0;

/// The `lines` protocol, from bytes to scans.
pub(crate) struct LineDecoder {
    splitter: LineSplitter,
    judge: LineJudge,
}

impl LineDecoder {
    /// `rate_hz` tells an ordinary pause from a reset.
    pub fn new(channels: &[Channel], rate_hz: Option<f64>) -> LineDecoder {
        LineDecoder {
            splitter: LineSplitter::default(),
            judge: LineJudge {
                matcher: ChannelMatcher::new(channels),
                pattern: None,
                held: Vec::new(),
                rival: Rival::default(),
                outlet: ScanOutlet::new(rate_hz),
                buffer: Fields::default(),
            },
        }
    }
}

impl Decoder for LineDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        self.splitter.split(bytes, |cut| match cut {
            Cut::Whole(line) => self.judge.read_line(line, out),
            Cut::Tail(tail) => self.judge.read_tail(tail),
        });
        Ok(())
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        self.judge.settle_on_last_held(out);
        self.splitter.interrupt();
        self.judge.outlet.continuity.broken = true;
    }

    fn waited(&mut self, seconds: f64) {
        self.judge.outlet.waited(seconds);
    }

    fn fell_silent(&mut self) {
        self.judge.outlet.continuity.broken = true;
    }

    fn complaint(&self) -> Option<String> {
        self.judge.matcher.complaint()
    }
}

/// Decides what each line is.
struct LineJudge {
    matcher: ChannelMatcher,
    /// `None` until the scans have begun.
    pattern: Option<LinePattern>,
    /// The lines since the greeting, while there is no pattern. `None` is one that can be no scan.
    held: Vec<Option<Fields>>,
    rival: Rival,
    outlet: ScanOutlet,
    /// Every line is parsed into this, which saves allocating.
    buffer: Fields,
}

impl LineJudge {
    fn read_line(&mut self, line: &[u8], out: &mut Decoded) {
        let size = line.len() + 1;
        if line.len() > LONGEST_LINE_BYTES {
            out.discarded += size;
            self.take_damage(out);
            return;
        }
        let text = line.trim_ascii();
        if text.is_empty() {
            return;
        }
        let is_remark = text.starts_with(b"#");
        let mut fields = std::mem::take(&mut self.buffer);
        if !is_remark && fields.parse(text) {
            self.take_numbers(&fields, out);
        } else {
            out.discarded += size;
            if self.pattern.is_none() && self.held.is_empty() {
                self.matcher.greet(text);
            } else if !is_remark {
                self.take_damage(out);
            }
        }
        self.buffer = fields;
    }

    /// A line whose start we may have missed is never a scan, but may name the columns.
    fn read_tail(&mut self, tail: &[u8]) {
        if self.pattern.is_none() && tail.len() <= LONGEST_LINE_BYTES && !self.buffer.parse(tail) {
            self.matcher.greet(tail);
        }
    }

    fn take_numbers(&mut self, fields: &Fields, out: &mut Decoded) {
        match &mut self.pattern {
            None => self.seek_pattern(fields, out),
            Some(pattern) if fields.is_like(&pattern.example) => {
                pattern.scans += 1;
                self.rival.lines = 0;
                self.outlet.deliver(fields, &pattern.picks, out);
            }
            Some(_) => self.take_odd(fields, out),
        }
    }

    fn take_damage(&mut self, out: &mut Decoded) {
        if self.pattern.is_some() {
            self.outlet.lose_scan(out);
        } else {
            self.hold(None);
        }
    }

    /// A line of numbers that does not have the pattern.
    fn take_odd(&mut self, fields: &Fields, out: &mut Decoded) {
        let Some(pattern) = &mut self.pattern else {
            return;
        };
        self.rival.count(fields);
        // A first line that was itself damaged must not shut out all the rest.
        let outnumbers = self.rival.lines > pattern.scans.max(TOLERATED_ODD_LINES);
        let same_width = fields.width() == pattern.example.width();
        // Labels in another order still say which number is which.
        let explains_itself = same_width && self.matcher.finds_every_label(fields);
        if (outnumbers || explains_itself)
            && let Some(own) = self.matcher.pattern_of(fields)
        {
            self.outlet.deliver(fields, &own.picks, out);
            if outnumbers {
                *pattern = own;
            }
            return;
        }
        let labels_conflict = fields.has_labels() && pattern.example.has_labels();
        if same_width && !labels_conflict {
            self.outlet.deliver(fields, &pattern.picks, out);
        } else {
            self.outlet.lose_scan(out);
        }
    }

    /// Holds a line of numbers, and begins the scans if it settles their pattern.
    fn seek_pattern(&mut self, fields: &Fields, out: &mut Decoded) {
        let Some(pattern) = self.matcher.pattern_of(fields) else {
            self.hold(None);
            return;
        };
        let repeats = self.first_held_like(fields).is_some();
        self.hold(Some(fields.clone()));
        if repeats || self.matcher.expects(fields) {
            self.begin(pattern, out);
        }
    }

    /// The stream has ended with the pattern in doubt: the last line of numbers is the best guess.
    fn settle_on_last_held(&mut self, out: &mut Decoded) {
        let Some(last) = self.held.iter().flatten().next_back() else {
            return;
        };
        if let Some(pattern) = self.matcher.pattern_of(last) {
            self.begin(pattern, out);
        }
    }

    /// Adopts a pattern, and reads the held lines from the first that has it.
    fn begin(&mut self, pattern: LinePattern, out: &mut Decoded) {
        let first_scan = self.first_held_like(&pattern.example).unwrap_or(0);
        self.pattern = Some(pattern);
        // The wait for the first scan was no reset.
        self.outlet.paused = false;
        let held = std::mem::take(&mut self.held);
        for line in &held[first_scan..] {
            match line {
                Some(fields) => self.take_numbers(fields, out),
                None => self.take_damage(out),
            }
        }
    }

    fn hold(&mut self, line: Option<Fields>) {
        self.held.push(line);
        if self.held.len() > MOST_HELD_LINES {
            self.held.remove(0);
        }
    }

    fn first_held_like(&self, fields: &Fields) -> Option<usize> {
        self.held
            .iter()
            .position(|line| matches!(line, Some(held) if held.is_like(fields)))
    }
}

/// Odd lines that are like each other, and so may be the true scans.
#[derive(Default)]
struct Rival {
    latest: Fields,
    /// How many have come with no other line of numbers between them.
    lines: u64,
}

impl Rival {
    fn count(&mut self, fields: &Fields) {
        if !fields.is_like(&self.latest) {
            self.lines = 0;
        }
        self.lines += 1;
        self.latest = fields.clone();
    }
}

/// Passes on scans and losses, and notices a reset: a long pause, and then a line that is no scan.
struct ScanOutlet {
    continuity: Continuity,
    longest_ordinary_pause_s: f64,
    /// A longer pause than that has come since the last line.
    paused: bool,
}

impl ScanOutlet {
    fn new(rate_hz: Option<f64>) -> ScanOutlet {
        let longest_ordinary_pause_s = match rate_hz {
            Some(rate_hz) => RESTART_S.max(ORDINARY_PAUSE_SCANS / rate_hz),
            None => RESTART_S,
        };
        ScanOutlet {
            continuity: Continuity::default(),
            longest_ordinary_pause_s,
            paused: false,
        }
    }

    fn waited(&mut self, seconds: f64) {
        if seconds > self.longest_ordinary_pause_s {
            self.paused = true;
        }
    }

    fn deliver(&mut self, fields: &Fields, picks: &[usize], out: &mut Decoded) {
        self.continuity.resume(out);
        self.paused = false;
        let scan = picks.iter().map(|&column| fields.values[column]);
        out.scans.push(scan);
    }

    fn lose_scan(&mut self, out: &mut Decoded) {
        if self.paused && !self.continuity.broken {
            out.note(
                EventKind::Reset,
                "the device paused and then sent text: it was probably reset",
            );
            self.continuity.broken = true;
        }
        self.paused = false;
        out.scans.lose(Some(1));
    }
}
