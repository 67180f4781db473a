//! What one cell of a sheet holds. Loggers often store numbers and times as text.

use jiff::civil;

/// A sheet counts dates and times in days.
pub(super) const SECONDS_A_DAY: f64 = 86_400.0;

/// Texts that stand for a number that is not known, in lower case.
const INVALID_WORDS: [&str; 5] = ["-", "--", "na", "n/a", "#n/a"];

/// A cell, as far as it matters here.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum SheetValue {
    /// Nothing.
    Empty,
    /// A formula that was never worked out, as a script writes it.
    Unsaved,
    /// A number; NaN for an error such as `#N/A`.
    Number(f64),
    /// A date or a time, in seconds from any moment that its column shares.
    Clock(f64),
    /// Anything else.
    Text(String),
}

impl SheetValue {
    /// From a cell's text. A sure decimal comma sets `has_decimal_commas`, and then `1,234` has one.
    pub fn of_text(text: &str, has_decimal_commas: &mut bool) -> SheetValue {
        let text = text.trim();
        if text.is_empty() {
            return SheetValue::Empty;
        }
        if let Ok(number) = fast_float2::parse(text) {
            return SheetValue::number(number);
        }
        if let Ok(number) = fast_float2::parse(text.replacen(',', ".", 1).replace('−', "-")) {
            *has_decimal_commas |= text.contains(',') && !may_be_thousands(text);
            if *has_decimal_commas || !text.contains(',') {
                return SheetValue::number(number);
            }
        }
        if INVALID_WORDS.contains(&text.to_lowercase().as_str()) {
            return SheetValue::Number(f64::NAN);
        }
        match clock_s(text) {
            Some(seconds) => SheetValue::Clock(seconds),
            None => SheetValue::Text(text.into()),
        }
    }

    /// An infinite one is invalid.
    pub fn number(number: f64) -> SheetValue {
        SheetValue::Number(if number.is_finite() { number } else { f64::NAN })
    }

    /// Whether it is a number or a time, or a formula that may give one.
    pub fn is_numeric(&self) -> bool {
        matches!(
            self,
            SheetValue::Number(_) | SheetValue::Clock(_) | SheetValue::Unsaved
        )
    }

    /// Whether it is words.
    pub fn is_text(&self) -> bool {
        matches!(self, SheetValue::Text(_))
    }

    /// What it says as a title.
    pub fn title(&self) -> String {
        match self {
            SheetValue::Text(text) => text.clone(),
            SheetValue::Number(number) if number.is_finite() => number.to_string(),
            _ => String::new(),
        }
    }
}

/// As in `1,234`, but not `0,234` or `1,23`.
fn may_be_thousands(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '−', '+']);
    digits.split_once(',').is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
    })
}

/// A date and a time in ISO's form, or else the time of day that ends the text.
fn clock_s(text: &str) -> Option<f64> {
    if !text.contains(':') {
        return None;
    }
    let text = text.trim_end_matches('Z');
    if let Ok(moment) = text.parse::<civil::DateTime>() {
        let since_1970 = moment.duration_since(civil::date(1970, 1, 1).at(0, 0, 0, 0));
        return Some(since_1970.as_secs_f64());
    }
    let mut words = text.rsplit(' ');
    let time = words.next()?.replace(',', ".");
    if words.any(|word| word.contains(char::is_alphabetic)) {
        return None;
    }
    let parts: Vec<&str> = time.split(':').collect();
    let [hours, minutes, seconds] = parts[..] else {
        return None;
    };
    let whole_minutes =
        60 * u32::from(hours.parse::<u16>().ok()?) + minutes.parse::<u8>().ok()? as u32;
    Some(60.0 * f64::from(whole_minutes) + seconds.parse::<f64>().ok()?)
}
