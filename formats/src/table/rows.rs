//! Streams the rows of a table whose layout is known.
//!
//! A line of plain numbers is read straight from the buffer, and a long run of them on two cores.
//! Any other line is split into cells and judged: it is a row, something to pass over, a message or
//! a fault.
//!
//! A faulty line that could be a footer, such as `Total,5.2,7`, cannot be judged where it stands.
//! It is held back: it becomes an error if more data follows, and a warning if none does.

use std::borrow::Cow;

use camstand_samples::{Code, Content, FileError, Finding, Scans, Stopwatch, excerpt, is_prose};

use super::bulk;
use super::cell::{Cell, DOS_END_OF_FILE, is_comment};
use super::cell_units;
use super::layout::{TableLayout, numeric_columns};
use super::lines::Lines;
use super::omissions::Omissions;
use super::segments::{SegmentLine, SegmentTracker};

/// After this many plain rows together, the rest of the buffer probably is plain too.
const PLAIN_ROWS_BEFORE_BULK: usize = 64;

/// The unread rows of a table.
#[derive(Clone)]
pub(super) struct TableRows {
    /// What the rows are held to.
    pub layout: TableLayout,
    /// The lines above the data. Where they come again, files were joined.
    preamble: Vec<Vec<u8>>,
    /// For a LabVIEW file, which is read from its top.
    segments: Option<SegmentTracker>,
    /// A faulty line is a lost scan, and not an error.
    skips_damage: bool,
    /// How many have been read.
    rows: u64,
    /// Started by the first time of day that is read.
    pub stopwatch: Option<Stopwatch>,
    /// The first line since the last row that could be a footer.
    possible_footer: Option<LineFault>,
}

/// Why a line is no row.
#[derive(Clone)]
struct LineFault {
    line: u64,
    problem: String,
}

impl LineFault {
    fn in_file(self, lines: &Lines) -> FileError {
        FileError::Line {
            path: lines.path.clone(),
            line: self.line,
            problem: self.problem,
        }
    }

    fn with_cure(mut self) -> LineFault {
        self.problem += ". Correct the line or remove it, or set `damaged_lines = \"skip\"` under [device.import]";
        self
    }
}

/// A line that is not plain, in pieces. It has at least one cell.
struct SplitLine<'a> {
    texts: Vec<Cow<'a, [u8]>>,
    cells: Vec<Cell>,
}

/// What a line that is not plain turns out to be.
enum JudgedLine {
    Row,
    Nothing,
    Message,
    Fault {
        problem: String,
        could_be_footer: bool,
    },
}

impl TableRows {
    /// Unless there are `segments`, the lines that it is given must have passed the `preamble`.
    pub fn new(
        layout: TableLayout,
        preamble: Vec<Vec<u8>>,
        segments: Option<SegmentTracker>,
        skips_damage: bool,
    ) -> TableRows {
        TableRows {
            layout,
            preamble,
            segments,
            skips_damage,
            rows: 0,
            stopwatch: None,
            possible_footer: None,
        }
    }

    /// Appends the columns `picks` until `out` has at least `rows`. False if the table ended first.
    pub fn read_into(
        &mut self,
        lines: &mut Lines,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
        omissions: &mut Omissions,
    ) -> Result<bool, FileError> {
        let dialect = self.layout.dialect;
        let mut row = vec![0.0; self.layout.width()];
        let mut plain_rows = 0;
        let mut tried_bulk = false;
        while out.rows() < rows {
            let at_hand = lines.at_hand();
            let looks_plain = plain_rows >= PLAIN_ROWS_BEFORE_BULK;
            if looks_plain && !tried_bulk && at_hand.len() > bulk::WORTHWHILE_BYTES {
                tried_bulk = true;
                self.read_in_bulk(lines, picks, out);
                continue;
            }
            let is_wanted = self
                .segments
                .as_ref()
                .is_none_or(|segments| segments.is_in_group);
            if is_wanted && let Some(length) = dialect.read_plain(at_hand, &mut row) {
                lines.advance(length, 1);
                plain_rows += 1;
            } else {
                plain_rows = 0;
                let Some(line) = lines.next_line()?.map(<[u8]>::to_vec) else {
                    return Ok(false);
                };
                let judged = self.judge(&line, picks, &mut row, out);
                if !matches!(judged, JudgedLine::Row) {
                    self.leave_out(judged, &line, lines, out, omissions)?;
                    continue;
                }
            }
            if let Some(fault) = self.possible_footer.take() {
                return Err(fault.with_cure().in_file(lines));
            }
            omissions.add_row();
            self.rows += 1;
            out.push(picks.iter().map(|&column| row[column]));
        }
        Ok(true)
    }

