//! Warnings about the top of a text file that can be read, but perhaps not as its writer meant.

use camstand_samples::{Code, Content, Finding, excerpt};

use super::layout::TableLayout;
use super::sample::TextSample;

/// Rows may take turns among at most this many sensors.
const MOST_SENSORS_IN_TURN: usize = 8;
/// Their names must go round this often to show it.
const FEWEST_TURNS: usize = 10;
/// A preamble may have a like line for each of its channels, but seldom so many.
const FEWEST_PREAMBLE_ROWS: usize = 18;

/// Tells of a first line of numbers that is too short for a row, as where a capture began within one.
pub(super) fn cut_first_line(layout: &TableLayout, sample: &TextSample) -> Option<Finding> {
    let first = sample.lines.first()?;
    let cells = layout.dialect.read_line(first);
    let is_cut = layout.data_line == 1
        && layout.title_line.is_none()
        && cells.iter().any(|cell| cell.is_value())
        && !cells.iter().any(|cell| cell.is_text());
    if !is_cut {
        return None;
    }
    let text = format!(
        "line 1, {}, is too short for a row, and is left out",
        excerpt(first)
    );
    Some(Finding::new(Code::RowsLeftOut, text))
}

/// Tells of a long run of lines above the data that differ only in their digits, as after a meter changed its range.
pub(super) fn rows_in_preamble(preamble: &TextSample) -> Option<Finding> {
    let without_digits = |line: &Vec<u8>| -> Vec<u8> {
        let is_of_a_number = |byte: &u8| byte.is_ascii_digit() || b"+-. ".contains(byte);
        line.iter()
            .copied()
            .filter(|byte| !is_of_a_number(byte))
            .collect()
    };
    let are_alike = |a: &Vec<u8>, b: &Vec<u8>| {
        a.iter().any(u8::is_ascii_digit) && without_digits(a) == without_digits(b)
    };
    let rows = preamble
        .lines
        .chunk_by(are_alike)
        .max_by_key(|run| run.len())?;
    if rows.len() < FEWEST_PREAMBLE_ROWS {
        return None;
    }
    let text = format!(
        "{} lines above the data, such as {}, look like rows in another form or another unit, and are left out. \
         Give the whole log one form, or import its parts separately",
        rows.len(),
        excerpt(&rows[0])
    );
    Some(Finding::new(Code::RowsLeftOut, text))
}

/// Warns of a column of names that go round, as in `time,sensor,value`: each other column then mixes the sensors.
pub(super) fn rows_take_turns(layout: &TableLayout, sample: &TextSample) -> Option<Finding> {
    let lines = sample.lines[layout.data_line..]
        .iter()
        .filter(|line| !line.is_empty());
    let rows: Vec<_> = lines
        .take(MOST_SENSORS_IN_TURN * FEWEST_TURNS)
        .map(|line| layout.dialect.split(line))
        .collect();
    for column in (0..layout.width()).filter(|&column| layout.contents[column] == Content::Text) {
        let names: Vec<_> = rows.iter().filter_map(|row| row.get(column)).collect();
        let repeats_after = |period: &usize| {
            names.len() >= period * FEWEST_TURNS
                && names.iter().zip(&names[*period..]).all(|(a, b)| a == b)
        };
        if let Some(period @ 2..) = (1..=MOST_SENSORS_IN_TURN).find(repeats_after) {
            let text = format!(
                "the words in column {} go round every {period} rows. If they name sensors, each channel mixes them: \
                 give each sensor a column of its own",
                column + 1
            );
            return Some(Finding::new(Code::ColumnGuessed, text));
        }
    }
    None
}
