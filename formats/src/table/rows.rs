//! Streams the rows of a table whose layout is known.
//!
//! A line of plain numbers is read straight from the buffer, and a long run of them on two cores.
//! Any other line is split into cells and judged: it is a row, something to pass over, or a fault.
//!
//! A faulty line that could be a footer, such as `Total,5.2`, cannot be judged where it stands.
//! It is held back: it becomes an error if more data follows, and a warning if none does.

use std::borrow::Cow;

use camstand_samples::{Code, FileError, Finding, Scans, excerpt};

use super::bulk;
use super::cell::{Cell, DOS_END_OF_FILE, is_comment};
use super::clock::Stopwatch;
use super::layout::{Content, TableLayout, numeric_columns};
use super::lines::Lines;

/// After this many plain rows together, the rest of the buffer probably is plain too.
const PLAIN_ROWS_BEFORE_BULK: usize = 64;

/// The unread rows of a table.
pub(super) struct TableRows {
    /// Stands at the next row.
    pub lines: Lines,
    /// What the rows are held to.
    pub layout: TableLayout,
    /// The lines above the data. Where they come again, files were joined or a new segment begins.
    pub preamble: Vec<Vec<u8>>,
    /// Started by the first time of day that is read.
    stopwatch: Option<Stopwatch>,
    /// The fault in the first line since the last row that could be a footer.
    possible_footer: Option<FileError>,
}

/// A line that is not plain, in pieces. It has at least one cell.
struct SplitLine<'a> {
    texts: Vec<Cow<'a, [u8]>>,
    cells: Vec<Cell>,
}

impl TableRows {
    /// `lines` must already have passed the `preamble`.
    pub fn new(lines: Lines, layout: TableLayout, preamble: Vec<Vec<u8>>) -> TableRows {
        TableRows {
            lines,
            layout,
            preamble,
            stopwatch: None,
            possible_footer: None,
        }
    }

