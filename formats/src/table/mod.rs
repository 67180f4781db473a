//! The one reader of text tables, as people and instruments really save them.

mod bulk;
mod cell;
mod dialect;

mod layout;
mod text;

pub(crate) use layout::Content;
pub use text::decode_text;

use std::path::Path;

use camstand_samples::{Code, Decimal, FileError, Finding, Heading, Scans, excerpt};

use cell::Cell;
use layout::{Layout, is_comment};
use text::Lines;

const SAMPLE_LINES: usize = 600;
const SAMPLE_BYTES: usize = 1 << 20;
/// The most rows that a table read whole may have.
const MOST_ROWS: usize = 5_000_000;
const DAY_S: f64 = 86_400.0;

pub struct TableReader {
    lines: Lines,
    layout: Layout,
    /// The lines above the data. Where they come again, files were joined, or a new segment begins.
    preamble: Vec<Vec<u8>>,
    labview: bool,
    /// The last clock time, and what is added to each to count from the first, through midnight.
    clock: Option<(f64, f64)>,
    /// A line of words within the data: an error if more data follows it, else a footer.
    stray: Option<FileError>,
    pub findings: Vec<Finding>,
}

impl TableReader {
    pub fn open(path: &Path) -> Result<TableReader, FileError> {
        TableReader::new(path, None, None)
    }

