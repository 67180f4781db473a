//! Splitting a line into cells, and telling what each cell holds.

use std::borrow::Cow;

use camstand_samples::{leading_number, means_no_value, time_of_day_s};

use super::number::written_number;

/// What a spreadsheet saves where a formula failed.
const SPREADSHEET_ERRORS: [&str; 7] = [
    "#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!",
];

/// Loggers and spreadsheets fill a cell with one of these where the value is over the range, or missing.
const FILLERS: [char; 4] = ['+', '-', '*', '#'];

/// Ctrl-Z, with which DOS programs end a file.
pub(super) const DOS_END_OF_FILE: u8 = 0x1A;

/// Comes along, unseen, with text that was copied from a web page.
const ZERO_WIDTH_SPACE: char = '\u{200b}';

/// What one cell of a table holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell {
    /// A finite number, however it was written.
    Number(f64),
    /// A time of day, in seconds.
    Clock(f64),
    /// Empty, infinite, or a word for a missing value.
    Invalid,
    /// Anything else: a title, a note or a mistyped number.
    Text,
}

impl Cell {
    /// Whether it could be a sample: a number or a time of day.
    pub fn is_value(&self) -> bool {
        matches!(self, Cell::Number(_) | Cell::Clock(_))
    }

    /// Whether it is a finite number.
    pub fn is_number(&self) -> bool {
        matches!(self, Cell::Number(_))
    }

    /// Whether it is a time of day.
    pub fn is_clock(&self) -> bool {
        matches!(self, Cell::Clock(_))
    }

    /// Whether it holds words, other than those for a missing value.
    pub fn is_text(&self) -> bool {
        matches!(self, Cell::Text)
    }
}

/// Whether a line starts with `#`, `//` or `%`. A row whose first cell is `#N/A` is no comment.
pub(super) fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let starts_with = |start: &str| line.starts_with(start.as_bytes());
    if starts_with("#") {
        return !SPREADSHEET_ERRORS.into_iter().any(starts_with);
    }
    starts_with("//") || starts_with("%")
}

/// How a table writes its rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Dialect {
    /// What stands between cells. A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// The decimal mark: a point or a comma.
    pub decimal: u8,
}

impl Dialect {
    /// Whether cells are set apart by spaces, as words are.
    pub fn is_spaced(self) -> bool {
        self.separator == b' '
    }

    /// How the rows are written, for the user.
    pub fn describe(self) -> String {
        let separator = match self.separator {
            b' ' => "spaces".into(),
            b'\t' => "tabs".into(),
            other => format!("`{}`", char::from(other)),
        };
        let marks = if self.decimal == b',' {
            "commas"
        } else {
            "points"
        };
        format!("a table with {separator} between cells, and decimal {marks}")
    }

