//! A text file's lines, whatever its encoding and line ends.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use camstand_samples::{FileError, LineSplitter};
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::encoding::unmarked_utf16;
use super::records::{LONGEST_QUOTED_BYTES, RecordsAsLines, ends_within_quotes, quoted_row_length};
use crate::ImportSettings;

/// Far longer than any row. It keeps a binary file with no line ends from filling the memory.
const LONGEST_LINE_BYTES: usize = 1 << 20;

/// What is read at once: enough to share between two cores.
const READ_BYTES: u64 = 1 << 20;

/// What is read first: enough for a look at the top of a file, which is taken several times.
const FIRST_READ_BYTES: u64 = 1 << 16;

/// Enough of a file's start to recognise UTF-16.
const ENCODING_SAMPLE_BYTES: u64 = 256;

/// Enough of it to hold a greeting and several records that have no line ends.
const RECORD_SAMPLE_BYTES: u64 = 1 << 14;

type ByteSource = Box<dyn Read + Send>;

/// Gives lines one by one, or lends its buffer to a faster reader.
pub(super) struct Lines {
    /// Names the file in errors.
    pub path: PathBuf,
    /// The bytes of a table in memory.
    content: Option<Vec<u8>>,
    /// As the user stated it.
    encoding: Option<&'static Encoding>,
    /// What the user says ends a line too.
    line_end: Option<String>,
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
    pub fn open(
        path: &Path,
        content: Option<&[u8]>,
        settings: &ImportSettings,
    ) -> Result<Lines, FileError> {
        let mut encoding = None;
        if let Some(name) = &settings.import.encoding {
            encoding = Encoding::for_label_no_replacement(name.as_bytes());
            if encoding.is_none() {
                let problem = format!(
                    "`encoding` is {name:?}, which is unknown. Try \"utf-8\" or \"windows-1252\""
                );
                return Err(FileError::content(path, problem));
            }
        }
        let mut lines = Lines {
            path: path.into(),
            content: content.map(<[u8]>::to_vec),
            encoding,
            line_end: settings.line_end.clone(),
            reader: Box::new(io::empty()),
            file: None,
            buffer: Vec::new(),
            start: 0,
            ended: false,
            number: 0,
            unterminated: false,
        };
        lines.rewind()?;
        Ok(lines)
    }

    /// Goes back to the first line.
    pub fn rewind(&mut self) -> Result<(), FileError> {
        let reader = self.open_bytes();
        self.reader = reader.map_err(FileError::io(&self.path))?;
        self.buffer.clear();
        self.start = 0;
        self.ended = false;
        self.number = 0;
        self.unterminated = false;
        Ok(())
    }

    fn open_bytes(&mut self) -> io::Result<ByteSource> {
        let raw: ByteSource = match &self.content {
            Some(content) => Box::new(Cursor::new(content.clone())),
            None => {
                let opened = File::open(&self.path)?;
                self.file = Some(opened.try_clone()?);
                Box::new(opened)
            }
        };
        with_line_ends(without_utf16(raw, self.encoding)?, self.line_end.as_deref())
    }

    /// The number of the line last read, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Passes over lines until so many have been read, or the file ends.
    pub fn skip_to(&mut self, number: u64) -> Result<(), FileError> {
        while self.number < number && self.next_line()?.is_some() {}
        Ok(())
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
    ///
    /// Line ends within a quoted cell stay in the line, and count among the file's lines.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>, FileError> {
        loop {
            let rest = self.at_hand();
            if self.ended && rest.is_empty() {
                return Ok(None);
            }
            let mut length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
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
            let mut line_count = 1;
            if ends_within_quotes(&rest[..length]) {
                if !self.ended && rest.len() <= length + LONGEST_QUOTED_BYTES {
                    self.refill()?;
                    continue;
                }
                length = quoted_row_length(rest, length).unwrap_or(length);
                line_count += memchr::memchr_iter(b'\n', &rest[..length]).count();
            }
            let end_length = match rest[length..] {
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                _ => 1,
            };
            let line = self.start..self.start + length;
            self.unterminated = end_length == 0;
            self.advance(length + end_length, line_count);
            return Ok(Some(&self.buffer[line]));
        }
    }

    fn refill(&mut self) -> Result<(), FileError> {
        let wanted = if self.number == 0 {
            FIRST_READ_BYTES
        } else {
            READ_BYTES
        };
        self.buffer.drain(..self.start);
        self.start = 0;
        let mut next_part = self.reader.by_ref().take(wanted);
        let added = next_part
            .read_to_end(&mut self.buffer)
            .map_err(FileError::io(&self.path))?;
        self.ended = added == 0;
        Ok(())
    }
}

/// Turns UTF-16, or a `stated` encoding, into UTF-8. Other encodings pass as they are, since their digits are the same.
fn without_utf16(mut raw: ByteSource, stated: Option<&'static Encoding>) -> io::Result<ByteSource> {
    let mut start = Vec::new();
    raw.by_ref()
        .take(ENCODING_SAMPLE_BYTES)
        .read_to_end(&mut start)?;
    let encoding = stated.or(unmarked_utf16(&start));
    let whole = Cursor::new(start).chain(raw);
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(whole);
    Ok(Box::new(decoded))
}

/// Gives each record a line of its own, if something else than a line end ends them.
fn with_line_ends(mut text: ByteSource, line_end: Option<&str>) -> io::Result<ByteSource> {
    let mut start = Vec::new();
    text.by_ref()
        .take(RECORD_SAMPLE_BYTES)
        .read_to_end(&mut start)?;
    let mut trial = LineSplitter::new(line_end);
    trial.split(&start, |_| {});
    let whole = Cursor::new(start).chain(text);
    if trial.has_record_end() {
        return Ok(Box::new(RecordsAsLines::new(
            whole,
            LineSplitter::new(line_end),
        )));
    }
    Ok(Box::new(whole))
}
