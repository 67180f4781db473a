//! Finds the columns' titles and units among the lines above the data.
//!
//! The titles are the nearest line above the data whose cells line up with the numeric columns.
//! If the very nearest is mostly units, it gives the units of the titles above it, or serves as
//! the titles if there are none.
//!
//! Between spaces, a title of several words cannot be told from several titles, unless titles stand
//! two spaces apart. Such a line does not line up, and the table is taken to have no titles.

use camstand_samples::{Heading, is_unit};
use encoding_rs::Encoding;

use super::cell::Dialect;
use super::encoding::{code_page, decode_cells, decode_part};

/// Room for titles, units and two notes. Lines further above the data are about something else.
pub(super) const TITLE_SEARCH_LINES: usize = 4;

/// What instruments put in the row of units, under a column that has none.
const NO_UNIT_WORDS: [&str; 5] = ["-", "sequence", "no.", "time", "date"];

const OPENING_BRACKETS: [char; 2] = ['(', '['];
const CLOSING_BRACKETS: [char; 2] = [')', ']'];

/// A table's titles, with their units.
pub(super) struct Titles {
    /// One for each cell of the line, which may be more or fewer than the columns.
    pub headings: Vec<Heading>,
    /// The position of the line, from 0.
    pub line: usize,
}

/// A line above the data that has words over a numeric column.
struct WordedLine {
    line: usize,
    cells: Vec<String>,
}

/// The columns that titles must line up with.
pub(super) struct DataColumns<'a> {
    /// How the rows, and so the titles, are split.
    pub dialect: Dialect,
    /// The positions of the columns that hold numbers or times, in order.
    pub numeric: &'a [usize],
    /// How many cells a usual row has.
    pub width: usize,
}

impl DataColumns<'_> {
    /// Searches the lines `above` the data, from the last one up to the one at `start`.
    pub fn find_titles(&self, above: &[Vec<u8>], start: usize) -> Option<Titles> {
        let worded = self.nearest_worded_lines(above, start);
        let (nearest, higher) = worded.split_first()?;
        if self.is_mostly_units(&nearest.cells)
            && let Some(named) = higher.iter().find(|line| self.fits(&line.cells))
        {
            return Some(self.with_units(named, nearest));
        }
        let named = worded.iter().find(|line| self.fits(&line.cells))?;
        Some(parse_titles(named))
    }

    /// The titles at `line` of those `above` the data, with the units of a row of them below it.
    pub fn titles_at(&self, above: &[Vec<u8>], line: usize) -> Titles {
        let cells = self.split_titles(&above[line], code_page(&above.join(&b'\n')));
        let named = WordedLine { line, cells };
        let below = self.nearest_worded_lines(above, line + 1);
        match below.iter().find(|line| self.is_mostly_units(&line.cells)) {
            Some(units) => self.with_units(&named, units),
            None => parse_titles(&named),
        }
    }

    fn with_units(&self, named: &WordedLine, units: &WordedLine) -> Titles {
        let mut titles = parse_titles(named);
        // Between spaces a missing unit leaves no empty cell, and shifts those after it.
        if !self.dialect.is_spaced() || units.cells.len() == named.cells.len() {
            let columns = self.width.min(titles.headings.len());
            set_units(&mut titles.headings[..columns], &units.cells);
        }
        titles
    }

    /// Whether over half of the words above the numeric columns are known units, or stand in brackets.
    fn is_mostly_units(&self, cells: &[String]) -> bool {
        let above_numbers = self.numeric.iter().filter_map(|&column| cells.get(column));
        let mut units = 0;
        let mut others = 0;
        for cell in above_numbers.filter(|cell| !cell.is_empty()) {
            if is_unit(without_brackets(cell)) || cell.starts_with(OPENING_BRACKETS) {
                units += 1;
            } else if !cell.eq_ignore_ascii_case("sequence") {
                others += 1;
            }
        }
        units > others
    }

    /// The lines that could be titles or units, nearest to the data first.
    fn nearest_worded_lines(&self, above: &[Vec<u8>], start: usize) -> Vec<WordedLine> {
        let encoding = code_page(&above.join(&b'\n'));
        let mut worded = Vec::new();
        for (line, text) in above.iter().enumerate().skip(start).rev() {
            let cells = self.split_titles(text, encoding);
            // Too few numbers for a row are a count, a date, or what is left of a row.
            let has_words = cells
                .iter()
                .any(|cell| self.dialect.read(cell.as_bytes()).is_text());
            if has_words && self.count_titled(&cells) > 0 {
                worded.push(WordedLine { line, cells });
            }
            if worded.len() == TITLE_SEARCH_LINES {
                break;
            }
        }
        worded
    }

    /// A line's cells, taken as titles. They may stand in a `#` comment.
    fn split_titles(&self, line: &[u8], encoding: &'static Encoding) -> Vec<String> {
        let line = match line.trim_ascii_start().strip_prefix(b"#") {
            Some(comment) => comment.trim_ascii_start(),
            None => line,
        };
        let cells = decode_cells(line, self.dialect, encoding);
        if !self.dialect.is_spaced() {
            return cells;
        }
        let titles = join_bracketed_units(cells);
        if self.spans_the_data(titles.len()) {
            return titles;
        }
        let set_apart = split_at_wide_spaces(&decode_part(line, encoding));
        if set_apart.len() > 1 && self.spans_the_data(set_apart.len()) {
            return set_apart;
        }
        titles
    }

    /// Whether the cells line up with the columns. Prose has too few cells or, split at spaces,
    /// seldom just as many as the data.
    fn fits(&self, cells: &[String]) -> bool {
        if self.dialect.is_spaced() {
            return self.spans_the_data(cells.len());
        }
        let titled = self.count_titled(cells);
        let is_lone_caption = titled <= 1 && self.numeric.len() != 1;
        titled * 2 >= self.numeric.len() && !is_lone_caption
    }

    /// Whether so many titles reach the last numeric column, and no further than the rows do.
    fn spans_the_data(&self, titles: usize) -> bool {
        let last = self.numeric.last();
        last.is_some_and(|&last| last < titles && titles <= self.width)
    }

    /// How many numeric columns have more than punctuation above them.
    fn count_titled(&self, cells: &[String]) -> usize {
        self.numeric
            .iter()
            .filter_map(|&column| cells.get(column))
            .filter(|cell| cell.contains(|c: char| c.is_alphanumeric() || c == '°'))
            .count()
    }
}

