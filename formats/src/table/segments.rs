//! The segments of a LabVIEW `.lvm` file, each with a header of its own.
//!
//! Segments with the same channels, units and `Delta_X` form a *group*, and a run is one group. Between
//! two of its segments, `X0` or else the date and time show whether scans are missing.

use camstand_samples::time_of_day_s;

use super::labview;

/// A segment's time comes from the computer's clock, which ticks every 16 ms on Windows.
const CLOCK_SLACK_S: f64 = 0.02;
/// Where `X0` says that nothing is missing, only a pause this long overrules it.
const SURE_PAUSE_S: f64 = 1.0;

/// The header lines that the segments of a group share.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct SegmentKind {
    pub units: Vec<u8>,
    pub intervals: Vec<u8>,
    pub titles: Vec<u8>,
}

/// When a segment begins, by each of the two things that its header says.
#[derive(Debug, Clone, Copy, Default)]
struct SegmentStart {
    x0_s: Option<f64>,
    /// From 1970 to the midnight before it.
    date_s: Option<f64>,
    time_of_day_s: Option<f64>,
}

impl SegmentStart {
    fn clock_s(&self) -> Option<f64> {
        Some(self.date_s.unwrap_or(0.0) + self.time_of_day_s?)
    }
}

/// What a line of a `.lvm` file is to the group that is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum SegmentLine {
    /// One of its rows.
    Row,
    /// A part of a header, or a row of another group.
    Other,
    /// The end of a header, before which this many scans are missing, or an unknown number.
    Gap(Option<u64>),
}

/// Follows the headers through a file.
#[derive(Debug, Clone, Default)]
pub(super) struct SegmentTracker {
    wanted: SegmentKind,
    /// As the lines so far have it.
    pub kind: SegmentKind,
    start: SegmentStart,
    /// The rows that come now are the group's.
    pub is_in_group: bool,
    /// The start of the group's last segment, and how many of its rows had been read by then.
    previous: Option<(SegmentStart, u64)>,
}

impl SegmentTracker {
    /// For reading the segments of one kind, from the top of a file.
    pub fn new(wanted: SegmentKind) -> SegmentTracker {
        SegmentTracker {
            wanted,
            ..Default::default()
        }
    }

    /// Takes the next line. `rows` is how many of the group's have been read.
    pub fn take(&mut self, line: &[u8], rows: u64) -> SegmentLine {
        if !is_header(line) {
            return if self.is_in_group {
                SegmentLine::Row
            } else {
                SegmentLine::Other
            };
        }
        if !self.take_header(line) {
            return SegmentLine::Other;
        }
        self.is_in_group = self.kind == self.wanted;
        if !self.is_in_group {
            return SegmentLine::Other;
        }
        match self.previous.replace((self.start, rows)) {
            Some((start, rows_before)) if rows > 0 => self.judge_joint(start, rows - rows_before),
            _ => SegmentLine::Other,
        }
    }

    /// True at the titles, which end a header.
    pub fn take_header(&mut self, line: &[u8]) -> bool {
        let line = line.trim_ascii_end();
        let value = || labview::first_value(line);
        match labview::label(line) {
            b"Y_Unit_Label" => self.kind.units = line.to_vec(),
            b"Delta_X" => self.kind.intervals = line.to_vec(),
            b"X0" => self.start.x0_s = value().parse().ok(),
            b"Date" => self.start.date_s = date_s(&value()),
            b"Time" => self.start.time_of_day_s = time_of_day_s(&value()),
            b"X_Value" => {
                self.kind.titles = line.to_vec();
                return true;
            }
            _ => {}
        }
        false
    }

    /// Whether the segment that begins now follows straight on the one of `rows` that began at `earlier`.
    fn judge_joint(&self, earlier: SegmentStart, rows: u64) -> SegmentLine {
        let printed = labview::first_value(&self.kind.intervals);
        let interval_s = printed.parse::<f64>().unwrap_or(0.0);
        if !interval_s.is_normal() || interval_s < 0.0 {
            return SegmentLine::Other;
        }
        let length_s = rows as f64 * interval_s;
        let rounding_s = length_s * labview::rounding(&printed) + interval_s / 2.0;
        let by_x0_s = advance(earlier.x0_s, self.start.x0_s);
        let by_clock_s = advance(earlier.clock_s(), self.start.clock_s());
        let pause_s = match (by_x0_s, by_clock_s) {
            (Some(x0_s), _) if (x0_s - length_s).abs() > rounding_s => x0_s - length_s,
            (Some(_), Some(clock_s)) if clock_s - length_s > rounding_s + SURE_PAUSE_S => {
                clock_s - length_s
            }
            (None, Some(clock_s)) if (clock_s - length_s).abs() > rounding_s + CLOCK_SLACK_S => {
                clock_s - length_s
            }
            // Both begin at the same moment, so they are separate records.
            (None, None) if self.start.x0_s.is_some() => return SegmentLine::Gap(None),
            _ => return SegmentLine::Other,
        };
        if pause_s > 0.0 {
            SegmentLine::Gap(Some((pause_s / interval_s).round() as u64))
        } else {
            SegmentLine::Gap(None)
        }
    }
}

/// How far a start has moved. `None` if it has not, or is not known.
fn advance(earlier: Option<f64>, later: Option<f64>) -> Option<f64> {
    let advance = later? - earlier?;
    if advance == 0.0 { None } else { Some(advance) }
}

/// Rows begin with a number or a separator, and the lines of a header with a label.
pub(super) fn is_header(line: &[u8]) -> bool {
    let is_value = line.starts_with(b"NaN") || line.starts_with(b"Inf");
    matches!(line.first(), Some(b'A'..=b'Z' | b'a'..=b'z' | b'*')) && !is_value
}

/// Reads `2016/08/23`.
fn date_s(text: &str) -> Option<f64> {
    let midnight: jiff::Timestamp = format!("{}T00:00:00Z", text.replace('/', "-"))
        .parse()
        .ok()?;
    Some(midnight.as_second() as f64)
}
