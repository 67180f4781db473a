//! An open table: what is known of its columns, and the ways to read them.

use std::path::Path;

use camstand_samples::{Code, Decimal, FileError, Finding, Heading, Scans};

use super::labview;
use super::layout::{Content, TableLayout, numeric_columns};
use super::lines::Lines;
use super::rows::TableRows;
use super::titles::TITLE_SEARCH_LINES;

/// The layout is judged from this many lines: enough for data to outnumber a long preamble.
const SAMPLE_LINES: usize = 600;

/// The sample stops early at this size, so that very long lines cannot fill the memory.
const SAMPLE_BYTES: usize = 1 << 20;

/// The most rows that a table read whole may have: 80 MB of pairs.
const MOST_ROWS: usize = 5_000_000;

/// Rows that are left out get a warning each up to this many, which is a screenful.
const MOST_FINDINGS: usize = 20;

/// How a zip archive begins, as `.xlsx` and `.ods` do, and how an old `.xls` does.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];

/// A text table, open at its first row of data. It can be read through once.
pub struct TableReader {
    rows: TableRows,
    /// Warnings about the rows read so far.
    pub findings: Vec<Finding>,
}

impl TableReader {
    /// Opens a file, and works out its encoding, separator, decimal mark and titles.
    pub fn open(path: &Path) -> Result<TableReader, FileError> {
        TableReader::new(path, None, None)
    }

    /// A table that is already in memory, such as one stored in a run. Errors call it `name`.
    pub fn from_bytes(name: &str, content: &[u8]) -> Result<TableReader, FileError> {
        TableReader::new(Path::new(name), Some(content), None)
    }

    /// Opens a file whose decimal mark the user may have stated.
    pub(crate) fn open_with(
        path: &Path,
        decimal: Option<Decimal>,
    ) -> Result<TableReader, FileError> {
        TableReader::new(path, None, decimal)
    }

    fn new(
        path: &Path,
        content: Option<&[u8]>,
        decimal: Option<Decimal>,
    ) -> Result<TableReader, FileError> {
        let mut sample = read_sample(Lines::open(path, content)?)?;
        check_is_text(path, &sample)?;
        let layout = TableLayout::detect(&sample, decimal).map_err(|problem| FileError::Line {
            path: path.into(),
            line: problem.line as u64 + 1,
            problem: problem.text,
        })?;
        let mut lines = Lines::open(path, content)?;
        for _ in 0..layout.data_line {
            lines.next_line()?;
        }
        sample.truncate(layout.data_line);
        Ok(TableReader {
            rows: TableRows::new(lines, layout, sample),
            findings: Vec::new(),
        })
    }

    /// One for each column, blank where it has no title.
    pub fn headings(&self) -> &[Heading] {
        &self.rows.layout.headings
    }

    /// Whether a line of titles was found above the data.
    pub fn has_header(&self) -> bool {
        self.rows.layout.title_line.is_some()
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
        numeric_columns(&self.rows.layout.contents)
    }

    /// What a column holds, judged from the top of the file.
    pub(crate) fn content(&self, column: usize) -> Content {
        self.rows.layout.contents[column]
    }

    /// The share of the file that has been read.
    pub(crate) fn progress(&self) -> f64 {
        self.rows.lines.progress()
    }

    /// An error about the columns, placed at the titles or else at the first row.
    pub fn header_error(&self, problem: String) -> FileError {
        let layout = &self.rows.layout;
        FileError::Line {
            path: self.rows.lines.path.clone(),
            line: layout.title_line.unwrap_or(layout.data_line) as u64 + 1,
            problem,
        }
    }

    /// The number of a line that has the word `name`, just above a table with no header.
    ///
    /// It may hold titles that do not line up with the columns.
    pub(crate) fn unread_title(&self, name: &str) -> Option<usize> {
        if self.has_header() {
            return None;
        }
        let upwards = self.rows.preamble.iter().enumerate().rev();
        let filled = upwards.filter(|(_, line)| !line.is_empty());
        for (position, line) in filled.take(TITLE_SEARCH_LINES) {
            if has_word(line, name) {
                return Some(position + 1);
            }
        }
        None
    }

    /// The time between a column's samples, if LabVIEW wrote the table and stated it.
    pub(crate) fn labview_interval_s(&self, column: usize) -> Option<f64> {
        let layout = &self.rows.layout;
        if !layout.is_labview {
            return None;
        }
        labview::interval_s(&self.rows.preamble, layout.dialect, column)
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
                return Err(self.rows.lines.error(problem.into()));
            }
        }
        Ok(pairs)
    }

    fn warn_of_row_left_out(&mut self) {
        if self.findings.len() >= MOST_FINDINGS {
            return;
        }
        let problem = "a cell is empty or invalid, so the row is left out";
        let text = self.rows.lines.error(problem.into()).to_string();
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
        self.rows.read_into(picks, rows, out, &mut self.findings)?;
        Ok(out.rows() > rows_before)
    }
}

fn read_sample(mut lines: Lines) -> Result<Vec<Vec<u8>>, FileError> {
    let mut sample = Vec::new();
    let mut bytes = 0;
    while let Some(line) = lines.next_line()? {
        if sample.len() >= SAMPLE_LINES || bytes >= SAMPLE_BYTES {
            break;
        }
        bytes += line.len();
        sample.push(line.to_vec());
    }
    Ok(sample)
}

fn check_is_text(path: &Path, sample: &[Vec<u8>]) -> Result<(), FileError> {
    let Some(first) = sample.first() else {
        return Err(FileError::content(path, "the file is empty"));
    };
    for signature in WORKBOOK_SIGNATURES {
        if first.starts_with(signature) {
            let problem = "is a spreadsheet workbook or an archive. Save the sheet as CSV";
            return Err(FileError::content(path, problem));
        }
    }
    Ok(())
}

/// Whether a line has this whole word, in any letter case.
fn has_word(line: &[u8], wanted: &str) -> bool {
    let line = String::from_utf8_lossy(line).to_lowercase();
    let wanted = wanted.to_lowercase();
    let mut words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.any(|word| word == wanted)
}
