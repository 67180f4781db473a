//! Finds the table in a sheet, from its first rows.
//!
//! The columns of numbers are those that hold mostly numbers in the later half of those rows. The
//! table is the first long streak of rows with numbers there. Its titles are the nearest row of
//! words above that covers most of its columns, with perhaps a row of units below.
//!
//! This fails for signals that run along rows, and takes tables side by side for one.

use std::sync::Arc;

use camstand_samples::{Code, Finding, SampleType, is_unit};

use super::rows::{SheetRow, SheetRows};
use super::value::SheetValue;
use super::workbook::{Sheet, Workbook};
use crate::format::{FileColumn, FileContents, FormatError};
use crate::table::rate_in_cells;

/// Enough to see past a long preamble, in at most some 100 MB.
const ROWS_JUDGED: usize = 600;
/// A preamble seldom has so many rows of numbers on end.
const LONG_STREAK: usize = 20;

/// One column of a sheet's table.
pub(super) struct SheetColumn {
    /// In the sheet, from 0 for A.
    pub position: usize,
    /// Whether it holds the dates or times of the rows.
    pub is_clock: bool,
    /// Its title and its type.
    pub described: FileColumn,
}

/// Where a sheet's table is.
pub(super) struct SheetLayout {
    /// From left to right.
    pub columns: Vec<SheetColumn>,
    /// The number of its first row below the titles.
    pub first_row: u64,
    /// Whether its numbers that are stored as text have decimal commas.
    pub has_decimal_commas: bool,
    /// The rate that the rows above it state.
    pub rate_hz: Option<f64>,
    /// What is passed over.
    pub findings: Vec<Finding>,
}

impl SheetLayout {
    /// `None` if the top of the sheet has no column of numbers.
    pub fn find(
        workbook: &Arc<Workbook>,
        sheet: &Sheet,
    ) -> Result<Option<SheetLayout>, FormatError> {
        let mut source = SheetRows::new(workbook, sheet, false)?;
        let mut rows = first_rows(&mut source)?;
        if source.has_decimal_commas {
            rows = first_rows(&mut SheetRows::new(workbook, sheet, true)?)?;
        }
        let numeric = numeric_columns(&rows);
        let Some(streak_start) = streak_start(&rows, &numeric) else {
            return Ok(None);
        };
        let top = TableTop::above(&rows, streak_start, &numeric);
        let columns = top.columns(&rows[top.first_scan..], &numeric);
        if columns.is_empty() {
            return Ok(None);
        }
        Ok(Some(SheetLayout {
            columns,
            first_row: rows[top.first_scan].number,
            has_decimal_commas: source.has_decimal_commas,
            rate_hz: stated_rate_hz(&rows[..top.first_scan]),
            findings: Vec::from_iter(warn_of_rows_above(&rows[..top.first_scan], &numeric)),
        }))
    }

    /// Whether a row is one of the table's.
    pub fn is_scan(&self, row: &SheetRow) -> bool {
        let mut cells = self.columns.iter().map(|column| row.cell(column.position));
        row.number >= self.first_row && cells.any(SheetValue::is_numeric)
    }

    /// Its columns as any file's.
    pub fn contents(&self) -> FileContents {
        let columns = self.columns.iter();
        FileContents {
            time_column: columns.clone().position(|column| column.is_clock),
            columns: columns.map(|column| column.described.clone()).collect(),
            preamble_rate_hz: self.rate_hz,
            ..Default::default()
        }
    }
}

/// The first that are not empty.
fn first_rows(source: &mut SheetRows) -> Result<Vec<SheetRow>, FormatError> {
    let mut rows = Vec::new();
    while rows.len() < ROWS_JUDGED
        && let Some(row) = source.next_row()?
    {
        if !row.cells.is_empty() {
            rows.push(row);
        }
    }
    Ok(rows)
}

fn stated_rate_hz(above: &[SheetRow]) -> Option<f64> {
    let texts: Vec<Vec<String>> = above
        .iter()
        .map(|row| row.cells.iter().map(SheetValue::title).collect())
        .collect();
    rate_in_cells(&texts)
}

fn count_down(rows: &[SheetRow], column: usize, is_counted: fn(&SheetValue) -> bool) -> usize {
    let cells = rows.iter().map(|row| row.cell(column));
    cells.filter(|cell| is_counted(cell)).count()
}

fn count_across(row: &SheetRow, columns: &[usize], is_counted: fn(&SheetValue) -> bool) -> usize {
    let cells = columns.iter().map(|&column| row.cell(column));
    cells.filter(|cell| is_counted(cell)).count()
}

fn numeric_columns(rows: &[SheetRow]) -> Vec<usize> {
    let has_number = |row: &SheetRow| row.cells.iter().any(SheetValue::is_numeric);
    let first = rows.iter().position(has_number).unwrap_or(0);
    let end = rows.iter().rposition(has_number).map_or(0, |last| last + 1);
    let later = &rows[first.midpoint(end)..end];
    let width = later.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let is_numeric =
        |&column: &usize| 2 * count_down(later, column, SheetValue::is_numeric) > later.len();
    (0..width).filter(is_numeric).collect()
}

fn is_all_numbers(row: &SheetRow, numeric: &[usize]) -> bool {
    count_across(row, numeric, SheetValue::is_numeric) > 0
        && count_across(row, numeric, SheetValue::is_text) == 0
}

