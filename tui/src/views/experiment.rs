//! The runs saved so far: as a table, and against speed beside the model.

use camstand_experiment::{PointFigures, Snapshot};
use camstand_model::{LoaderKind, Sector};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Text};
use ratatui::widgets::Widget;

use crate::Axes;
use crate::chart::{Chart, ChartSeries, Stroke};
use crate::theme::{self, figure};

/// The table's figures and a run's usual name.
const TABLE_WIDTH: u16 = 62;
/// From this width the charts fit beside the table,
const BESIDE_WIDTH: u16 = 120;
/// and from this height they can be read one above another there.
const BESIDE_HEIGHT: u16 = 27;
/// A table above the charts leaves them this many lines,
const LEAST_CHART_HEIGHT: u16 = 9;
/// but may always have its heading and two runs.
const LEAST_TABLE_HEIGHT: u16 = 3;
/// K_d's axis holds at least this range, so that a rigid stand's scatter does not fill it.
const K_D_AXIS: [f64; 2] = [1.0, 1.1];

pub(super) fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot, axes: &mut Axes) {
    if area.width >= BESIDE_WIDTH && area.height >= BESIDE_HEIGHT {
        let [left, right] =
            Layout::horizontal([Constraint::Length(TABLE_WIDTH), Constraint::Fill(1)]).areas(area);
        table(snapshot, left.height).render(left, buffer);
        super::stack(buffer, right, charts(snapshot), axes);
        return;
    }
    let wanted = snapshot.points.len().max(1) as u16 + 1;
    let spare = area.height.saturating_sub(LEAST_CHART_HEIGHT);
    let table_height = wanted.min(spare.max(LEAST_TABLE_HEIGHT));
    let [above, below] =
        Layout::vertical([Constraint::Length(table_height), Constraint::Fill(1)]).areas(area);
    table(snapshot, above.height).render(above, buffer);
    let charts = charts(snapshot);
    for (chart, column) in charts.iter().zip(super::columns(below, charts.len())) {
        chart.render(column, buffer, axes);
    }
}

/// A heading, and as many of the latest runs as fit.
fn table(snapshot: &Snapshot, height: u16) -> Text<'static> {
    let points = &snapshot.points;
    let heading = match snapshot.loader {
        LoaderKind::Pneumatic => "   rpm    K_y    K_d  p0 kPa      ε  run",
        LoaderKind::Spring => "   rpm    K_y    K_d  preload N      run",
        LoaderKind::Inertial => "   rpm    K_y    K_d                 run",
    };
    let mut lines = vec![Line::styled(heading, theme::STRONG)];
    let rows = usize::from(height.saturating_sub(1));
    let hidden = points.len().saturating_sub(rows);
    lines.extend(points.iter().skip(hidden).map(row));
    if points.is_empty() {
        let hint = "  nothing saved yet: b saves a baseline, s a point";
        lines.push(Line::styled(hint, theme::FAINT));
    }
    Text::from(lines)
}

fn row(point: &PointFigures) -> Line<'static> {
    Line::from(format!(
        "{:>6.1} {:>6} {:>6} {:>7} {:>6}  {}",
        point.rpm,
        figure(point.k_y, 2),
        figure(point.k_d, 2),
        figure(point.setting, 0),
        figure(point.epsilon, 2),
        theme::plain(&point.name)
    ))
}

/// There are none until some speed is known.
fn charts(snapshot: &Snapshot) -> Vec<Chart> {
    let [_, highest_rpm] = snapshot.outlook.rpm_range;
    if highest_rpm <= 0.0 {
        return Vec::new();
    }
    let k_d_title = if snapshot.outlook.beat_zones_rpm.is_empty() {
        "K_d"
    } else {
        "K_d, ▼ beat zone"
    };
    let mut charts = vec![
        chart(snapshot, "K_y", &[0.0], |point| point.k_y),
        chart(snapshot, k_d_title, &K_D_AXIS, |point| point.k_d),
    ];
    if let Some(kind) = snapshot.loader.setting_kind() {
        let title = format!("{}, {}", kind.name(), kind.unit());
        charts.push(chart(snapshot, &title, &[0.0], |point| point.setting));
    }
    charts
}

/// One figure against speed, on an axis that holds `includes`.
fn chart(
    snapshot: &Snapshot,
    title: &str,
    includes: &[f64],
    value: fn(&PointFigures) -> Option<f64>,
) -> Chart {
    let outlook = &snapshot.outlook;
    let saved = ChartSeries {
        name: "saved",
        colour: theme::LIVE,
        stroke: Stroke::Marks,
        points: against_speed(&snapshot.points, value),
    };
    let model = ChartSeries {
        name: "model",
        colour: theme::MODEL,
        stroke: Stroke::Solid,
        points: against_speed(&outlook.points, value),
    };
    // A chart's spans are in the unit of its own horizontal axis.
    let mut spans = Vec::new();
    for &rpm in &outlook.beat_zones_rpm {
        let zone = Sector {
            from_deg: rpm,
            to_deg: rpm,
        };
        spans.push(("▼", zone));
    }
    Chart {
        title: title.into(),
        x_unit: " rpm",
        x_range: outlook.rpm_range,
        series: vec![saved, model],
        decades: None,
        includes: includes.to_vec(),
        spans,
    }
}

fn against_speed(
    points: &[PointFigures],
    value: fn(&PointFigures) -> Option<f64>,
) -> Vec<(f64, f64)> {
    points
        .iter()
        .filter_map(|point| Some((point.rpm, value(point)?)))
        .collect()
}
