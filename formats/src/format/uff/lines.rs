//! The lines of a UFF file, and the numbers in them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use crate::format::FormatError;
use crate::format::part::FilePart;

/// The format's lines have 80 characters. One that is far longer comes in pieces.
const LONGEST_LINE_BYTES: u64 = 1024;

/// Reads on from one place in the file.
pub(super) struct UffLines {
    source: BufReader<FilePart>,
    /// Where the next line begins.
    pub position: u64,
    /// The last that was read, with its line end.
    pub line: Vec<u8>,
}

impl UffLines {
    /// It reads nothing yet.
    pub fn at(file: &Arc<File>, position: u64) -> UffLines {
        UffLines {
            source: BufReader::new(FilePart::new(file, position..u64::MAX)),
            position,
            line: Vec::new(),
        }
    }

    /// Reads the next line. False at the end of the file.
    pub fn advance(&mut self) -> io::Result<bool> {
        self.line.clear();
        let mut bounded = (&mut self.source).take(LONGEST_LINE_BYTES);
        let count = bounded.read_until(b'\n', &mut self.line)?;
        self.position += count as u64;
        Ok(count > 0)
    }

    /// Fills `bytes` from a binary part.
    pub fn read_exact(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.position += bytes.len() as u64;
        self.source.read_exact(bytes)
    }

    /// Whether the line begins or ends a dataset.
    pub fn is_delimiter(&self) -> bool {
        self.line.trim_ascii() == super::DELIMITER
    }

    /// Gives each number in the line. A negative one may touch the one before it.
    pub fn numbers(&mut self, mut take: impl FnMut(f64)) -> Result<(), FormatError> {
        for byte in &mut self.line {
            if matches!(byte, b'D' | b'd') {
                *byte = b'E';
            }
        }
        let mut rest = self.line.trim_ascii();
        while !rest.is_empty() {
            let (value, length) = fast_float2::parse_partial(rest).map_err(|_| no_number())?;
            let (word, after) = rest.split_at(length);
            let has_exponent = || word.contains(&b'E') || word.contains(&b'e');
            match after.first() {
                None | Some(b' ' | b'\t') => {}
                Some(b'-' | b'+') if has_exponent() => {}
                Some(_) => return Err(no_number()),
            }
            take(value);
            rest = after.trim_ascii_start();
        }
        Ok(())
    }
}

fn no_number() -> FormatError {
    FormatError::damaged("a function has a value that is no number")
}
