//! Styles that read on light and dark terminals. Colour never carries a meaning alone,
//! since NO_COLOR removes it.

use ratatui::style::{Color, Modifier, Style};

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
/// A warning, or a state that the operator should mend.
pub(crate) const BAD: Style = STRONG.fg(Color::Red);
/// What must be seen from across the room.
pub(crate) const ALARM: Style = BAD.add_modifier(Modifier::REVERSED);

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
