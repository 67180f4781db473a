//! A text file's lines, whatever its encoding and line ends.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::encoding::unmarked_utf16;

/// Far longer than any row. It keeps a binary file with no line ends from filling the memory.
const LONGEST_LINE_BYTES: usize = 1 << 20;

/// What is read at once: enough to share between two cores.
const READ_BYTES: u64 = 1 << 20;

/// Enough of a file's start to recognise UTF-16.
const ENCODING_SAMPLE_BYTES: u64 = 256;

type ByteSource = Box<dyn Read + Send>;

/// Gives lines one by one, or lends its buffer to a faster reader.
pub(super) struct Lines {
    /// Names the file in errors.
    pub path: PathBuf,
    reader: ByteSource,
    /// Shares the reader's position, and so tells the progress. `None` for a table in memory.
    file: Option<File>,
    buffer: Vec<u8>,
    /// Where the unread part of the buffer begins.
    start: usize,
    /// The buffer holds all that is left of the file.
    ended: bool,
    /// Of the line last read, from 1.
    number: u64,
    /// The line last returned was the file's last, and had no line end.
    pub unterminated: bool,
}

impl Lines {
    /// With `content`, no file is opened and the path only names it.
    pub fn open(path: &Path, content: Option<&[u8]>) -> Result<Lines, FileError> {
        Lines::try_open(path, content).map_err(FileError::io(path))
    }

    fn try_open(path: &Path, content: Option<&[u8]>) -> io::Result<Lines> {
        let mut file = None;
        let raw: ByteSource = match content {
            Some(content) => Box::new(Cursor::new(content.to_vec())),
            None => {
                let opened = File::open(path)?;
                file = Some(opened.try_clone()?);
                Box::new(opened)
            }
        };
        Ok(Lines {
            path: path.into(),
            reader: without_utf16(raw)?,
            file,
            buffer: Vec::new(),
            start: 0,
            ended: false,
            number: 0,
            unterminated: false,
        })
    }

    /// An error in the line last read.
    pub fn error(&self, problem: String) -> FileError {
        FileError::Line {
            path: self.path.clone(),
            line: self.number,
            problem,
        }
    }

    /// The share of the file that has been read; 0 for a table in memory.
    pub fn progress(&self) -> f64 {
        let Some(mut file) = self.file.as_ref() else {
            return 0.0;
        };
        let position = file.stream_position().unwrap_or(0);
        let length = file.metadata().map_or(1, |metadata| metadata.len());
        position as f64 / length.max(1) as f64
    }

    /// The unread bytes that are already in memory. They may end within a line.
    #[inline]
    pub fn at_hand(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Moves past whole lines that the caller has read from [`Lines::at_hand`].
    #[inline]
    pub fn advance(&mut self, bytes: usize, lines: usize) {
        self.start += bytes;
        self.number += lines as u64;
    }

    /// The next line without its LF, CR or CR LF; `None` at the end of the file.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>, FileError> {
        loop {
            let rest = self.at_hand();
            if self.ended && rest.is_empty() {
                return Ok(None);
            }
            let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            if length > LONGEST_LINE_BYTES {
                self.number += 1;
                let problem =
                    "the line is over the limit of 1 MiB. Check that the file is a text table";
                return Err(self.error(problem.into()));
            }
            // A CR at the end of the buffer may have its LF still to come.
            let is_whole = self.ended || length + 1 < rest.len();
            if !is_whole {
                self.refill()?;
                continue;
            }
            let end_length = match rest[length..] {
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                _ => 1,
            };
            let line = self.start..self.start + length;
            self.unterminated = end_length == 0;
            self.advance(length + end_length, 1);
            return Ok(Some(&self.buffer[line]));
        }
    }

    fn refill(&mut self) -> Result<(), FileError> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let mut next_part = self.reader.by_ref().take(READ_BYTES);
        let added = next_part
            .read_to_end(&mut self.buffer)
            .map_err(FileError::io(&self.path))?;
        self.ended = added == 0;
        Ok(())
    }
}

/// Turns UTF-16 into UTF-8. Other encodings pass as they are, since their digits are the same.
fn without_utf16(mut raw: ByteSource) -> io::Result<ByteSource> {
    let mut start = Vec::new();
    raw.by_ref()
        .take(ENCODING_SAMPLE_BYTES)
        .read_to_end(&mut start)?;
    let encoding = unmarked_utf16(&start);
    let whole = Cursor::new(start).chain(raw);
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(whole);
    Ok(Box::new(decoded))
}
