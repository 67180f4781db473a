//! One spelling for a unit, whichever the stand file has: `N*m` beside the dashboard's own `N·m` would look like two units.

use camstand_samples::{Dimension, Unit};

/// The units that the dashboard writes by itself, and that have other spellings. Each has its size in SI.
const OWN_UNITS: [(&str, Dimension, f64); 5] = [
    ("N·m", Dimension::Torque, 1.0),
    ("m/s²", Dimension::LinearAcceleration, 1.0),
    ("rad/s²", Dimension::AngularAcceleration, 1.0),
    ("kPa", Dimension::Pressure, 1e3),
    ("°", Dimension::Angle, 1f64.to_radians()),
];
/// These pass for N·m on a torque's channel, but are a length on any other.
const NANOMETRES: [&str; 2] = ["nm", "нм"];
/// What may follow a unit in a sentence.
const PUNCTUATION: [char; 5] = ['.', ',', ';', ':', ')'];

/// A unit as the dashboard itself spells it, or else as it was written.
pub(crate) fn spelled(unit: &str) -> &str {
    if NANOMETRES.contains(&unit) {
        return unit;
    }
    let parsed = Unit::parse(unit);
    for (own, dimension, si) in OWN_UNITS {
        if parsed == Some(Unit { dimension, si }) {
            return own;
        }
    }
    unit
}

/// An alarm, a finding or a notice, with the unit after each of its numbers spelled so.
pub(crate) fn respelled(sentence: &str) -> String {
    let mut words = Vec::new();
    let mut follows_number = false;
    for word in sentence.split(' ') {
        if follows_number {
            let unit = word.trim_end_matches(PUNCTUATION);
            words.push(format!("{}{}", spelled(unit), &word[unit.len()..]));
        } else {
            words.push(word.to_string());
        }
        follows_number = word.parse::<f64>().is_ok();
    }
    words.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_spelling_changes_and_never_the_unit() {
        for (spellings, own) in [
            ("N*m,Nm,N m,N.m,N·m", "N·m"),
            ("m/s^2,m/s2,m/s/s", "m/s²"),
            ("rad/s^2", "rad/s²"),
            ("KPA", "kPa"),
            ("deg", "°"),
        ] {
            for spelling in spellings.split(',') {
                assert_eq!(spelled(spelling), own);
            }
        }
        for other in ["N*mm", "kN*m", "nm", "g", "Pa", "rad", "°C", "V", ""] {
            assert_eq!(spelled(other), other);
        }
    }

    #[test]
    fn in_a_sentence_only_the_unit_of_a_number_changes() {
        assert_eq!(
            respelled("zeroed: Nm +2.000 N*m, rod -1.5 m/s^2. Write \"N*m\" 3 times"),
            "zeroed: Nm +2.000 N·m, rod -1.5 m/s². Write \"N*m\" 3 times"
        );
    }
}
