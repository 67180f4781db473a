//! Words that the pages and the terminal share.

use camstand_analysis::{Figures, LimitVerdict};
use camstand_samples::printable;

use crate::number;

/// A longer name or unit would run out of its plot.
const MOST_CHARACTERS: usize = 24;
/// Stands for the value of a key that a stand file leaves out.
pub(crate) const NOT_SET: &str = "not set";

/// A user's name or unit, cut to fit a plot.
pub(crate) fn short(text: &str) -> String {
    let text = printable(text);
    if text.chars().count() <= MOST_CHARACTERS {
        return text;
    }
    let start: String = text.chars().take(MOST_CHARACTERS - 1).collect();
    start + "…"
}

/// A text of at most so many characters. It loses its middle, since names often differ only at one end.
pub(crate) fn elided(text: &str, most: usize) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    if characters.len() <= most {
        return characters.into_iter().collect();
    }
    let kept = most.saturating_sub(1) / 2;
    let start: String = characters[..kept].iter().collect();
    let end: String = characters[characters.len() - kept..].iter().collect();
    format!("{start}…{end}")
}

/// Such as "a, b and c".
pub(crate) fn joined(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}

/// The title of an axis or a column, with its unit if it has one.
pub(crate) fn titled(what: &str, unit: &str) -> String {
    if unit.is_empty() {
        return what.into();
    }
    format!("{what}, {}", short(unit))
}

/// A value with its unit, if it has one.
pub(crate) fn quantity(value: impl Into<Option<f64>>, unit: &str) -> String {
    let text = format!("{} {}", number(value), short(unit));
    text.trim_end().into()
}

/// To a hundredth, with no zeros at the end.
pub(crate) fn order_text(order: f64) -> String {
    ((order * 100.0).round() / 100.0).to_string()
}

/// A figure against its limit, and the channel whose limit that is.
pub(crate) fn verdict_text(verdict: &LimitVerdict) -> String {
    let owner = match &verdict.channel {
        Some(channel) => format!("{channel} reads "),
        None => String::new(),
    };
    format!(
        "{owner}{} against {} = {}",
        number(verdict.value),
        verdict.limit,
        verdict.bound
    )
}

/// Whether words on the balancer apply to a run: it has a mechanism, or was balanced all the same.
pub(crate) fn concerns_balancing(figures: &Figures) -> bool {
    figures.model.is_some() || figures.is_balanced()
}