/// The start of the first long streak of rows of numbers, or else of the longest.
fn streak_start(rows: &[SheetRow], numeric: &[usize]) -> Option<usize> {
    let mut best = None;
    let mut best_length = 0;
    let mut length = 0;
    for (position, row) in rows.iter().enumerate() {
        length = if is_all_numbers(row, numeric) {
            length + 1
        } else {
            0
        };
        if length > best_length && best_length < LONG_STREAK {
            best = Some(position + 1 - length);
            best_length = length;
        }
    }
    best
}

/// Rows as full as the table's may be scans before a repeated title, and no preamble.
fn warn_of_rows_above(above: &[SheetRow], numeric: &[usize]) -> Option<Finding> {
    let is_full = |row: &&SheetRow| {
        count_across(row, numeric, SheetValue::is_numeric) == numeric.len()
            && !row.cells.iter().any(SheetValue::is_text)
    };
    let number = above.iter().find(is_full)?.number;
    let text = format!("row {number} has numbers, but is above the titles, and is left out");
    Some(Finding::new(Code::RowsLeftOut, text))
}

/// The rows that head a table.
struct TableTop<'a> {
    titles: Option<&'a SheetRow>,
    units: Option<&'a SheetRow>,
    /// Its position among the rows that were judged.
    first_scan: usize,
}

impl<'a> TableTop<'a> {
    fn above(rows: &'a [SheetRow], streak_start: usize, numeric: &[usize]) -> TableTop<'a> {
        let is_words = |row: &SheetRow| {
            count_across(row, numeric, is_known_number) == 0
                && 2 * count_across(row, numeric, SheetValue::is_text) > numeric.len()
        };
        let is_filled = |row: &SheetRow| {
            let filled = count_across(row, numeric, |cell| *cell != SheetValue::Empty);
            filled == numeric.len()
        };
        let above = &rows[..streak_start];
        let mut top = TableTop {
            titles: None,
            units: None,
            first_scan: streak_start,
        };
        let Some(nearest) = above.iter().rposition(is_words) else {
            // Such as `time`, 1, 2, 3.
            top.titles = above.last().filter(|row| is_filled(row));
            return top;
        };
        top.titles = Some(&rows[nearest]);
        top.first_scan = nearest + 1;
        if nearest > 0 && is_words(&rows[nearest - 1]) && has_units(&rows[nearest], numeric) {
            top.units = top.titles.replace(&rows[nearest - 1]);
        } else if nearest + 1 < streak_start && has_units(&rows[nearest + 1], numeric) {
            top.units = Some(&rows[nearest + 1]);
            top.first_scan += 1;
        }
        top
    }

    /// The columns of numbers, and those with a title whose numbers are few or still to come.
    fn columns(&self, scans: &[SheetRow], numeric: &[usize]) -> Vec<SheetColumn> {
        let text = |row: Option<&SheetRow>, column| row.map(|row| row.cell(column).title());
        let clock = clock_column(scans, numeric);
        let titled = self.titles.map_or(0, |titles| titles.cells.len());
        let width = titled.max(numeric.last().map_or(0, |last| last + 1));
        let mut columns = Vec::new();
        for position in 0..width {
            let title = text(self.titles, position).unwrap_or_default();
            let unit = text(self.units, position).unwrap_or_default();
            let is_clock = Some(position) == clock;
            let is_sparse =
                !title.is_empty() && count_down(scans, position, SheetValue::is_text) == 0;
            let has_dates = count_down(scans, position, is_clock_value) > 0;
            if is_clock || (!has_dates && (is_sparse || numeric.contains(&position))) {
                let unit = if is_clock { "s" } else { bare_unit(&unit) };
                columns.push(SheetColumn {
                    position,
                    is_clock,
                    described: FileColumn::named(&title, unit, SampleType::F64),
                });
            }
        }
        columns
    }
}

/// A dash is an invalid number among scans, and no unit among units.
fn is_known_number(cell: &SheetValue) -> bool {
    match cell {
        SheetValue::Number(number) | SheetValue::Clock(number) => number.is_finite(),
        SheetValue::Empty | SheetValue::Unsaved | SheetValue::Text(_) => false,
    }
}

fn is_clock_value(cell: &SheetValue) -> bool {
    matches!(cell, SheetValue::Clock(_))
}

/// Of the columns of dates or times, the one that changes most often.
fn clock_column(scans: &[SheetRow], numeric: &[usize]) -> Option<usize> {
    let changes = |column: usize| {
        let changed = |pair: &&[SheetRow]| pair[0].cell(column) != pair[1].cell(column);
        scans.windows(2).filter(changed).count()
    };
    let is_clock = |&column: &usize| count_down(scans, column, is_clock_value) > 0;
    let clocks = numeric.iter().copied().filter(is_clock);
    let best = clocks.max_by_key(|&column| changes(column))?;
    if changes(best) > 0 { Some(best) } else { None }
}

fn bare_unit(text: &str) -> &str {
    let bracketed = text.strip_prefix(['(', '[']);
    let inside = bracketed.and_then(|rest| rest.strip_suffix([')', ']']));
    inside.unwrap_or(text)
}

/// Whether at least half of a row's words are known units, and it has no numbers.
fn has_units(row: &SheetRow, numeric: &[usize]) -> bool {
    let is_known = |cell: &SheetValue| cell.is_text() && is_unit(bare_unit(&cell.title()));
    let units = count_across(row, numeric, is_known);
    units > 0
        && 2 * units >= count_across(row, numeric, SheetValue::is_text)
        && count_across(row, numeric, is_known_number) == 0
}
