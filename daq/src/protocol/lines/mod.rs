//! One scan a line: `12,-3.5,ovf` or `torque:12 accel=-3.5`.

mod decoder;

pub(crate) use decoder::LineDecoder;

use std::io::Write;

use camstand_samples::{Channel, Column, Heading};

use super::Emulator;
use super::frames::value_in;
use crate::{DaqError, columns};

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

fn ends_field(byte: u8) -> bool {
    is_blank(byte) || matches!(byte, b',' | b';')
}

/// A line's numbers, and their labels.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fields {
    pub values: Vec<f64>,
    /// Each number's label and then a colon, as far as the last that has one.
    labels: Vec<u8>,
}

/// False if the line is not a scan.
pub(crate) fn parse(line: &[u8], Fields { values, labels }: &mut Fields) -> bool {
    values.clear();
    labels.clear();
    let mut labelled = 0;
    let mut rest = line.trim_ascii();
    let mut label: &[u8] = &[];
    while !rest.is_empty() {
        let number = number(rest)
            .filter(|&(_, length)| rest.get(length).is_none_or(|&next| ends_field(next)));
        if let Some((value, length)) = number {
            if !label.is_empty() {
                labels.resize(labels.len() + values.len() - labelled, b':');
                labels.extend_from_slice(label);
                labels.push(b':');
                labelled = values.len() + 1;
            }
            values.push(value);
            label = &[];
            rest = rest[length..].trim_ascii_start();
            if let [b',' | b';', after @ ..] = rest {
                rest = after.trim_ascii_start();
            }
        } else {
            let end = rest
                .iter()
                .position(|byte| b":=,;".contains(byte))
                .filter(|&end| b":=".contains(&rest[end]));
            let Some(end) = end.filter(|_| label.is_empty() && !rest[0].is_ascii_digit()) else {
                return false;
            };
            (label, rest) = (rest[..end].trim_ascii(), rest[end + 1..].trim_ascii_start());
        }
    }
    !values.is_empty() && label.is_empty()
}

/// The number at the start of some text, and its length. An invalid sample is NaN.
fn number(text: &[u8]) -> Option<(f64, usize)> {
    camstand_samples::leading_number(text, b'.').or_else(|| {
        let sign = usize::from(text.first() == Some(&b'-'));
        text.get(sign..sign + 3)
            .filter(|word| word.eq_ignore_ascii_case(b"ovf"))
            .map(|_| (f64::NAN, sign + 3))
    })
}

/// The names of a scan's columns: its labels, else the words of the greeting's last line if they are as many.
pub(crate) fn headings(fields: &Fields, greeting: &str) -> Vec<Heading> {
    let greeting = greeting.trim_start_matches('#').trim();
    let words = if greeting.contains([',', ';', '\t']) {
        greeting.split(&[',', ';', '\t'][..])
    } else {
        greeting.split(&[' '][..])
    };
    let words: Vec<_> = words
        .map(str::trim)
        .filter(|word| !word.is_empty())
        .collect();
    let named = words
        .iter()
        .all(|word| word.starts_with(char::is_alphabetic));
    if named && fields.labels.is_empty() && words.len() == fields.values.len() {
        return words.into_iter().map(Heading::parse).collect();
    }
    let labels = String::from_utf8_lossy(&fields.labels);
    labels
        .split(':')
        .chain(std::iter::repeat(""))
        .take(fields.values.len())
        .map(Heading::parse)
        .collect()
}

pub(crate) struct LineEmulator {
    rate_hz: f64,
    picks: Vec<usize>,
    /// One for each column; empty unless a channel asks for its column by name.
    labels: Vec<String>,
}

impl LineEmulator {
    pub fn new(channels: &[Channel], rate_hz: f64) -> Result<LineEmulator, DaqError> {
        let name = |channel: &Channel| {
            if let Some(Column::Name(name)) = &channel.column {
                Some(name.clone())
            } else {
                None
            }
        };
        let unnamed = |channel: &Channel| Channel {
            column: channel.column.clone().filter(|_| name(channel).is_none()),
            ..channel.clone()
        };
        let (picks, width) =
            columns::by_position(&channels.iter().map(unnamed).collect::<Vec<_>>(), None)?;
        let mut labels = vec![String::new(); width];
        for (channel, &column) in channels.iter().zip(&picks) {
            labels[column] = name(channel).map_or(String::new(), |name| name + ":");
        }
        Ok(LineEmulator {
            rate_hz,
            picks,
            labels,
        })
    }
}

impl Emulator for LineEmulator {
    fn rate_hz(&self) -> Option<f64> {
        Some(self.rate_hz)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        for (column, label) in self.labels.iter().enumerate() {
            let end = if column + 1 == self.labels.len() {
                "\r\n"
            } else {
                ","
            };
            // Writing to a vector cannot fail.
            let _ = write!(out, "{label}{}{end}", value_in(column, &self.picks, scan));
        }
    }

    fn reset(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"camstand-simulated-ADC\r\n");
    }
}
