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
const TABLE_WIDTH: u16 = 66;
/// From this width the charts fit beside the table,
const BESIDE_WIDTH: u16 = 120;
/// and from this height they can be read one above another there.
const BESIDE_HEIGHT: u16 = 27;
/// A table above the charts leaves them this many lines,
const LEAST_CHART_HEIGHT: u16 = 9;
/// but may always have its heading and two runs.
const LEAST_TABLE_HEIGHT: u16 = 3;
/// The lines of the chosen point's note.
const MOST_NOTE_ROWS: usize = 2;
/// K_d's axis holds at least this range, so that a rigid stand's scatter does not fill it.
const K_D_AXIS: [f64; 2] = [1.0, 1.1];

/// The point that so many steps either way from the latest lead to.
pub(crate) fn chosen_point(snapshot: &Snapshot, steps: isize) -> Option<usize> {
    let count = snapshot.points.len();
    (count > 0).then(|| super::counted_round(steps.wrapping_sub(1), count))
}

pub(super) fn render(
    buffer: &mut Buffer,
    area: Rect,
    snapshot: &Snapshot,
    choice: isize,
    axes: &mut Axes,
) {
    let chosen = chosen_point(snapshot, choice);
    let charts = charts(snapshot);
    if charts.is_empty() {
        return table(snapshot, chosen, area).render(area, buffer);
    }
    if area.width >= BESIDE_WIDTH && area.height >= BESIDE_HEIGHT {
        let [left, right] =
            Layout::horizontal([Constraint::Length(TABLE_WIDTH), Constraint::Fill(1)]).areas(area);
        table(snapshot, chosen, left).render(left, buffer);
        super::stack(buffer, right, charts, axes);
        return;
    }
    let note_rows = note_lines(snapshot, chosen, area).len() as u16;
    let wanted = snapshot.points.len().max(1) as u16 + 1;
    let spare = area.height.saturating_sub(LEAST_CHART_HEIGHT + note_rows);
    let table_height = wanted.min(spare.max(LEAST_TABLE_HEIGHT)) + note_rows;
    let [above, below] =
        Layout::vertical([Constraint::Length(table_height), Constraint::Fill(1)]).areas(area);
    table(snapshot, chosen, above).render(above, buffer);
    for (chart, column) in charts.iter().zip(super::columns(below, charts.len())) {
        chart.render(column, buffer, axes);
    }
}

/// A heading, as many runs as fit with the chosen one among them, and that one's note.
fn table(snapshot: &Snapshot, chosen: Option<usize>, area: Rect) -> Text<'static> {
    let points = &snapshot.points;
    let heading = match snapshot.loader {
        _ if snapshot.without_balancer => "    rpm  run",
        LoaderKind::Pneumatic => "    rpm    K_y    K_d  p0 kPa      ε  run",
        LoaderKind::Spring => "    rpm    K_y    K_d  preload N      run",
        LoaderKind::Inertial => "    rpm    K_y    K_d                 run",
    };
    let mut lines = vec![Line::styled(heading, theme::STRONG)];
    let note = note_lines(snapshot, chosen, area);
    let rows = usize::from(area.height).saturating_sub(1 + note.len());
    let hidden = points.len().saturating_sub(rows).min(chosen.unwrap_or(0));
    for (index, point) in points.iter().enumerate().skip(hidden).take(rows) {
        lines.push(row(point, chosen == Some(index), snapshot.without_balancer));
    }
    if points.is_empty() {
        let hint = if snapshot.without_balancer {
            "  nothing saved yet: s saves a point"
        } else {
            "  nothing saved yet: b saves a baseline, s a point"
        };
        lines.push(Line::styled(hint, theme::FAINT));
    }
    lines.extend(note);
    Text::from(lines)
}

fn row(point: &PointFigures, is_chosen: bool, without_balancer: bool) -> Line<'static> {
    let pointer = if is_chosen { "▶" } else { " " };
    let figures = if point.is_set_aside {
        format!(" {:^28}", "set aside")
    } else {
        format!(
            " {:>6} {:>6} {:>7} {:>6}",
            figure(point.k_y, 2),
            figure(point.k_d, 2),
            figure(point.setting, 0),
            figure(point.epsilon, 2)
        )
    };
    let mut text = format!("{pointer}{:>6.1}", point.rpm);
    if !without_balancer {
        text += &figures;
    }
    text += &format!("  {}", theme::plain(&point.name));
    if without_balancer && point.is_set_aside {
        text += ", set aside";
    }
    if !point.note.is_empty() {
        text += " *";
    }
    if point.is_set_aside {
        return Line::styled(text, theme::FAINT);
    }
    Line::from(text)
}

fn note_lines(snapshot: &Snapshot, chosen: Option<usize>, area: Rect) -> Vec<Line<'static>> {
    let note = chosen.map_or("", |index| snapshot.points[index].note.as_str());
    if note.is_empty() {
        return Vec::new();
    }
    let text = format!("* {}", theme::plain(note));
    let lines = theme::wrapped_within(&text, area.width.into(), MOST_NOTE_ROWS);
    lines.into_iter().map(Line::from).collect()
}

/// There are none without a balancer, or until some speed is known.
fn charts(snapshot: &Snapshot) -> Vec<Chart> {
    let [_, highest_rpm] = snapshot.outlook.rpm_range;
    if highest_rpm <= 0.0 || snapshot.without_balancer {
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
        includes: includes.to_vec(),
        spans,
        ..Default::default()
    }
}

fn against_speed(
    points: &[PointFigures],
    value: fn(&PointFigures) -> Option<f64>,
) -> Vec<(f64, f64)> {
    points
        .iter()
        .filter(|point| !point.is_set_aside)
        .filter_map(|point| Some((point.rpm, value(point)?)))
        .collect()
}
