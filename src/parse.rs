//! Reads the numbers in options. Each error is the rest of a sentence that clap begins.

use std::ops::RangeInclusive;

use camstand_experiment::jobs::Speeds;

/// No quantity of a stand is larger, and the bound keeps infinities out of the arithmetic.
const LARGEST: f64 = 1e9;
/// The least that counts as above 0, so that dividing by it stays within bounds too.
const SMALLEST: f64 = 1e-9;
/// No mechanism turns faster, so a higher speed is a slip of the hand.
const MOST_RPM: f64 = 1e5;
/// The model is solved and kept at each speed of a range, so their number bounds the time and the memory.
const MOST_SPEEDS: f64 = 2000.0;

fn number_within(text: &str, range: RangeInclusive<f64>, wanted: &str) -> Result<f64, String> {
    match text.trim().parse() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => Err(format!("give {wanted}")),
    }
}

/// For a length, a time or anything else that is divided by.
pub fn positive(text: &str) -> Result<f64, String> {
    number_within(text, SMALLEST..=LARGEST, "a number above 0, up to 1e9")
}

/// For a quantity that may be 0, as a pressure may.
pub fn not_negative(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=LARGEST, "a number from 0 to 1e9")
}

/// For a quantity of either sign, as a load or an angle is.
pub fn finite(text: &str) -> Result<f64, String> {
    number_within(text, -LARGEST..=LARGEST, "a number within ±1e9")
}

/// `N`, `N:M` or `N:M:STEP`.
pub fn speeds(text: &str) -> Result<Speeds, String> {
    let wanted = "speeds from 0 to the limit of 100000 rpm, as N, N:M or N:M:STEP";
    let mut numbers = Vec::new();
    for part in text.split(':') {
        numbers.push(number_within(part, 0.0..=MOST_RPM, wanted)?);
    }
    match numbers[..] {
        [from] => Ok(Speeds {
            from,
            to: None,
            step: None,
        }),
        [from, to] => Ok(Speeds {
            from,
            to: Some(to),
            step: None,
        }),
        [from, to, step] if step > 0.0 && (to - from).abs() <= MOST_SPEEDS * step => Ok(Speeds {
            from,
            to: Some(to),
            step: Some(step),
        }),
        _ => Err(format!(
            "give N, N:M or N:M:STEP, with a step above 0 and within the limit of {MOST_SPEEDS} speeds"
        )),
    }
}
