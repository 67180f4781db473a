//! Each channel's last second as numbers, for when there are no cycles to draw.

use camstand_experiment::{LinkState, ScopeTrace, Snapshot};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Text};
use ratatui::widgets::Widget;

use crate::theme::{self, number};

const NO_CYCLES: &str = "No cycles now. View 2 shows the signals, and view 6 their spectra.";

pub(super) fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot) {
    if snapshot.capture.link != LinkState::Streaming {
        return super::render_remark(buffer, area, NO_CYCLES);
    }
    let titles = row(["mean", "lowest", "highest"], "channel");
    let mut lines = vec![
        Line::styled(NO_CYCLES, theme::FAINT),
        Line::styled(titles, theme::STRONG),
    ];
    for trace in &snapshot.scope {
        let [mean, low, high] = numbers(trace);
        let line = row(
            [&mean, &low, &high],
            &super::title(&trace.name, &trace.unit),
        );
        lines.push(Line::from(line));
    }
    Text::from(lines).render(area, buffer);
}

fn row([mean, low, high]: [&str; 3], name: &str) -> String {
    format!("{mean:>9} {low:>9} {high:>9}  {name}")
}

/// The mean, the lowest value and the highest.
pub(super) fn numbers(trace: &ScopeTrace) -> [String; 3] {
    let values = || trace.calibrated.as_flattened().iter().copied();
    let low = values().fold(f64::NAN, f64::min);
    let high = values().fold(f64::NAN, f64::max);
    let size = low.abs().max(high.abs());
    [trace.mean.unwrap_or(f64::NAN), low, high].map(|value| number(value, size))
}
