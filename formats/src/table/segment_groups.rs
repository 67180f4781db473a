//! Sorts the segments of a LabVIEW `.lvm` file into groups, and chooses the one to read.

use camstand_samples::{Code, FileError, Finding, Heading};

use super::labview::{self, HEADER_LINE};
use super::lines::Lines;
use super::sample::TextSample;
use super::segments::{SegmentKind, SegmentLine, SegmentTracker, is_header};
use crate::ColumnElsewhere;

/// More sets of channels than any file has. It bounds memory and the time to find a segment's group.
const MOST_GROUPS: usize = 100;
/// The finding lists this many groups, which fit a few lines.
const MOST_LISTED_GROUPS: usize = 8;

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
    let tracker = SegmentTracker::new(groups[chosen].kind.clone());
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
    let kind = &group.kind;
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
