//! A Braille chart with round ticks, units and a legend.

use camstand_model::{Curve, Sector};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{Canvas, Painter, Shape};

use crate::axis::{Axes, ticks};
use crate::theme;

const LABEL_WIDTH: u16 = 6;

/// Strokes tell the curves apart where there is no colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    Dotted,
    /// A marker at each point.
    Marks,
}

pub struct Series {
    pub name: &'static str,
    pub colour: Color,
    pub stroke: Stroke,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    pub fn of_cycle(
        name: &'static str,
        colour: Color,
        stroke: Stroke,
        curve: &Curve,
        scale: f64,
    ) -> Series {
        let points = (0..=curve.len())
            .step_by(2)
            .map(|i| (Curve::degrees(i), curve[i % curve.len()] * scale))
            .collect();
        Series {
            name,
            colour,
            stroke,
            points,
        }
    }
}

#[derive(Default)]
pub struct Chart {
    /// With the unit. It also names the chart's remembered axis.
    pub title: String,
    pub x_unit: &'static str,
    pub x_range: [f64; 2],
    /// The first is drawn on top.
    pub series: Vec<Series>,
    /// Values that the vertical axis holds whatever the data.
    pub includes: Vec<f64>,
    /// Labelled ranges of x, marked along the top.
    pub spans: Vec<(&'static str, Sector)>,
}

/// A series on a grid of dots.
struct Dots<'a> {
    series: &'a Series,
    ranges: [[f64; 2]; 2],
    size: [f64; 2],
}

impl Shape for Dots<'_> {
    fn draw(&self, painter: &mut Painter) {
        let ([[left, right], [bottom, top]], [width, height]) = (self.ranges, self.size);
        let place = |&(x, y): &(f64, f64)| {
            (
                (x - left) / (right - left) * (width - 1.0),
                (top - y) / (top - bottom) * (height - 1.0),
            )
        };
        let (mut last, mut count) = (None, 0);
        for pair in self.series.points.windows(2) {
            let (from, to) = (place(&pair[0]), place(&pair[1]));
            let steps = (to.0 - from.0)
                .abs()
                .max((to.1 - from.1).abs())
                .ceil()
                .clamp(1.0, width + height);
            for step in (0..=steps as usize).filter(|_| (from.1 + to.1).is_finite()) {
                let share = step as f64 / steps;
                let dot = (
                    (from.0 + share * (to.0 - from.0)).round(),
                    (from.1 + share * (to.1 - from.1)).round(),
                );
                if last.replace(dot) == Some(dot)
                    || !(0.0..width).contains(&dot.0)
                    || !(0.0..height).contains(&dot.1)
                {
                    continue;
                }
                count += 1;
                if matches!(
                    (self.series.stroke, count % 8),
                    (Stroke::Solid, _) | (Stroke::Dashed, 0..=4) | (Stroke::Dotted, 0 | 4)
                ) {
                    painter.paint(dot.0 as usize, dot.1 as usize, self.series.colour);
                }
            }
        }
    }
}