    /// Appends the columns `picks` until `out` has at least `rows`, or the table ends.
    pub fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
        findings: &mut Vec<Finding>,
    ) -> Result<(), FileError> {
        let dialect = self.layout.dialect;
        let mut row = vec![0.0; self.layout.width()];
        let mut plain_rows = 0;
        let mut tried_bulk = false;
        while out.rows() < rows {
            let at_hand = self.lines.at_hand();
            let looks_plain = plain_rows >= PLAIN_ROWS_BEFORE_BULK;
            if looks_plain && !tried_bulk && at_hand.len() > bulk::WORTHWHILE_BYTES {
                tried_bulk = true;
                self.read_in_bulk(picks, out);
                continue;
            }
            if let Some(length) = dialect.read_plain(at_hand, &mut row) {
                self.lines.advance(length, 1);
                plain_rows += 1;
            } else {
                plain_rows = 0;
                let Some(line) = self.lines.next_line()?.map(<[u8]>::to_vec) else {
                    findings.extend(self.take_footer());
                    break;
                };
                if !self.read_slowly(&line, picks, &mut row)? {
                    continue;
                }
            }
            if let Some(fault) = self.possible_footer.take() {
                return Err(fault);
            }
            out.push(picks.iter().map(|&column| row[column]));
        }
        Ok(())
    }

    fn read_in_bulk(&mut self, picks: &[usize], out: &mut Scans) {
        let rows_before = out.rows();
        let text = self.lines.at_hand();
        let bytes = bulk::read(self.layout.dialect, self.layout.width(), picks, text, out);
        self.lines.advance(bytes, out.rows() - rows_before);
    }

    /// At the end of the file, the warning about a line that was held back.
    fn take_footer(&mut self) -> Option<Finding> {
        let fault = self.possible_footer.take()?;
        let text = format!("{fault}; as no data follows, it is taken for a footer");
        Some(Finding::new(Code::RowsLeftOut, text))
    }

    /// Fills `row` from a line that is not plain. False for a line that holds no data.
    fn read_slowly(
        &mut self,
        line: &[u8],
        picks: &[usize],
        row: &mut [f64],
    ) -> Result<bool, FileError> {
        let dialect = self.layout.dialect;
        let texts = dialect.split(line);
        let cells = texts.iter().map(|text| dialect.read(text)).collect();
        let split = SplitLine { texts, cells };
        if self.is_passed_over(line, &split) {
            return Ok(false);
        }
        let Some(problem) = self.find_problem(&split, picks) else {
            self.check_for_extra_numbers(&split.cells)?;
            self.fill(row, &split.cells, picks);
            return Ok(true);
        };
        if !self.could_be_footer(&split) {
            let problem = format!("{problem}. Correct the line or remove it");
            return Err(self.lines.error(problem));
        }
        if self.possible_footer.is_none() {
            self.possible_footer = Some(self.lines.error(problem));
        }
        Ok(false)
    }

    /// Whether the line is blank, a comment, or a part of a preamble that comes again.
    fn is_passed_over(&self, line: &[u8], split: &SplitLine) -> bool {
        let mut texts = split.texts.iter();
        let is_blank = texts.all(|text| text.is_empty() || text[..] == [DOS_END_OF_FILE]);
        let is_labview_property = self.layout.is_labview && split.cells[0].is_text();
        is_blank
            || is_comment(line)
            || is_labview_property
            || self.preamble.iter().any(|above| above == line)
    }

    /// Why the line is no row: a word where a number is needed, or too few cells.
    fn find_problem(&self, split: &SplitLine, picks: &[usize]) -> Option<String> {
        if let Some(column) = self.misplaced_word(split, picks) {
            let word = excerpt(&split.texts[column]);
            return Some(format!("{word} in column {} is not a number", column + 1));
        }
        if split.cells.len() < self.cells_needed(picks) {
            return Some(self.wrong_width(split.cells.len()));
        }
        None
    }

    /// The first picked column that holds a word, or else the column of a label.
    fn misplaced_word(&self, split: &SplitLine, picks: &[usize]) -> Option<usize> {
        for &column in picks {
            if split.cells.get(column).is_some_and(Cell::is_text) {
                return Some(column);
            }
        }
        if self.is_labelled(split) {
            return Some(0);
        }
        None
    }

    /// Whether a word such as `Total` leads the line, in a table whose rows have no labels.
    fn is_labelled(&self, split: &SplitLine) -> bool {
        split.cells[0].is_text()
            && self.layout.contents[0] != Content::Text
            && !split.texts[0].iter().any(u8::is_ascii_digit)
    }

    /// A row may stop short after the last cell that is read.
    fn cells_needed(&self, picks: &[usize]) -> usize {
        let contents = &self.layout.contents;
        let last_needed = if self.layout.dialect.is_spaced() {
            // Between spaces, a missing cell shifts those after it, so none may be missing.
            numeric_columns(contents).last().copied()
        } else {
            let picks = picks.iter().copied();
            picks.filter(|&pick| contents[pick] != Content::Empty).max()
        };
        last_needed.map_or(0, |last| last + 1)
    }

    fn wrong_width(&self, cells: usize) -> String {
        let width = self.layout.width();
        format!("the row has {cells} cells, and {width} are expected")
    }

    /// Whether a faulty line is a label, is all words, or is the last and was cut off.
    fn could_be_footer(&self, split: &SplitLine) -> bool {
        let has_values = split.cells.iter().any(Cell::is_value);
        self.is_labelled(split) || !has_values || self.lines.unterminated
    }

    /// A number beyond the last column means that the cells have shifted, unless a note ends the
    /// rows: a note may hold the separator.
    fn check_for_extra_numbers(&self, cells: &[Cell]) -> Result<(), FileError> {
        let layout = &self.layout;
        let ends_with_note = layout.is_labview || layout.contents.last() == Some(&Content::Text);
        if ends_with_note || !cells.iter().skip(layout.width()).any(Cell::is_number) {
            return Ok(());
        }
        let problem = self.wrong_width(cells.len());
        let problem = format!("{problem}. Look for a stray separator or decimal comma");
        Err(self.lines.error(problem))
    }

    /// A cell with no value becomes NaN, which marks an invalid sample.
    fn fill(&mut self, row: &mut [f64], cells: &[Cell], picks: &[usize]) {
        for (column, value) in row.iter_mut().enumerate() {
            let is_clock_column = self.layout.contents[column] == Content::Clock;
            *value = match cells.get(column) {
                Some(&Cell::Number(number)) => number,
                Some(&Cell::Clock(time_of_day_s)) if is_clock_column && picks.contains(&column) => {
                    self.stopwatch
                        .get_or_insert(Stopwatch::starting_at(time_of_day_s))
                        .elapsed_s(time_of_day_s)
                }
                _ => f64::NAN,
            };
        }
    }
}
