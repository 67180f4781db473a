//! The values on one line, and all else about it that stays the same from scan to scan.

use std::ops::Range;

use super::dressing::{Wrapper, undress};
use super::scanner::{Field, Scanner, as_text, is_known_unit};
use super::teleplot;
use crate::{Content, Decimal, Heading, leading_number};

/// How scales begin a line: stable or unstable. Any other leading word tells kinds of line apart.
const STATUS_WORDS: [&[u8]; 2] = [b"ST", b"US"];

/// A line, read. Two lines that differ only in their values are *alike*.
#[derive(Debug, Clone, Default)]
pub struct Fields {
    /// From left to right, and then any stamp. A word or an invalid sample is NaN.
    ///
    /// The stamp is last so that the device's columns keep their numbers in a terminal's log.
    pub values: Vec<f64>,
    /// The columns that are more than a bare number.
    notes: Vec<ColumnNote>,
    /// Their labels and units. One buffer, so that a line is read and compared with no allocation.
    text: Vec<u8>,
    wrapper: Option<Wrapper>,
    has_stamp: bool,
    has_marked_stamp: bool,
    has_separators: bool,
    spaced_labels: usize,
}

/// What a column has beside its value. The ranges are in [`Fields::text`].
#[derive(Debug, Clone, PartialEq)]
struct ColumnNote {
    column: usize,
    content: Content,
    /// For a word that leads the line, the word.
    label: Range<usize>,
    /// For a word that is a unit, the word.
    unit: Range<usize>,
}

impl Fields {
    /// Reads a line over the last one. False if it is damaged, is a `#` remark or has no number.
    pub fn parse(&mut self, line: &[u8], decimal: Decimal) -> bool {
        self.values.clear();
        self.notes.clear();
        self.text.clear();
        let parts = undress(line, decimal.mark());
        self.wrapper = parts.wrapper;
        if parts.wrapper.is_some_and(|wrapper| wrapper.open == b">")
            && let Some(point) = teleplot::point(parts.body)
        {
            let terminal_s = parts.stamp.map(|stamp| stamp.time_of_day_s);
            return self.read_point(&point.body, point.stamp_s.or(terminal_s), decimal);
        }
        let is_json = parts.wrapper.is_some_and(|wrapper| wrapper.open == b"{");
        let is_read = if is_json {
            self.read_body(without_json_marks(parts.body).trim_ascii(), decimal)
        } else {
            self.read_body(parts.body, decimal)
        };
        let has_numbers = (is_read && self.numbers() > 0) || self.read_glued(parts.body, decimal);
        self.has_stamp = parts.stamp.is_some();
        self.has_marked_stamp = parts.stamp.is_some_and(|stamp| stamp.is_marked);
        if let Some(stamp) = parts.stamp {
            self.push_stamp(stamp.time_of_day_s);
        }
        has_numbers && !parts.body.starts_with(b"#")
    }

    /// Reads a line whose commas can hardly be anything but decimal marks. False for any other.
    ///
    /// `2,5;1,25` and `2,5 kg` are such lines. `2,5` alone is two numbers.
    pub fn parse_plain_decimal_commas(&mut self, line: &[u8]) -> bool {
        let body = undress(line, b',').body;
        let mut marks = 0;
        for bytes in body.windows(3) {
            match bytes {
                [b'0'..=b'9', b',', b'0'..=b'9'] => marks += 1,
                [_, b',', b'0'..=b'9' | b'-'] => return false,
                _ => {}
            }
        }
        marks > 0 && self.parse(line, Decimal::Comma) && (self.numbers() > 1 || self.has_units())
    }

    fn read_body(&mut self, body: &[u8], decimal: Decimal) -> bool {
        let mut scanner = Scanner::new(body, decimal.mark());
        while !scanner.is_at_end() {
            if let Some(value) = scanner.bare_number() {
                self.values.push(value);
            } else if let Some(field) = scanner.field() {
                self.push(field);
            } else {
                return false;
            }
        }
        self.has_separators = scanner.has_separators;
        self.spaced_labels = scanner.spaced_labels;
        true
    }

