//! Reads a line's fields one by one.
//!
//! A field is a number, a time of day or a word. Any may have a label, and a number may have a unit.
//! Text that begins as a number does and is none, such as `1x` or `3.2.1`, is damage and ends the reading.

use super::clock::{date_length, leading_clock};
use crate::{Content, Unit, is_unit, leading_number};

/// What people, loggers and meters write in place of a value, in any letter case and with any sign.
const NO_VALUE_WORDS: [&str; 18] = [
    "nan",
    "na",
    "n/a",
    "null",
    "none",
    "ovf",
    "ol",
    "over",
    "overflow",
    "overload",
    "overrange",
    "burnout",
    "∞",
    "1.#inf",
    "1.#ind",
    "1.#qnan",
    "-",
    "—",
];
/// Units that a title cannot be trusted with, though after a number they are plain.
const LETTER_UNITS: [&str; 4] = ["C", "F", "K", "W"];
/// No label, word or unit is longer. The limit keeps a long line from taking quadratic time.
const LONGEST_WORD_BYTES: usize = 80;
/// Teleplot's mark between a number and its unit.
const UNIT_MARK: &[u8] = "§".as_bytes();

/// Whether some text stands for a missing or an over-range value.
pub fn means_no_value(text: &str) -> bool {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let is_it = |word: &&str| word.eq_ignore_ascii_case(unsigned) || *word == text;
    !text.is_empty() && NO_VALUE_WORDS.iter().any(is_it)
}

/// Bytes as UTF-8, or else as Latin-1, in which boards send `°` and `µ`.
pub(super) fn as_text(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// One field of a line.
pub(super) struct Field<'a> {
    pub label: &'a [u8],
    pub content: Content,
    /// In seconds for a time of day. NaN for a word or an invalid sample.
    pub value: f64,
    /// A number's unit, or the word itself.
    pub word: &'a [u8],
}

impl<'a> Field<'a> {
    fn new(content: Content, value: f64, word: &'a [u8]) -> Field<'a> {
        Field {
            label: &[],
            content,
            value,
            word,
        }
    }
}

/// Stands at the start of a field.
pub(super) struct Scanner<'a> {
    rest: &'a [u8],
    decimal: u8,
    /// Only blanks stand between the last field and this one.
    follows_blanks: bool,
    /// A comma, a semicolon, a bar or a tab has been met.
    pub has_separators: bool,
    /// How many labels had no `:` or `=`, as in `X 1 Y 2`.
    pub spaced_labels: usize,
}

