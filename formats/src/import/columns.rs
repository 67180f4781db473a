//! Which column of a table each channel reads, and whether its title agrees.

use std::ops::Range;

use camstand_samples::{
    Channel, Code, Dimension, FileError, Finding, Heading, Unit, assign_columns, is_unit,
};

use crate::TableReader;
use crate::table::Content;

/// With no scale, the two units must be the same but for rounding.
const SAME_UNIT_TOLERANCE: f64 = 1e-9;

/// A scale may hold a sensor's correction beside the change of unit, but none as large as this.
const PLAUSIBLE_CORRECTION: Range<f64> = 0.5..2.0;

/// The columns that become channels when the stand file lists none.
pub(super) fn measured(table: &TableReader, time_column: Option<usize>) -> Vec<usize> {
    (0..table.headings().len())
        .filter(|&column| !is_passed_over(table, column) && Some(column) != time_column)
        .collect()
}

/// The column of each channel. A guess draws a warning, and a unit that cannot be right an error.
pub(super) fn assign(
    table: &TableReader,
    channels: &[Channel],
    time_column: Option<usize>,
    findings: &mut Vec<Finding>,
) -> Result<Vec<usize>, FileError> {
    let passed_over = |column| is_passed_over(table, column);
    let picks = assign_columns(channels, table.headings(), time_column, passed_over)
        .map_err(|error| table.header_error(error.to_string()))?;
    let some_are_named = channels
        .iter()
        .any(|channel| table.find(&[channel.name.as_str()]).is_some());
    for (channel, &column) in channels.iter().zip(&picks) {
        check_unit(table, channel, column)?;
        if channel.column.is_some() {
            continue;
        }
        if some_are_named {
            findings.extend(warn_of_other_title(channel, &table.headings()[column]));
        }
        findings.extend(warn_of_unread_title(table, channel, column));
    }
    Ok(picks)
}

/// Whether a channel that takes the next column in order skips this one.
///
/// `X_Value` and `Comment` are the columns that LabVIEW always adds.
fn is_passed_over(table: &TableReader, column: usize) -> bool {
    let heading = &table.headings()[column];
    if heading.is_named("X_Value") {
        return true;
    }
    match table.content(column) {
        Content::Numbers => false,
        Content::Text | Content::Clock => true,
        Content::Empty => heading.text.is_empty() || heading.is_named("Comment"),
    }
}

fn warn_of_other_title(channel: &Channel, heading: &Heading) -> Option<Finding> {
    let name = &channel.name;
    if channel.is_clock() || heading.is_named(name) {
        return None;
    }
    let text = format!(
        "no column is named `{name}`, so it reads the next in order, \"{}\". \
         Set its `column` to confirm that",
        heading.text
    );
    Some(Finding::new(Code::ColumnGuessed, text).on(name))
}

fn warn_of_unread_title(table: &TableReader, channel: &Channel, column: usize) -> Option<Finding> {
    let name = &channel.name;
    let line = table.unread_title(name)?;
    let text = format!(
        "line {line} names `{name}`, but its words do not line up with the columns, \
         so `{name}` reads the next in order, column {}. Set its `column` to confirm that",
        column + 1
    );
    Some(Finding::new(Code::ColumnGuessed, text).on(name))
}

fn check_unit(table: &TableReader, channel: &Channel, column: usize) -> Result<(), FileError> {
    let mut heading = table.headings()[column].clone();
    if table.content(column) == Content::Clock {
        // Times of day are read as seconds, whatever their title says.
        heading.unit = Some("s".into());
    }
    let Some(problem) = contradiction(channel, &heading) else {
        return Ok(());
    };
    let problem = format!("column {} (\"{}\") {problem}", column + 1, heading.text);
    Err(table.header_error(problem))
}

/// What is wrong, if the channel's scale is not about what takes the column's unit to its own.
fn contradiction(channel: &Channel, heading: &Heading) -> Option<String> {
    // Only a channel whose role gives it a dimension can be checked.
    channel.dimension?;
    let channel_unit = Unit::parse(&channel.unit)?;
    let stated = heading.unit.as_ref()?;
    let scale = *channel.coefficients.get(1)?;
    let Channel { name, unit, .. } = channel;
    match heading.known_unit() {
        Some(column_unit) if column_unit.dimension == channel_unit.dimension => {
            if converts(scale, column_unit.si, channel_unit.si) {
                return None;
            }
            Some(format!(
                "is in {stated}, but channel `{name}` scales it by {scale} to {unit}. \
                 Set unit = \"{stated}\" with no scale, or correct the title"
            ))
        }
        // A deflection, which the scale converts.
        Some(column_unit) if column_unit.dimension == Dimension::Length && scale != 1.0 => None,
        // A raw reading such as volts, which the scale converts; or brackets that hold no unit.
        None if scale != 1.0 || !is_unit(stated) => None,
        _ => Some(format!(
            "is in {stated}, but channel `{name}` is in {unit}. \
             Give the channel its `column`, `scale` or `unit`, or correct the title"
        )),
    }
}

/// Whether `scale` takes one unit to another, each given by its size in SI.
fn converts(scale: f64, from_si: f64, to_si: f64) -> bool {
    let correction = scale.abs() * to_si / from_si;
    if scale.abs() == 1.0 {
        (correction - 1.0).abs() < SAME_UNIT_TOLERANCE
    } else {
        PLAUSIBLE_CORRECTION.contains(&correction)
    }
}
