//! Cuts the host's bytes into the text commands that a device knows. They need have no line ends.

use crate::actuator::NUMBER_MARK;

/// Longer than any command, and a bound on memory.
const LONGEST_COMMAND_BYTES: usize = 1024;

/// The form of one command.
pub(super) struct Pattern {
    /// All of it, or what comes before its number.
    head: String,
    /// What comes after its number, if it has one.
    tail: Option<String>,
}

/// How some bytes begin, against a pattern.
#[derive(Default)]
struct Fit {
    /// The length of the command that they hold, or 0.
    length: usize,
    /// Whether more bytes could make one, or a longer one.
    may_grow: bool,
}

impl Pattern {
    /// A command that is just this text.
    pub fn exact(text: &str) -> Pattern {
        Pattern {
            head: text.into(),
            tail: None,
        }
    }

    /// A command with a number in place of `{}`.
    pub fn with_number(text: &str) -> Pattern {
        let (head, tail) = text.split_once(NUMBER_MARK).unwrap_or((text, ""));
        Pattern {
            head: head.into(),
            tail: Some(tail.into()),
        }
    }

    fn ends_a_line(&self) -> bool {
        self.tail
            .as_ref()
            .unwrap_or(&self.head)
            .ends_with(['\r', '\n'])
    }

    fn fit(&self, bytes: &[u8]) -> Fit {
        let Some(rest) = bytes.strip_prefix(self.head.as_bytes()) else {
            return Fit {
                length: 0,
                may_grow: self.head.as_bytes().starts_with(bytes),
            };
        };
        let Some(tail) = &self.tail else {
            return Fit {
                length: self.head.len(),
                may_grow: false,
            };
        };
        let digits = rest.iter().take_while(|&&byte| is_in_number(byte)).count();
        let rest = &rest[digits..];
        let mut fit = Fit::default();
        if digits > 0 && rest.starts_with(tail.as_bytes()) {
            fit.length = self.head.len() + digits + tail.len();
        }
        fit.may_grow =
            rest.is_empty() || (rest.len() < tail.len() && tail.as_bytes().starts_with(rest));
        fit
    }
}

fn is_in_number(byte: u8) -> bool {
    byte.is_ascii_digit() || matches!(byte, b'+' | b'-' | b'.')
}

/// Some of the host's text.
#[derive(Debug, PartialEq)]
pub(super) enum Heard {
    /// It fits a pattern.
    Command(String),
    /// It fits none.
    Unknown(String),
}

/// The patterns, and the bytes that are not yet a command.
pub(super) struct Splitter {
    patterns: Vec<Pattern>,
    pending: Vec<u8>,
}

impl Splitter {
    pub fn new(patterns: Vec<Pattern>) -> Splitter {
        Splitter {
            patterns,
            pending: Vec::new(),
        }
    }

    /// Takes the next bytes, or none after a quiet moment, which ends a command that could have been longer.
    pub fn split(&mut self, bytes: &[u8]) -> Vec<Heard> {
        self.pending.extend_from_slice(bytes);
        let mut all = Vec::new();
        while let Some(heard) = self.take_next(bytes.is_empty()) {
            all.push(heard);
        }
        if self.pending.len() > LONGEST_COMMAND_BYTES {
            self.pending.clear();
        }
        all
    }

    fn take_next(&mut self, is_quiet: bool) -> Option<Heard> {
        if self.pending.is_empty() {
            return None;
        }
        let mut best = Fit::default();
        for pattern in &self.patterns {
            let fit = pattern.fit(&self.pending);
            best.length = best.length.max(fit.length);
            best.may_grow |= fit.may_grow;
        }
        if best.length > 0 && (is_quiet || !best.may_grow) {
            return Some(Heard::Command(self.take(best.length)));
        }
        if best.may_grow {
            return None;
        }
        // A device that reads lines drops the whole of one that it does not know.
        let mut length = 1;
        if self.patterns.iter().all(Pattern::ends_a_line) {
            length += self
                .pending
                .iter()
                .position(|byte| matches!(byte, b'\r' | b'\n'))?;
        }
        Some(Heard::Unknown(self.take(length)))
    }

    fn take(&mut self, length: usize) -> String {
        let bytes: Vec<u8> = self.pending.drain(..length).collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn command(text: &str) -> Heard {
        Heard::Command(text.into())
    }

    #[test]
    fn lines_are_found_however_they_are_split_and_an_unknown_one_is_dropped_whole() {
        let mut splitter =
            Splitter::new(vec![Pattern::exact("A\r"), Pattern::with_number("AS{}\r")]);
        let mut heard = Vec::new();
        for &byte in b"AS5.44\rBA\rA\r" {
            heard.extend(splitter.split(&[byte]));
            heard.extend(splitter.split(&[]));
        }
        let wanted = [
            command("AS5.44\r"),
            Heard::Unknown("BA\r".into()),
            command("A\r"),
        ];
        assert_eq!(heard, wanted);
    }

    #[test]
    fn a_number_with_no_terminator_ends_at_the_next_command_or_by_silence() {
        let mut splitter = Splitter::new(vec![
            Pattern::exact("OUT1"),
            Pattern::with_number("VSET1:{}"),
        ]);
        let heard = splitter.split(b"VSET1:05.00OUT1VSET1:01.50");
        assert_eq!(heard, [command("VSET1:05.00"), command("OUT1")]);
        assert_eq!(splitter.split(&[]), [command("VSET1:01.50")]);
    }
}
