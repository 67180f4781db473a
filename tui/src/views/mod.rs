//! The views between the header and the footer, one to a module.

mod bars;
mod cycle;
mod events;
mod experiment;
mod levels;
mod orders;
mod signals;
mod spectrum;

pub(crate) use events::findings;
pub(crate) use experiment::chosen_point;
pub(crate) use orders::order_count;
pub(crate) use spectrum::most_halvings;

use camstand_experiment::Snapshot;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use crate::chart::Chart;
use crate::state::View;
use crate::{Axes, State, theme, units};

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
    let choice = state.choice();
    match (state.view, snapshot.figures.as_deref()) {
        (View::Cycle, Some(figures)) => {
            cycle::render(buffer, area, figures, choice, state.colourless, axes);
        }
        (View::Orders, Some(figures)) => {
            orders::render(buffer, area, figures, choice, state.colourless, axes);
        }
        (View::Cycle | View::Orders, None) => levels::render(buffer, area, snapshot),
        (View::Signals, _) => {
            let traces = match chosen(&snapshot.scope, choice) {
                Some(trace) => std::slice::from_ref(trace),
                None => snapshot.scope.as_slice(),
            };
            signals::render(buffer, area, traces, state.raw, axes);
        }
        (View::Experiment, _) => experiment::render(buffer, area, snapshot, choice, axes),
        (View::Events, _) => events::render(buffer, area, snapshot, choice),
        (View::Spectrum, _) => match &snapshot.spectrum {
            Some(shown) => spectrum::render(buffer, area, shown, state.span_halvings, axes),
            None if state.frozen.is_some() => {
                render_remark(buffer, area, "No spectrum was frozen. Press f to go on.");
            }
            None => render_remark(buffer, area, "Waiting for a signal."),
        },
    }
}

/// Where so many steps either way lead, among `count` places in a ring.
fn counted_round(steps: isize, count: usize) -> usize {
    steps.checked_rem_euclid(count as isize).unwrap_or(0) as usize
}

/// The one channel that so many steps lead to, or `None` where they lead back to the overview.
fn chosen<I>(channels: I, steps: isize) -> Option<I::Item>
where
    I: IntoIterator,
    I::IntoIter: ExactSizeIterator,
{
    let mut channels = channels.into_iter();
    let place = counted_round(steps, channels.len() + 1);
    channels.nth(place.checked_sub(1)?)
}

/// A chart's title, with the unit if there is one.
fn title(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        return theme::plain(name);
    }
    theme::plain(&format!("{name}, {}", units::spelled(unit)))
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
