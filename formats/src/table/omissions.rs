//! The lines among the rows that are no rows, counted so that the user is told once.

use camstand_samples::{Code, FileError, Finding, control_bytes, excerpt};

use super::lines::Lines;

/// This many control codes with no row between them are binary data, and no glitch on a line.
const MOST_CONTROL_CODES: usize = 64;

/// Lines of one kind.
#[derive(Clone)]
struct OmittedLines {
    /// The first one, quoted with its file and its number.
    first: String,
    count: u64,
}

/// What has been left out of a file so far.
#[derive(Default, Clone)]
pub(super) struct Omissions {
    messages: Option<OmittedLines>,
    damaged: Option<OmittedLines>,
    /// In the lines since the last row.
    control_codes: usize,
}

impl Omissions {
    /// Notes the line last read as words, which stand for no scan.
    pub fn add_message(&mut self, line: &[u8], lines: &Lines) {
        count(&mut self.messages, line, lines);
    }

    /// Notes the line last read as a lost scan.
    pub fn add_damaged(&mut self, line: &[u8], lines: &Lines) {
        count(&mut self.damaged, line, lines);
    }

    /// Call for each line that is no row. Fails once such lines are plainly binary.
    pub fn check_is_text(&mut self, line: &[u8], lines: &Lines) -> Result<(), FileError> {
        // A power cut leaves zeros, perhaps with rows after them.
        for part in line.split(|&byte| byte == 0) {
            self.control_codes += control_bytes(part);
        }
        if self.control_codes > MOST_CONTROL_CODES {
            let problem = "the text gives way to binary data. \
                           Export the file as CSV or text from the program that wrote it";
            return Err(lines.error(problem.into()));
        }
        Ok(())
    }

    /// Call for each row.
    #[inline]
    pub fn add_row(&mut self) {
        self.control_codes = 0;
    }

    /// A warning for each kind of line that was met.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(messages) = self.messages.take() {
            findings.push(messages.finding("is taken for a message or a footer, and left out"));
        }
        if let Some(damaged) = self.damaged.take() {
            findings
                .push(damaged.finding("is damaged or unlike the rest, and counts as a lost scan"));
        }
        findings
    }
}

impl OmittedLines {
    fn finding(&self, verdict: &str) -> Finding {
        let mut text = format!("{} {verdict}", self.first);
        if self.count > 1 {
            text += &format!(" ({} such lines in all)", self.count);
        }
        Finding::new(Code::RowsLeftOut, text)
    }
}

fn count(kind: &mut Option<OmittedLines>, line: &[u8], lines: &Lines) {
    let omitted = kind.get_or_insert_with(|| OmittedLines {
        first: lines.error(excerpt(line)).to_string(),
        count: 0,
    });
    omitted.count += 1;
}
