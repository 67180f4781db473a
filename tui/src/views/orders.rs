//! The torque's orders as bars: before balancing and after, each beside the model's; or any one channel's.

use camstand_analysis::{ChannelFigures, Figures};
use camstand_model::Curve;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::bars::{BarChart, BarSeries};
use crate::{Axes, theme};

/// Higher orders are too small to show as a bar.
const HIGHEST_ORDER: f64 = 32.0;
/// The fill of a bar that has no shading.
const SOLID: &str = "█";

/// Without a torque or a choice, the first channel is shown.
pub(super) fn render(
    buffer: &mut Buffer,
    area: Rect,
    figures: &Figures,
    choice: isize,
    colourless: bool,
    axes: &mut Axes,
) {
    let chart = if let Some((name, channel)) = super::chosen(&figures.channels, choice) {
        channel_chart(name, channel, figures)
    } else if let Some(torque) = &figures.curves.torque {
        torque_chart(torque, figures, colourless)
    } else if let Some((name, channel)) = figures.channels.first_key_value() {
        channel_chart(name, channel, figures)
    } else {
        return;
    };
    chart.render(area, buffer, axes);
}

/// How many orders a chart has, whether or not they fit.
pub(crate) fn order_count(figures: &Figures) -> usize {
    let first = figures
        .channels
        .values()
        .next()
        .map(|channel| &channel.cycle);
    let turns = figures
        .curves
        .torque
        .as_ref()
        .or(first)
        .map_or(1, Curve::turns);
    (figures.run.max_order.min(HIGHEST_ORDER) * turns as f64) as usize
}

/// An order that the channel's rate cannot give has no bar.
fn channel_chart(name: &str, channel: &ChannelFigures, figures: &Figures) -> BarChart {
    let orders = order_count(figures);
    let known = channel.orders.iter();
    let mut amplitudes: Vec<f64> = known
        .map(|order| order.amplitude.unwrap_or(f64::NAN))
        .collect();
    amplitudes.resize(orders, f64::NAN);
    BarChart {
        title: super::title(&format!("{name} orders"), &channel.unit),
        series: vec![BarSeries {
            name: "live",
            style: Style::new().fg(theme::LIVE),
            glyph: SOLID,
            amplitudes,
        }],
        turns: channel.cycle.turns(),
        orders,
    }
}

/// Shading tells the bars apart without colour. With it, solid bars read better.
fn torque_chart(live: &Curve, figures: &Figures, colourless: bool) -> BarChart {
    let turns = live.turns();
    let orders = order_count(figures);
    let bars = |name, colour, shading, curve: &Curve| BarSeries {
        name,
        style: Style::new().fg(colour),
        glyph: if colourless { shading } else { SOLID },
        amplitudes: amplitudes(&curve.tiled(turns), orders),
    };
    let mut series = Vec::new();
    if let Some(baseline) = &figures.curves.baseline {
        series.push(bars("before", theme::BASELINE, "▓", baseline));
        if let Some(prediction) = figures.prediction() {
            let unbalanced = &prediction.response.torque;
            series.push(bars("model", theme::MODEL, "░", unbalanced));
        }
    }
    let live_name = if figures.is_balanced() {
        "after"
    } else {
        "live"
    };
    series.push(bars(live_name, theme::LIVE, SOLID, live));
    if let Some(predicted) = &figures.curves.predicted {
        series.push(bars("model", theme::MODEL, "░", predicted));
    }
    BarChart {
        title: "torque orders, N·m".into(),
        series,
        turns,
        orders,
    }
}

/// Of the first so many orders above the mean.
fn amplitudes(curve: &Curve, orders: usize) -> Vec<f64> {
    let spectrum = curve.spectrum();
    let terms = spectrum.iter().skip(1).take(orders);
    terms.map(|term| term.norm()).collect()
}
