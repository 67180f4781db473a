//! The mean cycles against the shaft's angle: the torque large, and the rest beside it; or one channel alone.

use camstand_analysis::{ChannelFigures, Figures};
use camstand_model::Curve;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use crate::Axes;
use crate::chart::{Chart, ChartSeries, Stroke};
use crate::theme::{self, BASELINE, LIVE, MODEL};

/// A narrower area has room for the first chart only,
const SIDE_CHARTS_WIDTH: u16 = 60;
/// and so has a lower one.
const SIDE_CHARTS_HEIGHT: u16 = 8;
/// From this height the orders fit under the side charts.
const ORDERS_HEIGHT: u16 = 26;
/// Where no channel has a role, as many are drawn as the roles would give.
const CHANNELS_SHOWN: usize = 3;
/// The axis of a vented gauge reaches this far, since its noise is not worth a full scale.
const VENTED_AXIS_KPA: f64 = 10.0;
/// The curves are in SI.
const KPA_PER_PA: f64 = 1e-3;

pub(super) fn render(
    buffer: &mut Buffer,
    area: Rect,
    figures: &Figures,
    choice: isize,
    colourless: bool,
    axes: &mut Axes,
) {
    if let Some((name, channel)) = super::chosen(&figures.channels, choice) {
        return channel_chart(name, channel).render(area, buffer, axes);
    }
    let mut charts = charts(figures);
    if charts.is_empty() {
        return;
    }
    let first = charts.remove(0);
    if charts.is_empty() || area.width < SIDE_CHARTS_WIDTH || area.height < SIDE_CHARTS_HEIGHT {
        first.render(area, buffer, axes);
        return;
    }
    let [main, side] = Layout::horizontal([Constraint::Fill(5), Constraint::Fill(3)])
        .spacing(1)
        .areas(area);
    first.render(main, buffer, axes);
    if area.height < ORDERS_HEIGHT {
        super::stack(buffer, side, charts, axes);
        return;
    }
    let [above, below] =
        Layout::vertical([Constraint::Fill(1), Constraint::Length(area.height / 3)]).areas(side);
    super::stack(buffer, above, charts, axes);
    // The cursor stands at an angle, which is no order.
    axes.lens = None;
    super::orders::render(buffer, below, figures, 0, colourless, axes);
}

/// The most important first.
fn charts(figures: &Figures) -> Vec<Chart> {
    let mut charts = Vec::new();
    charts.extend(torque_chart(figures));
    charts.extend(pressure_chart(figures));
    charts.extend(acceleration_chart(figures));
    if let Some(motion) = &figures.motion {
        let title = format!("travel, {}", motion.unit);
        charts.push(chart(
            &title,
            &motion.measured,
            None,
            Some(&motion.law),
            1.0,
        ));
    }
    if charts.is_empty() {
        for (name, channel) in figures.channels.iter().take(CHANNELS_SHOWN) {
            charts.push(channel_chart(name, channel));
        }
    }
    charts
}

fn channel_chart(name: &str, channel: &ChannelFigures) -> Chart {
    let size = channel.min.abs().max(channel.max.abs());
    let [mean, min, max, rms] = [channel.mean, channel.min, channel.max, channel.rms]
        .map(|value| theme::number(value, size));
    let title = super::title(name, &channel.unit);
    Chart {
        remarks: vec![
            format!("mean {mean}"),
            format!("{min} to {max}"),
            format!("RMS {rms}"),
        ],
        ..chart(&title, &channel.cycle, None, None, 1.0)
    }
}

fn torque_chart(figures: &Figures) -> Option<Chart> {
    let curves = &figures.curves;
    let live = curves.torque.as_ref()?;
    let baseline = curves.baseline.as_ref();
    let model = curves.predicted.as_ref();
    Some(Chart {
        spans: curves
            .phases
            .iter()
            .map(|phase| (phase.kind.name(), phase.sector))
            .collect(),
        ..chart("torque, N·m", live, baseline, model, 1.0)
    })
}

fn pressure_chart(figures: &Figures) -> Option<Chart> {
    let live = figures.curves.pressure.as_ref()?;
    let model = figures.prediction().and_then(|at| at.pressure.as_ref());
    let mut chart = chart("pressure, kPa", live, None, model, KPA_PER_PA);
    if !figures.is_balanced() {
        chart.includes.push(VENTED_AXIS_KPA);
    }
    Some(chart)
}

fn acceleration_chart(figures: &Figures) -> Option<Chart> {
    let live = figures.curves.acceleration.as_ref()?;
    let model = figures.prediction().map(|at| &at.response.acceleration);
    let title = format!("acceleration, {}", figures.curves.acceleration_kind.unit());
    Some(chart(&title, live, None, model, 1.0))
}

/// `scale` turns the curves' values into the title's unit.
fn chart(
    title: &str,
    live: &Curve,
    baseline: Option<&Curve>,
    model: Option<&Curve>,
    scale: f64,
) -> Chart {
    let of_curve = |name, colour, stroke, curve: &Curve| {
        ChartSeries::of_cycle(name, colour, stroke, &curve.tiled(live.turns()), scale)
    };
    let mut series = vec![of_curve("live", LIVE, Stroke::Solid, live)];
    if let Some(baseline) = baseline {
        series.push(of_curve("baseline", BASELINE, Stroke::Dashed, baseline));
    }
    if let Some(model) = model {
        series.push(of_curve("model", MODEL, Stroke::Dotted, model));
    }
    Chart {
        title: title.into(),
        x_unit: "°",
        x_range: [0.0, Curve::degrees(live.len())],
        series,
        ..Default::default()
    }
}
