//! The torque's orders as bars: before balancing and after, each beside the model's.

use camstand_analysis::Figures;
use camstand_model::Curve;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::bars::{BarChart, BarSeries};
use crate::{Axes, theme};

/// Higher orders are too small to show as a bar.
const HIGHEST_ORDER: f64 = 32.0;

/// Without a torque, the first channel is shown.
pub(super) fn render(buffer: &mut Buffer, area: Rect, figures: &Figures, axes: &mut Axes) {
    if let Some(torque) = &figures.curves.torque {
        let title = "torque orders, N·m".to_string();
        chart(title, torque, figures).render(area, buffer, axes);
    } else if let Some((name, channel)) = figures.channels.first_key_value() {
        let title = format!("{name} orders, {}", channel.unit);
        chart(title, &channel.cycle, figures).render(area, buffer, axes);
    }
}

fn chart(title: String, live: &Curve, figures: &Figures) -> BarChart {
    let turns = live.turns();
    let bars = |name, colour, glyph, curve: &Curve| BarSeries {
        name,
        style: Style::new().fg(colour),
        glyph,
        amplitudes: amplitudes(&curve.tiled(turns)),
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
    series.push(bars(live_name, theme::LIVE, "█", live));
    if let Some(predicted) = &figures.curves.predicted {
        series.push(bars("model", theme::MODEL, "░", predicted));
    }
    BarChart {
        title,
        series,
        turns,
        orders: (figures.run.max_order.min(HIGHEST_ORDER) * turns as f64) as usize,
    }
}

/// Of each order above the mean.
fn amplitudes(curve: &Curve) -> Vec<f64> {
    let spectrum = curve.spectrum();
    spectrum.iter().skip(1).map(|term| term.norm()).collect()
}
