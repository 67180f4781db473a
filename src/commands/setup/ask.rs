//! Questions. Each offers its default, and is asked again with the reason until the answer will do.

use camstand_stand::Stand;

use crate::args::finite;
use crate::commands::calibrate::answers::{self, Heard};
use crate::console;
use crate::error::{Error, Result};

/// What an answer means, or why it will not do.
pub type Answer<T> = std::result::Result<T, String>;
/// Reads a number, as [`finite`] does.
pub type NumberRule = fn(&str) -> Answer<f64>;

/// The answer that there is no such thing.
pub const NONE: &str = "none";

pub fn input_ended() -> Error {
    Error::Refused("the input ended".into())
}

/// Fails if the operator has interrupted, or a question has met the end of the input.
pub fn check_input() -> Result {
    answers::check_interruption()?;
    if answers::has_ended() {
        return Err(input_ended());
    }
    Ok(())
}

/// Says why an answer will not do.
pub fn refuse(answer: &str, reason: &str) {
    match answer {
        "" => console::say(&format!("  This needs an answer: {reason}.")),
        _ => console::say(&format!("  \"{answer}\" will not do: {reason}.")),
    }
}

/// The question as it is shown.
pub fn with_default(question: &str, default: Option<&str>) -> String {
    match default {
        Some(default) => format!("{question} [{default}]"),
        None => question.into(),
    }
}

/// Asks until `read` accepts the answer. An empty one stands for `default`.
pub fn until<T>(
    question: &str,
    default: Option<&str>,
    mut read: impl FnMut(&str) -> Answer<T>,
) -> Result<T> {
    loop {
        console::say(&with_default(question, default));
        let line = next_line()?;
        let answer = match default {
            Some(default) if line.is_empty() => default,
            _ => line.as_str(),
        };
        match read(answer) {
            Ok(meaning) => return Ok(meaning),
            Err(reason) => refuse(answer, &reason),
        }
    }
}

fn next_line() -> Result<String> {
    loop {
        answers::check_interruption()?;
        match answers::listen() {
            Heard::Line(line) => return Ok(line),
            Heard::End => return Err(input_ended()),
            Heard::Nothing => {}
        }
    }
}

/// Waits for Enter.
pub fn go_ahead(instruction: &str) -> Result {
    until(instruction, None, |_| Ok(()))
}

/// One of some words, which may be cut short.
pub fn choice(
    question: &str,
    words: &[&'static str],
    default: Option<&str>,
) -> Result<&'static str> {
    let question = format!("{question} ({})", words.join(", "));
    until(&question, default, |answer| word_among(answer, words))
}

/// The word that an answer is, or the only one that it begins.
pub fn word_among(answer: &str, words: &[&'static str]) -> Answer<&'static str> {
    let answer = answer.to_lowercase();
    let mut begun = words.to_vec();
    begun.retain(|word| !answer.is_empty() && word.starts_with(answer.as_str()));
    if begun.len() > 1 {
        begun.retain(|word| *word == answer);
    }
    match begun[..] {
        [only] => Ok(only),
        _ => Err(format!("give one of {}", words.join(", "))),
    }
}

/// Yes, unless the operator says no.
pub fn agrees(question: &str) -> Result<bool> {
    Ok(choice(question, &["yes", "no"], Some("yes"))? == "yes")
}

/// No, unless the operator says yes.
pub fn says_yes(question: &str) -> Result<bool> {
    Ok(choice(question, &["yes", "no"], Some("no"))? == "yes")
}

/// Reads a number that may have a decimal comma.
pub fn read_number(answer: &str, rule: NumberRule) -> Answer<f64> {
    rule(&answer.replace(',', "."))
}

pub fn number(question: &str, default: Option<f64>, rule: NumberRule) -> Result<f64> {
    let default = default.map(|number| number.to_string());
    until(question, default.as_deref(), |answer| {
        read_number(answer, rule)
    })
}

/// A number, or `none`.
pub fn optional_number(
    question: &str,
    default: Option<f64>,
    rule: NumberRule,
) -> Result<Option<f64>> {
    let default = default.map_or(NONE.to_string(), |number| number.to_string());
    until(question, Some(&default), |answer| {
        if answer.eq_ignore_ascii_case(NONE) {
            return Ok(None);
        }
        match read_number(answer, rule) {
            Ok(number) => Ok(Some(number)),
            Err(reason) => Err(format!("{reason}, or `{NONE}`")),
        }
    })
}

/// Reads two different numbers, with a space between them.
pub fn read_pair(answer: &str) -> Answer<[f64; 2]> {
    let words: Vec<&str> = answer.split_whitespace().collect();
    let [first, second] = words[..] else {
        return Err("give two numbers, with a space between them".into());
    };
    let pair = [
        read_number(first.trim_end_matches(','), finite)?,
        read_number(second, finite)?,
    ];
    if pair[0] == pair[1] {
        return Err("give two numbers that differ".into());
    }
    Ok(pair)
}

/// One of some things that have been listed with numbers from 1.
pub fn numbered<'a, T>(question: &str, listed: &'a [T], default_place: usize) -> Result<&'a T> {
    let default = (default_place + 1).to_string();
    until(question, Some(&default), |answer| {
        match answer.parse::<usize>() {
            Ok(number) if (1..=listed.len()).contains(&number) => Ok(&listed[number - 1]),
            _ => Err(format!("give a number from 1 to {}", listed.len())),
        }
    })
}

/// For a count of teeth or bits.
pub fn whole(text: &str) -> Answer<f64> {
    match text.parse::<u32>() {
        Ok(count) if count > 0 => Ok(f64::from(count)),
        _ => Err("give a whole number from 1".into()),
    }
}

/// The place of the channel that an answer names, or numbers from 1.
pub fn read_channel(answer: &str, stand: &Stand) -> Answer<usize> {
    let names: Vec<&str> = stand
        .channel_specs
        .iter()
        .map(|spec| spec.name.as_str())
        .collect();
    if let Some(place) = names.iter().position(|name| *name == answer) {
        return Ok(place);
    }
    match answer.parse::<usize>() {
        Ok(number) if (1..=names.len()).contains(&number) => Ok(number - 1),
        _ => Err(format!(
            "give a number from 1 to {}, or one of {}",
            names.len(),
            names.join(", ")
        )),
    }
}

/// The same, or `none`.
pub fn read_optional_channel(answer: &str, stand: &Stand) -> Answer<Option<usize>> {
    if answer.eq_ignore_ascii_case(NONE) {
        return Ok(None);
    }
    read_channel(answer, stand).map(Some)
}
