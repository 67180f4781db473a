mod cycle;
mod events;
mod experiment;
mod orders;
mod signals;

use camstand_experiment::Snapshot;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use crate::chart::Chart;
use crate::state::View;
use crate::{Axes, State, theme};

pub fn render(
    buffer: &mut Buffer,
    area: Rect,
    snapshot: &Snapshot,
    state: &State,
    axes: &mut Axes,
) {
    match (state.view, snapshot.figures.as_deref()) {
        _ if area.is_empty() => {}
        (View::Cycle, Some(figures)) => cycle::render(buffer, area, figures, axes),
        (View::Orders, Some(figures)) => orders::render(buffer, area, figures, axes),
        (View::Cycle | View::Orders, None) => note(
            buffer,
            area,
            "No cycles now. View 2 shows the signals as they arrive.",
        ),
        (View::Signals, _) => signals::render(buffer, area, &snapshot.scope, state.raw, axes),
        (View::Experiment, _) => experiment::render(buffer, area, snapshot, axes),
        (View::Events, _) => events::render(buffer, area, snapshot),
    }
}

fn note(buffer: &mut Buffer, area: Rect, text: &str) {
    Line::styled(text, theme::FAINT)
        .centered()
        .render(area.centered_vertically(Constraint::Length(1)), buffer);
}

/// Charts one above another, with the horizontal scale under the last only.
fn stack(buffer: &mut Buffer, area: Rect, mut charts: Vec<Chart>, axes: &mut Axes) {
    let count = charts.len() as u16;
    charts
        .iter_mut()
        .rev()
        .skip(1)
        .for_each(|chart| chart.x_unit = "");
    let share = area.height.saturating_sub(1) / count.max(1);
    let heights = (1..=count).map(|i| {
        if i == count {
            Constraint::Fill(1)
        } else {
            Constraint::Length(share)
        }
    });
    charts
        .iter()
        .zip(Layout::vertical(heights).split(area).iter())
        .for_each(|(chart, area)| chart.render(*area, buffer, axes));
}
