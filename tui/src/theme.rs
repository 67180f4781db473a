//! Styles that read on light and dark terminals. Colour never carries a meaning alone,
//! since NO_COLOR removes it.

use camstand_samples::Severity;
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;

/// What is being measured, in the terminal's own colour of text.
pub(crate) const LIVE: Color = Color::Reset;
/// The earlier run without the balancer.
pub(crate) const BASELINE: Color = Color::Magenta;
/// What the model predicts.
pub(crate) const MODEL: Color = Color::Cyan;

/// Rules, scales and hints, which must not draw the eye.
pub(crate) const FAINT: Style = Style::new().add_modifier(Modifier::DIM);
/// Titles, keys, and the figures that matter most.
pub(crate) const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
/// The tab of the view that is shown.
pub(crate) const SELECTED: Style = STRONG.add_modifier(Modifier::REVERSED);
/// A state that needs nothing from the operator.
pub(crate) const GOOD: Style = STRONG.fg(Color::Green);
/// A warning: the work goes on, but a figure may be off.
pub(crate) const DOUBTFUL: Style = STRONG.fg(Color::Yellow);
/// A state that the operator must mend.
pub(crate) const BAD: Style = STRONG.fg(Color::Red);
/// What must be seen from across the room.
pub(crate) const ALARM: Style = BAD.add_modifier(Modifier::REVERSED);

/// The columns that a [`number`] usually takes.
pub(crate) const NUMBER_WIDTH: usize = 6;
/// Outside these sizes it is written with an exponent.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-3..1e6;
/// It has four digits, but no more than three decimals unless its size is under this.
const FOURTH_DECIMAL_UNDER: f64 = 0.1;

/// The word for a severity, in its style.
pub(crate) fn severity(severity: Severity) -> Span<'static> {
    match severity {
        Severity::Note => Span::styled("note", FAINT),
        Severity::Warning => Span::styled("warning", DOUBTFUL),
        Severity::Invalid => Span::styled("INVALID", BAD),
    }
}

/// A value of a signal that reaches `size`, to the digits that matter at that size.
pub(crate) fn number(value: f64, size: f64) -> String {
    if !value.is_finite() {
        return "--".into();
    }
    if size == 0.0 {
        return "0".into();
    }
    if !PLAIN_SIZES.contains(&size) {
        return format!("{value:.2e}");
    }
    let most_decimals = if size < FOURTH_DECIMAL_UNDER {
        4.0
    } else {
        3.0
    };
    let decimals = (3.0 - size.log10().floor()).clamp(0.0, most_decimals);
    let scale = 10f64.powf(decimals);
    // Adding zero turns -0 into 0, which is written without a sign.
    let rounded = (value * scale).round() / scale + 0.0;
    let decimals = decimals as usize;
    format!("{rounded:.decimals$}")
}

/// Text in lines of at most `width` columns, broken between words where it can be.
pub(crate) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let columns = |text: &str| Span::raw(text).width();
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split_whitespace() {
        if !line.is_empty() && columns(&line) + 1 + columns(word) <= width {
            line.push(' ');
            line.push_str(word);
            continue;
        }
        if !line.is_empty() {
            lines.push(std::mem::take(&mut line));
        }
        if columns(word) <= width {
            line.push_str(word);
            continue;
        }
        for letter in word.chars() {
            if !line.is_empty() && columns(&line) + columns(&letter.to_string()) > width {
                lines.push(std::mem::take(&mut line));
            }
            line.push(letter);
        }
    }
    if !line.is_empty() {
        lines.push(line);
    }
    lines
}

/// The same in at most `most` lines, which end in an ellipsis if that was not all.
pub(crate) fn wrapped_within(text: &str, width: usize, most: usize) -> Vec<String> {
    let mut lines = wrapped(text, width);
    if lines.len() > most {
        lines.truncate(most);
        if let Some(last) = lines.last_mut() {
            if Span::raw(last.as_str()).width() >= width {
                last.pop();
            }
            last.push('…');
        }
    }
    lines
}

/// A figure, or a dash where there is none.
pub(crate) fn figure(value: Option<f64>, decimals: usize) -> String {
    match value {
        Some(value) => format!("{value:.decimals$}"),
        None => "--".into(),
    }
}

/// Someone's text as one harmless line.
pub(crate) fn plain(text: &str) -> String {
    camstand_samples::printable(text).replace('\n', " ")
}
