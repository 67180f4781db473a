use camstand_experiment::{PointFigures, Snapshot};
use camstand_model::Sector;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Text};
use ratatui::widgets::Widget;

use crate::Axes;
use crate::chart::{Chart, Series, Stroke};
use crate::theme::{self, figure};

fn table(snapshot: &Snapshot, rows: usize) -> Text<'static> {
    let row = |point: &PointFigures| {
        let [k_y, k_d, p0, epsilon] = [
            (point.k_y, 2),
            (point.k_d, 2),
            (point.p0_kpa, 0),
            (point.epsilon, 2),
        ]
        .map(|(value, decimals)| figure(value, decimals));
        Line::from(format!(
            "{:>6.1} {k_y:>6} {k_d:>6} {p0:>7} {epsilon:>6}  {}",
            point.rpm,
            theme::plain(&point.name)
        ))
    };
    let mut lines = vec![Line::styled(
        "   rpm    K_y    K_d  p0 kPa      ε  run",
        theme::STRONG,
    )];
    lines.extend(
        snapshot.points[snapshot.points.len().saturating_sub(rows.saturating_sub(1))..]
            .iter()
            .map(row),
    );
    lines.extend(snapshot.points.is_empty().then(|| {
        Line::styled(
            "  nothing saved yet: b saves a baseline, s a point",
            theme::FAINT,
        )
    }));
    lines.into()
}

pub fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot, axes: &mut Axes) {
    let outlook = &snapshot.outlook;
    let chart = |title: &str, includes: Vec<f64>, value: fn(&PointFigures) -> Option<f64>| {
        let series = |name, colour, stroke, points: &[PointFigures]| Series {
            name,
            colour,
            stroke,
            points: points
                .iter()
                .filter_map(|point| Some((point.rpm, value(point)?)))
                .collect(),
        };
        Chart {
            title: title.into(),
            x_unit: " rpm",
            x_range: outlook.rpm_range,
            series: vec![
                series("saved", theme::LIVE, Stroke::Marks, &snapshot.points),
                series("model", theme::MODEL, Stroke::Solid, &outlook.points),
            ],
            includes,
            spans: outlook
                .beat_zones_rpm
                .iter()
                .map(|&rpm| {
                    (
                        "▼",
                        Sector {
                            from_deg: rpm,
                            to_deg: rpm,
                        },
                    )
                })
                .collect(),
        }
    };
    let k_d = if outlook.beat_zones_rpm.is_empty() {
        "K_d"
    } else {
        "K_d, ▼ beat zone"
    };
    let charts = vec![
        chart("K_y", vec![0.0], |point| point.k_y),
        chart(k_d, vec![1.0, 1.1], |point| point.k_d),
        chart("p0, kPa", vec![0.0], |point| point.p0_kpa),
    ];
    let rows = (snapshot.points.len().max(1) as u16 + 1).min(area.height.saturating_sub(9).max(3));
    let [left, right] =
        Layout::horizontal([Constraint::Length(62), Constraint::Fill(1)]).areas(area);
    let [above, below] =
        Layout::vertical([Constraint::Length(rows), Constraint::Fill(1)]).areas(area);
    let beside = area.width >= 120 && area.height >= 27;
    let table_area = if beside { left } else { above };
    table(snapshot, table_area.height.into()).render(table_area, buffer);
    if outlook.rpm_range[1] <= 0.0 {
        return;
    }
    if beside {
        return super::stack(buffer, right, charts, axes);
    }
    let areas = Layout::horizontal([Constraint::Fill(1); 3])
        .spacing(1)
        .split(below);
    charts
        .iter()
        .zip(areas.iter())
        .for_each(|(chart, area)| chart.render(*area, buffer, axes));
}
