//! Styles that read on light and dark terminals. Colour never carries a meaning alone, since NO_COLOR removes it.

use ratatui::style::{Color, Modifier, Style};

pub const LIVE: Color = Color::Reset;
pub const BASELINE: Color = Color::Magenta;
pub const MODEL: Color = Color::Cyan;

pub const FAINT: Style = Style::new().add_modifier(Modifier::DIM);
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const SELECTED: Style = STRONG.add_modifier(Modifier::REVERSED);
pub const GOOD: Style = STRONG.fg(Color::Green);
pub const BAD: Style = STRONG.fg(Color::Red);
pub const ALARM: Style = BAD.add_modifier(Modifier::REVERSED);

/// A figure, or a dash where there is none.
pub fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("--".into(), |value| format!("{value:.decimals$}"))
}

/// Someone's text as one harmless line.
pub fn plain(text: &str) -> String {
    camstand_samples::printable(text).replace('\n', " ")
}
