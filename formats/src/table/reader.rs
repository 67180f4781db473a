//! An open table: what is known of its columns, and the ways to read them.

use std::path::Path;

use camstand_samples::{Code, Content, FileError, Finding, Heading, Scans};

use super::StatedRate;
use super::labview;
use super::layout::numeric_columns;
use super::lines::Lines;
use super::omissions::Omissions;
use super::opening::{self, OpenedText, RowReader};
use super::titles::TITLE_SEARCH_LINES;
use crate::{ColumnElsewhere, ImportSettings};

/// The most rows that a table read whole may have: 80 MB of pairs.
const MOST_ROWS: usize = 5_000_000;

/// Rows that are left out get a warning each up to this many, which is a screenful.
const MOST_FINDINGS: usize = 20;

/// A text table or a device's log, open at its first row of data.
pub struct TableReader {
    text: OpenedText,
    lines: Lines,
    rows: RowReader,
    omissions: Omissions,
    /// Warnings about the file. They are whole once every row is read.
    pub findings: Vec<Finding>,
}

impl TableReader {
    /// Opens a file, and works out its encoding, separator, decimal mark and titles.
    pub fn open(path: &Path) -> Result<TableReader, FileError> {
        TableReader::new(path, None, &ImportSettings::default())
    }

    /// A table that is already in memory, such as one stored in a run. Errors call it `name`.
    pub fn from_bytes(name: &str, content: &[u8]) -> Result<TableReader, FileError> {
        TableReader::new(Path::new(name), Some(content), &ImportSettings::default())
    }

    /// Opens a file of which the user may have stated something.
    pub(crate) fn open_with(
        path: &Path,
        settings: &ImportSettings,
    ) -> Result<TableReader, FileError> {
        let mut table = TableReader::new(path, None, settings)?;
        for reader in [&mut table.text.rows, &mut table.rows] {
            if let RowReader::Table(rows) = reader {
                rows.obeys_import_keys = true;
            }
        }
        Ok(table)
    }

    fn new(
        path: &Path,
        content: Option<&[u8]>,
        settings: &ImportSettings,
    ) -> Result<TableReader, FileError> {
        let mut lines = Lines::open(path, content, settings)?;
        let text = opening::open(&mut lines, settings)?;
        let mut table = TableReader {
            rows: text.rows.clone(),
            text,
            lines,
            omissions: Omissions::default(),
            findings: Vec::new(),
        };
        table.rewind()?;
        Ok(table)
    }

    /// Goes back to the first row, and forgets what the rows so far have shown.
    pub(crate) fn rewind(&mut self) -> Result<(), FileError> {
        self.rows = self.text.rows.clone();
        self.omissions = Omissions::default();
        self.findings = self.text.findings.clone();
        self.lines.rewind()?;
        self.lines.skip_to(self.text.skipped_lines)
    }

    /// One for each column, blank where it has no title.
    pub fn headings(&self) -> &[Heading] {
        &self.text.headings
    }

    /// Whether the columns have names: titles above the data, or labels within it.
    pub fn has_header(&self) -> bool {
        self.headings()
            .iter()
            .any(|heading| !heading.text.is_empty())
    }

    /// How the file is written and where its rows begin, for the user.
    pub(crate) fn describe(&self) -> String {
        let mut text = match &self.rows {
            RowReader::Table(rows) => rows.layout.dialect.describe(),
            RowReader::Log(rows) => rows.describe(),
        };
        let preamble = &self.text.preamble;
        if let Some(line) = self.text.title_line {
            text += &format!("; titles on line {}", preamble.number_of(line));
        }
        text + &format!(
            "; rows from line {}",
            preamble.number_of(preamble.lines.len())
        )
    }

    /// The column of a terminal's stamps, which tell when each line arrived and not when it was measured.
    pub(crate) fn arrival_column(&self) -> Option<usize> {
        match &self.rows {
            RowReader::Log(rows) if rows.has_stamps() => Some(self.headings().len() - 1),
            _ => None,
        }
    }

    /// The time of day from which a column of them counts.
    pub(crate) fn first_time_of_day_s(&mut self, column: usize) -> Result<Option<f64>, FileError> {
        self.read_into(&[column], 1, &mut Scans::new(1))?;
        let stopwatch = match &self.rows {
            RowReader::Table(rows) => &rows.stopwatch,
            RowReader::Log(rows) => &rows.stopwatch,
        };
        let start_s = stopwatch.as_ref().map(|stopwatch| stopwatch.start_s);
        self.rewind()?;
        Ok(start_s)
    }

