use camstand_analysis::Figures;
use camstand_model::Curve;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use crate::Axes;
use crate::chart::{Chart, Series, Stroke};
use crate::theme::{self, BASELINE, LIVE, MODEL};

fn chart(
    title: &str,
    live: &Curve,
    baseline: Option<&Curve>,
    model: Option<&Curve>,
    scale: f64,
) -> Chart {
    let curves = [
        ("live", LIVE, Stroke::Solid, Some(live)),
        ("baseline", BASELINE, Stroke::Dashed, baseline),
        ("model", MODEL, Stroke::Dotted, model),
    ];
    Chart {
        title: title.into(),
        x_unit: "°",
        x_range: [0.0, Curve::degrees(live.len())],
        series: curves
            .into_iter()
            .filter_map(|(name, colour, stroke, curve)| {
                Some(Series::of_cycle(
                    name,
                    colour,
                    stroke,
                    &curve?.tiled(live.turns()),
                    scale,
                ))
            })
            .collect(),
        ..Default::default()
    }
}

pub fn render(buffer: &mut Buffer, area: Rect, figures: &Figures, axes: &mut Axes) {
    let (curves, prediction) = (
        &figures.curves,
        figures.model.as_ref().map(|model| &model.prediction),
    );
    let baseline = curves.unbalanced.as_ref().filter(|_| figures.balanced);
    let mut charts = Vec::new();
    charts.extend(curves.torque.as_ref().map(|torque| Chart {
        spans: curves.phases.clone(),
        ..chart(
            "torque, N·m",
            torque,
            baseline,
            curves.predicted.as_ref(),
            1.0,
        )
    }));
    let predicted = prediction.and_then(|prediction| prediction.pressure.as_ref());
    charts.extend(curves.pressure.as_ref().map(|pressure| Chart {
        // A vented gauge's noise is not worth a full scale.
        includes: if figures.balanced {
            Vec::new()
        } else {
            vec![10.0]
        },
        ..chart("pressure, kPa", pressure, None, predicted, 1e-3)
    }));
    let title = if curves.linear {
        "acceleration, m/s²"
    } else {
        "acceleration, rad/s²"
    };
    charts.extend(curves.acceleration.as_ref().map(|live| {
        chart(
            title,
            live,
            None,
            prediction.map(|prediction| &prediction.response.acceleration),
            1.0,
        )
    }));
    if charts.is_empty() {
        let any = figures.channels.iter().take(3);
        charts.extend(any.map(|(name, channel)| {
            chart(
                &theme::plain(&format!("{name}, {}", channel.unit)),
                &channel.cycle,
                None,
                None,
                1.0,
            )
        }));
    }
    let [main, side] = Layout::horizontal([Constraint::Fill(5), Constraint::Fill(3)])
        .spacing(1)
        .areas(area);
    if charts.len() < 2 || area.width < 60 || area.height < 8 {
        return charts
            .iter()
            .take(1)
            .for_each(|chart| chart.render(area, buffer, axes));
    }
    charts.remove(0).render(main, buffer, axes);
    let [side, bars] = Layout::vertical([
        Constraint::Fill(1),
        Constraint::Length(if area.height >= 26 {
            area.height / 3
        } else {
            0
        }),
    ])
    .areas(side);
    super::stack(buffer, side, charts, axes);
    if area.height >= 26 {
        super::orders::render(buffer, bars, figures, axes);
    }
}
