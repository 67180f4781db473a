//! A text file's lines, whatever its encoding and line ends.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use camstand_samples::FileError;

const LONGEST_LINE: usize = 1 << 20;
const READ_BYTES: u64 = 1 << 20;

/// UTF-8, or else the Windows code page that the text looks like: Cyrillic letters come in runs, accents singly.
pub(super) fn code_page(bytes: &[u8]) -> &'static Encoding {
    if std::str::from_utf8(bytes).is_ok() {
        return encoding_rs::UTF_8;
    }
    let letter = |i: usize| bytes.get(i).is_some_and(|byte| *byte >= 0xC0);
    let latin = |i: usize| bytes.get(i).is_some_and(u8::is_ascii_alphabetic);
    let (in_latin_words, apart): (Vec<_>, Vec<_>) = (0..bytes.len())
        .filter(|&i| letter(i))
        .partition(|&i| latin(i.wrapping_sub(1)) || latin(i + 1));
    if apart.len() > in_latin_words.len() {
        WINDOWS_1251
    } else {
        WINDOWS_1252
    }
}

/// A whole text file, in any of the encodings that Windows programs save.
pub fn decode_text(bytes: &[u8]) -> String {
    code_page(bytes).decode(bytes).0.into_owned()
}

pub(super) struct Lines {
    pub path: PathBuf,
    reader: Box<dyn Read + Send>,
    /// Shares the reader's position.
    file: Option<File>,
    buffer: Vec<u8>,
    start: usize,
    ended: bool,
    /// Of the line last returned, from 1.
    pub number: u64,
    /// That line was the file's last, and had no line end.
    pub unterminated: bool,
}

impl Lines {
    /// UTF-16 is transcoded. Other encodings pass as they are, since digits are the same in all of them.
    ///
    /// With `content`, the path only names it.
    pub fn open(path: &Path, content: Option<&[u8]>) -> Result<Lines, FileError> {
        let open = || {
            let file = content.is_none().then(|| File::open(path)).transpose()?;
            let mut raw: Box<dyn Read + Send> = match &file {
                Some(file) => Box::new(file.try_clone()?),
                None => Box::new(Cursor::new(content.unwrap_or_default().to_vec())),
            };
            let mut start = Vec::new();
            raw.by_ref().take(256).read_to_end(&mut start)?;
            let zeros = |parity: usize| {
                start
                    .iter()
                    .skip(parity)
                    .step_by(2)
                    .filter(|byte| **byte == 0)
                    .count()
                    * 4
                    > start.len()
            };
            let unmarked = [(1, UTF_16LE), (0, UTF_16BE)]
                .into_iter()
                .find(|(parity, _)| zeros(*parity) && !zeros(1 - parity));
            let mut builder = DecodeReaderBytesBuilder::new();
            builder
                .encoding(unmarked.map(|(_, encoding)| encoding))
                .bom_override(true)
                .utf8_passthru(true)
                .strip_bom(true);
            Ok((Box::new(builder.build(Cursor::new(start).chain(raw))), file))
        };
        let (reader, file) = open().map_err(FileError::io(path))?;
        Ok(Lines {
            path: path.into(),
            reader,
            file,
            buffer: Vec::new(),
            start: 0,
            ended: false,
            number: 0,
            unterminated: false,
        })
    }

    pub fn error(&self, problem: String) -> FileError {
        FileError::Line {
            path: self.path.clone(),
            line: self.number,
            problem,
        }
    }

    pub fn progress(&self) -> f64 {
        let Some(mut file) = self.file.as_ref() else {
            return 0.0;
        };
        let (position, length) = (
            file.stream_position().unwrap_or(0),
            file.metadata().map_or(1, |file| file.len()),
        );
        position as f64 / length.max(1) as f64
    }

    pub fn at_hand(&self) -> usize {
        self.buffer.len() - self.start
    }

    /// Moves past the whole lines that `read` takes from the bytes at hand. It gives their length and their count.
    #[inline]
    pub fn take_if(&mut self, read: impl FnOnce(&[u8]) -> Option<(usize, usize)>) -> bool {
        let Some((length, count)) = read(&self.buffer[self.start..]) else {
            return false;
        };
        (self.start, self.number) = (self.start + length, self.number + count as u64);
        true
    }

    pub fn next(&mut self) -> Result<Option<&[u8]>, FileError> {
        loop {
            let rest = &self.buffer[self.start..];
            let found = memchr::memchr2(b'\n', b'\r', rest);
            if found.unwrap_or(rest.len()) > LONGEST_LINE {
                self.number += 1;
                return Err(self.error(
                    "the line is over the limit of 1 MiB. Check that the file is a text table"
                        .into(),
                ));
            }
            // A CR at the end of the buffer may have its LF still to come.
            let end = found.filter(|end| end + 1 < rest.len() || self.ended);
            if let Some(end) = end.or((self.ended && !rest.is_empty()).then_some(rest.len())) {
                let line = self.start..self.start + end;
                self.unterminated = found.is_none();
                self.start += (end
                    + if rest[end..].starts_with(b"\r\n") {
                        2
                    } else {
                        1
                    })
                .min(rest.len());
                self.number += 1;
                return Ok(Some(&self.buffer[line]));
            }
            if self.ended {
                return Ok(None);
            }
            self.buffer.drain(..std::mem::take(&mut self.start));
            self.ended = self
                .reader
                .by_ref()
                .take(READ_BYTES)
                .read_to_end(&mut self.buffer)
                .map_err(FileError::io(&self.path))?
                == 0;
        }
    }
}
