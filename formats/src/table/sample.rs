//! The first lines of a file, from which all is guessed.

use camstand_samples::{FileError, control_bytes};

use super::dialect::LineProblem;
use super::lines::Lines;

/// The layout is judged from this many lines: enough for data to outnumber a long preamble.
const SAMPLE_LINES: usize = 600;

/// The sample stops early at this size, so that very long lines cannot fill the memory.
const SAMPLE_BYTES: usize = 1 << 20;

/// With a control code in this many bytes a file is binary. Random bytes have one in ten.
const BYTES_PER_CONTROL_CODE: usize = 25;

/// A board's garbled greeting, at the top of a short log, has no more control codes than this.
const TOLERATED_CONTROL_CODES: usize = 32;

/// How a zip archive begins, as `.ods` does, and how an old `.xls` does.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];

/// Consecutive lines of a file.
#[derive(Default)]
pub(super) struct TextSample {
    pub lines: Vec<Vec<u8>>,
    /// How many of the file's lines come before them.
    pub offset: u64,
    bytes: usize,
}

impl TextSample {
    /// The file's top. Of the lines above the line at `data_line`, from 0, only the nearest are kept.
    pub fn read(lines: &mut Lines, data_line: usize) -> Result<TextSample, FileError> {
        let skipped = data_line.saturating_sub(SAMPLE_LINES / 2);
        lines.skip_to(skipped as u64)?;
        let mut sample = TextSample {
            offset: lines.number(),
            ..Default::default()
        };
        while !sample.is_full()
            && let Some(line) = lines.next_line()?
        {
            sample.push(line);
            // A quoted cell may span lines. Blank ones keep the count.
            let count = lines.number() - sample.offset;
            sample.lines.resize(count as usize, Vec::new());
        }
        Ok(sample)
    }

    /// Adds the next line.
    pub fn push(&mut self, line: &[u8]) {
        self.bytes += line.len();
        self.lines.push(line.to_vec());
    }

    /// Whether it has enough lines to judge from.
    pub fn is_full(&self) -> bool {
        self.lines.len() >= SAMPLE_LINES || self.bytes >= SAMPLE_BYTES
    }

    /// The position among the lines of the file's line with this number.
    pub fn position_of(&self, number: usize) -> usize {
        (number as u64).saturating_sub(self.offset + 1) as usize
    }

    /// The number in the file of the line at this position.
    pub fn number_of(&self, position: usize) -> u64 {
        self.offset + position as u64 + 1
    }

    /// A problem as the error that names its line of the file that `lines` reads.
    pub fn error(&self, lines: &Lines, problem: LineProblem) -> FileError {
        FileError::Line {
            path: lines.path.clone(),
            line: self.number_of(problem.line),
            problem: problem.text,
        }
    }

    /// Why it is no text, if it is not.
    pub fn problem(&self) -> Option<&'static str> {
        let Some(first) = self.lines.first() else {
            return Some("the file is empty");
        };
        if WORKBOOK_SIGNATURES
            .iter()
            .any(|signature| first.starts_with(signature))
        {
            return Some("is a spreadsheet workbook or an archive. Save the sheet as CSV");
        }
        let text = self.lines.join(&b'\n');
        // A power cut leaves zeros at the end.
        let end = text
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(text.len(), |last| last + 1);
        let codes = control_bytes(&text[..end]);
        if codes > TOLERATED_CONTROL_CODES && codes * BYTES_PER_CONTROL_CODE > end {
            return Some(
                "is binary, and of no format that camstand knows. \
                 Export it as CSV or text from the program that wrote it",
            );
        }
        None
    }
}