    /// A line's cells, without their quotes and padding. There is always at least one.
    pub fn split(self, line: &[u8]) -> Vec<Cow<'_, [u8]>> {
        let mut rest = line;
        if self.is_spaced() {
            rest = rest.trim_ascii();
        }
        let mut cells = Vec::new();
        loop {
            let padding = rest.iter().take_while(|&&byte| self.pads(byte)).count();
            rest = &rest[padding..];
            let Some(end) = self.next_separator(rest) else {
                cells.push(unquote(rest));
                return cells;
            };
            cells.push(unquote(&rest[..end]));
            rest = &rest[end + 1..];
        }
    }

    fn pads(self, byte: u8) -> bool {
        byte == b' ' || (self.is_spaced() && byte == b'\t')
    }

    fn separates(self, byte: u8) -> bool {
        byte == self.separator || (self.is_spaced() && byte == b'\t')
    }

    /// Where the first cell of `text` ends. One that opens with a quote may hold the separator.
    fn next_separator(self, text: &[u8]) -> Option<usize> {
        let opens_with_quote = text.starts_with(b"\"");
        let mut within_quotes = false;
        for (position, &byte) in text.iter().enumerate() {
            if opens_with_quote && byte == b'"' {
                within_quotes = !within_quotes;
            }
            if !within_quotes && self.separates(byte) {
                return Some(position);
            }
        }
        None
    }

    /// What one cell from [`Dialect::split`] holds.
    pub fn read(self, cell: &[u8]) -> Cell {
        if let Some((value, length)) = leading_number(cell, self.decimal)
            && length == cell.len()
            && value.is_finite()
        {
            return Cell::Number(value);
        }
        let text = decode(cell);
        // A spreadsheet puts an apostrophe before a number that it keeps as text.
        let text = text.trim_matches(is_invisible).trim_start_matches('\'');
        if means_missing(text) {
            return Cell::Invalid;
        }
        match written_number(text, char::from(self.decimal)) {
            Some(value) if value.is_finite() => Cell::Number(value),
            Some(_) => Cell::Invalid,
            None => time_of_day_s(text).map_or(Cell::Text, Cell::Clock),
        }
    }

    /// What each cell of a line holds, even if the line is a comment.
    pub fn read_line(self, line: &[u8]) -> Vec<Cell> {
        let texts = self.split(line);
        texts.iter().map(|text| self.read(text)).collect()
    }

    /// The cells of each line, with none for a comment.
    pub fn read_lines(self, lines: &[Vec<u8>]) -> Vec<Vec<Cell>> {
        let mut rows = Vec::new();
        for line in lines {
            if is_comment(line) {
                rows.push(Vec::new());
            } else {
                rows.push(self.read_line(line));
            }
        }
        rows
    }

    /// The fast way to read a row. If `text` starts with a whole line of just as many plain numbers
    /// as `row` has places, fills `row` and gives the line's length with its end.
    ///
    /// `None` for any other line, which must then be split and read cell by cell.
    #[inline]
    pub fn read_plain(self, text: &[u8], row: &mut [f64]) -> Option<usize> {
        if self.decimal == self.separator {
            return None;
        }
        let mut position = 0;
        let mut separated = true;
        for value in row {
            if !separated {
                return None;
            }
            while text.get(position) == Some(&b' ') {
                position += 1;
            }
            let (number, length) = leading_number(&text[position..], self.decimal)?;
            *value = number;
            separated = text.get(position + length) == Some(&self.separator);
            position += length + usize::from(separated);
        }
        // A CR with nothing after it may have its LF still to come.
        match text[position..] {
            [b'\r', b'\n', ..] => Some(position + 2),
            [b'\n', ..] | [b'\r', _, ..] => Some(position + 1),
            _ => None,
        }
    }
}

/// Takes off the padding, and the quotes of `"text"` or `="text"`. Within them, `""` is one quote.
fn unquote(cell: &[u8]) -> Cow<'_, [u8]> {
    let cell = cell.trim_ascii();
    let ([b'"', inside @ .., b'"'] | [b'=', b'"', inside @ .., b'"']) = cell else {
        return Cow::Borrowed(cell);
    };
    if !inside.contains(&b'"') {
        return Cow::Borrowed(inside.trim_ascii());
    }
    let mut text = Vec::new();
    for run in inside.chunk_by(|a, b| *a == b'"' && *b == b'"') {
        text.extend_from_slice(&run[..run.len().div_ceil(2)]);
    }
    Cow::Owned(text)
}

/// The spaces and dashes in numbers are the same bytes in both Windows code pages, so one serves.
fn decode(cell: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(cell) {
        return Cow::Borrowed(text);
    }
    let (text, _had_errors) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell);
    text
}

fn is_invisible(character: char) -> bool {
    character.is_whitespace()
        || character == char::from(DOS_END_OF_FILE)
        || character == ZERO_WIDTH_SPACE
}

fn means_missing(text: &str) -> bool {
    let is_filled_with = |filler: &char| text.chars().all(|c| c == *filler);
    let mut errors = SPREADSHEET_ERRORS.iter();
    means_no_value(text)
        || FILLERS.iter().any(is_filled_with)
        || errors.any(|error| error.eq_ignore_ascii_case(text))
}