    fn read_in_bulk(&mut self, lines: &mut Lines, picks: &[usize], out: &mut Scans) {
        let rows_before = out.rows();
        let bytes = bulk::read(
            self.layout.dialect,
            self.layout.width(),
            picks,
            lines.at_hand(),
            out,
        );
        let rows = out.rows() - rows_before;
        lines.advance(bytes, rows);
        self.rows += rows as u64;
    }

    /// At the end of the file, the warning about a line that was held back.
    pub fn take_footer(&mut self, lines: &Lines) -> Option<Finding> {
        let fault = self.possible_footer.take()?.in_file(lines);
        let text = format!("{fault}; as no data follows, it is taken for a footer");
        Some(Finding::new(Code::RowsLeftOut, text))
    }

    /// Fills `row` from a line that is not plain, if it is a row. A pause between segments goes into `out`.
    fn judge(
        &mut self,
        line: &[u8],
        picks: &[usize],
        row: &mut [f64],
        out: &mut Scans,
    ) -> JudgedLine {
        if let Some(segments) = &mut self.segments {
            let kind = segments.take(line, self.rows);
            if let SegmentLine::Gap(lost) = kind {
                out.lose(lost);
            }
            if kind != SegmentLine::Row {
                return JudgedLine::Nothing;
            }
        }
        let dialect = self.layout.dialect;
        let texts = dialect.split(line);
        let mut cells = Vec::with_capacity(texts.len());
        for (column, text) in texts.iter().enumerate() {
            let unit = self.layout.cell_units.get(column);
            cells.push(dialect.read(cell_units::without(text, unit)));
        }
        let split = SplitLine { texts, cells };
        if self.is_passed_over(line, &split) {
            return JudgedLine::Nothing;
        }
        if is_ruler(line) {
            return JudgedLine::Message;
        }
        match self.find_problem(&split, picks) {
            None => {
                self.fill(row, &split.cells, picks);
                JudgedLine::Row
            }
            Some(_) if self.is_message(&split) => JudgedLine::Message,
            Some(problem) => JudgedLine::Fault {
                problem,
                could_be_footer: self.could_be_footer(&split),
            },
        }
    }

    /// Deals with the line last read, which is no row.
    fn leave_out(
        &mut self,
        judged: JudgedLine,
        line: &[u8],
        lines: &Lines,
        out: &mut Scans,
        omissions: &mut Omissions,
    ) -> Result<(), FileError> {
        omissions.check_is_text(line, lines)?;
        match judged {
            JudgedLine::Row | JudgedLine::Nothing => {}
            JudgedLine::Message => omissions.add_message(line, lines),
            JudgedLine::Fault { .. } if self.skips_damage => {
                omissions.add_damaged(line, lines);
                out.lose(Some(1));
            }
            JudgedLine::Fault {
                problem,
                could_be_footer,
            } => {
                let fault = LineFault {
                    line: lines.number(),
                    problem,
                };
                // The last line may have been cut off.
                if !could_be_footer && !lines.unterminated {
                    return Err(fault.with_cure().in_file(lines));
                }
                self.possible_footer.get_or_insert(fault);
            }
        }
        Ok(())
    }

