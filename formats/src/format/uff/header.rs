//! The lines that describe a UFF function. Their fields have fixed widths, as Fortran wrote them.

use std::ops::Range;

use camstand_samples::Unit;

use crate::format::FormatError;

/// How many lines there are.
pub(super) const HEADER_LINES: usize = 11;
/// How many fields may name a function.
pub(super) const NAMINGS: usize = 4;

const TITLE_LINE: usize = 0;
const FUNCTION_LINE: usize = 5;
const FORM_LINE: usize = 6;
const ABSCISSA_LINE: usize = 7;
const ORDINATE_LINE: usize = 8;
const LABEL_FIELD: Range<usize> = 25..46;
const UNIT_FIELD: Range<usize> = 46..80;

/// The kinds of function "general" and "time response".
const FUNCTIONS_OF_TIME: [f64; 2] = [0.0, 1.0];
/// The kinds of abscissa "unknown", "general" and "time".
const AXES_OF_TIME: [f64; 3] = [0.0, 1.0, 17.0];

/// The number in the line after a delimiter, such as `   151` or `    58b     1     2`.
pub(super) fn dataset_number(line: &[u8]) -> Option<u16> {
    let word = line.trim_ascii().split(u8::is_ascii_whitespace).next()?;
    let word = std::str::from_utf8(word).ok()?;
    word.trim_end_matches(['b', 'B']).parse().ok()
}

/// What a dataset 58 says of its function.
pub(super) struct FunctionHeader {
    /// Its title, its axis's label, its sensor's name, and its node. Any may be empty.
    pub names: [String; NAMINGS],
    /// Of its values; may be empty.
    pub unit: String,
    /// Of its abscissa; `s` if none is stated.
    pub time_unit: String,
    /// Whether it has real values over time.
    pub is_time_record: bool,
    /// Whether its numbers have eight bytes, not four.
    pub is_double: bool,
    /// Whether each value is two numbers.
    pub is_complex: bool,
    /// Whether `start` and `step` give its times. If not, each value comes after its own.
    pub is_even: bool,
    /// How many points it says that it has.
    pub count: u64,
    /// In `time_unit`.
    pub start: f64,
    /// In `time_unit`.
    pub step: f64,
}

impl FunctionHeader {
    /// From its [`HEADER_LINES`] lines.
    pub fn parse(lines: &[String]) -> Result<FunctionHeader, FormatError> {
        let form = &lines[FORM_LINE];
        let value_kind = number(form, 0..10)?;
        if ![2.0, 4.0, 5.0, 6.0].contains(&value_kind) {
            return Err(broken());
        }
        let is_complex = value_kind >= 5.0;
        let mut time_unit = text(&lines[ABSCISSA_LINE], UNIT_FIELD);
        if time_unit.is_empty() {
            time_unit = "s".into();
        }
        let is_over_time = FUNCTIONS_OF_TIME.contains(&number(&lines[FUNCTION_LINE], 0..5)?)
            && AXES_OF_TIME.contains(&number(&lines[ABSCISSA_LINE], 0..10)?)
            && Unit::parse(&time_unit).and_then(Unit::seconds).is_some();
        let unit = text(&lines[ORDINATE_LINE], UNIT_FIELD);
        Ok(FunctionHeader {
            names: names(lines, &unit),
            unit,
            time_unit,
            is_time_record: is_over_time && !is_complex,
            is_double: value_kind == 4.0 || value_kind == 6.0,
            is_complex,
            is_even: number(form, 20..30)? != 0.0,
            count: number(form, 10..20)? as u64,
            start: number(form, 30..43)?,
            step: number(form, 43..56)?,
        })
    }

    /// The first of its names that is not empty.
    pub fn name(&self) -> &str {
        let name = self.names.iter().find(|name| !name.is_empty());
        name.map_or("", String::as_str)
    }

    /// Seconds in a time record's `time_unit`.
    pub fn time_unit_s(&self) -> f64 {
        Unit::parse(&self.time_unit).map_or(1.0, |unit| unit.si)
    }
}

fn names(lines: &[String], unit: &str) -> [String; NAMINGS] {
    let title = text(&lines[TITLE_LINE], 0..80);
    // catman's title is the name, a colon and the unit.
    let title = title.strip_suffix(&format!(" : {unit}")).unwrap_or(&title);
    let function = &lines[FUNCTION_LINE];
    let node = match [text(function, 41..51), text(function, 51..55)] {
        [node, _] if node.is_empty() || node == "0" => String::new(),
        [node, direction] => format!("node {node} direction {direction}"),
    };
    [
        title.into(),
        text(&lines[ORDINATE_LINE], LABEL_FIELD),
        text(function, 30..41),
        node,
    ]
}

/// `NONE` is how the format says nothing.
fn text(line: &str, field: Range<usize>) -> String {
    let text: String = line.chars().take(field.end).skip(field.start).collect();
    if text.trim().eq_ignore_ascii_case("NONE") {
        return String::new();
    }
    text.trim().into()
}

/// A blank field is 0, as in Fortran.
fn number(line: &str, field: Range<usize>) -> Result<f64, FormatError> {
    let text = text(line, field).replace(['D', 'd'], "E");
    if text.is_empty() {
        return Ok(0.0);
    }
    text.parse().map_err(|_| broken())
}

fn broken() -> FormatError {
    FormatError::damaged("a function's description is broken")
}
