//! Cuts a stream into lines, however its bytes arrive.
//!
//! A line ends at LF or CR. Some devices send neither, and only wrap each record: `(1,2)(3,4)`.
//! Once several records have followed each other so, the wrapper's end is a line end too.

use super::dressing::{WRAPPERS, Wrapper};

/// A longer line is damage. The limit bounds memory when a stream has no line ends.
pub const LONGEST_LINE_BYTES: usize = 4096;

/// Records must meet this often with no line end between them, since one line may hold a few pairs of brackets.
const CONVINCING_JOINTS: usize = 5;
/// After this many line ends, which are more than a greeting has, a stream is known to have them.
const WATCHED_LINE_ENDS: usize = 200;

/// What stood before a line end.
pub enum Cut<'a> {
    /// A line from its first byte. One that is over the limit may lack bytes in its middle.
    Whole(&'a [u8]),
    /// The end of a line that may have begun before we listened.
    Tail(&'a [u8]),
}

/// What ends a line, beside LF and CR.
#[derive(Debug, Clone)]
struct RecordEnd {
    bytes: Vec<u8>,
    /// It closes a wrapper, and so is a part of the line.
    is_kept: bool,
}

/// Keeps the unfinished line between reads.
#[derive(Debug, Default)]
pub struct LineSplitter {
    unfinished: Vec<u8>,
    /// A line end has come since we began to listen, so the line under way is whole.
    in_step: bool,
    record_end: Option<RecordEnd>,
    line_ends: usize,
}

impl LineSplitter {
    /// `line_end` is text that the user says ends a line too.
    pub fn new(line_end: Option<&str>) -> LineSplitter {
        let mut splitter = LineSplitter::default();
        let own_end = line_end.unwrap_or("").trim_matches(['\r', '\n']);
        if !own_end.is_empty() {
            splitter.record_end = Some(RecordEnd {
                bytes: own_end.into(),
                is_kept: false,
            });
        } else if line_end.is_some() {
            splitter.line_ends = WATCHED_LINE_ENDS;
        }
        splitter
    }

    /// Whether anything but LF and CR ends its lines.
    pub fn has_record_end(&self) -> bool {
        self.record_end.is_some()
    }

    /// Whether the next byte begins a line that only LF or CR will end. The caller may then take whole lines past it.
    pub fn is_between_lines(&self) -> bool {
        let has_line_ends = self.record_end.is_none() && self.line_ends >= WATCHED_LINE_ENDS;
        has_line_ends && self.in_step && self.unfinished.is_empty()
    }

    /// Gives `take` each line that ends within `bytes`. CR LF ends a line, and then an empty one.
    pub fn split(&mut self, mut bytes: &[u8], mut take: impl FnMut(Cut)) {
        while self.record_end.is_some() || self.line_ends < WATCHED_LINE_ENDS {
            let Some((&byte, rest)) = bytes.split_first() else {
                return;
            };
            self.take_byte(byte, &mut take);
            bytes = rest;
        }
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            // Only a line that spans two reads is copied.
            if self.unfinished.is_empty() && self.in_step {
                take(Cut::Whole(&bytes[start..end]));
            } else {
                self.unfinished.extend_from_slice(&bytes[start..end]);
                self.end_line(&mut take);
            }
            start = end + 1;
        }
        // One byte past the limit is enough to refuse the line when it ends.
        let room = (LONGEST_LINE_BYTES + 1).saturating_sub(self.unfinished.len());
        self.unfinished.extend(bytes[start..].iter().take(room));
    }

    /// The slow way, which looks for the ends of records.
    fn take_byte(&mut self, byte: u8, take: &mut dyn FnMut(Cut)) {
        if byte == b'\n' || byte == b'\r' {
            self.line_ends = self.line_ends.saturating_add(1);
            self.end_line(take);
            return;
        }
        // An overlong line stays overlong, and keeps its latest bytes, in which a record may end.
        if self.unfinished.len() > 2 * LONGEST_LINE_BYTES {
            self.unfinished.drain(..LONGEST_LINE_BYTES);
        }
        self.unfinished.push(byte);
        match &self.record_end {
            Some(end) if self.unfinished.ends_with(&end.bytes) => {
                if !end.is_kept {
                    self.unfinished
                        .truncate(self.unfinished.len() - end.bytes.len());
                }
                self.end_line(take);
            }
            Some(_) => {}
            None => self.watch_for_records(take),
        }
    }

    fn watch_for_records(&mut self, take: &mut dyn FnMut(Cut)) {
        let line = &self.unfinished;
        let is_used =
            |wrapper: &&Wrapper| line.ends_with(wrapper.open) && ends_with_records(line, wrapper);
        let Some(wrapper) = WRAPPERS.iter().find(is_used) else {
            return;
        };
        self.record_end = Some(RecordEnd {
            bytes: wrapper.close.into(),
            is_kept: true,
        });
        for byte in std::mem::take(&mut self.unfinished) {
            self.take_byte(byte, take);
        }
    }

    fn end_line(&mut self, take: &mut dyn FnMut(Cut)) {
        if self.in_step {
            take(Cut::Whole(&self.unfinished));
        } else {
            take(Cut::Tail(&self.unfinished));
        }
        self.unfinished.clear();
        self.in_step = true;
    }

    /// Forgets the line under way: the stream may resume anywhere.
    pub fn interrupt(&mut self) {
        self.unfinished.clear();
        self.in_step = false;
    }
}

/// Whether enough wrapped records, each with a digit, come just before the opening mark that ends `line`.
fn ends_with_records(line: &[u8], wrapper: &Wrapper) -> bool {
    let mut rest = &line[..line.len() - wrapper.open.len()];
    for _ in 0..CONVINCING_JOINTS {
        let Some(record) = rest.trim_ascii_end().strip_suffix(wrapper.close) else {
            return false;
        };
        let Some(start) = memchr::memmem::rfind(record, wrapper.open) else {
            return false;
        };
        let inside = &record[start + wrapper.open.len()..];
        let has_two_ends = memchr::memmem::find(inside, wrapper.close).is_some();
        if has_two_ends || !inside.iter().any(u8::is_ascii_digit) {
            return false;
        }
        rest = &record[..start];
    }
    true
}
