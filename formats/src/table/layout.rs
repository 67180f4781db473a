//! Works out from a file's first lines what its columns hold, and where its data begins.
//!
//! The later rows of the sample are surely data, so they say which columns are numeric. The data
//! then begins at the first line that fills those columns mostly with values. Two corrections
//! follow: numbers just above the titles are preamble, and a row with typos just below them is
//! data, so that the typo is reported and the row is not silently dropped.
//!
//! It fails if no line fills the numeric columns, or if commas seem to mark both decimals and cells.

use camstand_samples::{Content, Decimal, Heading};

use super::cell::{Cell, Dialect};
use super::dialect::{self, LineProblem};
use super::titles::{DataColumns, Titles};
use super::{cell_units, labview, lone_column, side_settings};

/// A short table is judged from this many rows, so that one typo is outvoted.
const FEWEST_JUDGED_ROWS: usize = 3;

/// Titles within this many lines of the first numbers show those to be a date or a count.
const LATE_TITLE_LINES: usize = 4;

/// What the user has stated of a table. Lines are positions in the sample, from 0.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct StatedLayout {
    pub separator: Option<u8>,
    pub decimal: Option<Decimal>,
    pub title_line: Option<usize>,
    /// No line is to be taken for titles.
    pub has_no_titles: bool,
    pub data_line: Option<usize>,
}

impl StatedLayout {
    /// No line above this one is data.
    pub fn first_possible_row(&self) -> usize {
        self.data_line
            .unwrap_or(self.title_line.map_or(0, |line| line + 1))
    }
}

/// All that must be known of a table before its rows can be streamed.
#[derive(Debug, Clone)]
pub(super) struct TableLayout {
    /// How every row is written.
    pub dialect: Dialect,
    /// One for each column, blank where it has no title.
    pub headings: Vec<Heading>,
    /// One for each column.
    pub contents: Vec<Content>,
    /// The position of the first row of data, from 0.
    pub data_line: usize,
    /// The position of the titles, from 0, if there are any.
    pub title_line: Option<usize>,
    /// LabVIEW wrote it, so labelled lines may come between segments of data.
    pub is_labview: bool,
    /// For each column, a unit that its cells repeat. Empty for most.
    pub cell_units: Vec<Vec<u8>>,
    /// For each column, a unit that the next column repeats. Empty for most.
    pub units_beside: Vec<Vec<u8>>,
    /// Its first rows have settings beside their samples.
    pub has_side_settings: bool,
    /// How many lines of the sample are rows of data.
    pub sample_rows: usize,
}

impl TableLayout {
    /// Judges the first `lines` of a file.
    pub fn detect(lines: &[Vec<u8>], stated: &StatedLayout) -> Result<TableLayout, LineProblem> {
        let is_labview = labview::is_labview(lines);
        let mut top = 0;
        if is_labview {
            top = labview::title_line(lines).unwrap_or(0);
        }
        let sample = TableSample::read(lines, top.max(stated.first_possible_row()), stated)?;
        let data_line = match stated.data_line {
            Some(line) => line,
            None => sample.data_line()?,
        };
        let titles = sample.titles(top, data_line, stated);
        let may_be_one_column = !is_labview
            && stated.separator.is_none()
            && sample.dialect.separator == b','
            && sample.numeric == [0, 1];
        let title_line = titles.as_ref().map(|titles| titles.line);
        if may_be_one_column
            && lone_column::has_decimal_commas(lines, data_line, title_line, stated.decimal)?
        {
            let as_one_column = StatedLayout {
                separator: Some(lone_column::SEPARATOR),
                ..*stated
            };
            return TableLayout::detect(lines, &as_one_column);
        }
        let mut layout = TableLayout {
            dialect: sample.dialect,
            headings: Vec::new(),
            contents: sample.contents.clone(),
            data_line,
            title_line: None,
            is_labview,
            cell_units: Vec::new(),
            units_beside: Vec::new(),
            has_side_settings: sample.has_side_settings,
            sample_rows: (data_line..lines.len())
                .filter(|&line| sample.is_data(line))
                .count(),
        };
        if layout.has_side_settings {
            layout.headings = side_settings::describe(lines, layout.dialect, &mut layout.contents);
        }
        if let Some(titles) = titles {
            sample.check_commas(&titles.headings, data_line)?;
            layout.headings = titles.headings;
            layout.title_line = Some(titles.line);
        }
        if is_labview {
            labview::add_units(lines, top, layout.dialect, &mut layout.headings);
        }
        layout.end_at_last_used_column();
        let widest_row = sample.rows[data_line..].iter().map(Vec::len).max();
        for content in layout.contents.iter_mut().skip(widest_row.unwrap_or(0)) {
            *content = Content::Absent;
        }
        let rows = &lines[data_line..];
        layout.find_cell_units(rows);
        layout.units_beside = cell_units::find_beside(rows, layout.dialect, &layout.contents);
        Ok(layout)
    }