    /// The device's own stamp takes the place of a terminal's.
    #[cold]
    fn read_point(&mut self, body: &[u8], stamp_s: Option<f64>, decimal: Decimal) -> bool {
        let has_numbers = self.read_body(body, decimal) && self.numbers() > 0;
        self.has_stamp = stamp_s.is_some();
        self.has_marked_stamp = self.has_stamp;
        if let Some(stamp_s) = stamp_s {
            self.push_stamp(stamp_s);
        }
        has_numbers
    }

    /// Reads a line such as `X1.5 Y-2`, over whatever was read of it. False for any other.
    ///
    /// It needs several words, each with a letter of its own: `A0 A1` and `v2` are names.
    fn read_glued(&mut self, body: &[u8], decimal: Decimal) -> bool {
        let mut glued: Vec<(&[u8], f64)> = Vec::new();
        for word in body
            .split(|&byte| byte == b' ')
            .filter(|word| !word.is_empty())
        {
            if !matches!(
                word,
                [b'A'..=b'Z' | b'a'..=b'z', b'0'..=b'9' | b'-' | b'+', ..]
            ) {
                return false;
            }
            let (label, digits) = word.split_at(1);
            let Some((value, length)) = leading_number(digits, decimal.mark()) else {
                return false;
            };
            if length < digits.len() || glued.iter().any(|(other, _)| *other == label) {
                return false;
            }
            glued.push((label, value));
        }
        if glued.len() < 2 {
            return false;
        }
        self.values.clear();
        self.notes.clear();
        self.text.clear();
        self.has_separators = false;
        self.spaced_labels = 0;
        for (label, value) in glued {
            self.note(Content::Numbers, label, &[]);
            self.values.push(value);
        }
        true
    }

    fn push(&mut self, field: Field) {
        let mut label = field.label;
        let mut unit = field.word;
        if field.content == Content::Text {
            let leads = self.values.is_empty() && label.is_empty();
            let is_date = field.word.first().is_some_and(u8::is_ascii_digit);
            if leads && !is_date && !STATUS_WORDS.contains(&field.word) {
                label = field.word;
            }
            if !label.is_empty() || !is_known_unit(field.word) {
                unit = &[];
            }
        }
        if field.content != Content::Numbers || !label.is_empty() || !unit.is_empty() {
            self.note(field.content, label, unit);
        }
        self.values.push(field.value);
    }

    fn push_stamp(&mut self, time_of_day_s: f64) {
        self.note(Content::Clock, &[], &[]);
        self.values.push(time_of_day_s);
    }

    /// Describes the column that is pushed next.
    fn note(&mut self, content: Content, label: &[u8], unit: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(label);
        self.text.extend_from_slice(unit);
        self.notes.push(ColumnNote {
            column: self.values.len(),
            content,
            label: start..start + label.len(),
            unit: start + label.len()..self.text.len(),
        });
    }

    /// Several lines as one, with the stamp of the first.
    pub(super) fn joined(lines: &[Fields]) -> Fields {
        let mut joined = Fields::default();
        for line in lines {
            let mut notes = line.notes.iter().peekable();
            for (column, &value) in line.own_values().iter().enumerate() {
                if let Some(note) = notes.next_if(|note| note.column == column) {
                    let unit = &line.text[note.unit.clone()];
                    joined.note(note.content, &line.text[note.label.clone()], unit);
                }
                joined.values.push(value);
            }
        }
        if let Some(stamp_s) = lines.first().and_then(Fields::stamp_s) {
            joined.has_stamp = true;
            joined.push_stamp(stamp_s);
        }
        joined
    }

    /// The values that the device sent, which are all but the stamp.
    pub(super) fn own_values(&self) -> &[f64] {
        &self.values[..self.width() - usize::from(self.has_stamp)]
    }

    /// The time of day that a terminal put before the line.
    pub fn stamp_s(&self) -> Option<f64> {
        self.values.get(self.own_values().len()).copied()
    }

