//! What is special about LabVIEW's `.lvm` tables.
//!
//! Their preamble has one property to a line: a label, then a value under each channel's column.
//! It ends at the row of titles, the first of which is `X_Value`.

use camstand_samples::Heading;

use super::cell::{Cell, Dialect};
use super::encoding::{code_page, decode_cells};

/// Whether these first lines of a file are LabVIEW's.
pub(super) fn is_labview(lines: &[Vec<u8>]) -> bool {
    let first = lines.first();
    first.is_some_and(|line| line.starts_with(b"LabVIEW Measurement"))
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

/// A column's `Delta_X`: the time between its samples.
pub(super) fn interval_s(preamble: &[Vec<u8>], dialect: Dialect, column: usize) -> Option<f64> {
    let cells = dialect.read_line(property(preamble, b"Delta_X")?);
    match cells.get(column) {
        Some(Cell::Number(interval_s)) => Some(*interval_s),
        _ => None,
    }
}

/// The last line with this label.
fn property<'a>(preamble: &'a [Vec<u8>], label: &[u8]) -> Option<&'a [u8]> {
    let line = preamble.iter().rfind(|line| line.starts_with(label))?;
    Some(line.as_slice())
}
