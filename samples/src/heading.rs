use crate::{Dimension, Unit};

/// Units that convert to nothing here, but mark a cell as a unit.
const OTHER_UNITS: [&str; 24] = [
    "v", "mv", "volt", "volts", "mv/v", "a", "ma", "в", "мв", "counts", "count", "lsb", "raw",
    "adc", "kg", "n", "newtons", "mm", "m", "°c", "hz", "rpm", "%", "-",
];

pub fn is_unit(text: &str) -> bool {
    Unit::parse(text).is_some() || OTHER_UNITS.contains(&text.to_lowercase().as_str())
}

/// A column's title, such as `Torque (N·m)`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Heading {
    pub text: String,
    pub name: String,
    pub unit: Option<String>,
}

/// Names match whatever their case, spacing and punctuation.
fn simplified(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

impl Heading {
    pub fn parse(text: &str) -> Heading {
        let text = text
            .trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
            .trim_start_matches(['#', '%', '\''])
            .trim();
        let bracketed = text
            .strip_suffix([')', ']'])
            .and_then(|rest| rest.rsplit_once(['(', '[']));
        // Without brackets, a lone letter is more often a label, as in `phase_a`.
        let suffix = |(at, _): (usize, &str)| {
            let unit = text[at + 1..].trim();
            (is_unit(unit) && (unit.len() > 1 || "sgV".contains(unit))).then(|| (&text[..at], unit))
        };
        let split = bracketed
            .filter(|(_, unit)| is_unit(unit.trim()))
            .or_else(|| {
                text.match_indices([',', '_', '/', ' '])
                    .take(16)
                    .find_map(suffix)
            });
        let (name, unit) = split.map_or((text, None), |(name, unit)| {
            (name.trim(), Some(unit.trim().into()))
        });
        Heading {
            text: text.into(),
            name: name.into(),
            unit,
        }
    }

    pub fn is_named(&self, name: &str) -> bool {
        let before_bracket = self.text.split(['(', '[']).next().unwrap_or("");
        let wanted = simplified(name);
        self.text == name
            || (!wanted.is_empty()
                && [&self.text, &self.name, before_bracket]
                    .iter()
                    .any(|own| simplified(own) == wanted))
    }

    pub fn known_unit(&self) -> Option<Unit> {
        Unit::parse(self.unit.as_ref()?)
    }

    /// Seconds in one unit of a time column, if the title says.
    pub fn seconds(&self) -> Option<f64> {
        let unit = self
            .known_unit()
            .or(Unit::parse(&self.name))
            .or(Unit::parse(
                simplified(&self.name).strip_prefix("time").unwrap_or(""),
            ));
        unit.filter(|unit| unit.dimension == Dimension::Time)
            .map(|unit| unit.si)
    }

    pub fn is_time(&self) -> bool {
        const NAMES: [&str; 11] = [
            "time",
            "t",
            "timestamp",
            "elapsed",
            "elapsed time",
            "datetime",
            "x_value",
            "время",
            "zeit",
            "temps",
            "tiempo",
        ];
        self.seconds().is_some() || NAMES.iter().any(|name| self.is_named(name))
    }
}
