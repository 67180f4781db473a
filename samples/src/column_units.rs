//! Whether a column's unit agrees with the unit and the scale of the channel that reads it.

use std::ops::Range;

use crate::{Channel, Content, Dimension, Heading, Unit, is_unit};

/// With no scale, the two units must be the same but for rounding.
const SAME_UNIT_TOLERANCE: f64 = 1e-9;

/// A scale may hold a sensor's correction beside the change of unit, but none as large as this.
const PLAUSIBLE_CORRECTION: Range<f64> = 0.5..2.0;

/// Symbols that take both prefixes, among those that [`Unit`] does not know.
const PREFIXED_SYMBOLS: [&str; 6] = ["V", "N", "A", "W", "Hz", "В"];
/// How many of a milli make a mega.
const MEGA_IN_MILLI: f64 = 1e9;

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
    let stated = heading.unit.as_ref()?;
    let scale = *channel.coefficients.get(1)?;
    let Channel { name, unit, .. } = channel;
    let wrong_scale = || {
        format!(
            "is in {stated}, but channel `{name}` scales it by {scale} to {unit}. \
             Set unit = \"{stated}\" with no scale, or correct the title"
        )
    };
    // With no role, a scale may convert to anything. So only an unscaled channel is checked, and milli against mega.
    if channel.dimension.is_none() {
        if scale == 1.0 && differ_in_prefix(stated, unit) {
            return Some(wrong_scale());
        }
        let size = milli_against_mega(stated, unit)?;
        return (!converts(scale, size, 1.0)).then(wrong_scale);
    }
    let channel_unit = Unit::parse(unit)?;
    match heading.known_unit() {
        Some(column_unit) if column_unit.dimension == channel_unit.dimension => {
            if converts(scale, column_unit.si, channel_unit.si) {
                return None;
            }
            Some(wrong_scale())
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

/// Whether two units are one symbol with two prefixes, such as V and mV.
fn differ_in_prefix(from: &str, to: &str) -> bool {
    let has_symbol = |unit: &str, symbol: &str| {
        let prefix = unit.strip_suffix(symbol);
        prefix.is_some_and(|prefix| ["", "m", "k", "M"].contains(&prefix))
    };
    let mut symbols = PREFIXED_SYMBOLS.into_iter().chain(["Pa", "bar"]);
    from != to && symbols.any(|symbol| has_symbol(from, symbol) && has_symbol(to, symbol))
}

/// The size of one unit in another, if they are spelled alike but for the case that tells milli from mega.
fn milli_against_mega(from: &str, to: &str) -> Option<f64> {
    if from == to || from.to_lowercase() != to.to_lowercase() {
        return None;
    }
    if let (Some(from), Some(to)) = (Unit::parse(from), Unit::parse(to)) {
        return (from != to).then_some(from.si / to.si);
    }
    let has_prefix = |unit: &str, prefix: [char; 2]| {
        let symbol = unit.strip_prefix(prefix);
        symbol.is_some_and(|symbol| PREFIXED_SYMBOLS.contains(&symbol))
    };
    let is_milli = |unit: &str| has_prefix(unit, ['m', 'м']);
    let is_mega = |unit: &str| has_prefix(unit, ['M', 'М']);
    if is_mega(from) && is_milli(to) {
        return Some(MEGA_IN_MILLI);
    }
    (is_milli(from) && is_mega(to)).then_some(1.0 / MEGA_IN_MILLI)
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
