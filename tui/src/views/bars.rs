//! A chart of amplitudes, with a group of bars at each order.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use crate::axis::{LABEL_WIDTH, short_ticks};
use crate::lens::Lens;
use crate::{Axes, theme};

/// A bar's top cell, by the eighths of it that are filled.
const EIGHTHS: [&str; 8] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇"];
/// A tick's label, and the axis.
const AXIS_WIDTH: u16 = LABEL_WIDTH + 1;
/// A narrower area shows its title only,
const LEAST_WIDTH: u16 = 20;
/// and so does a lower one.
const LEAST_HEIGHT: u16 = 4;
/// From this width there is room for bars two cells thick.
const THICK_BARS_WIDTH: u16 = 140;
/// A group is at least as wide as its label and a space: "12",
const WHOLE_ORDER_PITCH: u16 = 3;
/// or "12.5".
const FRACTIONAL_ORDER_PITCH: u16 = 5;
/// A tick that falls on the border of two rows goes in the lower, whatever the rounding. In rows.
const TICK_NUDGE: f64 = 0.01;

/// One bar of each group.
pub(super) struct BarSeries {
    /// Series of one name share an entry in the legend.
    pub name: &'static str,
    pub style: Style,
    /// What the bar is filled with, which tells the series apart where there is no colour.
    pub glyph: &'static str,
    /// From the lowest order above the mean. NaN where it is not known.
    pub amplitudes: Vec<f64>,
}

pub(super) struct BarChart {
    /// With the unit. It also names the chart's remembered axis.
    pub title: String,
    pub series: Vec<BarSeries>,
    /// The cycle's length. The orders are the multiples of its reciprocal.
    pub turns: usize,
    /// How many are drawn if there is room. Each series has at least as many.
    pub orders: usize,
}

impl BarChart {
    pub fn render(&self, area: Rect, buffer: &mut Buffer, axes: &mut Axes) {
        let mut cursor = None;
        if let (Some(lens), Some(last)) = (axes.lens, self.orders.checked_sub(1)) {
            cursor = Some(lens.cursor([0.0, last as f64]).round() as usize);
        }
        match cursor {
            Some(index) => self.reading_line(index).render(area, buffer),
            None => self.title_line().render(area, buffer),
        }
        if area.width < LEAST_WIDTH || area.height < LEAST_HEIGHT {
            return;
        }
        // The title is above the bars, and the orders' labels are below.
        let plot = Rect {
            x: area.x + AXIS_WIDTH,
            y: area.y + 1,
            width: area.width - AXIS_WIDTH,
            height: area.height - 2,
        };
        let magnification = axes.lens.map_or(1, Lens::magnification) as u16;
        let thickness = magnification * if plot.width >= THICK_BARS_WIDTH { 2 } else { 1 };
        let pitch = self.pitch(thickness, magnification);
        let count = self.orders.min(usize::from(plot.width / pitch));
        let first = cursor.map_or(0, |index| index.saturating_sub(count / 2));
        let first = first.min(self.orders - count);
        let shown = first..first + count;
        let [_, top] = axes.range(&self.title, [0.0, self.highest(shown.clone())]);
        render_axis(buffer, plot, top);
        for index in shown {
            let left = plot.x + (index - first) as u16 * pitch;
            let label_width = usize::from(pitch - 1);
            let label = format!("{:^label_width$}", self.order(index));
            let style = if cursor == Some(index) {
                theme::SELECTED
            } else {
                Style::new()
            };
            buffer.set_stringn(left, plot.bottom(), label, label_width, style);
            for (place, series) in (0..).zip(&self.series) {
                let column = Rect {
                    x: left + place * thickness,
                    width: thickness,
                    ..plot
                };
                series.render_bar(buffer, column, series.amplitudes[index] / top);
            }
        }
    }

    fn title_line(&self) -> Line<'static> {
        let mut line = Line::from(Span::styled(theme::plain(&self.title), theme::STRONG));
        for (i, series) in self.series.iter().enumerate() {
            let later = &self.series[i + 1..];
            if later.iter().all(|other| other.name != series.name) {
                let entry = format!("  {} {}", series.glyph, series.name);
                line.push_span(Span::styled(entry, series.style));
            }
        }
        line
    }

    /// The title, and the amplitudes of one order.
    fn reading_line(&self, index: usize) -> Line<'static> {
        let mut line = Line::from(Span::styled(theme::plain(&self.title), theme::STRONG));
        line.push_span(format!("  {}:", self.order(index)));
        let size = self.highest(0..self.orders);
        for series in &self.series {
            let amplitude = theme::number(series.amplitudes[index], size);
            let entry = format!(" {} {amplitude}", series.name);
            line.push_span(Span::styled(entry, series.style));
        }
        line
    }

    /// The cells from one group of bars to the next.
    fn pitch(&self, thickness: u16, magnification: u16) -> u16 {
        let least = if self.turns > 1 {
            FRACTIONAL_ORDER_PITCH
        } else {
            WHOLE_ORDER_PITCH
        };
        (least * magnification).max(thickness * self.series.len() as u16 + 1)
    }

    /// The tallest bar in some groups.
    fn highest(&self, groups: Range<usize>) -> f64 {
        self.series
            .iter()
            .flat_map(|series| &series.amplitudes[groups.clone()])
            .copied()
            .fold(0.0, f64::max)
    }

    /// A group's order, to a hundredth.
    fn order(&self, index: usize) -> f64 {
        let order = (index + 1) as f64 / self.turns as f64;
        (order * 100.0).round() / 100.0
    }
}

impl BarSeries {
    /// Fills `share` of a column, from the bottom up.
    fn render_bar(&self, buffer: &mut Buffer, column: Rect, share: f64) {
        let mut eighths = (share * f64::from(column.height) * 8.0).round() as usize;
        for y in (column.top()..column.bottom()).rev() {
            let symbol = match eighths {
                0 => break,
                1..8 => EIGHTHS[eighths],
                _ => self.glyph,
            };
            for x in column.left()..column.right() {
                if let Some(cell) = buffer.cell_mut((x, y)) {
                    cell.set_symbol(symbol).set_style(self.style);
                }
            }
            eighths = eighths.saturating_sub(8);
        }
    }
}

/// The scale from 0 to `top`, to the left of the bars.
fn render_axis(buffer: &mut Buffer, plot: Rect, top: f64) {
    let left = plot.x - AXIS_WIDTH;
    for y in plot.top()..plot.bottom() {
        buffer.set_string(plot.x - 1, y, "│", theme::FAINT);
    }
    let most_ticks = usize::from(plot.height / 2).clamp(2, 8);
    for (value, label) in short_ticks([0.0, top], most_ticks) {
        let rows_up = (value / top * f64::from(plot.height) - TICK_NUDGE) as u16;
        let y = plot.bottom() - 1 - rows_up.min(plot.height - 1);
        let tick = format!("{label:>width$}┤", width = usize::from(LABEL_WIDTH));
        buffer.set_stringn(left, y, tick, AXIS_WIDTH.into(), Style::new());
    }
    buffer.set_string(left, plot.bottom(), " order", theme::FAINT);
}
