//! Reads a device's lines where a sample of them is at hand, as in a file or a probe.
//!
//! The scans are the commonest kind of line in the sample, or the kinds that `gather` joins. Any
//! other line is a message if it reads as words, and else a damaged scan.

use super::dressing::undress;
use super::gather::kinds_of;
use super::{Fields, Gathered, Gatherer};
use crate::{Decimal, Heading};

/// What one line of a log is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LogLine {
    /// A scan, or its last part. [`LogReader::values`] has it.
    Scan,
    /// A blank line, a remark, or an earlier part of a scan.
    Nothing,
    /// Words from the device, which stand for no scan.
    Message,
    /// What is left of one scan.
    Damaged,
}

/// What a sample of lines shows.
#[derive(Debug, Clone)]
pub struct LogSample {
    /// Stands before the first scan.
    pub reader: LogReader,
    /// The position of the first line of a scan, from 0.
    pub first_line: usize,
    /// The position of the line that names the columns.
    pub title_line: Option<usize>,
    /// One for each column.
    pub headings: Vec<Heading>,
    /// How many of the sample's lines belong to whole scans.
    pub scan_lines: usize,
    /// How many lines from `first_line` on are neither blank nor remarks.
    pub filled_lines: usize,
}

impl LogSample {
    /// `None` if no line has a number. `decimal` is the mark that the user stated, if any.
    pub fn learn(lines: &[&[u8]], decimal: Option<Decimal>) -> Option<LogSample> {
        let decimal = decimal.unwrap_or_else(|| likely_decimal(lines));
        let parsed: Vec<Option<Fields>> = lines.iter().map(|line| parse(line, decimal)).collect();
        let numeric: Vec<&Fields> = parsed.iter().flatten().collect();
        let gatherer = Gatherer::learn(&numeric);
        let example = match &gatherer {
            Some(gatherer) => gatherer.scan(),
            None => {
                kinds_of(&numeric)
                    .iter()
                    .max_by_key(|kind| kind.count)?
                    .example
            }
        };
        let is_of_scan = |line: &Fields| match &gatherer {
            Some(gatherer) => gatherer.is_part(line),
            None => line.is_like(example),
        };
        let first_line = parsed
            .iter()
            .position(|line| line.as_ref().is_some_and(is_of_scan))?;
        let title_line =
            example.title_line(&lines[..first_line], |_| example.could_have_spaced_titles());
        let reader = LogReader {
            decimal,
            example: example.clone(),
            gatherer: gatherer.clone(),
            line: Fields::default(),
            values: Vec::new(),
        };
        let data = &lines[first_line..];
        let mut trial = reader.clone();
        let scans = data
            .iter()
            .filter(|line| trial.read(line) == LogLine::Scan)
            .count();
        Some(LogSample {
            first_line,
            title_line,
            headings: example.headings(title_line.map(|line| lines[line])),
            scan_lines: scans * reader.lines_per_scan(),
            filled_lines: data.iter().filter(|line| !is_remark_or_blank(line)).count(),
            reader,
        })
    }
}

/// Tells each line of a log for what it is.
#[derive(Debug, Clone)]
pub struct LogReader {
    decimal: Decimal,
    example: Fields,
    gatherer: Option<Gatherer>,
    /// Every line is parsed into this, which saves allocating.
    line: Fields,
    values: Vec<f64>,
}

impl LogReader {
    /// What a scan looks like, with all its parts on one line.
    pub fn example(&self) -> &Fields {
        &self.example
    }

    /// As stated, or else as the sample showed.
    pub fn decimal(&self) -> Decimal {
        self.decimal
    }

    /// More than 1 where each value has a line of its own.
    pub fn lines_per_scan(&self) -> usize {
        self.gatherer.as_ref().map_or(1, Gatherer::lines_per_scan)
    }

    /// The last scan, in the order of the example's columns.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes the next line.
    pub fn read(&mut self, line: &[u8]) -> LogLine {
        let is_parsed = self.line.parse(line, self.decimal);
        if !is_parsed && is_remark_or_blank(line) {
            return LogLine::Nothing;
        }
        let Some(gatherer) = &mut self.gatherer else {
            return self.read_whole_line(line, is_parsed);
        };
        // A damaged part shows as a loss when the next part comes.
        if !is_parsed {
            return LogLine::Message;
        }
        match gatherer.take(&self.line) {
            Gathered::Waiting => LogLine::Nothing,
            Gathered::Lost => LogLine::Damaged,
            Gathered::Aside => LogLine::Message,
            Gathered::Whole => {
                self.values.clone_from(&gatherer.scan().values);
                LogLine::Scan
            }
        }
    }

    fn read_whole_line(&mut self, line: &[u8], is_parsed: bool) -> LogLine {
        if is_parsed && self.line.is_like(&self.example) {
            self.values.clone_from(&self.line.values);
            return LogLine::Scan;
        }
        if is_parsed && let Some(values) = self.in_usual_order() {
            self.values = values;
            return LogLine::Scan;
        }
        let body = undress(line, self.decimal.mark()).body;
        let has_usual_label = self
            .example
            .labels()
            .any(|label| contains_label(body, label));
        if is_prose(body) && !has_usual_label {
            LogLine::Message
        } else {
            LogLine::Damaged
        }
    }

    /// The values of a line that has the usual labels and units in another order.
    fn in_usual_order(&self) -> Option<Vec<f64>> {
        let own_width = self.example.own_values().len();
        if self.line.width() != self.example.width() || self.line.labels().count() != own_width {
            return None;
        }
        let own = self.line.own_headings();
        let mut values = Vec::new();
        for wanted in self.example.own_headings() {
            let column = own.iter().position(|heading| *heading == wanted)?;
            values.push(self.line.values[column]);
        }
        Some(values)
    }
}

/// Whether text reads as a message: it does not begin as a number does, and has a word but no control byte.
pub fn is_prose(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text.trim_ascii());
    let letters: Vec<bool> = text.chars().map(char::is_alphabetic).collect();
    let unsigned = text.trim_start_matches(['-', '+', '.']);
    // Devices colour their messages with escapes.
    let is_binary = |c: char| c.is_ascii_control() && c != '\t' && c != '\x1b';
    !unsigned.starts_with(|c: char| c.is_ascii_digit())
        && letters.windows(2).any(|pair| pair == [true, true])
        && !text.contains(is_binary)
}

/// Whether the label stands in the text with its colon or its equals sign.
fn contains_label(text: &[u8], label: &[u8]) -> bool {
    let mut places = text.windows(label.len() + 1);
    places.any(|place| place.starts_with(label) && matches!(place.last(), Some(b':' | b'=' | b'"')))
}

fn is_remark_or_blank(line: &[u8]) -> bool {
    let parts = undress(line, b'.');
    parts.wrapper.is_none() && matches!(parts.body, [] | [b'#', ..])
}

fn parse(line: &[u8], decimal: Decimal) -> Option<Fields> {
    let mut fields = Fields::default();
    if fields.parse(line, decimal) {
        return Some(fields);
    }
    None
}

/// A comma if a good share of the lines plainly have decimal commas. Whole numbers show nothing.
fn likely_decimal(lines: &[&[u8]]) -> Decimal {
    /// One line in this many is enough, since in a scan of several lines few may have a fraction.
    const LINES_PER_WITNESS: usize = 8;
    let mut fields = Fields::default();
    let witnesses = lines
        .iter()
        .filter(|line| fields.parse_plain_decimal_commas(line))
        .count();
    if witnesses * LINES_PER_WITNESS > lines.len() {
        Decimal::Comma
    } else {
        Decimal::Point
    }
}
