//! A chart's data: curves in Braille dots, and markers in whole cells.

use ratatui::buffer::Buffer;
use ratatui::symbols::Marker;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{Canvas, Painter, Shape};

use super::grid::DotGrid;
use super::{ChartSeries, MARK, Stroke};
use crate::theme;

/// Dashes repeat after this many dots, of which the first `DASH_DOTS` are inked.
const DASH_PERIOD_DOTS: usize = 8;
const DASH_DOTS: usize = 5;
/// A dotted curve inks one dot in this many.
const DOTTED_PERIOD_DOTS: usize = 4;

/// Draws every series that is a curve, the first on top.
pub(super) fn render_curves(buffer: &mut Buffer, grid: &DotGrid, all_series: &[ChartSeries]) {
    let canvas = Canvas::default().marker(Marker::Braille).paint(|context| {
        for series in all_series.iter().rev() {
            if series.stroke != Stroke::Marks {
                context.draw(&DotCurve { series, grid });
            }
        }
    });
    canvas.render(grid.area, buffer);
}

/// Draws every series of markers.
pub(super) fn render_marks(buffer: &mut Buffer, grid: &DotGrid, all_series: &[ChartSeries]) {
    let [left, right] = grid.x_range;
    for series in all_series {
        if series.stroke != Stroke::Marks {
            continue;
        }
        let style = theme::STRONG.fg(series.colour);
        for &(x, y) in &series.points {
            if (left..=right).contains(&x) && y.is_finite() {
                buffer.set_string(grid.column(x), grid.row(y), MARK, style);
            }
        }
    }
}

impl Stroke {
    /// Whether the dot that is so far along a curve is drawn.
    fn inks(self, dots_along: usize) -> bool {
        match self {
            Stroke::Solid => true,
            Stroke::Dashed => dots_along % DASH_PERIOD_DOTS < DASH_DOTS,
            Stroke::Dotted => dots_along.is_multiple_of(DOTTED_PERIOD_DOTS),
            Stroke::Marks => false,
        }
    }
}

/// A series' points, joined by straight lines of dots.
///
/// The stroke's pattern counts dots and not points, so it is as even on a steep part as on a flat.
struct DotCurve<'a> {
    series: &'a ChartSeries,
    grid: &'a DotGrid,
}

impl Shape for DotCurve<'_> {
    fn draw(&self, painter: &mut Painter) {
        let width = self.grid.dots_across();
        let height = self.grid.dots_down();
        let mut last_dot = None;
        let mut dots_along = 0;
        for pair in self.series.points.windows(2) {
            let from_x = self.grid.dot_x(pair[0].0);
            let from_y = self.grid.dot_y(pair[0].1);
            let run = self.grid.dot_x(pair[1].0) - from_x;
            let fall = self.grid.dot_y(pair[1].1) - from_y;
            if !fall.is_finite() {
                continue;
            }
            // A step to a dot, but a point far off the grid must not take for ever to reach.
            let steps = run.abs().max(fall.abs()).ceil().clamp(1.0, width + height);
            for step in 0..=steps as usize {
                let share = step as f64 / steps;
                let x = (from_x + share * run).round();
                let y = (from_y + share * fall).round();
                let is_repeat = last_dot == Some((x, y));
                last_dot = Some((x, y));
                let is_on_grid = (0.0..width).contains(&x) && (0.0..height).contains(&y);
                if is_repeat || !is_on_grid {
                    continue;
                }
                dots_along += 1;
                if self.series.stroke.inks(dots_along) {
                    painter.paint(x as usize, y as usize, self.series.colour);
                }
            }
        }
    }
}
