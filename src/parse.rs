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

/// The bounds of the arithmetic are named only to someone who has passed one.
fn quantity(text: &str, least: f64, wanted: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number > LARGEST => Err(format!("give a number up to {LARGEST}")),
        Ok(number) if number < least && (number > 0.0 || least < 0.0) => {
            Err(format!("give a number from {least}"))
        }
        _ => number_within(text, least..=LARGEST, wanted),
    }
}

/// For a length, a time or anything else that is divided by.
pub fn positive(text: &str) -> Result<f64, String> {
    quantity(text, SMALLEST, "a number above 0")
}

/// For a quantity that may be 0, as a pressure may.
pub fn not_negative(text: &str) -> Result<f64, String> {
    quantity(text, 0.0, "a number, 0 or more")
}

/// For a quantity of either sign, as a load or an angle is.
pub fn finite(text: &str) -> Result<f64, String> {
    quantity(text, -LARGEST, "a number")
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_names_only_the_bound_that_was_passed() {
        for text in ["-3", "0", "nan", "five"] {
            assert_eq!(positive(text).unwrap_err(), "give a number above 0");
        }
        assert!(positive("inf").unwrap_err().ends_with("up to 1000000000"));
        assert!(positive("1e-12").unwrap_err().ends_with("from 0.000000001"));
        assert!(finite("-2e9").unwrap_err().ends_with("from -1000000000"));
        assert_eq!(not_negative("0"), Ok(0.0));
    }
}
