//! The views between the header and the footer, one to a module.

mod bars;
mod cycle;
mod events;
mod experiment;
mod orders;
mod signals;
mod spectrum;

pub(crate) use events::settled_findings;
pub(crate) use spectrum::most_halvings;

use camstand_experiment::Snapshot;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use crate::chart::Chart;
use crate::state::View;
use crate::{Axes, State, theme};

/// Draws the view that the operator has chosen.
pub(crate) fn render(
    buffer: &mut Buffer,
    area: Rect,
    snapshot: &Snapshot,
    state: &State,
    axes: &mut Axes,
) {
    if area.is_empty() {
        return;
    }
    match (state.view, snapshot.figures.as_deref()) {
        (View::Cycle, Some(figures)) => cycle::render(buffer, area, figures, axes),
        (View::Orders, Some(figures)) => orders::render(buffer, area, figures, axes),
        (View::Cycle | View::Orders, None) => {
            let text = "No cycles now. View 2 shows the signals, and view 6 their spectra.";
            render_remark(buffer, area, text);
        }
        (View::Signals, _) => signals::render(buffer, area, &snapshot.scope, state.raw, axes),
        (View::Experiment, _) => experiment::render(buffer, area, snapshot, axes),
        (View::Events, _) => events::render(buffer, area, snapshot),
        (View::Spectrum, _) => match &snapshot.spectrum {
            Some(shown) => spectrum::render(buffer, area, shown, state.span_halvings, axes),
            None if state.frozen.is_some() => {
                render_remark(buffer, area, "No spectrum was frozen. Press f to go on.");
            }
            None => render_remark(buffer, area, "Waiting for a signal."),
        },
    }
}

/// Says why a view is empty.
fn render_remark(buffer: &mut Buffer, area: Rect, text: &str) {
    let middle = area.centered_vertically(Constraint::Length(1));
    let line = Line::styled(text, theme::FAINT).centered();
    line.render(middle, buffer);
}

/// Charts one above another, with the horizontal scale under the last only.
fn stack(buffer: &mut Buffer, area: Rect, mut charts: Vec<Chart>, axes: &mut Axes) {
    let Some(last) = charts.len().checked_sub(1) else {
        return;
    };
    let share = area.height.saturating_sub(1) / charts.len() as u16;
    let mut heights = Vec::new();
    for chart in &mut charts[..last] {
        chart.x_unit = "";
        heights.push(Constraint::Length(share));
    }
    heights.push(Constraint::Fill(1));
    let areas = Layout::vertical(heights).split(area);
    for (chart, area) in charts.iter().zip(areas.iter()) {
        chart.render(*area, buffer, axes);
    }
}

/// `count` equal areas side by side, a column apart.
fn columns(area: Rect, count: usize) -> Vec<Rect> {
    let widths = vec![Constraint::Fill(1); count];
    Layout::horizontal(widths).spacing(1).split(area).to_vec()
}
