//! Tells a stream's scans from its greeting, its remarks and its damage.
//!
//! The decoder first seeks the *pattern* of a scan: how many numbers, with which labels and units.
//! `opening` holds the lines until that is settled. They are then read from the first that has the
//! pattern, so waiting loses no scan.
//!
//! From then on a line with the pattern is a scan, one that starts with `#` is a remark, and most
//! others are one lost scan each. `take_odd` has the exceptions.
//!
//! Lines have no checksum, so it fails where damage looks like data. A changed digit passes. A lost
//! line end makes one lost scan of two. A greeting of as many bare numbers as there are channels is
//! taken for a scan.

use camstand_samples::{
    Channel, Code, Cut, Decimal, Fields, Finding, Gathered, Gatherer, LONGEST_LINE_BYTES,
    LineSplitter, bare_line, teleplot_fault,
};

use super::opening::{HeldLine, Opening, Settled};
use super::outlet::ScanOutlet;
use super::pattern::{ChannelMatcher, LinePattern};
use crate::DaqError;
use crate::protocol::{Decoded, Driver};

/// A pattern outlasts this many odd lines in a row however new it is, since damage comes in bursts.
const TOLERATED_ODD_LINES: u64 = 3;

/// What the stand file says of a device's lines.
pub(crate) struct LineSettings<'a> {
    /// It tells an ordinary pause from a reset.
    pub rate_hz: Option<f64>,
    /// `None` for a point, unless the lines plainly have decimal commas.
    pub decimal: Option<Decimal>,
    /// What ends a line, beside LF and CR.
    pub line_end: Option<&'a str>,
}

/// The `lines` protocol, from bytes to scans.
pub(crate) struct LineDecoder {
    splitter: LineSplitter,
    judge: LineJudge,
}

impl LineDecoder {
    /// One that has heard nothing yet.
    pub fn new(channels: &[Channel], settings: &LineSettings) -> LineDecoder {
        LineDecoder {
            splitter: LineSplitter::new(settings.line_end),
            judge: LineJudge {
                matcher: ChannelMatcher::new(channels),
                stated_decimal: settings.decimal,
                opening: Opening::default(),
                pattern: None,
                gatherer: None,
                rival: Rival::default(),
                outlet: ScanOutlet::new(settings.rate_hz),
                buffer: Fields::default(),
            },
        }
    }
}

