//! Whether a column's unit agrees with the unit and the scale of the channel that reads it.

use std::ops::Range;

use crate::{Channel, Content, Dimension, Heading, Unit, is_unit};

/// With no scale, the two units must be the same but for rounding.
const SAME_UNIT_TOLERANCE: f64 = 1e-9;

/// A scale may hold a sensor's correction beside the change of unit, but none as large as this.
const PLAUSIBLE_CORRECTION: Range<f64> = 0.5..2.0;

/// What is wrong, if the channel's scale is not about what takes the column's unit to its own.
pub fn unit_contradiction(
    channel: &Channel,
    heading: &Heading,
    content: Content,
) -> Option<String> {
    let mut heading = heading.clone();
    if content == Content::Clock {
        // Times of day are read as seconds, whatever their title says.
        heading.unit = Some("s".into());
    }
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
