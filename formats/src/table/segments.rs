//! The segments of a LabVIEW `.lvm` file, each with a header of its own.
//!
//! Segments with the same channels, units and `Delta_X` form a *group*, and a run is one group. Between
//! two of its segments, `X0` or else the date and time show whether scans are missing.

use camstand_samples::{Code, FileError, Finding, Heading, time_of_day_s};

use super::labview::{self, HEADER_LINE};
use super::lines::Lines;
use super::sample::TextSample;
use crate::ColumnElsewhere;

/// More sets of channels than any file has. It bounds memory and the time to find a segment's group.
const MOST_GROUPS: usize = 100;
/// The finding lists this many groups, which fit a few lines.
const MOST_LISTED_GROUPS: usize = 8;
/// A segment's time comes from the computer's clock, which ticks every 16 ms on Windows.
const CLOCK_SLACK_S: f64 = 0.02;
/// Where `X0` says that nothing is missing, only a pause this long overrules it.
const SURE_PAUSE_S: f64 = 1.0;

/// The header lines that the segments of a group share.
#[derive(Debug, Clone, Default, PartialEq)]
struct SegmentKind {
    units: Vec<u8>,
    intervals: Vec<u8>,
    titles: Vec<u8>,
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
    kind: SegmentKind,
    start: SegmentStart,
    /// The rows that come now are the group's.
    pub is_in_group: bool,
    /// The start of the group's last segment, and how many of its rows had been read by then.
    previous: Option<(SegmentStart, u64)>,
}

impl SegmentTracker {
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
    fn take_header(&mut self, line: &[u8]) -> bool {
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
fn is_header(line: &[u8]) -> bool {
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

/// Segments that are alike.
struct SegmentGroup {
    kind: SegmentKind,
    rows: u64,
    /// The number of its first line of titles.
    title_line: u64,
    /// Of its segments' `X0` lines, the one in which the channels lie furthest apart.
    starts: Vec<u8>,
}

impl SegmentGroup {
    /// The titles of its channels.
    fn names(&self) -> Vec<String> {
        let titles = String::from_utf8_lossy(&self.kind.titles);
        let is_channel = |title: &&str| !["X_Value", "Comment", ""].contains(title);
        let names = titles.split(['\t', ',']).filter(is_channel);
        names.map(String::from).collect()
    }
}

/// The group of a file that is read.
pub(super) struct ChosenGroup {
    /// For reading the file from its top.
    pub tracker: SegmentTracker,
    /// A header and the first rows, as if the file had no other group.
    pub sample: TextSample,
    /// Which group it is, if the file has several.
    pub finding: Option<Finding>,
    /// The channels of the other groups.
    pub elsewhere: Vec<ColumnElsewhere>,
}

/// Reads the whole file to find the group that the user asks for, or else the fullest.
///
/// `None` if the file has no line of titles.
pub(super) fn choose_group(
    lines: &mut Lines,
    asked: Option<&str>,
) -> Result<Option<ChosenGroup>, FileError> {
    let groups = list_groups(lines)?;
    let Some(fullest) = (0..groups.len())
        .rev()
        .max_by_key(|&group| groups[group].rows)
    else {
        return Ok(None);
    };
    let chosen = match asked.map(str::parse::<usize>) {
        None => fullest,
        Some(Ok(number)) if (1..=groups.len()).contains(&number) => number - 1,
        Some(_) => {
            let problem = format!(
                "has no such group. Give the number of one of these: {}",
                listed(&groups)
            );
            return Err(FileError::content(&lines.path, problem));
        }
    };
    let mut finding = None;
    if groups.len() > 1 && asked.is_none() {
        let text = format!(
            "the file's channels or rate change between segments, and only group {} is read. \
             Pick another with `import --group`: {}",
            chosen + 1,
            listed(&groups)
        );
        finding = Some(Finding::new(Code::RowsLeftOut, text));
    }
    let tracker = SegmentTracker {
        wanted: groups[chosen].kind.clone(),
        ..Default::default()
    };
    lines.rewind()?;
    let sample = read_sample(lines, tracker.clone(), &groups[chosen])?;
    Ok(Some(ChosenGroup {
        tracker,
        sample,
        finding,
        elsewhere: columns_beside(&groups, chosen),
    }))
}

fn columns_beside(groups: &[SegmentGroup], chosen: usize) -> Vec<ColumnElsewhere> {
    let mut elsewhere = Vec::new();
    for (position, group) in groups.iter().enumerate() {
        if position == chosen {
            continue;
        }
        for name in group.names() {
            elsewhere.push(ColumnElsewhere {
                heading: Heading::parse(&name),
                group: (position + 1).to_string(),
            });
        }
    }
    elsewhere
}

fn list_groups(lines: &mut Lines) -> Result<Vec<SegmentGroup>, FileError> {
    let mut tracker = SegmentTracker::default();
    let mut groups: Vec<SegmentGroup> = Vec::new();
    let mut current: Option<usize> = None;
    let mut starts = Vec::new();
    while let Some(line) = lines.next_line()? {
        if line.starts_with(b"X0") {
            starts = line.trim_ascii_end().to_vec();
        }
        if !is_header(line) {
            if let Some(group) = current
                && !line.trim_ascii().is_empty()
            {
                groups[group].rows += 1;
            }
        } else if tracker.take_header(line) {
            current = groups.iter().position(|group| group.kind == tracker.kind);
            if let Some(group) = current {
                if labview::spread(&starts) > labview::spread(&groups[group].starts) {
                    groups[group].starts.clone_from(&starts);
                }
                continue;
            }
            if groups.len() == MOST_GROUPS {
                let problem = format!(
                    "the channels or the rate change over {MOST_GROUPS} times. Split the file"
                );
                return Err(lines.error(problem));
            }
            current = Some(groups.len());
            groups.push(SegmentGroup {
                kind: tracker.kind.clone(),
                rows: 0,
                title_line: lines.number(),
                starts: starts.clone(),
            });
        }
    }
    Ok(groups)
}

fn read_sample(
    lines: &mut Lines,
    mut tracker: SegmentTracker,
    group: &SegmentGroup,
) -> Result<TextSample, FileError> {
    let mut sample = TextSample::default();
    let kind = &tracker.wanted;
    for line in [
        HEADER_LINE,
        &kind.units[..],
        &group.starts[..],
        &kind.intervals[..],
        &kind.titles[..],
    ] {
        sample.push(line);
    }
    sample.offset = group.title_line.saturating_sub(sample.lines.len() as u64);
    while !sample.is_full()
        && let Some(line) = lines.next_line()?
    {
        if tracker.take(line, 0) == SegmentLine::Row {
            sample.push(line);
        }
    }
    Ok(sample)
}

fn listed(groups: &[SegmentGroup]) -> String {
    let mut entries = Vec::new();
    for (number, group) in (1..).zip(groups).take(MOST_LISTED_GROUPS) {
        let interval = labview::first_value(&group.kind.intervals);
        entries.push(format!(
            "{number} ({}; {} rows, {interval} s apart)",
            group.names().join(", "),
            group.rows
        ));
    }
    entries.join(", ")
}
