//! Oscilloscopes that list their settings in the first columns, beside the first samples.
//!
//! ```text
//! Record Length,2500,,0.000,2.09
//! Source,CH1,,0.002,2.26
//! ,,,0.004,2.42
//! ```
//!
//! A file of several channels repeats the five columns for each.

use camstand_samples::{Content, Heading};

use super::cell::{Cell, Dialect};
use super::encoding::{code_page, decode_cells};

/// A label, its value, and a unit or a blank come before each channel's time and samples.
const SETTING_COLUMNS: usize = 3;
/// One labelled row could be a total.
const FEWEST_SETTINGS: usize = 3;

/// Whether the first rows of data have settings in columns that the later rows leave empty.
pub(super) fn are_present(rows: &[Vec<Cell>], contents: &[Content]) -> bool {
    let Some((settings, [Content::Numbers, ..])) = contents.split_at_checked(SETTING_COLUMNS)
    else {
        return false;
    };
    let has_sample = |row: &&Vec<Cell>| row.get(SETTING_COLUMNS).is_some_and(Cell::is_number);
    let mut labelled = rows.iter().filter(has_sample).map(|row| row[0].is_text());
    settings[2] == Content::Empty
        && settings[0] != Content::Numbers
        && rows
            .iter()
            .rfind(has_sample)
            .is_some_and(|row| row[0] == Cell::Invalid)
        && labelled.next() == Some(true)
        && labelled.filter(|&is_labelled| is_labelled).count() + 1 >= FEWEST_SETTINGS
}

/// Names each channel and its time from the settings among `lines`, and sets the settings' columns aside.
pub(super) fn describe(
    lines: &[Vec<u8>],
    dialect: Dialect,
    contents: &mut [Content],
) -> Vec<Heading> {
    let encoding = code_page(&lines.join(&b'\n'));
    let rows: Vec<Vec<String>> = lines
        .iter()
        .map(|line| decode_cells(line, dialect, encoding))
        .collect();
    let mut headings = vec![Heading::default(); contents.len()];
    contents[..SETTING_COLUMNS].fill(Content::Absent);
    let mut has_time = false;
    for time in SETTING_COLUMNS..contents.len().saturating_sub(1) {
        let labels = time - SETTING_COLUMNS;
        let setting = |label: &str| {
            let row = rows
                .iter()
                .find(|row| row.get(labels).is_some_and(|own| own == label))?;
            row.get(labels + 1).cloned()
        };
        if setting("Record Length").is_none() {
            continue;
        }
        contents[labels..time].fill(Content::Absent);
        headings[time] = Heading::parse("time");
        headings[time].unit = setting("Horizontal Units").or(Some("s".into()));
        headings[time + 1] = Heading::parse(&setting("Source").unwrap_or_default());
        headings[time + 1].unit = setting("Vertical Units");
        if has_time {
            headings[time] = Heading::default();
            contents[time] = Content::Absent;
        }
        has_time = true;
    }
    headings
}