    /// The column with the first of these names that any column has.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        for name in names {
            let mut headings = self.headings().iter();
            if let Some(column) = headings.position(|heading| heading.is_named(name)) {
                return Some(column);
            }
        }
        None
    }

    /// The positions, from 0, of the columns that hold numbers or times of day.
    pub fn numeric_columns(&self) -> Vec<usize> {
        numeric_columns(self.contents())
    }

    /// What each column holds, judged from the top of the file.
    pub(crate) fn contents(&self) -> &[Content] {
        &self.text.contents
    }

    /// The columns of the groups that are not read.
    pub(crate) fn elsewhere(&self) -> &[ColumnElsewhere] {
        &self.text.elsewhere
    }

    /// The share of the file that has been read.
    pub(crate) fn progress(&self) -> f64 {
        self.lines.progress()
    }

    /// An error about the columns, placed at the titles or else at the first row.
    pub fn header_error(&self, problem: String) -> FileError {
        let preamble = &self.text.preamble;
        FileError::Line {
            path: self.lines.path.clone(),
            line: preamble.number_of(self.text.title_line.unwrap_or(preamble.lines.len())),
            problem,
        }
    }

    /// The number of a line just above the data that has the word `name`, and is not the titles.
    ///
    /// It may hold titles that do not line up with the columns, or a first row of them.
    pub(crate) fn unread_title(&self, name: &str) -> Option<u64> {
        let preamble = &self.text.preamble;
        let upwards = preamble.lines.iter().enumerate().rev();
        let filled = upwards.filter(|(_, line)| !line.is_empty());
        for (position, line) in filled.take(TITLE_SEARCH_LINES) {
            if Some(position) != self.text.title_line && has_word(line, name) {
                return Some(preamble.number_of(position));
            }
        }
        None
    }

    /// The column of numbers above which the line with this number has a cell that is `name`, if it has a cell for each.
    pub(crate) fn column_under(&self, name: &str, number: u64) -> Option<usize> {
        let RowReader::Table(rows) = &self.rows else {
            return None;
        };
        let preamble = &self.text.preamble;
        let line = preamble.lines.get(preamble.position_of(number as usize))?;
        let cells = rows.layout.dialect.split(line);
        let numeric = self.numeric_columns();
        if rows.layout.dialect.is_spaced() || cells.len() <= *numeric.last()? {
            return None;
        }
        let has_name = |column: &usize| {
            Heading::parse(&String::from_utf8_lossy(&cells[*column])).is_named(name)
        };
        numeric.into_iter().find(has_name)
    }

    /// The rate that the lines above the data state for every column.
    pub(crate) fn preamble_rate(&self) -> Option<StatedRate> {
        self.text.rate
    }

    /// A column's rate, if LabVIEW wrote the table and stated it.
    pub(crate) fn labview_rate(&self, column: usize) -> Option<StatedRate> {
        match &self.rows {
            RowReader::Table(rows) if rows.layout.is_labview => {
                labview::rate(&self.text.preamble.lines, rows.layout.dialect, column)
            }
            _ => None,
        }
    }

    /// The time of a column's first sample, if LabVIEW wrote the table and stated it.
    pub(crate) fn labview_start_s(&self, column: usize) -> Option<f64> {
        match &self.rows {
            RowReader::Table(rows) if rows.layout.is_labview => {
                labview::start_s(&self.text.preamble.lines, column)
            }
            _ => None,
        }
    }

    /// Two columns of a small table, whole. A row that lacks either is left out, with a warning.
    pub fn pairs(&mut self, x: usize, y: usize) -> Result<Vec<(f64, f64)>, FileError> {
        let mut pairs = Vec::new();
        let mut row = Scans::new(2);
        while self.read_into(&[x, y], 1, &mut row)? {
            match (row.columns[0].pop(), row.columns[1].pop()) {
                (Some(x), Some(y)) if x.is_finite() && y.is_finite() => pairs.push((x, y)),
                _ => self.warn_of_row_left_out(),
            }
            if pairs.len() > MOST_ROWS {
                let problem = "the table is over the limit of 5 million rows. Thin it out";
                return Err(self.lines.error(problem.into()));
            }
        }
        Ok(pairs)
    }

    fn warn_of_row_left_out(&mut self) {
        if self.findings.len() >= MOST_FINDINGS {
            return;
        }
        let problem = "a cell is empty or invalid, so the row is left out";
        let text = self.lines.error(problem.into()).to_string();
        self.findings.push(Finding::new(Code::RowsLeftOut, text));
    }

    /// Appends the columns `picks` of further rows until `out` has `rows`. False if there were none.
    ///
    /// Where `rows` is more than a few dozen, it may append more than were asked for.
    pub(crate) fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
    ) -> Result<bool, FileError> {
        let rows_before = out.rows();
        let lines = &mut self.lines;
        let omissions = &mut self.omissions;
        let has_more = match &mut self.rows {
            RowReader::Table(table) => table.read_into(lines, picks, rows, out, omissions)?,
            RowReader::Log(log) => log.read_into(lines, picks, rows, out, omissions)?,
        };
        if !has_more {
            self.findings.extend(omissions.take_findings());
            if let RowReader::Table(table) = &mut self.rows {
                self.findings.extend(table.take_footer(lines));
            }
        }
        Ok(out.rows() > rows_before)
    }
}

/// Whether a line has this whole word, in any letter case.
fn has_word(line: &[u8], wanted: &str) -> bool {
    let line = String::from_utf8_lossy(line).to_lowercase();
    let wanted = wanted.to_lowercase();
    let mut words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.any(|word| word == wanted)
}
