//! What is special about LabVIEW's `.lvm` tables.
//!
//! Their preamble has one property to a line: a label, then a value under each channel's column.
//! It ends at the row of titles, the first of which is `X_Value`.

use camstand_samples::Heading;

use super::StatedRate;
use super::cell::{Cell, Dialect};
use super::encoding::{code_page, decode_cells};

/// How every such file begins.
pub(super) const HEADER_LINE: &[u8] = b"LabVIEW Measurement";

/// LabVIEW prints at least this many decimals. Fewer were typed, and so are exact.
const PRINTED_DECIMALS: usize = 6;

/// Whether these first lines of a file are LabVIEW's.
pub(super) fn is_labview(lines: &[Vec<u8>]) -> bool {
    let first = lines.first();
    first.is_some_and(|line| line.starts_with(HEADER_LINE))
}

/// The position of the row of titles. The lines above it are full of numbers that are no data.
pub(super) fn title_line(lines: &[Vec<u8>]) -> Option<usize> {
    lines.iter().position(|line| line.starts_with(b"X_Value"))
}

/// Gives each heading that has no unit the one from `Y_Unit_Label`, above `title_line`.
pub(super) fn add_units(
    lines: &[Vec<u8>],
    title_line: usize,
    dialect: Dialect,
    headings: &mut [Heading],
) {
    let Some(line) = property(&lines[..title_line], b"Y_Unit_Label") else {
        return;
    };
    let units = decode_cells(line, dialect, code_page(&lines.join(&b'\n')));
    // The first cell is the label.
    for (heading, unit) in headings.iter_mut().zip(units).skip(1) {
        if heading.unit.is_none() && !unit.is_empty() {
            heading.unit = Some(unit);
        }
    }
}

/// The rate by a column's `Delta_X`, which is the time between its samples.
pub(super) fn rate(preamble: &[Vec<u8>], dialect: Dialect, column: usize) -> Option<StatedRate> {
    let cells = dialect.split(property(preamble, b"Delta_X")?);
    let printed = cells.get(column)?;
    let Cell::Number(interval_s) = dialect.read(printed) else {
        return None;
    };
    Some(StatedRate {
        hz: 1.0 / interval_s,
        rounding: rounding(&String::from_utf8_lossy(printed).replace(',', ".")),
        line: None,
    })
}

/// The time of a column's first sample, by its `X0`.
pub(super) fn start_s(preamble: &[Vec<u8>], column: usize) -> Option<f64> {
    let line = property(preamble, b"X0")?;
    // The first column is the label's.
    values(line).get(column.checked_sub(1)?)?.parse().ok()
}

/// The largest of a property's numbers, less the smallest. 0 if it has none.
pub(super) fn spread(line: &[u8]) -> f64 {
    let mut least = f64::INFINITY;
    let mut most = f64::NEG_INFINITY;
    for value in values(line) {
        if let Ok(number) = value.parse::<f64>() {
            least = least.min(number);
            most = most.max(number);
        }
    }
    (most - least).max(0.0)
}

/// Half of a printed number's last digit, as a share of the number.
pub(super) fn rounding(printed: &str) -> f64 {
    let mantissa = printed.split(['E', 'e']).next().unwrap_or("");
    let decimals = mantissa
        .split_once('.')
        .map_or(0, |(_, fraction)| fraction.len());
    match mantissa.replace('.', "").parse::<f64>() {
        Ok(last_digits) if last_digits > 0.0 && decimals >= PRINTED_DECIMALS => 0.5 / last_digits,
        _ => 0.0,
    }
}

/// What a property's line begins with.
pub(super) fn label(line: &[u8]) -> &[u8] {
    line.split(|byte| b"\t,".contains(byte))
        .next()
        .unwrap_or(line)
}

/// A property's value for its first channel, with a point for any decimal comma.
pub(super) fn first_value(line: &[u8]) -> String {
    let first = values(line).into_iter().find(|value| !value.is_empty());
    first.unwrap_or_default()
}

/// A property's cells after its label, with points for any decimal commas.
fn values(line: &[u8]) -> Vec<String> {
    let Some((separator, cells)) = line[label(line).len()..].split_first() else {
        return Vec::new();
    };
    cells
        .split(|byte| byte == separator)
        .map(|cell| String::from_utf8_lossy(cell).replace(',', "."))
        .collect()
}

/// The last line with this label.
fn property<'a>(preamble: &'a [Vec<u8>], label: &[u8]) -> Option<&'a [u8]> {
    let line = preamble.iter().rfind(|line| line.starts_with(label))?;
    Some(line.as_slice())
}
