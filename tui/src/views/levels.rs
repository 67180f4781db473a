//! Each channel's last second as numbers, for when there are no cycles to draw.

use camstand_experiment::{LinkState, ScopeTrace, Snapshot};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::Widget;

use crate::extent::Extent;
use crate::theme::{self, number};

const NO_CYCLES: &str = "No cycles now. View 2 shows the signals, and view 6 their spectra.";
/// The columns of a number, even one with an exponent.
const MEAN_WIDTH: usize = 9;
/// A column of a list has room for a mean, and enough of a name to know it by.
const LEAST_COLUMN_WIDTH: u16 = 26;

pub(super) fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot) {
    if snapshot.capture.link != LinkState::Streaming {
        return super::render_remark(buffer, area, NO_CYCLES);
    }
    let titles = row(["mean", "lowest", "highest"], "channel");
    let mut lines = vec![
        Line::styled(NO_CYCLES, theme::FAINT),
        Line::styled(titles, theme::STRONG),
    ];
    if lines.len() + snapshot.scope.len() > usize::from(area.height) {
        return render_list(buffer, area, &snapshot.scope);
    }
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

/// The fewest rows in which a list has all of so many channels.
pub(super) fn list_rows(channels: usize, width: u16) -> usize {
    channels.div_ceil(most_columns(width))
}

fn most_columns(width: u16) -> usize {
    usize::from(width / LEAST_COLUMN_WIDTH).max(1)
}

/// Only the means, in as few columns as hold them. If not all fit, the last place says so.
pub(super) fn render_list(buffer: &mut Buffer, area: Rect, traces: &[ScopeTrace]) {
    let rows = usize::from(area.height).max(1);
    let count = traces
        .len()
        .div_ceil(rows)
        .clamp(1, most_columns(area.width));
    let columns = super::columns(area, count);
    let places = columns.iter().flat_map(|column| column.rows());
    for (index, (trace, place)) in traces.iter().zip(places).enumerate() {
        let left = traces.len() - index;
        if index + 1 == rows * count && left > 1 {
            let more = format!("… {left} more: 2, then n");
            return Line::styled(more, theme::FAINT).render(place, buffer);
        }
        let [mean, ..] = numbers(trace);
        let room = usize::from(place.width).saturating_sub(MEAN_WIDTH + 1);
        let line = Line::from(vec![
            Span::styled(format!("{mean:>MEAN_WIDTH$} "), theme::STRONG),
            Span::raw(shortened(&super::title(&trace.name, &trace.unit), room)),
        ]);
        line.render(place, buffer);
    }
}

/// The middle gives way, since names that begin alike differ at their ends, where the unit is too.
fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.into();
    }
    let kept = most.saturating_sub(1);
    let head: String = text.chars().take(kept / 3).collect();
    let tail: String = text.chars().skip(length - (kept - kept / 3)).collect();
    format!("{head}…{tail}")
}

fn row([mean, low, high]: [&str; 3], name: &str) -> String {
    format!("{mean:>MEAN_WIDTH$} {low:>MEAN_WIDTH$} {high:>MEAN_WIDTH$}  {name}")
}

/// The mean, the lowest value and the highest.
pub(super) fn numbers(trace: &ScopeTrace) -> [String; 3] {
    let extent = Extent::of(trace.calibrated.as_flattened());
    let mean = trace.mean.unwrap_or(f64::NAN);
    [mean, extent.low, extent.high].map(|value| number(value, extent.size()))
}