    /// Makes numbers of the columns that are words only because of a unit in each cell.
    fn find_cell_units(&mut self, rows: &[Vec<u8>]) {
        self.cell_units = cell_units::find(rows, self.dialect, &self.contents);
        for (column, unit) in self.cell_units.iter().enumerate() {
            if !unit.is_empty() {
                self.contents[column] = Content::Numbers;
                self.headings[column].unit = Some(String::from_utf8_lossy(unit).into());
            }
        }
    }

    /// How many columns the table has.
    pub fn width(&self) -> usize {
        self.contents.len()
    }

    /// Keeps a column that has only a title, and drops those that trailing separators make.
    fn end_at_last_used_column(&mut self) {
        let last_titled = self.headings.iter().rposition(is_titled);
        let last_filled = self.contents.iter().rposition(|&c| c != Content::Empty);
        let width = last_titled.max(last_filled).map_or(0, |last| last + 1);
        self.headings.resize(width, Heading::default());
        self.contents.resize(width, Content::Empty);
    }
}

fn is_titled(heading: &Heading) -> bool {
    !heading.text.is_empty()
}

/// The positions of the columns that hold numbers or times of day.
pub(crate) fn numeric_columns(contents: &[Content]) -> Vec<usize> {
    (0..contents.len())
        .filter(|&column| contents[column].is_numeric())
        .collect()
}

/// A file's first lines, read into cells.
struct TableSample<'a> {
    lines: &'a [Vec<u8>],
    /// The lines above this one are known to be neither titles nor data.
    start: usize,
    dialect: Dialect,
    /// The cells of each line; none for a comment or a line above `start`.
    rows: Vec<Vec<Cell>>,
    contents: Vec<Content>,
    /// The positions of the numeric columns.
    numeric: Vec<usize>,
    has_side_settings: bool,
}

