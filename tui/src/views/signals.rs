//! Each channel against time, as on an oscilloscope.

use camstand_experiment::ScopeTrace;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use super::levels;
use crate::chart::{Chart, ChartSeries, Stroke};
use crate::{Axes, theme};

/// A lower chart shows no shape, so further channels start a new column,
const LEAST_CHART_HEIGHT: u16 = 5;
/// and nor does a narrower one, so channels that still do not fit are listed with their means.
const LEAST_CHART_WIDTH: u16 = 26;

pub(super) fn render(
    buffer: &mut Buffer,
    area: Rect,
    traces: &[ScopeTrace],
    raw: bool,
    axes: &mut Axes,
) {
    let places = most_columns(area);
    if traces.len() <= most_rows(area) * places {
        return render_charts(buffer, area, traces, raw, axes);
    }
    // Rows of charts give way until the list of the other channels fits under them.
    for rows in (1..=most_rows(area)).rev() {
        let (charted, listed) = traces.split_at(rows * places);
        let spare = area
            .height
            .saturating_sub(rows as u16 * LEAST_CHART_HEIGHT + 1);
        if levels::list_rows(listed.len(), area.width) <= usize::from(spare) {
            let list_height = Constraint::Length(listed.len().min(spare.into()) as u16);
            let [top, bottom] = Layout::vertical([Constraint::Fill(1), list_height]).areas(area);
            render_charts(buffer, top, charted, raw, axes);
            return levels::render_list(buffer, bottom, listed);
        }
    }
    levels::render_list(buffer, area, traces);
}

fn most_rows(area: Rect) -> usize {
    usize::from(area.height.saturating_sub(1) / LEAST_CHART_HEIGHT).max(1)
}

fn most_columns(area: Rect) -> usize {
    usize::from(area.width / LEAST_CHART_WIDTH).max(1)
}

fn render_charts(
    buffer: &mut Buffer,
    area: Rect,
    traces: &[ScopeTrace],
    raw: bool,
    axes: &mut Axes,
) {
    let most_rows = most_rows(area);
    let columns = traces
        .len()
        .div_ceil(most_rows)
        .clamp(1, most_columns(area));
    let rows = traces.len().div_ceil(columns).clamp(1, most_rows);
    for (traces, column) in traces.chunks(rows).zip(super::columns(area, columns)) {
        let charts = traces.iter().map(|trace| chart(trace, raw)).collect();
        super::stack(buffer, column, charts, axes);
    }
}

/// The line runs through each interval's lowest and highest sample, so that no spike is lost. Now is at 0 s.
fn chart(trace: &ScopeTrace, raw: bool) -> Chart {
    let ranges = if raw { &trace.raw } else { &trace.calibrated };
    let unit = if raw { "raw" } else { &trace.unit };
    let mut points = Vec::with_capacity(2 * ranges.len());
    for (i, &[lowest, highest]) in ranges.iter().enumerate() {
        let age = (ranges.len() - 1 - i) as f64;
        let seconds = 0.0 - age * trace.seconds / trace.intervals as f64;
        points.push((seconds, lowest));
        points.push((seconds, highest));
    }
    let mut remarks = Vec::new();
    if !raw {
        let [mean, low, high] = levels::numbers(trace);
        remarks = vec![format!("mean {mean}"), format!("{low} to {high}")];
    }
    Chart {
        title: super::title(&trace.name, unit),
        remarks,
        x_unit: " s",
        x_range: [-trace.seconds, 0.0],
        series: vec![ChartSeries {
            name: "",
            colour: theme::LIVE,
            stroke: Stroke::Solid,
            points,
        }],
        ..Default::default()
    }
}
