//! Times of day in text, and the seconds that pass between them.

const MINUTE_S: f64 = 60.0;
const HOUR_S: f64 = 3600.0;
const DAY_S: f64 = 86_400.0;
const HOURS_ON_THE_DIAL: f64 = 12.0;
const NANOSECONDS_PER_S: f64 = 1e9;

/// The year, the month and the day.
const MOST_NUMBERS_IN_A_DATE: usize = 3;

/// As in `1/3/26`.
const FEWEST_DIGITS_IN_A_DATE: usize = 4;

/// A part of a second after a colon counts milliseconds, unless it has more digits than this.
const MILLISECOND_DIGITS: usize = 3;

/// As in `CET` and `CEST`.
const ZONE_NAME_LETTERS: std::ops::RangeInclusive<usize> = 3..=4;

/// As in `+02:00`.
const LONGEST_ZONE_OFFSET: usize = 6;

/// A clock that falls back by this share of its period has wrapped. Less is a row out of order.
const WRAP_SHARE: f64 = 0.9;

/// Reads `12:34:56.789`, `12:34:56:789`, `12:34:56::789`, `34:56.7` or `1:02:03 PM`.
///
/// A date before it and a zone's name after it are passed over. With an offset such as `+02:00` it is given in UTC, so
/// that a change to summer time is no leap.
pub fn time_of_day_s(text: &str) -> Option<f64> {
    let colon = text.find(':')?;
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    if !date.is_empty() && !is_date(date.strip_suffix([' ', 'T', '_', '-'])?) {
        return None;
    }
    let rest = &text[date.len()..];
    let suffix = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
    let time = &rest[..rest.len() - suffix.len()];

    let mut parts: Vec<f64> = Vec::new();
    let mut last_digits = 0;
    for part in time.replacen("::", ":", 1).split(':') {
        parts.push(part.replace(',', ".").parse().ok()?);
        last_digits = part.len().max(MILLISECOND_DIGITS);
    }
    let in_seconds = |hours: f64, minutes: f64, seconds: f64| {
        let local_s = HOUR_S * hour_of_day(hours, suffix)? + MINUTE_S * minutes + seconds;
        match zone_offset_s(suffix) {
            Some(offset_s) if !date.is_empty() => Some((local_s - offset_s).rem_euclid(DAY_S)),
            _ => Some(local_s),
        }
    };
    match parts[..] {
        // Two numbers with a colon between them.
        [_, sixtieths] if sixtieths > MINUTE_S => None,
        [minutes, seconds] if date.is_empty() => in_seconds(0.0, minutes, seconds),
        // A spreadsheet drops the seconds when it saves a date.
        [hours, minutes] => in_seconds(hours, minutes, 0.0),
        [hours, minutes, seconds] => in_seconds(hours, minutes, seconds),
        [hours, minutes, seconds, fraction] => in_seconds(
            hours,
            minutes,
            seconds + fraction / 10_f64.powi(last_digits as i32),
        ),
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
        zone if is_zone_name(zone) => Some(hours),
        _ => None,
    }
}

/// Reads `+02:00`, `-0330` or `+01`.
fn zone_offset_s(suffix: &str) -> Option<f64> {
    let zone = suffix.trim();
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2)?;
    let size_s = HOUR_S * hours.parse::<f64>().ok()? + MINUTE_S * minutes.parse().unwrap_or(0.0);
    Some(if zone.starts_with('-') {
        -size_s
    } else {
        size_s
    })
}

fn is_zone_name(text: &str) -> bool {
    ZONE_NAME_LETTERS.contains(&text.len())
        && text.ends_with('t')
        && text.bytes().all(|byte| byte.is_ascii_alphabetic())
}

/// The time of day at the start of a line's field, with any date and zone, and its length.
///
/// It must have hours, since `1:25` could be a label and its number.
#[inline]
pub(super) fn leading_clock(text: &[u8]) -> Option<(f64, usize)> {
    // Most text is a plain number, and is turned away here.
    let first_number = leading_run(text, b"");
    if first_number == 0 || !matches!(text.get(first_number), Some(b':' | b'-' | b'/' | b'.')) {
        return None;
    }
    let start = match date_length(text) {
        Some(length) if matches!(text.get(length), Some(b' ' | b'T' | b'_')) => length + 1,
        _ => 0,
    };
    let mut time = &text[start..start + leading_run(&text[start..], b":.")];
    time = time.strip_suffix(b":").unwrap_or(time);
    if time.iter().filter(|&&byte| byte == b':').count() < 2 {
        return None;
    }
    let mut end = start + time.len();
    // A comma is the clock's own only before milliseconds that something else then ends.
    if let [
        b',',
        b'0'..=b'9',
        b'0'..=b'9',
        b'0'..=b'9',
        b' ' | b'\t' | b';',
        ..,
    ] = text[end..]
        && !time.contains(&b'.')
    {
        end += 1 + MILLISECOND_DIGITS;
    }
    end += match &text[end..] {
        [b' ', b'A' | b'P', b'M', ..] => " PM".len(),
        [b'Z', ..] => 1,
        [b'+' | b'-', offset @ ..] if start > 0 && leading_run(offset, b":") > 0 => {
            1 + leading_run(offset, b":")
        }
        _ => 0,
    };
    let seconds = time_of_day_s(std::str::from_utf8(&text[start..end]).ok()?)?;
    Some((seconds, end))
}

/// The length of a date at the start of some text: three numbers with the same mark between them.
pub(super) fn date_length(text: &[u8]) -> Option<usize> {
    let mark = *text.get(leading_run(text, b""))?;
    if !b"-/.".contains(&mark) {
        return None;
    }
    let date = &text[..leading_run(text, &[mark])];
    let numbers = date.split(|&byte| byte == mark);
    let has_three = numbers.clone().count() == MOST_NUMBERS_IN_A_DATE;
    // A year has at least two digits, so that a version such as 1.2.3 is no date.
    if has_three && numbers.clone().all(|number| !number.is_empty()) && date.len() >= "1/3/26".len()
    {
        return Some(date.len());
    }
    None
}

/// How many bytes at the start of some text are digits or among `others`.
#[inline]
fn leading_run(text: &[u8], others: &[u8]) -> usize {
    let belongs = |byte: &&u8| byte.is_ascii_digit() || others.contains(byte);
    text.iter().take_while(belongs).count()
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
#[derive(Debug, Clone)]
pub struct Stopwatch {
    /// The time of day at which it read zero.
    pub start_s: f64,
    /// The time of day in the row before.
    last_s: f64,
    /// What is added to a time of day to give the time elapsed.
    shift_s: f64,
}

impl Stopwatch {
    /// One that reads zero at this time of day.
    pub fn starting_at(time_of_day_s: f64) -> Stopwatch {
        Stopwatch {
            start_s: time_of_day_s,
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