fn parse_titles(named: &WordedLine) -> Titles {
    let headings = named
        .cells
        .iter()
        .map(|cell| Heading::parse(&cell.replace("\r\n", " ").replace('\n', " ")));
    Titles {
        headings: headings.collect(),
        line: named.line,
    }
}

/// Makes one title of the words `Torque`, `(N` and `m)`. A line of only units stays as it is.
fn join_bracketed_units(words: Vec<String>) -> Vec<String> {
    if words.iter().all(|word| word.starts_with(OPENING_BRACKETS)) {
        return words;
    }
    let mut titles: Vec<String> = Vec::new();
    for word in words {
        match titles.last_mut() {
            Some(title) if word.starts_with(OPENING_BRACKETS) || has_open_bracket(title) => {
                title.push(' ');
                title.push_str(&word);
            }
            _ => titles.push(word),
        }
    }
    titles
}

fn has_open_bracket(text: &str) -> bool {
    text.matches(OPENING_BRACKETS).count() > text.matches(CLOSING_BRACKETS).count()
}

/// Titles of several words, set further apart than their words are.
fn split_at_wide_spaces(line: &str) -> Vec<String> {
    line.replace('\t', "  ")
        .split("  ")
        .map(str::trim)
        .filter(|title| !title.is_empty())
        .map(String::from)
        .collect()
}

/// An empty cell or a dash leaves the unit that the title itself gave.
fn set_units(headings: &mut [Heading], units: &[String]) {
    for (heading, unit) in headings.iter_mut().zip(units) {
        let unit = without_brackets(unit);
        if !unit.is_empty() && !NO_UNIT_WORDS.contains(&unit.to_lowercase().as_str()) {
            heading.unit = Some(unit.into());
        }
    }
}

fn without_brackets(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']'])
}
