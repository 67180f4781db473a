//! Times of day in a table, and the seconds that pass between them.

const MINUTE_S: f64 = 60.0;
const HOUR_S: f64 = 3600.0;
const DAY_S: f64 = 86_400.0;
const HOURS_ON_THE_DIAL: f64 = 12.0;
const MILLISECONDS_PER_S: f64 = 1e3;
const NANOSECONDS_PER_S: f64 = 1e9;

/// The year, the month and the day.
const MOST_NUMBERS_IN_A_DATE: usize = 3;

/// As in `1/3/26`.
const FEWEST_DIGITS_IN_A_DATE: usize = 4;

/// As in `+02:00`.
const LONGEST_ZONE_OFFSET: usize = 6;

/// A clock that falls back by this share of its period has wrapped. Less is a row out of order.
const WRAP_SHARE: f64 = 0.9;

/// Reads `12:34:56.789`, `12:34:56:789`, `34:56.7` or `1:02:03 PM`.
///
/// A date before it and a zone after it are passed over.
pub(super) fn time_of_day_s(text: &str) -> Option<f64> {
    let colon = text.find(':')?;
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    if !date.is_empty() && !is_date(date.strip_suffix([' ', 'T'])?) {
        return None;
    }
    let rest = &text[date.len()..];
    let suffix = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
    let time = &rest[..rest.len() - suffix.len()];

    let mut parts: Vec<f64> = Vec::new();
    for part in time.split(':') {
        parts.push(part.replace(',', ".").parse().ok()?);
    }
    let in_seconds = |hours: f64, minutes: f64, seconds: f64| {
        Some(HOUR_S * hour_of_day(hours, suffix)? + MINUTE_S * minutes + seconds)
    };
    match parts[..] {
        [minutes, seconds] if date.is_empty() => in_seconds(0.0, minutes, seconds),
        [hours, minutes, seconds] => in_seconds(hours, minutes, seconds),
        [hours, minutes, seconds, milliseconds] => {
            in_seconds(hours, minutes, seconds + milliseconds / MILLISECONDS_PER_S)
        }
        _ => None,
    }
}

/// The hour from 0 to 23. `None` if what follows the time is not AM, PM or a zone.
fn hour_of_day(hours: f64, suffix: &str) -> Option<f64> {
    match suffix.trim().to_lowercase().as_str() {
        "am" => Some(hours % HOURS_ON_THE_DIAL),
        "pm" => Some(hours % HOURS_ON_THE_DIAL + HOURS_ON_THE_DIAL),
        "" | "z" | "utc" => Some(hours),
        zone if zone.starts_with(['+', '-']) && zone.len() <= LONGEST_ZONE_OFFSET => Some(hours),
        _ => None,
    }
}

/// `2026-03-01`, `20260301` or `1 Mar 2026`, but not a few numbers between spaces.
fn is_date(text: &str) -> bool {
    let spaced_numbers = text.trim().contains(' ') && !text.contains(char::is_alphabetic);
    let has_negative_number = text.contains(" -");
    if spaced_numbers || has_negative_number {
        return false;
    }
    let numbers = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|number| !number.is_empty())
        .count();
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    numbers <= MOST_NUMBERS_IN_A_DATE && digits >= FEWEST_DIGITS_IN_A_DATE
}

/// Turns a column's times of day into seconds from the first of them, through midnight.
pub(super) struct Stopwatch {
    /// The time of day in the row before.
    last_s: f64,
    /// What is added to a time of day to give the time elapsed.
    shift_s: f64,
}

impl Stopwatch {
    /// One that reads zero at this time of day.
    pub fn starting_at(time_of_day_s: f64) -> Stopwatch {
        Stopwatch {
            last_s: time_of_day_s,
            shift_s: -time_of_day_s,
        }
    }

    /// The time since the start, rounded to a nanosecond to shed the error of the subtraction.
    pub fn elapsed_s(&mut self, time_of_day_s: f64) -> f64 {
        // A clock that shows only minutes and seconds wraps on the hour.
        let period_s = if self.last_s < HOUR_S { HOUR_S } else { DAY_S };
        if self.last_s - time_of_day_s > WRAP_SHARE * period_s {
            self.shift_s += period_s;
        }
        self.last_s = time_of_day_s;
        ((time_of_day_s + self.shift_s) * NANOSECONDS_PER_S).round() / NANOSECONDS_PER_S
    }
}
