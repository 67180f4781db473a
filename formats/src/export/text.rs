//! Rows as text, with commas or tabs between their values.

use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;

use camstand_samples::{FileError, Finding, Heading};

use super::{RowWriter, rounded};

/// Writes a line of titles, and a line for each row. A value that is not known has an empty cell.
pub struct TextWriter<'a> {
    out: &'a mut dyn Write,
    path: &'a Path,
    separator: &'static str,
    quote: fn(&str) -> String,
    line: String,
}

impl<'a> TextWriter<'a> {
    /// `path` is for errors. `quote` makes a title into a cell that a spreadsheet takes as text.
    pub fn new(
        out: &'a mut dyn Write,
        path: &'a Path,
        separator: &'static str,
        quote: fn(&str) -> String,
    ) -> TextWriter<'a> {
        TextWriter {
            out,
            path,
            separator,
            quote,
            line: String::new(),
        }
    }

    fn end_line(&mut self) -> Result<(), FileError> {
        self.line.push('\n');
        let written = self.out.write_all(self.line.as_bytes());
        self.line.clear();
        written.map_err(FileError::io(self.path))
    }
}

impl RowWriter for TextWriter<'_> {
    fn begin(&mut self, _name: &str, headings: &[Heading]) -> Result<(), FileError> {
        let cells = headings.iter().map(|heading| (self.quote)(&heading.text));
        self.line = cells.collect::<Vec<_>>().join(self.separator);
        // A spreadsheet needs a byte-order mark to read a header that is not ASCII.
        if !self.line.is_ascii() {
            self.line.insert(0, '\u{feff}');
        }
        self.end_line()
    }

    fn write_row(&mut self, values: &[f64]) -> Result<(), FileError> {
        for (column, &value) in values.iter().enumerate() {
            if column > 0 {
                self.line.push_str(self.separator);
            }
            if value.is_finite() {
                // Writing to a string cannot fail.
                let _ = write!(self.line, "{}", rounded(value));
            }
        }
        self.end_line()
    }

    fn finish(self: Box<Self>) -> Result<Vec<Finding>, FileError> {
        Ok(Vec::new())
    }
}