    /// Whether a line that is no row has words, and not the shape of a row or of other titles.
    fn is_message(&self, split: &SplitLine) -> bool {
        let mut pairs = split.texts.iter().zip(&split.cells);
        let has_words = pairs.any(|(text, cell)| cell.is_text() && is_prose(text));
        let filled = split.texts.iter().filter(|text| !text.is_empty()).count();
        let numeric = numeric_columns(&self.layout.contents).len();
        let is_title = |text: &Cow<[u8]>| {
            let word = String::from_utf8_lossy(text);
            self.layout
                .headings
                .iter()
                .any(|heading| !word.is_empty() && heading.is_named(&word))
        };
        let could_be_titles =
            filled > 1 && split.texts.iter().filter(|text| is_title(text)).count() * 2 >= filled;
        let is_sentence = self.layout.dialect.is_spaced() && self.is_labelled(split);
        let has_no_values = !split.cells.iter().any(Cell::is_value);
        let is_unlike_rows =
            filled < numeric || (has_no_values && (filled != numeric || filled == 1));
        has_words && !could_be_titles && (is_unlike_rows || is_sentence)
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

    /// Why the line is no row: another unit, a word where a number is needed, or too few or too many cells.
    fn find_problem(&self, split: &SplitLine, picks: &[usize]) -> Option<String> {
        for &column in picks {
            if let Some((usual, unit)) = self.changed_unit(split, column) {
                return Some(format!(
                    "the unit of column {} changes from {} to {}, and a channel has one unit",
                    column + 1,
                    excerpt(usual),
                    excerpt(unit)
                ));
            }
        }
        if let Some(column) = self.misplaced_word(split, picks) {
            let word = excerpt(&split.texts[column]);
            return Some(format!("{word} in column {} is not a number", column + 1));
        }
        if split.cells.len() < self.cells_needed(picks) {
            return Some(self.wrong_width(split.cells.len()));
        }
        if self.has_extra_numbers(&split.cells) {
            let problem = self.wrong_width(split.cells.len());
            return Some(format!(
                "{problem}, as after a stray separator or a decimal comma"
            ));
        }
        None
    }

    /// A column's usual unit and this line's, if they differ.
    fn changed_unit<'a>(
        &'a self,
        split: &'a SplitLine<'_>,
        column: usize,
    ) -> Option<(&'a [u8], &'a [u8])> {
        let layout = &self.layout;
        let within = layout.cell_units.get(column)?;
        if !within.is_empty() && split.cells.get(column)?.is_text() {
            let unit = cell_units::unit_after_number(&split.texts[column], layout.dialect)?;
            return Some((within.as_slice(), unit));
        }
        let beside = layout.units_beside.get(column)?;
        let word: &[u8] = split.texts.get(column + 1)?;
        if cell_units::is_change(beside, word) {
            return Some((beside.as_slice(), word));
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
            && !self.layout.has_side_settings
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
            let is_filled =
                |pick: &usize| !matches!(contents[*pick], Content::Empty | Content::Absent);
            picks.filter(is_filled).max()
        };
        last_needed.map_or(0, |last| last + 1)
    }

    fn wrong_width(&self, cells: usize) -> String {
        let width = self.layout.width();
        format!("the row has {cells} cells, and {width} are expected")
    }

    /// Whether a faulty line is a label or all words.
    fn could_be_footer(&self, split: &SplitLine) -> bool {
        let has_values = split.cells.iter().any(Cell::is_value);
        self.is_labelled(split) || !has_values
    }

    /// A number beyond the last column means that the cells have shifted, unless a note ends the
    /// rows: a note may hold the separator.
    fn has_extra_numbers(&self, cells: &[Cell]) -> bool {
        let layout = &self.layout;
        let ends_with_note = layout.is_labview || layout.contents.last() == Some(&Content::Text);
        !ends_with_note && cells.iter().skip(layout.width()).any(Cell::is_number)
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

/// Whether a line is only dashes or the like, which rule off a part of a report.
fn is_ruler(line: &[u8]) -> bool {
    let is_ruling = |byte: &u8| b"-=* \t,;|".contains(byte);
    line.iter().all(is_ruling)
        && line.windows(3).any(|run| {
            [b"---", b"===", b"***"]
                .iter()
                .any(|ruler| run == &ruler[..])
        })
}