impl<'a> Scanner<'a> {
    /// `body` has no padding. `decimal` is the decimal mark.
    pub fn new(body: &'a [u8], decimal: u8) -> Scanner<'a> {
        Scanner {
            rest: body,
            decimal,
            follows_blanks: false,
            has_separators: false,
            spaced_labels: 0,
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// The fast way through a field that is a bare number. Any other is left for [`Scanner::field`].
    #[inline(always)]
    pub fn bare_number(&mut self) -> Option<f64> {
        let (value, length) = leading_number(self.rest, self.decimal)?;
        match &self.rest[length..] {
            [] => self.rest = &[],
            [
                separator @ (b',' | b';' | b'\t' | b' '),
                b'0'..=b'9' | b'-',
                ..,
            ] if *separator != self.decimal => {
                self.follows_blanks = *separator == b' ';
                self.has_separators |= !self.follows_blanks;
                self.rest = &self.rest[length + 1..];
            }
            _ => return None,
        }
        Some(value)
    }

    /// Reads a field and the separator after it. `None` at damage.
    pub fn field(&mut self) -> Option<Field<'a>> {
        let field = match self.value(false) {
            Some(field) => field,
            None => self.labelled_field_or_word()?,
        };
        self.skip_separator();
        Some(field)
    }

    fn labelled_field_or_word(&mut self) -> Option<Field<'a>> {
        if let Some(mut length) = label_length(self.rest) {
            // As in `Accel: X: 1`, where both together are the label.
            let after = &self.rest[length + 1..];
            if after.starts_with(b" ")
                && let Some(inner) = label_length(after.trim_ascii_start())
                && split_word(after.trim_ascii_start()).is_none()
            {
                length = self.rest.len() - after.trim_ascii_start().len() + inner;
            }
            let label = self.rest[..length].trim_ascii();
            self.rest = self.rest[length + 1..].trim_ascii_start();
            self.follows_blanks = false;
            let field = self.value(true).or_else(|| self.word())?;
            return Some(Field { label, ..field });
        }
        let word = self.word()?;
        let after_word = self.rest;
        let may_be_label = word.word.first().is_some_and(|byte| !byte.is_ascii_digit());
        if may_be_label && after_word.starts_with(b" ") {
            self.rest = after_word.trim_ascii_start();
            self.spaced_labels += 1;
            if let Some(field) = self.value(false) {
                let label = word.word;
                return Some(Field { label, ..field });
            }
            self.spaced_labels -= 1;
            self.rest = after_word;
        }
        Some(word)
    }

    /// A number with any unit, a time of day, or a word for no value. It moves on only if there is one.
    fn value(&mut self, is_labelled: bool) -> Option<Field<'a>> {
        if let Some((value, after)) = self.signed_number()
            && let Some((unit, rest)) = self.unit(after, is_labelled)
        {
            self.rest = rest;
            return Some(Field::new(Content::Numbers, value, unit));
        }
        if let Some((seconds, length)) = leading_clock(self.rest)
            && ends_field(&self.rest[length..])
        {
            self.rest = &self.rest[length..];
            return Some(Field::new(Content::Clock, seconds, &[]));
        }
        let (word, rest) = split_word(self.rest)?;
        if means_no_value(std::str::from_utf8(word).ok()?) {
            self.rest = rest;
            return Some(Field::new(Content::Numbers, f64::NAN, &[]));
        }
        None
    }

    /// A number and what follows it. Scales pad between the sign and the digits.
    fn signed_number(&self) -> Option<(f64, &'a [u8])> {
        let mut text = self.rest;
        let mut sign = 1.0;
        if let [mark @ (b'+' | b'-'), b' ', ..] = text
            && !self.follows_blanks
        {
            if *mark == b'-' {
                sign = -1.0;
            }
            text = text[1..].trim_ascii_start();
        }
        if text.starts_with(b",") {
            return None;
        }
        let (value, mut length) = leading_number(text, self.decimal)?;
        // A comma with no digit after it separates.
        if text[..length].ends_with(b",") {
            length -= 1;
        }
        Some((sign * value, &text[length..]))
    }

    /// The unit that follows a number, which may be empty, and the rest. `None` if the number is damaged.
    fn unit(&self, after: &'a [u8], is_labelled: bool) -> Option<(&'a [u8], &'a [u8])> {
        let no_unit: (&[u8], &[u8]) = (&[], after);
        match after {
            [b',', b'0'..=b'9', ..] if self.decimal == b',' => None,
            [b' ', ..] => Some(self.unit_after_space(after, is_labelled).unwrap_or(no_unit)),
            _ if ends_field(after) => Some(no_unit),
            _ => {
                let (word, rest) = split_word(after.strip_prefix(UNIT_MARK).unwrap_or(after))?;
                if is_known_unit(word) || (is_labelled && could_be_unit(word)) {
                    return Some((word, rest));
                }
                None
            }
        }
    }

