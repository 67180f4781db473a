//! The numbers on one line, and the names of their columns.

use camstand_samples::{Heading, leading_number};

/// What an Arduino prints for a float that is too large.
const OVERFLOW: &[u8] = b"ovf";

/// A line's numbers, and their labels.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fields {
    /// From left to right. An invalid sample is NaN.
    pub values: Vec<f64>,
    /// Each number's label and then a colon, as far as the last that has one: `1 b=2 3` gives `:b:`.
    /// One buffer, so that a line is read and compared with no allocation.
    labels: Vec<u8>,
}

impl Fields {
    /// Reads a line over the last one. False if it is anything but numbers and their labels.
    pub fn parse(&mut self, line: &[u8]) -> bool {
        self.values.clear();
        self.labels.clear();
        let mut columns_in_labels = 0;
        let mut label: &[u8] = &[];
        let mut rest = line.trim_ascii();
        while !rest.is_empty() {
            if let Some((value, length)) = leading_value(rest)
                && ends_field(&rest[length..])
            {
                if !label.is_empty() {
                    self.push_label(label, self.values.len() - columns_in_labels);
                    columns_in_labels = self.values.len() + 1;
                    label = &[];
                }
                self.values.push(value);
                rest = skip_separator(&rest[length..]);
            } else if label.is_empty()
                && let Some(length) = label_length(rest)
            {
                label = rest[..length].trim_ascii();
                rest = rest[length + 1..].trim_ascii_start();
            } else {
                return false;
            }
        }
        !self.values.is_empty() && label.is_empty()
    }

    /// Adds a label that follows `unlabelled` numbers with none.
    fn push_label(&mut self, label: &[u8], unlabelled: usize) {
        self.labels.resize(self.labels.len() + unlabelled, b':');
        self.labels.extend_from_slice(label);
        self.labels.push(b':');
    }

    /// How many numbers the line has.
    pub fn width(&self) -> usize {
        self.values.len()
    }

    /// Whether any of its numbers has a label.
    pub fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }

    /// Whether two lines differ only in their values.
    pub fn is_like(&self, other: &Fields) -> bool {
        self.width() == other.width() && self.labels == other.labels
    }

    /// The columns' names: the labels, else the words of the greeting's last line if they are as many.
    pub fn headings(&self, greeting: &str) -> Vec<Heading> {
        let words = words_of(greeting);
        let are_names = words
            .iter()
            .all(|word| word.starts_with(char::is_alphabetic));
        if are_names && !self.has_labels() && words.len() == self.width() {
            return words.into_iter().map(Heading::parse).collect();
        }
        let labels = String::from_utf8_lossy(&self.labels);
        let mut headings: Vec<Heading> = labels.split(':').map(Heading::parse).collect();
        headings.resize(self.width(), Heading::default());
        headings
    }
}

/// The value at the start of some text, and its length. An invalid sample is NaN.
fn leading_value(text: &[u8]) -> Option<(f64, usize)> {
    if let Some(number) = leading_number(text, b'.') {
        return Some(number);
    }
    let sign_length = usize::from(text.starts_with(b"-"));
    let length = sign_length + OVERFLOW.len();
    let word = text.get(sign_length..length)?;
    if word.eq_ignore_ascii_case(OVERFLOW) {
        Some((f64::NAN, length))
    } else {
        None
    }
}

/// Whether a number ends its field, given what follows it.
fn ends_field(after: &[u8]) -> bool {
    matches!(after, [] | [b' ' | b'\t' | b'\r' | b',' | b';', ..])
}

/// Passes over blanks, and at most one comma or semicolon among them.
fn skip_separator(text: &[u8]) -> &[u8] {
    match text.trim_ascii_start() {
        [b',' | b';', rest @ ..] => rest.trim_ascii_start(),
        rest => rest,
    }
}

/// The length of the label at the start of some text, without its `:` or `=`.
fn label_length(text: &[u8]) -> Option<usize> {
    // A digit here begins a damaged number, or a time of day.
    if text.first()?.is_ascii_digit() {
        return None;
    }
    for (length, byte) in text.iter().enumerate() {
        match byte {
            b':' | b'=' => return Some(length),
            b',' | b';' => return None,
            _ => {}
        }
    }
    None
}

/// Spaces separate only where nothing else does, since a name may hold one.
fn words_of(greeting: &str) -> Vec<&str> {
    let greeting = greeting.trim_start_matches('#').trim();
    let mut separators: &[char] = &[',', ';', '\t'];
    if !greeting.contains(separators) {
        separators = &[' '];
    }
    greeting
        .split(separators)
        .map(str::trim)
        .filter(|word| !word.is_empty())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_stays_with_its_column_among_numbers_that_have_none() {
        let mut fields = Fields::default();
        assert!(fields.parse(b"1 b=2, 3;4 e: 5 6"));
        assert_eq!(fields.values, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        let headings = fields.headings("");
        let names: Vec<_> = headings.iter().map(|heading| &heading.name).collect();
        assert_eq!(names, ["", "b", "", "", "e", ""]);
    }

    #[test]
    fn anything_but_numbers_and_their_labels_is_refused() {
        for line in ["", "ready", "1,,2", "1 a:", "a:b:1", "12:30", "1x", "a,b:1"] {
            assert!(!Fields::default().parse(line.as_bytes()), "{line}");
        }
    }
}
