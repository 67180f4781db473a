//! The torque's orders as bars: before balancing and after, each beside the model's.

use camstand_analysis::Figures;
use camstand_model::Curve;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use crate::axis::ticks;
use crate::{Axes, theme};

const EIGHTHS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];

pub fn render(buffer: &mut Buffer, area: Rect, figures: &Figures, axes: &mut Axes) {
    let (curves, prediction) = (
        &figures.curves,
        figures.model.as_ref().map(|model| &model.prediction),
    );
    let fallback = figures
        .channels
        .iter()
        .next()
        .map(|(name, channel)| (format!("{name} orders, {}", channel.unit), &channel.cycle));
    let Some((title, live)) = curves
        .torque
        .as_ref()
        .map(|torque| ("torque orders, N·m".into(), torque))
        .or(fallback)
    else {
        return;
    };
    let sizes = |curve: &Curve| {
        curve
            .tiled(live.turns())
            .spectrum()
            .iter()
            .skip(1)
            .map(|term| term.norm())
            .collect::<Vec<_>>()
    };
    let before = curves.unbalanced.as_ref().filter(|_| figures.balanced);
    let groups = [
        ("before", theme::BASELINE, before.map(sizes)),
        (
            "model",
            theme::MODEL,
            prediction
                .filter(|_| before.is_some())
                .map(|prediction| sizes(&prediction.response.torque)),
        ),
        (
            if figures.balanced { "after" } else { "live" },
            theme::LIVE,
            Some(sizes(live)),
        ),
        ("model", theme::MODEL, curves.predicted.as_ref().map(sizes)),
    ];
    let groups: Vec<_> = groups
        .into_iter()
        .filter_map(|(name, colour, sizes)| Some((name, Style::new().fg(colour), sizes?)))
        .collect();
    let glyph = |name: &str| {
        if name == "model" {
            "░"
        } else if name == "before" {
            "▓"
        } else {
            "█"
        }
    };
    // The model has a bar on either side of balancing, and one entry here.
    let named = groups
        .iter()
        .enumerate()
        .filter(|(i, group)| groups[i + 1..].iter().all(|later| later.0 != group.0));
    let legend = named
        .map(|(_, (name, style, _))| Span::styled(format!("  {} {name}", glyph(name)), *style));
    Line::from_iter(
        [Span::styled(theme::plain(&title), theme::STRONG)]
            .into_iter()
            .chain(legend),
    )
    .render(area, buffer);
    if area.width < 20 || area.height < 4 {
        return;
    }
    let plot = Rect::new(area.x + 7, area.y + 1, area.width - 7, area.height - 2);
    let thickness = if plot.width >= 140 { 2 } else { 1 };
    let pitch = (thickness * groups.len() as u16 + 1).max(if live.turns() > 1 { 5 } else { 3 });
    let count = usize::from(plot.width / pitch)
        .min((figures.max_order.min(32.0) * live.turns() as f64) as usize);
    let highest = groups
        .iter()
        .flat_map(|(.., sizes)| &sizes[..count])
        .copied()
        .fold(0.0, f64::max);
    let [_, top] = axes.range(&title, [0.0, highest]);
    (plot.top()..plot.bottom()).for_each(|y| buffer.set_string(plot.x - 1, y, "│", theme::FAINT));
    for (value, label) in ticks([0.0, top], usize::from(plot.height / 2).clamp(2, 8), false) {
        let row = plot.bottom()
            - 1
            - ((value / top * f64::from(plot.height) - 0.01) as u16).min(plot.height - 1);
        buffer.set_stringn(area.x, row, format!("{label:>6}┤"), 7, Style::new());
    }
    buffer.set_string(area.x, plot.bottom(), " order", theme::FAINT);
    for (k, left) in (0..count).zip((plot.x..).step_by(pitch.into())) {
        let label = format!(
            "{:^1$}",
            ((k + 1) as f64 / live.turns() as f64 * 100.0).round() / 100.0,
            usize::from(pitch - 1)
        );
        buffer.set_stringn(
            left,
            plot.bottom(),
            label,
            usize::from(pitch - 1),
            Style::new(),
        );
        for (x, (name, style, sizes)) in (left..).step_by(thickness.into()).zip(&groups) {
            let eighths = (sizes[k] / top * f64::from(plot.height) * 8.0).round() as usize;
            for (y, filled) in (plot.top()..plot.bottom())
                .rev()
                .zip((0..eighths).step_by(8))
            {
                let cell = if eighths - filled >= 8 {
                    glyph(name)
                } else {
                    EIGHTHS[eighths - filled]
                };
                buffer.set_string(x, y, cell.repeat(thickness.into()), *style);
            }
        }
    }
}