    /// How many columns the line has, with its words and its stamp.
    pub fn width(&self) -> usize {
        self.values.len()
    }

    /// How many of its columns hold numbers.
    pub fn numbers(&self) -> usize {
        self.width() + self.number_notes().count() - self.notes.len()
    }

    fn number_notes(&self) -> impl Iterator<Item = &ColumnNote> {
        let notes = self.notes.iter();
        notes.filter(|note| note.content == Content::Numbers)
    }

    /// The labels of its numbers.
    pub(super) fn labels(&self) -> impl Iterator<Item = &[u8]> {
        let labels = self
            .number_notes()
            .map(|note| &self.text[note.label.clone()]);
        labels.filter(|label| !label.is_empty())
    }

    /// Whether any of its numbers has a label.
    pub fn has_labels(&self) -> bool {
        self.labels().next().is_some()
    }

    /// How many numbers follow a word and a space, as they also do in a note.
    pub fn spaced_labels(&self) -> usize {
        self.spaced_labels
    }

    /// Whether a unit follows any of its numbers.
    pub fn has_units(&self) -> bool {
        self.number_notes().any(|note| !note.unit.is_empty())
    }

    /// Whether it has marks that no row of a table has: a wrapper, or a stamp in brackets or before an arrow.
    pub fn is_dressed(&self) -> bool {
        self.wrapper.is_some() || self.has_marked_stamp
    }

    /// Whether it has numbers and nothing else.
    pub fn is_bare(&self) -> bool {
        self.wrapper.is_none() && self.notes.is_empty()
    }

    /// Whether a wrapper opens and closes it, which shows that it is whole.
    pub fn is_enclosed(&self) -> bool {
        self.wrapper
            .is_some_and(|wrapper| !wrapper.close.is_empty())
    }

    /// Whether more than spaces set its fields apart.
    pub(super) fn has_separators(&self) -> bool {
        self.has_separators
    }

    /// Whether two lines differ only in their values.
    #[inline]
    pub fn is_like(&self, other: &Fields) -> bool {
        self.width() == other.width()
            && self.wrapper == other.wrapper
            && self.notes == other.notes
            // With no notes there is no text, and to compare empty slices takes some processors 100 ns.
            && (self.notes.is_empty() || self.text == other.text)
    }

    /// Whether both have labels and share none, so that this is no damaged form of the other.
    pub fn is_foreign_to(&self, other: &Fields) -> bool {
        let is_shared = |label: &[u8]| other.labels().any(|own| own == label);
        self.has_labels() && other.has_labels() && !self.labels().any(is_shared)
    }

    /// What each column holds.
    pub fn contents(&self) -> Vec<Content> {
        let mut contents = vec![Content::Numbers; self.width()];
        for note in &self.notes {
            contents[note.column] = note.content;
        }
        contents
    }

    /// Each column's label and unit. A unit in a field of its own is that of the number before it.
    pub fn own_headings(&self) -> Vec<Heading> {
        let mut headings = vec![Heading::default(); self.width()];
        for note in &self.notes {
            headings[note.column] = Heading::parse(&as_text(&self.text[note.label.clone()]));
            if note.unit.is_empty() {
                continue;
            }
            let column = note
                .column
                .saturating_sub(usize::from(note.content == Content::Text));
            if column == note.column || headings[column].unit.is_none() {
                headings[column].unit = Some(as_text(&self.text[note.unit.clone()]));
            }
        }
        headings
    }
}

