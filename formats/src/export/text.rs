//! Rows as text, with commas or tabs between their values.

use std::io::Write;
use std::path::Path;

use camstand_samples::{FileError, Finding, Heading, in_parallel};

use super::RowWriter;
use super::decimal::push_decimal;

/// Values wait until there are this many, which is enough work to share among the cores.
const BATCH_VALUES: usize = 1 << 17;
/// A core takes about this many of them at a time.
const PIECE_VALUES: usize = 1 << 13;
/// Room for a usual value and its separator.
const BYTES_PER_VALUE: usize = 16;

/// Writes a line of titles, and a line for each row. A value that is not known has an empty cell.
pub struct TextWriter<'a> {
    out: &'a mut dyn Write,
    path: &'a Path,
    separator: u8,
    quote: fn(&str) -> String,
    /// The values in a row.
    width: usize,
    /// The rows that are not yet written, one after another.
    waiting: Vec<f64>,
}

impl<'a> TextWriter<'a> {
    /// `path` is for errors. `quote` makes a title into a cell that a spreadsheet takes as text.
    pub fn new(
        out: &'a mut dyn Write,
        path: &'a Path,
        separator: u8,
        quote: fn(&str) -> String,
    ) -> TextWriter<'a> {
        TextWriter {
            out,
            path,
            separator,
            quote,
            width: 1,
            waiting: Vec::new(),
        }
    }

    fn write(&mut self, text: &[u8]) -> Result<(), FileError> {
        self.out.write_all(text).map_err(FileError::io(self.path))
    }

    fn write_waiting(&mut self) -> Result<(), FileError> {
        let width = self.width;
        let separator = self.separator;
        let piece_len = PIECE_VALUES.next_multiple_of(width);
        let pieces: Vec<&[f64]> = self.waiting.chunks(piece_len).collect();
        let texts = in_parallel(&pieces, |piece| lines(piece, width, separator));
        self.waiting.clear();
        for text in texts {
            self.write(&text)?;
        }
        Ok(())
    }
}

/// A line for each `width` values.
fn lines(values: &[f64], width: usize, separator: u8) -> Vec<u8> {
    let mut text = Vec::with_capacity(BYTES_PER_VALUE * values.len());
    for row in values.chunks(width) {
        for (column, &value) in row.iter().enumerate() {
            if column > 0 {
                text.push(separator);
            }
            if value.is_finite() {
                push_decimal(&mut text, value);
            }
        }
        text.push(b'\n');
    }
    text
}

impl RowWriter for TextWriter<'_> {
    fn begin(&mut self, _name: &str, headings: &[Heading]) -> Result<(), FileError> {
        self.write_waiting()?;
        self.width = headings.len().max(1);
        let cells = headings.iter().map(|heading| (self.quote)(&heading.text));
        let separator = char::from(self.separator).to_string();
        let mut line = cells.collect::<Vec<_>>().join(&separator);
        // A spreadsheet needs a byte-order mark to read a header that is not ASCII.
        if !line.is_ascii() {
            line.insert(0, '\u{feff}');
        }
        line.push('\n');
        self.write(line.as_bytes())
    }

    fn write_row(&mut self, values: &[f64]) -> Result<(), FileError> {
        self.waiting.extend_from_slice(values);
        if self.waiting.len() >= BATCH_VALUES {
            self.write_waiting()?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<Finding>, FileError> {
        self.write_waiting()?;
        Ok(Vec::new())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_their_order_across_batches() {
        let headings = ["a", "b", "c"].map(|name| Heading {
            text: name.into(),
            name: name.into(),
            unit: None,
        });
        let mut out: Vec<u8> = Vec::new();
        let mut writer = TextWriter::new(&mut out, Path::new("a.csv"), b',', str::to_owned);
        writer.begin("run", &headings).unwrap();
        let mut wanted = String::from("a,b,c\n");
        for row in 0..BATCH_VALUES {
            writer.write_row(&[row as f64, f64::NAN, -0.25]).unwrap();
            wanted += &format!("{row},,-0.25\n");
        }
        Box::new(writer).finish().unwrap();
        assert!(out == wanted.as_bytes());
    }
}
