//! A line of a table that is more than plain numbers, held against the table's layout.

use std::borrow::Cow;

use camstand_samples::{Content, excerpt, is_prose};

use super::cell::{Cell, DOS_END_OF_FILE, is_comment};
use super::cell_units;
use super::layout::{TableLayout, numeric_columns};

/// A line in pieces. It has at least one cell.
pub(super) struct SplitLine<'a> {
    line: &'a [u8],
    layout: &'a TableLayout,
    texts: Vec<Cow<'a, [u8]>>,
    cells: Vec<Cell>,
}

impl<'a> SplitLine<'a> {
    /// Reads each cell, without any unit that its column repeats.
    pub fn new(line: &'a [u8], layout: &'a TableLayout) -> SplitLine<'a> {
        let texts = layout.dialect.split(line);
        let mut cells = Vec::with_capacity(texts.len());
        for (column, text) in texts.iter().enumerate() {
            let unit = layout.cell_units.get(column);
            cells.push(layout.dialect.read(cell_units::without(text, unit)));
        }
        SplitLine {
            line,
            layout,
            texts,
            cells,
        }
    }

    /// What each cell holds.
    pub fn into_cells(self) -> Vec<Cell> {
        self.cells
    }

    /// Whether the line is only dashes or the like, which rule off a part of a report.
    pub fn is_ruler(&self) -> bool {
        let is_ruling = |byte: &u8| b"-=* \t,;|".contains(byte);
        self.line.iter().all(is_ruling)
            && self.line.windows(3).any(|run| {
                [b"---", b"===", b"***"]
                    .iter()
                    .any(|ruler| run == &ruler[..])
            })
    }

    /// Whether a line that is no row has words, and not the shape of a row or of other titles.
    pub fn is_message(&self) -> bool {
        let mut pairs = self.texts.iter().zip(&self.cells);
        let has_words = pairs.any(|(text, cell)| cell.is_text() && is_prose(text));
        let filled = self.texts.iter().filter(|text| !text.is_empty()).count();
        let numeric = numeric_columns(&self.layout.contents).len();
        let is_title = |text: &Cow<[u8]>| {
            let word = String::from_utf8_lossy(text);
            self.layout
                .headings
                .iter()
                .any(|heading| !word.is_empty() && heading.is_named(&word))
        };
        let could_be_titles =
            filled > 1 && self.texts.iter().filter(|text| is_title(text)).count() * 2 >= filled;
        let is_sentence = self.layout.dialect.is_spaced() && self.is_labelled();
        let has_no_values = !self.cells.iter().any(Cell::is_value);
        let is_unlike_rows =
            filled < numeric || (has_no_values && (filled != numeric || filled == 1));
        has_words && !could_be_titles && (is_unlike_rows || is_sentence)
    }

    /// Whether the line is blank, a comment, or a property in a LabVIEW header.
    pub fn is_passed_over(&self) -> bool {
        let mut texts = self.texts.iter();
        let is_blank = texts.all(|text| text.is_empty() || text[..] == [DOS_END_OF_FILE]);
        let is_labview_property = self.layout.is_labview && self.cells[0].is_text();
        is_blank || is_comment(self.line) || is_labview_property
    }

    /// Why the line is no row: another unit, a word where a number is needed, or too few or too many cells.
    pub fn find_problem(&self, picks: &[usize]) -> Option<String> {
        for &column in picks {
            if let Some((usual, unit)) = self.changed_unit(column) {
                return Some(format!(
                    "the unit of column {} changes from {} to {}, and a channel has one unit",
                    column + 1,
                    excerpt(usual),
                    excerpt(unit)
                ));
            }
        }
        if let Some(column) = self.misplaced_word(picks) {
            let word = excerpt(&self.texts[column]);
            return Some(format!("{word} in column {} is not a number", column + 1));
        }
        if self.cells.len() < self.cells_needed(picks) {
            return Some(self.wrong_width());
        }
        if self.has_extra_numbers() {
            let problem = self.wrong_width();
            return Some(format!(
                "{problem}, as after a stray separator or a decimal comma"
            ));
        }
        None
    }

    /// A column's usual unit and this line's, if they differ.
    fn changed_unit(&self, column: usize) -> Option<(&[u8], &[u8])> {
        let layout = self.layout;
        let within = layout.cell_units.get(column)?;
        if !within.is_empty() && self.cells.get(column)?.is_text() {
            let unit = cell_units::unit_after_number(&self.texts[column], layout.dialect)?;
            return Some((within.as_slice(), unit));
        }
        let beside = layout.units_beside.get(column)?;
        let word: &[u8] = self.texts.get(column + 1)?;
        if cell_units::is_change(beside, word) {
            return Some((beside.as_slice(), word));
        }
        None
    }

    /// The first picked column that holds a word, or else the column of a label.
    fn misplaced_word(&self, picks: &[usize]) -> Option<usize> {
        for &column in picks {
            if self.cells.get(column).is_some_and(Cell::is_text) {
                return Some(column);
            }
        }
        if self.is_labelled() {
            return Some(0);
        }
        None
    }

    /// Whether a word such as `Total` leads the line, in a table whose rows have no labels.
    fn is_labelled(&self) -> bool {
        self.cells[0].is_text()
            && !self.layout.has_side_settings
            && self.layout.contents[0] != Content::Text
            && !self.texts[0].iter().any(u8::is_ascii_digit)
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

    fn wrong_width(&self) -> String {
        let cells = self.cells.len();
        let width = self.layout.width();
        format!("the row has {cells} cells, and {width} are expected")
    }

    /// Whether a faulty line is a label or all words.
    pub fn could_be_footer(&self) -> bool {
        let has_values = self.cells.iter().any(Cell::is_value);
        self.is_labelled() || !has_values
    }

    /// A number beyond the last column means that the cells have shifted, unless a note ends the
    /// rows: a note may hold the separator.
    fn has_extra_numbers(&self) -> bool {
        let layout = self.layout;
        let ends_with_note = layout.is_labview || layout.contents.last() == Some(&Content::Text);
        !ends_with_note && self.cells.iter().skip(layout.width()).any(Cell::is_number)
    }
}
