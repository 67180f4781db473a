//! The rate that an instrument states above its samples, or in columns beside them.
//!
//! A setting is a label with its value after it (`Samplerate: 20 kHz`, `Sample Interval,2e-3`) or
//! below it (`Increment`). Only labels that can mean nothing else are read, and a value whose unit
//! is in doubt is passed over.

use camstand_samples::{Unit, leading_number};

use super::cell::Dialect;
use super::number::GROUP_DIGITS;

/// Labels of a rate, as `simplified` spells them. With no unit the value is in hertz.
const RATE_LABELS: [&str; 12] = [
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
    "samplingfreq",
    "scanrate",
    "acquisitionrate",
    "samplespersecond",
    "fs",
    "abtastrate",
    "messrate",
    "частотадискретизации",
];
/// Labels of the time between rows. With no unit, only a value with a fraction is surely in seconds.
const INTERVAL_LABELS: [&str; 14] = [
    "increment",
    "xincrement",
    "tinc",
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "samplingperiod",
    "scaninterval",
    "timeinterval",
    "timestep",
    "deltat",
    "dt",
    "abtastintervall",
    "xinc",
];
/// Labels that are a rate's or an interval's only if their value has such a unit.
const VAGUE_LABELS: [&str; 4] = ["rate", "sampling", "interval", "datarate"];
/// What follows any prefix in the unit of a rate, in lower case.
const RATE_UNITS: [&str; 8] = [
    "hz",
    "hertz",
    "1/s",
    "s/s",
    "sa/s",
    "sps",
    "samples/s",
    "samples/sec",
];

/// A rate that a file states.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StatedRate {
    /// Scans a second.
    pub hz: f64,
    /// How far rounding may have moved it, as a share.
    pub rounding: f64,
    /// The line that states it, from 1, in a text file.
    pub line: Option<u64>,
}

/// The last rate that `lines` state, and the position of its line. `dialect` is that of the rows.
pub(super) fn find_rate(lines: &[Vec<u8>], dialect: Dialect) -> Option<(f64, usize)> {
    let rows: Vec<Vec<String>> = lines.iter().map(|line| pieces(line, dialect)).collect();
    for (line, row) in rows.iter().enumerate().rev() {
        for (place, label) in row.iter().enumerate() {
            let beside = row.get(place + 1);
            let below = rows.get(line + 1).and_then(|next| next.get(place));
            let mut rate_hz = beside.and_then(|value| rate_of(label, value, row.get(place + 2)));
            // A row of labels may have a row of values below it.
            if rate_hz.is_none() && place > 0 {
                rate_hz = below.and_then(|value| rate_of(label, value, None));
            }
            if let Some(rate_hz) = rate_hz {
                return Some((rate_hz, line));
            }
        }
    }
    None
}

/// The last rate that the rows above a sheet's table state, each given as the texts of its cells.
pub(crate) fn rate_in_cells(rows: &[Vec<String>]) -> Option<f64> {
    let mut lines = Vec::new();
    for row in rows {
        let cells: Vec<String> = row.iter().map(|cell| with_decimal_points(cell)).collect();
        lines.push(cells.join("\t").into_bytes());
    }
    let dialect = Dialect {
        separator: b'\t',
        decimal: b'.',
    };
    let (rate_hz, _) = find_rate(&lines, dialect)?;
    Some(rate_hz)
}

/// A cell's text with points for decimal commas. Empty if a mark in it could as well set off thousands.
///
/// A sheet's numbers have no marks, and so do not show which its texts use.
fn with_decimal_points(cell: &str) -> String {
    if without_thousands(cell, '.') != cell {
        return String::new();
    }
    let mut text = cell.to_string();
    for (place, _) in cell.match_indices(',') {
        let digits = cell[place + 1..]
            .bytes()
            .take_while(u8::is_ascii_digit)
            .count();
        if digits == 0 || !cell[..place].ends_with(|c: char| c.is_ascii_digit()) {
            continue;
        }
        if digits == GROUP_DIGITS {
            return String::new();
        }
        text.replace_range(place..=place, ".");
    }
    text
}

/// A line cut at separators, colons and equals signs, with points for decimal commas.
fn pieces(line: &[u8], dialect: Dialect) -> Vec<String> {
    let thousands = if dialect.decimal == b',' { '.' } else { ',' };
    let mut text = without_thousands(&String::from_utf8_lossy(line), thousands);
    if dialect.decimal == b',' && dialect.separator != b',' {
        text = text.replace(',', ".");
    }
    let pieces = text.split(['\t', ';', ',', '|', ':', '=']);
    pieces
        .map(|piece| piece.trim().trim_matches('"').trim().to_string())
        .collect()
}

/// Joins the groups of a number of hertz, as in `48,000 Hz`. Before any other unit the mark may well be a decimal one.
fn without_thousands(line: &str, mark: char) -> String {
    let mut joined = line.to_string();
    // From the right, so that each group that is joined shows the one before it to be a group too.
    for (place, _) in line.rmatch_indices(mark) {
        let after = &joined[place + 1..];
        let rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = after.len() - rest.len();
        let before = &line[..place];
        let leading = &before[before.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
        let rest = rest.trim().to_lowercase();
        let is_in_hertz = RATE_UNITS.iter().any(|unit| rest.starts_with(unit))
            || (rest.is_empty() && line.contains([':', '=']));
        let is_a_group = digits > 0
            && digits.is_multiple_of(3)
            && (1..=3).contains(&leading.len())
            && leading != "0";
        if is_a_group && is_in_hertz {
            joined.remove(place);
        }
    }
    joined
}

/// The rate that a label and its value give. The unit may follow the value, fill the next cell, or close the label.
fn rate_of(label: &str, value: &str, next_cell: Option<&String>) -> Option<f64> {
    let (number, length) = leading_number(value.as_bytes(), b'.')?;
    if !number.is_finite() || number <= 0.0 {
        return None;
    }
    let (name, in_brackets) = label.split_once(['(', '[']).unwrap_or((label, ""));
    let name = simplified(name);
    let is_rate = RATE_LABELS.contains(&name.as_str());
    let is_interval = INTERVAL_LABELS.contains(&name.as_str());
    if !is_rate && !is_interval && !VAGUE_LABELS.contains(&name.as_str()) {
        return None;
    }
    for unit in [
        value.get(length..)?.trim(),
        in_brackets.trim_end_matches([')', ']']).trim(),
    ] {
        if !unit.is_empty() {
            return in_hertz(number, unit);
        }
    }
    if let Some(rate_hz) = next_cell.and_then(|unit| in_hertz(number, unit)) {
        return Some(rate_hz);
    }
    if is_rate {
        Some(number)
    } else if is_interval && number < 1.0 {
        Some(1.0 / number)
    } else {
        None
    }
}

/// A rate, or an interval's inverse. `None` for any other unit.
pub(crate) fn in_hertz(number: f64, unit: &str) -> Option<f64> {
    if let Some(unit_s) = Unit::parse(unit).and_then(Unit::seconds) {
        return Some(1.0 / (number * unit_s));
    }
    for (prefix, factor) in [("", 1.0), ("k", 1e3), ("K", 1e3), ("M", 1e6), ("G", 1e9)] {
        if let Some(rest) = unit.strip_prefix(prefix)
            && RATE_UNITS.contains(&rest.to_lowercase().as_str())
        {
            return Some(number * factor);
        }
    }
    None
}

/// Only the letters, in lower case.
fn simplified(label: &str) -> String {
    label
        .to_lowercase()
        .chars()
        .filter(|c| c.is_alphabetic())
        .collect()
}