    /// A table that is already in memory, such as one stored in a run.
    pub fn from_bytes(name: &str, content: &[u8]) -> Result<TableReader, FileError> {
        TableReader::new(Path::new(name), Some(content), None)
    }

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
        let (mut lines, mut sample, mut bytes) = (Lines::open(path, content)?, Vec::new(), 0);
        while let Some(line) = lines
            .next()?
            .filter(|_| sample.len() < SAMPLE_LINES && bytes < SAMPLE_BYTES)
        {
            bytes += line.len();
            sample.push(line.to_vec());
        }
        match sample.first() {
            None => return Err(FileError::content(path, "the file is empty")),
            Some(first)
                if first.starts_with(b"PK\x03\x04") || first.starts_with(b"\xD0\xCF\x11\xE0") =>
            {
                return Err(FileError::content(
                    path,
                    "is a spreadsheet workbook or an archive. Save the sheet as CSV",
                ));
            }
            Some(_) => {}
        }
        let at_line = |(line, problem)| FileError::Line {
            path: path.into(),
            line: line as u64 + 1,
            problem,
        };
        let layout = Layout::detect(&sample, decimal).map_err(at_line)?;
        let mut lines = Lines::open(path, content)?;
        for _ in 0..layout.preamble {
            lines.next()?;
        }
        let labview = sample[0].starts_with(b"LabVIEW Measurement");
        sample.truncate(layout.preamble);
        Ok(TableReader {
            lines,
            layout,
            preamble: sample,
            labview,
            clock: None,
            stray: None,
            findings: Vec::new(),
        })
    }

    pub fn headings(&self) -> &[Heading] {
        &self.layout.headings
    }

    /// The line, just above a table with no header, that has this word: perhaps titles that do not fit the columns.
    pub(crate) fn unread_title(&self, name: &str) -> Option<usize> {
        let has_name = |line: &[u8]| {
            let line = String::from_utf8_lossy(line).to_lowercase();
            line.split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word == name.to_lowercase())
        };
        let mut nearest = self
            .preamble
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, line)| !line.is_empty())
            .take(4);
        nearest
            .find(|(_, line)| !self.has_header() && has_name(line))
            .map(|(at, _)| at + 1)
    }

    pub fn has_header(&self) -> bool {
        self.layout.header_line.is_some()
    }

    /// The first column with one of these names.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| {
            self.headings()
                .iter()
                .position(|heading| heading.is_named(name))
        })
    }

    pub fn numeric_columns(&self) -> Vec<usize> {
        (0..self.headings().len())
            .filter(|&i| matches!(self.content(i), Content::Numbers | Content::Clock))
            .collect()
    }

    pub(crate) fn content(&self, column: usize) -> Content {
        self.layout.contents[column]
    }

    pub(crate) fn progress(&self) -> f64 {
        self.lines.progress()
    }

    /// An error about a column's title.
    pub fn header_error(&self, problem: String) -> FileError {
        FileError::Line {
            path: self.lines.path.clone(),
            line: self.layout.header_line.unwrap_or(self.layout.preamble) as u64 + 1,
            problem,
        }
    }

    /// LabVIEW's `Delta_X` for each column that has one.
    pub(crate) fn labview_steps(&self) -> Vec<(usize, f64)> {
        let dialect = self.layout.dialect;
        let line = self
            .preamble
            .iter()
            .rfind(|line| self.labview && line.starts_with(b"Delta_X"));
        let cells = line.map(|line| dialect.split(line)).unwrap_or_default();
        let step = |(column, cell): (usize, &[u8])| {
            if let Cell::Number(step) = dialect.read(cell) {
                Some((column, step))
            } else {
                None
            }
        };
        cells
            .iter()
            .map(|cell| &cell[..])
            .enumerate()
            .filter_map(step)
            .collect()
    }

    /// Two columns of a small table, whole. A row with an empty cell in either is left out, with a warning.
    pub fn pairs(&mut self, x: usize, y: usize) -> Result<Vec<(f64, f64)>, FileError> {
        let (mut pairs, mut row) = (Vec::new(), Scans::new(2));
        while self.read_into(&[x, y], 1, &mut row)? {
            match (row.columns[0].pop(), row.columns[1].pop()) {
                (Some(x), Some(y)) if x.is_finite() && y.is_finite() => pairs.push((x, y)),
                _ if self.findings.len() < 20 => self.findings.push(Finding::new(
                    Code::RowsLeftOut,
                    self.lines
                        .error("a cell is empty or invalid, so the row is left out".into())
                        .to_string(),
                )),
                _ => {}
            }
            if pairs.len() > MOST_ROWS {
                return Err(self
                    .lines
                    .error("the table is over the limit of 5 million rows. Thin it out".into()));
            }
        }
        Ok(pairs)
    }

    /// Appends the `picks` of further rows: `rows` of them if that is few, else about that many. False if there were none.
    pub(crate) fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
    ) -> Result<bool, FileError> {
        let (dialect, width, before) =
            (self.layout.dialect, self.layout.contents.len(), out.rows());
        let (mut row, mut plain_rows, mut tried_bulk) = (vec![0.0; width], 0, false);
        while out.rows() < rows {
            // After a run of plain rows, the rest at hand probably are too.
            if plain_rows >= 64
                && self.lines.at_hand() > bulk::WORTHWHILE_BYTES
                && !std::mem::replace(&mut tried_bulk, true)
            {
                self.lines
                    .take_if(|text| Some(bulk::read(dialect, width, picks, text, out)));
                continue;
            }
            plain_rows += 1;
            if !self
                .lines
                .take_if(|text| Some((dialect.read_plain(text, &mut row)?, 1)))
            {
                plain_rows = 0;
                let Some(line) = self.lines.next()?.map(<[u8]>::to_vec) else {
                    self.findings.extend(self.stray.take().map(|stray| {
                        Finding::new(
                            Code::RowsLeftOut,
                            format!("{stray}; as no data follows, it is taken for a footer"),
                        )
                    }));
                    break;
                };
                if !self.read_slowly(&line, picks, &mut row)? {
                    continue;
                }
            }
            if let Some(stray) = self.stray.take() {
                return Err(stray);
            }
            out.push(picks.iter().map(|&column| row[column]));
        }
        Ok(out.rows() > before)
    }

    /// False for a line that holds no data.
    fn read_slowly(
        &mut self,
        line: &[u8],
        picks: &[usize],
        row: &mut Vec<f64>,
    ) -> Result<bool, FileError> {
        let (dialect, width) = (self.layout.dialect, self.layout.contents.len());
        let texts = dialect.split(line);
        let cells: Vec<_> = texts.iter().map(|text| dialect.read(text)).collect();
        let blank = texts
            .iter()
            .all(|text| text.is_empty() || text[..] == [0x1A]);
        let labview_label = self.labview && cells[0] == Cell::Text;
        if blank
            || is_comment(line)
            || labview_label
            || self.preamble.iter().any(|above| above == line)
        {
            return Ok(false);
        }
        let word = picks
            .iter()
            .copied()
            .find(|&column| cells.get(column) == Some(&Cell::Text));
        let labelled = cells[0] == Cell::Text
            && self.content(0) != Content::Text
            && !texts[0].iter().any(u8::is_ascii_digit);
        let no_values = cells
            .iter()
            .all(|cell| matches!(cell, Cell::Text | Cell::Invalid));
        let needed = picks
            .iter()
            .copied()
            .filter(|&column| self.content(column) != Content::Empty)
            .max()
            .map_or(0, |last| last + 1);
        let expected = if dialect.separator == b' ' {
            self.numeric_columns().last().map_or(0, |last| last + 1)
        } else {
            needed
        };
        let problem = if let Some(column) = word.or(labelled.then_some(0)) {
            format!(
                "{} in column {} is not a number",
                excerpt(&texts[column]),
                column + 1
            )
        } else if cells.len() < expected {
            format!(
                "the row has {} cells, and {width} are expected",
                cells.len()
            )
        } else if !self.labview
            && cells
                .iter()
                .skip(width)
                .any(|cell| matches!(cell, Cell::Number(_)))
            && self.content(width - 1) != Content::Text
        {
            return Err(self.lines.error(format!(
                "the row has {} cells, and {width} are expected. Look for a stray separator or decimal comma",
                cells.len()
            )));
        } else {
            row.clear();
            for column in 0..width {
                row.push(match cells.get(column) {
                    Some(Cell::Number(value)) => *value,
                    Some(Cell::Clock(seconds))
                        if picks.contains(&column) && self.content(column) == Content::Clock =>
                    {
                        self.elapsed(*seconds)
                    }
                    _ => f64::NAN,
                });
            }
            return Ok(true);
        };
        if labelled || no_values || self.lines.unterminated {
            self.stray.get_or_insert(self.lines.error(problem));
            return Ok(false);
        }
        Err(self
            .lines
            .error(format!("{problem}. Correct the line or remove it")))
    }

    fn elapsed(&mut self, seconds: f64) -> f64 {
        let (last, shift) = self.clock.get_or_insert((seconds, -seconds));
        // Midnight, or the hour for a clock that shows only minutes and seconds.
        let period = if *last < 3600.0 { 3600.0 } else { DAY_S };
        if *last - seconds > 0.9 * period {
            *shift += period;
        }
        *last = seconds;
        ((seconds + *shift) * 1e9).round() / 1e9
    }
}