    fn unit_after_space(&self, after: &'a [u8], is_labelled: bool) -> Option<(&'a [u8], &'a [u8])> {
        let text = after.trim_ascii_start();
        let (word, rest) = split_word(text)?;
        let next = rest.trim_ascii_start();
        let labels_next_number = self.spaced_labels > 0 && matches!(next, [b'0'..=b'9' | b'-', ..]);
        if !could_be_unit(word) || labels_next_number || matches!(next, [b':' | b'=', ..]) {
            return None;
        }
        // As in `N m`.
        if rest.starts_with(b" ")
            && let Some((second, beyond)) = split_word(next)
            && could_be_unit(second)
        {
            let both = &text[..text.len() - beyond.len()];
            if Unit::parse(&as_text(both)).is_some() {
                return Some((both, beyond));
            }
        }
        // After a space, a word such as `OK` is a field of its own.
        let has_unit_marks = word
            .iter()
            .any(|byte| b"/%*".contains(byte) || !byte.is_ascii());
        if is_known_unit(word) || (is_labelled && has_unit_marks) {
            return Some((word, rest));
        }
        None
    }

    /// A word that does not begin as a number does, or a date.
    fn word(&mut self) -> Option<Field<'a>> {
        let (word, rest) = split_word(self.rest)?;
        let is_date = date_length(word) == Some(word.len());
        let looks_damaged = matches!(word, [b'0'..=b'9' | b'-' | b'+' | b'.', ..])
            || word
                .iter()
                .any(|byte| byte.is_ascii_control() || *byte == b'"');
        if looks_damaged && !is_date {
            return None;
        }
        self.rest = rest;
        Some(Field::new(Content::Text, f64::NAN, word))
    }

    /// Passes over blanks, and at most one comma, semicolon or bar among them.
    fn skip_separator(&mut self) {
        let after_blanks = self.rest.trim_ascii_start();
        if let [b',' | b';' | b'|', rest @ ..] = after_blanks {
            self.follows_blanks = false;
            self.rest = rest.trim_ascii_start();
        } else {
            self.follows_blanks = !self.rest.starts_with(b"\t");
            self.rest = after_blanks;
        }
        self.has_separators |= !self.follows_blanks && !self.rest.is_empty();
    }
}

fn ends_field(after: &[u8]) -> bool {
    matches!(after, [] | [b' ' | b'\t' | b',' | b';' | b'|', ..])
}

/// The text up to the end of the field, and the rest. `None` if it is empty or a label.
fn split_word(text: &[u8]) -> Option<(&[u8], &[u8])> {
    for length in 0..=text.len().min(LONGEST_WORD_BYTES) {
        let (word, rest) = text.split_at(length);
        if ends_field(rest) && !word.is_empty() {
            return Some((word, rest));
        }
        if ends_field(rest) || matches!(rest, [b':' | b'=', ..]) {
            return None;
        }
    }
    None
}

/// The length of the label at the start of some text, without its `:` or `=`.
fn label_length(text: &[u8]) -> Option<usize> {
    // A digit here begins a damaged number.
    if matches!(text, [b'0'..=b'9' | b'-' | b':' | b'=', ..]) {
        return None;
    }
    for (length, byte) in text.iter().enumerate().take(LONGEST_WORD_BYTES) {
        match byte {
            b':' | b'=' => return Some(length),
            b',' | b';' | b'|' | b'\t' => return None,
            _ => {}
        }
    }
    None
}

pub(super) fn is_known_unit(word: &[u8]) -> bool {
    if !could_be_unit(word) {
        return false;
    }
    let text = as_text(word);
    is_unit(&text) || LETTER_UNITS.contains(&text.as_str())
}

/// Whether a word is spelled as units are: letters and a few marks, with a digit only as a power.
fn could_be_unit(word: &[u8]) -> bool {
    let is_letter =
        |byte: &u8| byte.is_ascii_alphabetic() || b"%*".contains(byte) || !byte.is_ascii();
    let stem = match word {
        [stem @ .., b'2' | b'3'] if stem.contains(&b'/') || stem.ends_with(b"^") => stem,
        _ => word,
    };
    stem.first().is_some_and(is_letter)
        && stem
            .iter()
            .all(|byte| is_letter(byte) || b"/^.-".contains(byte))
}