impl<'a> TableSample<'a> {
    fn read(
        lines: &'a [Vec<u8>],
        start: usize,
        stated: &StatedLayout,
    ) -> Result<TableSample<'a>, LineProblem> {
        let dialect = dialect::detect(&lines[start..], stated.separator, stated.decimal).map_err(
            |problem| LineProblem {
                line: start + problem.line,
                text: problem.text,
            },
        )?;
        let mut rows = dialect.read_lines(lines);
        rows[..start].fill(Vec::new());
        let contents = judge_columns(&rows);
        let has_side_settings = side_settings::are_present(&rows, &contents);
        let numeric = numeric_columns(&contents);
        Ok(TableSample {
            lines,
            start,
            dialect,
            rows,
            contents,
            numeric,
            has_side_settings,
        })
    }

    /// The titles, which are not above the line at `top`.
    fn titles(&self, top: usize, data_line: usize, stated: &StatedLayout) -> Option<Titles> {
        let columns = DataColumns {
            dialect: self.dialect,
            numeric: &self.numeric,
            width: self.contents.len(),
        };
        let above = &self.lines[..data_line];
        match stated.title_line {
            Some(line) => Some(columns.titles_at(above, line)),
            None if stated.has_no_titles => None,
            None => columns.find_titles(above, top),
        }
    }

    /// The position of the first row of data.
    fn data_line(&self) -> Result<usize, LineProblem> {
        let Some(first) = self.next_data(self.start) else {
            return Err(LineProblem {
                line: self.start,
                text: "no whole row of numbers found".into(),
            });
        };
        let first = self.data_below_late_titles(first).unwrap_or(first);
        Ok(self.include_spoilt_rows(first))
    }

    fn next_data(&self, from: usize) -> Option<usize> {
        (from..self.lines.len()).find(|&line| self.is_data(line))
    }

    /// Where the data truly begins, if `first` has no titles above it and some just below.
    fn data_below_late_titles(&self, first: usize) -> Option<usize> {
        let has_titles_above = (self.start..first).any(|line| self.is_titles(line));
        // In a single column, one mistyped number would pass for a title.
        if has_titles_above || self.numeric.len() <= 1 {
            return None;
        }
        let end = self.lines.len().min(first + LATE_TITLE_LINES);
        let titles = (first..end).rfind(|&line| self.is_titles(line))?;
        self.next_data(titles)
    }

    /// Moves the start of the data up over spoilt rows, if true titles stand right above them.
    fn include_spoilt_rows(&self, first: usize) -> usize {
        let mut top = first;
        while top > self.start && self.is_spoilt(top - 1) {
            top -= 1;
        }
        if top > self.start && self.is_titles(top - 1) {
            top
        } else {
            first
        }
    }

    /// Whether the line is mostly values. A stray word does not stop it being data.
    fn is_data(&self, line: usize) -> bool {
        let values = self.count(line, Cell::is_value);
        let words = self.count(line, Cell::is_text);
        if !self.is_full(line) || values <= words {
            return false;
        }
        let is_prose = self.dialect.is_spaced() && words > 0;
        let rows_have_labels = self.contents[0] == Content::Text || self.has_side_settings;
        let has_odd_label = self.starts_with_text(line) && (is_prose || !rows_have_labels);
        let first_byte = self.lines[line].trim_ascii().first();
        let starts_as_number = first_byte.is_some_and(|byte| b"-+0123456789".contains(byte));
        starts_as_number || !has_odd_label
    }

    /// Whether the line has words in every numeric column.
    fn is_titles(&self, line: usize) -> bool {
        self.is_full(line) && self.count(line, Cell::is_text) == self.numeric.len()
    }

    /// Whether the line could be data with many typos: it has a value, and no plain word leads it.
    fn is_spoilt(&self, line: usize) -> bool {
        if !self.is_full(line) || self.count(line, Cell::is_value) == 0 {
            return false;
        }
        let texts = self.dialect.split(&self.lines[line]);
        let may_be_typo = |byte: &u8| byte.is_ascii_digit() || !byte.is_ascii();
        !self.starts_with_text(line) || texts[0].iter().any(may_be_typo)
    }

    /// Whether the line reaches the last numeric column.
    fn is_full(&self, line: usize) -> bool {
        let last = self.numeric.last();
        last.is_some_and(|&last| self.rows[line].len() > last)
    }

    fn starts_with_text(&self, line: usize) -> bool {
        self.rows[line].first().is_some_and(Cell::is_text)
    }

    /// How many of the line's cells in the numeric columns pass the test.
    fn count(&self, line: usize, test: fn(&Cell) -> bool) -> usize {
        let row = &self.rows[line];
        let cells = self.numeric.iter().filter_map(|&column| row.get(column));
        cells.filter(|cell| test(cell)).count()
    }

    /// Refuses `1,5,2,5` under two titles, which would otherwise be read as four whole numbers.
    fn check_commas(&self, headings: &[Heading], data_line: usize) -> Result<(), LineProblem> {
        let titles = headings.iter().filter(|heading| is_titled(heading)).count();
        let two_cells_to_a_title = titles * 2 <= self.numeric.len();
        let has_points = self.lines[data_line].contains(&b'.');
        if self.dialect.separator == b',' && two_cells_to_a_title && !has_points {
            let text = "the rows have more cells than the header: commas seem to mark both \
                        decimals and columns. Save it with semicolons or decimal points";
            return Err(LineProblem {
                line: data_line,
                text: text.into(),
            });
        }
        Ok(())
    }
}

/// What each column holds, judged from the later half of the rows that have a value.
fn judge_columns(rows: &[Vec<Cell>]) -> Vec<Content> {
    let mut judged: Vec<&[Cell]> = Vec::new();
    for row in rows.iter().rev() {
        if row.iter().any(Cell::is_value) {
            judged.push(row);
        }
    }
    judged.truncate(judged.len().div_ceil(2).max(FEWEST_JUDGED_ROWS));
    let mut widths: Vec<usize> = judged.iter().map(|row| row.len()).collect();
    widths.sort_unstable();
    let median_width = widths.get(widths.len() / 2).copied().unwrap_or(0);
    (0..median_width)
        .map(|column| judge_column(&judged, column))
        .collect()
}

fn judge_column(rows: &[&[Cell]], column: usize) -> Content {
    let count = |test: fn(&Cell) -> bool| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.filter(|cell| test(cell)).count()
    };
    let numbers = count(Cell::is_number);
    let clocks = count(Cell::is_clock);
    let words = count(Cell::is_text);
    if numbers + clocks + words == 0 {
        Content::Empty
    } else if words > numbers + clocks {
        Content::Text
    } else if clocks > numbers {
        Content::Clock
    } else {
        Content::Numbers
    }
}
