//! Streams the rows of a table whose layout is known.
//!
//! A line of plain numbers is read straight from the buffer, and a long run of them on two cores.
//! Any other line is split into cells and judged: it is a row, something to pass over, a message or
//! a fault.
//!
//! A faulty line that could be a footer, such as `Total,5.2,7`, cannot be judged where it stands.
//! It is held back: it becomes an error if more data follows, and a warning if none does.

use camstand_samples::{Code, Content, FileError, Finding, Scans, Stopwatch};

use super::bulk;
use super::cell::Cell;
use super::layout::TableLayout;
use super::lines::Lines;
use super::omissions::Omissions;
use super::segments::{SegmentLine, SegmentTracker};
use super::split_line::SplitLine;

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
    /// Whether `[device.import]` applies, as it does to a recording and not to a cam's or a calibration's table.
    pub obeys_import_keys: bool,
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

    fn with_cure(mut self, obeys_import_keys: bool) -> LineFault {
        self.problem += ". Correct the line or remove it";
        if obeys_import_keys {
            self.problem += ", or set `damaged_lines = \"skip\"` under [device.import]";
        }
        self
    }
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
            obeys_import_keys: false,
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
                return Err(fault.with_cure(self.obeys_import_keys).in_file(lines));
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
        let split = SplitLine::new(line, &self.layout);
        if split.is_passed_over() || self.preamble.iter().any(|above| above == line) {
            return JudgedLine::Nothing;
        }
        if split.is_ruler() {
            return JudgedLine::Message;
        }
        match split.find_problem(picks) {
            None => {
                let cells = split.into_cells();
                self.fill(row, &cells, picks);
                JudgedLine::Row
            }
            Some(_) if split.is_message() => JudgedLine::Message,
            Some(problem) => JudgedLine::Fault {
                problem,
                could_be_footer: split.could_be_footer(),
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
                    return Err(fault.with_cure(self.obeys_import_keys).in_file(lines));
                }
                self.possible_footer.get_or_insert(fault);
            }
        }
        Ok(())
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
