//! The toml crate's errors in the stand file's own terms, with the line and the likeliest key.

use crate::StandError;
use crate::place::{line_at, lines_that_set};

/// An error quotes at most this many characters of the user's text: a line of a terminal.
const LONGEST_QUOTE: usize = 80;

/// Added to a likeness of 0 to 1 for a key that begins with the given word, since the commonest
/// slip is to leave the unit off a key.
const PREFIX_BONUS: f64 = 0.5;

/// What the toml crate objects to.
#[derive(Debug, PartialEq)]
pub(crate) enum TomlFault<'a> {
    /// A key or a section that has no place there.
    UnknownKey { given: &'a str, known: Vec<&'a str> },
    /// A word that is not one of a key's choices.
    UnknownValue { given: &'a str, known: Vec<&'a str> },
    /// A required key that its section lacks.
    MissingKey(&'a str),
    /// A key whose list has entries left over.
    LongList(&'a str),
    /// Bad syntax, a value of the wrong type, or a message that is not recognised.
    Other,
}

/// The only code that reads the toml crate's messages, since its errors have no kinds.
///
/// A test pins their wording. Were it to change, users would get those messages as they are.
pub(crate) fn classify(message: &str) -> TomlFault<'_> {
    let mut in_backticks = message.split('`').skip(1).step_by(2);
    let Some(given) = in_backticks.next() else {
        return TomlFault::Other;
    };
    let known = in_backticks.collect();
    if message.starts_with("unknown field") {
        TomlFault::UnknownKey { given, known }
    } else if message.starts_with("unknown ") {
        TomlFault::UnknownValue { given, known }
    } else if message.starts_with("missing field") {
        TomlFault::MissingKey(given)
    } else if message.starts_with("invalid length") && message.contains("fewer elements") {
        TomlFault::LongList(given.rsplit('.').next().unwrap_or(given))
    } else {
        TomlFault::Other
    }
}

/// Puts the toml crate's error in the stand file's own terms, with a cure.
pub(crate) fn explain(error: &toml::de::Error, text: &str, origin: &str) -> StandError {
    let mut line = error.span().map(|span| line_at(text, span.start));
    let source = quote_line(text, line);
    let problem = match classify(error.message()) {
        TomlFault::UnknownKey { given, known } => {
            let given = shorten(given);
            // The error may point at the key's section, and not at the key.
            let from = line.unwrap_or(1);
            let setting = lines_that_set(text, &given);
            if let Some(own) = setting.into_iter().find(|&number| number >= from) {
                line = Some(own);
            }
            format!("unknown key {}", suggest(&given, &known))
        }
        TomlFault::UnknownValue { given, known } => {
            format!("unknown value {}", suggest(&shorten(given), &known))
        }
        TomlFault::MissingKey(key) if source.starts_with('[') => {
            format!("`{key}` is missing under {source}. Add it")
        }
        TomlFault::MissingKey(key) => format!("`{key}` is missing. Add it"),
        TomlFault::LongList(_) | TomlFault::Other => {
            format!("{}. Correct `{source}`", error.message().trim_end())
        }
    };
    StandError::Invalid {
        origin: origin.into(),
        line,
        problem,
    }
}

/// A line's text for an error, or nothing if there is no such line.
fn quote_line(text: &str, number: Option<usize>) -> String {
    let Some(number) = number else {
        return String::new();
    };
    let line = text.lines().nth(number - 1).unwrap_or("");
    shorten(line.trim())
}

fn shorten(text: &str) -> String {
    text.chars().take(LONGEST_QUOTE).collect()
}

/// The given word, the known one that is most like it, and then all that are known.
fn suggest(given: &str, known: &[&str]) -> String {
    let nearest = known
        .iter()
        .max_by(|a, b| likeness(given, a).total_cmp(&likeness(given, b)))
        .unwrap_or(&"");
    let all = known.join(", ");
    format!("`{given}`. Did you mean `{nearest}`? Known here: {all}")
}

fn likeness(given: &str, known: &str) -> f64 {
    let spelling = strsim::normalized_damerau_levenshtein(&given.to_lowercase(), known);
    if known.starts_with(given) {
        spelling + PREFIX_BONUS
    } else {
        spelling
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::parse::MechanismKind;

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    #[allow(dead_code, reason = "only its errors are looked at")]
    struct TwoKeys {
        kind: MechanismKind,
        swing_deg: Option<f64>,
    }

    /// Holds the toml crate to its wording, and `classify` to its verdict on that.
    #[track_caller]
    fn assert_pinned(text: &str, message: &str, fault: TomlFault) {
        let error = toml::from_str::<TwoKeys>(text).unwrap_err();
        assert_eq!(error.message(), message);
        assert_eq!(classify(error.message()), fault);
    }

    #[test]
    fn the_toml_crates_messages_are_those_that_are_searched_for() {
        assert_pinned(
            "swing = 1",
            "unknown field `swing`, expected `kind` or `swing_deg`",
            TomlFault::UnknownKey {
                given: "swing",
                known: vec!["kind", "swing_deg"],
            },
        );
        assert_pinned(
            "kind = \"kam\"",
            "unknown variant `kam`, expected one of `cam`, `linkage`, `twisted-lever`, `driveline`",
            TomlFault::UnknownValue {
                given: "kam",
                known: vec!["cam", "linkage", "twisted-lever", "driveline"],
            },
        );
        assert_pinned(
            "swing_deg = 1",
            "missing field `kind`",
            TomlFault::MissingKey("kind"),
        );
        assert_pinned(
            "swing_deg = true",
            "invalid type: boolean `true`, expected f64",
            TomlFault::Other,
        );
    }
}