/// With spaces for quotes and for the brackets of arrays, a flat JSON object is labelled fields.
fn without_json_marks(body: &[u8]) -> Vec<u8> {
    let mut plain = body.to_vec();
    for byte in &mut plain {
        if b"\"'[]".contains(byte) {
            *byte = b' ';
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each column as `name[unit]=value`.
    fn read(line: &str, decimal: Decimal) -> Option<String> {
        let mut fields = Fields::default();
        if !fields.parse(line.as_bytes(), decimal) {
            return None;
        }
        let mut columns = Vec::new();
        for (heading, value) in fields.own_headings().iter().zip(&fields.values) {
            let unit = heading.unit.as_deref().unwrap_or("");
            columns.push(format!("{}[{unit}]={value}", heading.name).replace("[]", ""));
        }
        Some(columns.join(" "))
    }

    #[test]
    fn every_form_of_line_is_read() {
        for (line, wanted) in [
            ("1 b=2, 3;4 e: 5|6", "=1 b=2 =3 =4 e=5 =6"),
            (
                "Force: 2.5kg, Motor speed: 410 rpm",
                "Force[kg]=2.5 Motor speed[rpm]=410",
            ),
            ("T: 1.5 N m Flow: 2 L/min", "T[N m]=1.5 Flow[L/min]=2"),
            ("X 1 V 2 Z -3", "X=1 V=2 Z=-3"),
            ("X1.5 Y-2  Z3", "X=1.5 Y=-2 Z=3"),
            ("1230,0.12,kg,22.5,", "=1230 [kg]=0.12 =NaN =22.5"),
            ("ST,GS,-  0.5kg", "=NaN =NaN [kg]=-0.5"),
            ("ovf,-∞,OL,1", "=NaN =NaN =NaN =1"),
            ("Accel: X: 1 Y: 2", "Accel: X=1 Y=2"),
            ("\x1b[0;32mI (120) adc: a=1\x1b[0m", "a=1"),
            ("(1, 2)", "=1 =2"),
            ("/*1,2*/", "=1 =2"),
            ("$1 2;", "=1 =2"),
            ("$A,1*5C", "A=NaN =1"),
            ("b'1,2\\r\\n'", "=1 =2"),
            (">load:2§kg", "load[kg]=2"),
            (">load:1500:2.5", "load=2.5 =1.5"),
            (">load:12:30", "load=30 =0.012"),
            (">load:1728000062500:-2§kg|g", "load[kg]=-2 =62.5"),
            ("00:01:02.5 -> >load:1500:2", "load=2 =1.5"),
            (">path:1.5:2|xy", "path x=1.5 path y=2"),
            (
                "{\"a\": 1, \"state\": \"on\", \"b\": 2}",
                "a=1 state=NaN b=2",
            ),
            ("00:01:02.5;1", "=62.5 =1"),
            ("00:01:02.5 -> 1,2", "=1 =2 =62.5"),
            ("[2025-06-17 00:01:02] a:1", "a=1 =62"),
            ("2025/06/17 00:01:02\t1,2", "=1 =2 =62"),
        ] {
            assert_eq!(
                read(line, Decimal::Point).as_deref(),
                Some(wanted),
                "{line}"
            );
        }
        let with_commas = read("a:2, b:-0,25;1,5 kg", Decimal::Comma);
        assert_eq!(with_commas.as_deref(), Some("a=2 b=-0.25 [kg]=1.5"));
    }

    #[test]
    fn damage_and_prose_are_refused() {
        for line in [
            "",
            "ready",
            "1,,2",
            "1 a:",
            "a:b:1",
            "12:30",
            "1x",
            "2, 410)",
            "$A,2*5C",
            "A0 A1",
            "v2",
            "X1 Y2x",
            ">a:1:2;3:4",
        ] {
            assert_eq!(read(line, Decimal::Point), None, "{line}");
        }
        assert_eq!(read("1,2,3", Decimal::Comma), None);
    }

    #[test]
    fn commas_are_guessed_to_be_decimal_only_where_something_else_separates() {
        for (line, wanted) in [
            ("2,5;-0,25", true),
            ("load: 2,5 kg", true),
            ("2,5", false),
            ("$1,2;", false),
            ("1,2,3 4", false),
            ("1,2;3.5", false),
        ] {
            let is_guessed = Fields::default().parse_plain_decimal_commas(line.as_bytes());
            assert_eq!(is_guessed, wanted, "{line}");
        }
    }
}
