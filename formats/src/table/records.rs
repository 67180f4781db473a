//! Rows that are not one to a line: records with no line ends, and cells with line ends in quotes.

use std::io::{self, Cursor, Read};

use camstand_samples::{Cut, LineSplitter};

/// What is cut up at once.
const READ_BYTES: u64 = 1 << 16;

/// A quoted cell may run on for this long: a note of several paragraphs.
pub(super) const LONGEST_QUOTED_BYTES: usize = 1 << 13;

const SEPARATORS: &[u8] = b",;\t|";

/// Gives a file whose records end otherwise with a line feed after each.
pub(super) struct RecordsAsLines<R> {
    source: R,
    splitter: LineSplitter,
    ready: Cursor<Vec<u8>>,
    ended: bool,
}

impl<R: Read> RecordsAsLines<R> {
    /// `splitter` must have heard nothing yet.
    pub fn new(source: R, splitter: LineSplitter) -> RecordsAsLines<R> {
        RecordsAsLines {
            source,
            splitter,
            ready: Cursor::default(),
            ended: false,
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        let mut bytes = Vec::new();
        self.source
            .by_ref()
            .take(READ_BYTES)
            .read_to_end(&mut bytes)?;
        if bytes.is_empty() {
            self.ended = true;
            bytes.push(b'\n');
        }
        let mut lines = Vec::new();
        self.splitter.split(&bytes, |cut| {
            let (Cut::Whole(line) | Cut::Tail(line)) = cut;
            if !line.is_empty() {
                lines.extend_from_slice(line);
                lines.push(b'\n');
            }
        });
        self.ready = Cursor::new(lines);
        Ok(())
    }
}

impl<R: Read> Read for RecordsAsLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 && !self.ended {
            self.refill()?;
        }
        self.ready.read(buffer)
    }
}

/// Whether a line ends within a cell that opens with a quote.
pub(super) fn ends_within_quotes(line: &[u8]) -> bool {
    if memchr::memchr_iter(b'"', line).count().is_multiple_of(2) {
        return false;
    }
    let mut opened = None;
    let mut quotes = memchr::memchr_iter(b'"', line).peekable();
    while let Some(quote) = quotes.next() {
        let begins_cell = line[..quote]
            .last()
            .is_none_or(|byte| SEPARATORS.contains(byte));
        match opened {
            None if begins_cell => opened = Some(quote),
            None => {}
            // Two together stand for one.
            Some(_) if quotes.next_if_eq(&(quote + 1)).is_some() => {}
            Some(_) => opened = None,
        }
    }
    // A quote alone in a cell is a ditto mark.
    opened.is_some_and(|quote| {
        line.get(quote + 1)
            .is_some_and(|byte| !SEPARATORS.contains(byte))
    })
}

/// The length of the row at the start of `text`, whose first line is `line_length` long and ends within quotes.
///
/// `None` if the quote is not closed soon, or only beyond a line that looks like a row: it is then a stray one.
pub(super) fn quoted_row_length(text: &[u8], line_length: usize) -> Option<usize> {
    let text = &text[..text.len().min(line_length + LONGEST_QUOTED_BYTES)];
    let mut within_quotes = true;
    for position in line_length..text.len() {
        match text[position] {
            b'"' => within_quotes = !within_quotes,
            b'\r' | b'\n' if !within_quotes => return Some(position),
            b'\r' | b'\n' if begins_as_row(&text[position + 1..]) => return None,
            _ => {}
        }
    }
    None
}

/// Whether a number or a time, a separator and another number begin the text.
fn begins_as_row(text: &[u8]) -> bool {
    let in_number = |byte: &&u8| byte.is_ascii_digit() || b"+-.:/ eET".contains(byte);
    let length = text.iter().take_while(in_number).count();
    matches!(text, [b'0'..=b'9' | b'-', ..])
        && matches!(&text[length..], [separator, b'0'..=b'9' | b'-' | b'"', ..] if SEPARATORS.contains(separator))
}
