//! A column's title, taken apart into a name and a unit.

use crate::Unit;

/// Units that convert to nothing here, but mark a cell as a unit.
const OTHER_UNITS: [&str; 43] = [
    "v", "mv", "volt", "volts", "mv/v", "a", "ma", "в", "мв", "counts", "count", "lsb", "raw",
    "adc", "kg", "n", "newtons", "mm", "m", "°c", "hz", "rpm", "%", "-", "lb", "lbs", "lbf", "kgf",
    "gf", "kn", "oz", "cm", "µm", "kw", "khz", "°f", "rad/s", "deg/s", "m/s", "mm/s", "amps",
    "degc", "degf",
];
/// The same, but only in this case: `mn` is more often a minimum or a mean.
const EXACT_CASE_UNITS: [&str; 2] = ["mN", "MN"];
/// Without brackets, any other lone letter is more often a label, as in `phase_a`.
const LONE_LETTER_UNITS: [&str; 3] = ["s", "g", "V"];
/// What loggers call their time column.
const TIME_NAMES: [&str; 11] = [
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
/// Places tried for the start of a unit. The limit keeps a huge title from taking quadratic time.
const MOST_SEPARATORS_TRIED: usize = 16;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// Whether some text is a unit, even one that converts to nothing here.
pub fn is_unit(text: &str) -> bool {
    Unit::parse(text).is_some()
        || EXACT_CASE_UNITS.contains(&text)
        || OTHER_UNITS.contains(&text.to_lowercase().as_str())
}

/// A column's title, such as `Torque (N·m)`. The default is a column with none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Heading {
    /// The whole title, less any padding and comment mark.
    pub text: String,
    /// The title without its unit.
    pub name: String,
    /// As it was spelled.
    pub unit: Option<String>,
}

impl Heading {
    /// Finds a unit in closing brackets, or else after a comma, an underscore, a slash or a space.
    pub fn parse(text: &str) -> Heading {
        let text = text
            .trim_matches(|c: char| c.is_whitespace() || c == BYTE_ORDER_MARK)
            .trim_start_matches(['#', '%', '\''])
            .trim();
        if let Some(heading) = Heading::with_bracketed_unit(text) {
            return heading;
        }
        if let Some(heading) = Heading::with_trailing_unit(text) {
            return heading;
        }
        Heading {
            text: text.into(),
            name: text.into(),
            unit: None,
        }
    }

    /// As in `Torque (N·m)` or `p [kPa]`.
    fn with_bracketed_unit(text: &str) -> Option<Heading> {
        let (name, unit) = text.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
        let unit = unit.trim();
        if !is_unit(unit) {
            return None;
        }
        Some(Heading::with_unit(text, name, unit))
    }

    /// As in `time_ms` or `Torque, N m`. The longest ending that is a unit is taken.
    fn with_trailing_unit(text: &str) -> Option<Heading> {
        let separators = text.match_indices([',', '_', '/', ' ']);
        for (position, _) in separators.take(MOST_SEPARATORS_TRIED) {
            let unit = text[position + 1..].trim();
            if is_unit(unit) && (unit.len() > 1 || LONE_LETTER_UNITS.contains(&unit)) {
                return Some(Heading::with_unit(text, &text[..position], unit));
            }
        }
        None
    }

    fn with_unit(text: &str, name: &str, unit: &str) -> Heading {
        Heading {
            text: text.into(),
            name: name.trim().into(),
            unit: Some(unit.into()),
        }
    }

    /// Whether the column answers to a name, with or without its unit or anything else in brackets.
    pub fn is_named(&self, name: &str) -> bool {
        if self.text == name {
            return true;
        }
        let wanted = simplified(name);
        if wanted.is_empty() {
            return false;
        }
        self.own_names().iter().any(|own| simplified(own) == wanted)
    }

    /// The positions of the headings that answer to a name. Of several, any that are spelled so win.
    pub fn positions_named(headings: &[Heading], name: &str) -> Vec<usize> {
        let mut named: Vec<usize> = (0..headings.len()).collect();
        named.retain(|&column| headings[column].is_named(name));
        let mut spelled_so = named.clone();
        spelled_so.retain(|&column| headings[column].own_names().contains(&name));
        let mut titled_so = named.clone();
        titled_so.retain(|&column| headings[column].text == name);
        if !titled_so.is_empty() {
            return titled_so;
        }
        if !spelled_so.is_empty() {
            return spelled_so;
        }
        named
    }

    /// The title whole, without its unit, and without anything in brackets.
    fn own_names(&self) -> [&str; 3] {
        let before_bracket = self.text.split(['(', '[']).next().unwrap_or("");
        [
            self.text.as_str(),
            self.name.as_str(),
            before_bracket.trim(),
        ]
    }

    /// Its unit, if that converts to SI.
    pub fn known_unit(&self) -> Option<Unit> {
        Unit::parse(self.unit.as_ref()?)
    }

    /// Seconds in one unit of a time column, if the title says.
    pub fn seconds(&self) -> Option<f64> {
        self.known_unit().or_else(|| self.unit_in_name())?.seconds()
    }

    /// As in `millis` or `TimeMs`.
    fn unit_in_name(&self) -> Option<Unit> {
        if let Some(unit) = Unit::parse(&self.name) {
            return Some(unit);
        }
        match simplified(&self.name).as_str() {
            "msecs" => Unit::parse("ms"),
            "usecs" => Unit::parse("us"),
            "nsec" | "nsecs" | "nanosec" | "nanoseconds" => Unit::parse("ns"),
            name => Unit::parse(name.strip_prefix("time")?),
        }
    }

    /// Whether its unit or its name is that of a time column.
    pub fn is_time(&self) -> bool {
        if self.may_be_temperature() {
            return !self.unit.as_deref().is_some_and(is_unit);
        }
        self.seconds().is_some() || self.is_named_time()
    }

    /// Whether it is a capital `T` with no unit of time. That is time only if no other column is named so.
    pub fn may_be_temperature(&self) -> bool {
        self.own_names().contains(&"T") && self.seconds().is_none()
    }

    /// Whether its name can mean nothing but time.
    pub fn is_named_time(&self) -> bool {
        !self.may_be_temperature() && TIME_NAMES.iter().any(|name| self.is_named(name))
    }
}

/// Names match whatever their case, spacing and punctuation.
fn simplified(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}