impl Chart {
    fn heading(&self, width: u16) -> Line<'_> {
        let mut line = Line::from(Span::styled(&self.title, theme::STRONG));
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            let sample = match series.stroke {
                Stroke::Solid => "⠒⠒",
                Stroke::Dashed => "⠒ ⠒",
                Stroke::Dotted => "⠂⠂",
                Stroke::Marks => "●",
            };
            let entry = Span::styled(
                format!("  {sample} {}", series.name),
                Style::new().fg(series.colour),
            );
            if line.width() + entry.width() <= width.into() {
                line.push_span(entry);
            }
        }
        line
    }

    pub fn render(&self, area: Rect, buffer: &mut Buffer, axes: &mut Axes) {
        self.heading(area.width).render(area, buffer);
        let (marked, scaled) = (
            u16::from(!self.spans.is_empty() && area.height > 8),
            u16::from(!self.x_unit.is_empty()),
        );
        if area.width < LABEL_WIDTH + 6 || area.height < 2 + scaled {
            return;
        }
        let plot = Rect::new(
            area.x + LABEL_WIDTH + 1,
            area.y + 1 + marked,
            area.width - LABEL_WIDTH - 1,
            area.height - 1 - marked - scaled,
        );
        let values = self
            .series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.1)
            .chain(self.includes.iter().copied());
        let extent = values
            .filter(|y| y.is_finite())
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], y| {
                [low.min(y), high.max(y)]
            });
        let ([bottom, top], [left, right]) = (axes.range(&self.title, extent), self.x_range);
        let size = [f64::from(plot.width) * 2.0, f64::from(plot.height) * 4.0];
        let column = |x: f64| {
            plot.x
                + (((x - left) / (right - left) * (size[0] - 1.0)).round() as u16 / 2)
                    .min(plot.width - 1)
        };
        let row = |y: f64| {
            plot.y
                + (((top - y) / (top - bottom) * (size[1] - 1.0)).round() as u16 / 4)
                    .min(plot.height - 1)
        };
        let curves = Canvas::default().marker(Marker::Braille).paint(|context| {
            let lines = self
                .series
                .iter()
                .rev()
                .filter(|series| series.stroke != Stroke::Marks);
            lines.for_each(|series| {
                context.draw(&Dots {
                    series,
                    ranges: [self.x_range, [bottom, top]],
                    size,
                })
            });
        });
        curves.render(plot, buffer);
        for series in self
            .series
            .iter()
            .filter(|series| series.stroke == Stroke::Marks)
        {
            for &(x, y) in series
                .points
                .iter()
                .filter(|point| (left..=right).contains(&point.0) && point.1.is_finite())
            {
                buffer.set_string(column(x), row(y), "●", theme::STRONG.fg(series.colour));
            }
        }
        (plot.top()..plot.bottom())
            .for_each(|y| buffer.set_string(plot.x - 1, y, "│", theme::FAINT));
        let wanted = usize::from(if plot.height < 8 {
            (plot.height - 1).max(3)
        } else {
            plot.height * 2 / 3
        })
        .min(9);
        for (y, label) in ticks([bottom, top], wanted, false)
            .into_iter()
            .step_by(if plot.height < 3 { 2 } else { 1 })
        {
            buffer.set_stringn(
                area.x,
                row(y),
                format!("{label:>6}"),
                LABEL_WIDTH.into(),
                Style::new(),
            );
            buffer.set_string(plot.x - 1, row(y), "┤", theme::FAINT);
        }
        if scaled > 0 {
            let labels = ticks(
                self.x_range,
                usize::from(plot.width / 7).clamp(1, 12),
                self.x_unit == "°",
            );
            buffer.set_string(
                plot.x - 1,
                plot.bottom(),
                format!("└{}", "─".repeat(plot.width.into())),
                theme::FAINT,
            );
            for (i, (x, label)) in labels.iter().enumerate() {
                let label = if i + 1 == labels.len() || self.x_unit == "°" {
                    format!("{label}{}", self.x_unit)
                } else {
                    label.clone()
                };
                let length = label.chars().count() as u16;
                let start = column(*x)
                    .saturating_sub(length / 2)
                    .min(plot.right().saturating_sub(length))
                    .max(area.x);
                buffer.set_stringn(
                    start,
                    plot.bottom(),
                    label,
                    usize::from(plot.right() - start),
                    Style::reset(),
                );
            }
        }
        for (name, arc) in self
            .spans
            .iter()
            .filter(|(_, arc)| marked > 0 && arc.to_deg >= left && arc.from_deg <= right)
        {
            let (from, to) = (column(arc.from_deg), column(arc.to_deg));
            let width = usize::from(to - from);
            let text = if width == 0 {
                name.to_string()
            } else {
                format!("├{:─^width$}", if name.len() < width { name } else { "" })
            };
            buffer.set_stringn(
                from,
                plot.y - 1,
                text,
                usize::from(plot.right() - from),
                theme::FAINT,
            );
        }
    }
}
