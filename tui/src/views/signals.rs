use camstand_experiment::ScopeTrace;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use crate::chart::{Chart, Series, Stroke};
use crate::{Axes, theme};

pub fn render(buffer: &mut Buffer, area: Rect, traces: &[ScopeTrace], raw: bool, axes: &mut Axes) {
    let chart = |trace: &ScopeTrace| {
        let ranges = if raw { &trace.raw } else { &trace.calibrated };
        let seconds =
            |i: usize| -((ranges.len() - 1 - i) as f64) * trace.seconds / trace.intervals as f64;
        let points = ranges
            .iter()
            .enumerate()
            .flat_map(|(i, range)| range.map(|value| (seconds(i), value)))
            .collect();
        Chart {
            title: theme::plain(&format!(
                "{}, {}",
                trace.name,
                if raw { "raw" } else { &trace.unit }
            )),
            x_unit: " s",
            x_range: [-trace.seconds, 0.0],
            series: vec![Series {
                name: "",
                colour: theme::LIVE,
                stroke: Stroke::Solid,
                points,
            }],
            ..Default::default()
        }
    };
    let rows = usize::from(area.height.saturating_sub(1) / 5).max(1);
    let columns = traces
        .len()
        .div_ceil(rows)
        .clamp(1, usize::from(area.width / 26).max(1));
    let areas = Layout::horizontal(vec![Constraint::Fill(1); columns])
        .spacing(1)
        .split(area);
    for (traces, area) in traces
        .chunks(traces.len().div_ceil(columns).clamp(1, rows))
        .zip(areas.iter())
    {
        super::stack(buffer, *area, traces.iter().map(chart).collect(), axes);
    }
}