impl Driver for LineDecoder {
    fn decode(&mut self, mut bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        while !bytes.is_empty() {
            if self.splitter.is_between_lines() {
                bytes = self.judge.read_bare_lines(bytes, out);
            }
            let line_end = memchr::memchr2(b'\n', b'\r', bytes);
            let (line, rest) = bytes.split_at(line_end.map_or(bytes.len(), |end| end + 1));
            self.splitter.split(line, |cut| match cut {
                Cut::Whole(line) => self.judge.read_line(line, out),
                Cut::Tail(tail) => self.judge.read_tail(tail, out),
            });
            bytes = rest;
        }
        Ok(())
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        let judge = &mut self.judge;
        if let Some(settled) = judge.opening.end(&mut judge.matcher) {
            judge.begin(settled, out);
        }
        if let Some(gatherer) = &mut judge.gatherer {
            gatherer.interrupt();
        }
        self.splitter.interrupt();
        judge.outlet.continuity.broken = true;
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
    stated_decimal: Option<Decimal>,
    /// Empty once there is a pattern.
    opening: Opening,
    /// `None` until the scans have begun.
    pattern: Option<LinePattern>,
    /// For scans of several lines. The pattern is then that of all their parts together.
    gatherer: Option<Gatherer>,
    rival: Rival,
    outlet: ScanOutlet,
    /// Every line is parsed into this, which saves allocating.
    buffer: Fields,
}

impl LineJudge {
    /// The quick way, for scans that are bare numbers. Returns the bytes from the first other line on.
    fn read_bare_lines<'a>(&mut self, mut bytes: &'a [u8], out: &mut Decoded) -> &'a [u8] {
        let (Some(pattern), None) = (&mut self.pattern, &self.gatherer) else {
            return bytes;
        };
        if !pattern.example.is_bare() || pattern.decimal != Decimal::Point {
            return bytes;
        }
        let values = &mut self.buffer.values;
        values.resize(pattern.example.width(), 0.0);
        while let Some(length) = bare_line(bytes, values) {
            pattern.scans += 1;
            self.rival.lines = 0;
            self.outlet.deliver(values, pattern, out);
            bytes = &bytes[length..];
        }
        bytes
    }

    fn read_line(&mut self, line: &[u8], out: &mut Decoded) {
        let size = line.len() + 1;
        let mut text = line.trim_ascii();
        if line.len() > LONGEST_LINE_BYTES {
            text = &[];
        } else if text.is_empty() {
            return;
        }
        let is_read = match &self.pattern {
            Some(pattern) => self.read_after_opening(text, pattern.decimal, out),
            None => self.hold(text, out),
        };
        if !is_read {
            out.discarded += size;
        }
    }

    /// A line whose start we may have missed is a scan only if it is wrapped, but may name the columns.
    fn read_tail(&mut self, tail: &[u8], out: &mut Decoded) {
        if tail.len() > LONGEST_LINE_BYTES || tail.trim_ascii().is_empty() {
            return;
        }
        let decimal = self.stated_decimal.unwrap_or(Decimal::Point);
        if self.buffer.parse(tail, decimal) && self.buffer.is_enclosed() {
            self.read_line(tail, out);
        } else if self.pattern.is_none() {
            let line = HeldLine {
                text: tail.to_vec(),
                fields: None,
                decimal,
                is_tail: true,
            };
            self.opening.take(line, &mut self.matcher);
        }
    }

    /// Holds a line, and begins the scans if it settles their pattern. False if it has no numbers.
    fn hold(&mut self, text: &[u8], out: &mut Decoded) -> bool {
        let mut fields = Fields::default();
        let mut decimal = self.stated_decimal.unwrap_or(Decimal::Point);
        if self.stated_decimal.is_none()
            && fields.parse_plain_decimal_commas(text)
            && (fields.has_labels() || self.matcher.could_be_fed_by(&fields))
        {
            decimal = Decimal::Comma;
        }
        let is_read = fields.parse(text, decimal);
        if let Some(fault) = teleplot_fault(text) {
            self.matcher.complain(fault);
        }
        let line = HeldLine {
            text: text.to_vec(),
            fields: if is_read { Some(fields) } else { None },
            decimal,
            is_tail: false,
        };
        if let Some(settled) = self.opening.take(line, &mut self.matcher) {
            self.begin(settled, out);
        }
        is_read
    }

    /// Adopts a pattern, and reads the held lines from the first that has it.
    fn begin(&mut self, settled: Settled, out: &mut Decoded) {
        let decimal = settled.pattern.decimal;
        if self.stated_decimal.is_none() && decimal == Decimal::Comma {
            out.warn(decimal_comma_guess());
        }
        self.adopt(settled.pattern, out);
        self.gatherer = settled.gatherer;
        // The wait for the first scan was no reset.
        self.outlet.paused = false;
        for line in settled.lines.iter().filter(|line| !line.is_tail) {
            self.read_after_opening(&line.text, decimal, out);
        }
    }

    fn adopt(&mut self, mut pattern: LinePattern, out: &mut Decoded) {
        for finding in pattern.findings.drain(..) {
            out.warn(finding);
        }
        self.pattern = Some(pattern);
    }

    /// False if the line has no numbers.
    fn read_after_opening(&mut self, text: &[u8], decimal: Decimal, out: &mut Decoded) -> bool {
        if text.starts_with(b"#") {
            return false;
        }
        let mut fields = std::mem::take(&mut self.buffer);
        let is_read = fields.parse(text, decimal);
        if self.gatherer.is_some() {
            self.take_part(&fields, is_read, out);
        } else if !is_read {
            self.outlet.lose_scan(out);
        } else if let Some(pattern) = &mut self.pattern
            && fields.is_like(&pattern.example)
        {
            pattern.scans += 1;
            self.rival.lines = 0;
            self.outlet.deliver(&fields.values, pattern, out);
        } else if !self.take_late_decimal_commas(text, out) {
            self.take_odd(&fields, out);
        }
        self.buffer = fields;
        is_read
    }

    /// A line that is damaged counts only when the next part shows that one is missing.
    fn take_part(&mut self, fields: &Fields, is_read: bool, out: &mut Decoded) {
        let (Some(gatherer), Some(pattern)) = (&mut self.gatherer, &self.pattern) else {
            return;
        };
        if !is_read {
            self.outlet.notice_reset(out);
            return;
        }
        match gatherer.take(fields) {
            Gathered::Whole => self.outlet.deliver(&gatherer.scan().values, pattern, out),
            Gathered::Lost => self.outlet.lose_scan(out),
            Gathered::Waiting | Gathered::Aside => {}
        }
    }

    /// A device that began with whole numbers shows its decimal commas only later. True if this line does.
    fn take_late_decimal_commas(&mut self, text: &[u8], out: &mut Decoded) -> bool {
        let Some(pattern) = &mut self.pattern else {
            return false;
        };
        let mut fields = Fields::default();
        let is_scan = self.stated_decimal.is_none()
            && fields.parse_plain_decimal_commas(text)
            && fields.is_like(&pattern.example);
        if is_scan {
            self.outlet.deliver(&fields.values, pattern, out);
        }
        is_scan
    }

    /// A line of numbers that does not have the pattern.
    fn take_odd(&mut self, fields: &Fields, out: &mut Decoded) {
        let Some(pattern) = &self.pattern else {
            return;
        };
        // A reading of something else, which comes now and then, stands for no scan.
        let is_aside = fields.is_like(&self.rival.latest) && fields.is_foreign_to(&pattern.example);
        self.rival.count(fields);
        // A first line that was itself damaged must not shut out all the rest.
        let outnumbers = self.rival.lines > pattern.scans.max(TOLERATED_ODD_LINES);
        // Labels in another order still say which number is which.
        let explains_itself =
            fields.width() == pattern.example.width() && self.matcher.finds_every_label(fields);
        if (outnumbers || explains_itself)
            && let Some(own) = self.matcher.pattern_of(fields, pattern.decimal)
            // A channel has one unit, once it has had a few scans.
            && (own.units == pattern.units || (outnumbers && pattern.scans <= TOLERATED_ODD_LINES))
        {
            self.outlet.deliver(&fields.values, &own, out);
            if outnumbers {
                self.adopt(own, out);
            }
        } else if !is_aside {
            self.outlet.lose_scan(out);
        }
    }
}

fn decimal_comma_guess() -> Finding {
    let text = "the device's commas are taken for decimal marks. \
                Set `decimal = \",\"` under [device] to confirm that, or \".\" if they separate numbers";
    Finding::new(Code::ColumnGuessed, text)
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
