//! A chart's data: curves in Braille dots, and markers in whole cells.

use ratatui::buffer::Buffer;
use ratatui::style::Color;

use super::grid::{DOTS_PER_COLUMN, DOTS_PER_ROW, DotGrid};
use super::{ChartSeries, MARK, Stroke};
use crate::extent::Extent;
use crate::theme;

/// Dashes repeat after this many dots, of which the first `DASH_DOTS` are inked.
const DASH_PERIOD_DOTS: usize = 8;
const DASH_DOTS: usize = 5;
/// A dotted curve inks one dot in this many.
const DOTTED_PERIOD_DOTS: usize = 4;
/// The Braille character with no dots, and what each dot adds to it, by its column and its row.
const BLANK_BRAILLE: u32 = 0x2800;
const DOT_BITS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

/// Draws every series that is a curve, the first on top.
pub(super) fn render_curves(buffer: &mut Buffer, grid: &DotGrid, all_series: &[ChartSeries]) {
    let mut dots = Dots::new(grid);
    for series in all_series.iter().rev() {
        match series.stroke {
            Stroke::Solid => dots.draw_solid(series),
            Stroke::Dashed => dots.draw_broken(series, DASH_DOTS, DASH_PERIOD_DOTS),
            Stroke::Dotted => dots.draw_broken(series, 1, DOTTED_PERIOD_DOTS),
            Stroke::Marks => {}
        }
    }
    dots.render(buffer);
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

/// One character of the grid. It has the colour of the dot that was inked last.
#[derive(Clone, Copy, Default)]
struct DotCell {
    bits: u8,
    colour: Color,
}

/// From one point of a curve to the next, in dots. Dot `n` covers the places from `n` to `n + 1`.
struct Segment {
    x: f64,
    y: f64,
    run: f64,
    fall: f64,
}

/// The inked dots of a grid.
struct Dots<'a> {
    grid: &'a DotGrid,
    /// Row by row.
    cells: Vec<DotCell>,
}

impl Dots<'_> {
    fn new(grid: &DotGrid) -> Dots<'_> {
        let count = usize::from(grid.area.width) * usize::from(grid.area.height);
        let cells = vec![DotCell::default(); count];
        Dots { grid, cells }
    }

    /// Those that may cross the grid.
    fn segments(&self, series: &ChartSeries) -> Vec<Segment> {
        let grid = self.grid;
        let mut segments = Vec::with_capacity(series.points.len());
        let mut earlier: Option<[f64; 2]> = None;
        for &(x, y) in &series.points {
            let to_x = grid.dot_x(x) + 0.5;
            let to_y = grid.dot_y(y) + 0.5;
            if let Some([x, y]) = earlier.replace([to_x, to_y])
                && (to_y - y).is_finite()
                && to_x >= 0.0
                && x < grid.dots_across()
            {
                let run = to_x - x;
                let fall = to_y - y;
                segments.push(Segment { x, y, run, fall });
            }
        }
        segments
    }

    /// Each column of dots is inked once, from the curve's top in it to its bottom, however many points fall in it.
    fn draw_solid(&mut self, series: &ChartSeries) {
        let width = self.grid.dots_across() as usize;
        let mut extents = vec![Extent::EMPTY; width];
        for Segment { x, y, run, fall } in self.segments(series) {
            let last = (x + run) as usize;
            let columns = extents.iter_mut().enumerate();
            for (column, extent) in columns.take(last.saturating_add(1)).skip(x as usize) {
                let mut shares = [0.0, 1.0];
                if run > 0.0 {
                    let edges = [column as f64, column as f64 + 1.0];
                    shares = edges.map(|edge| ((edge - x) / run).clamp(0.0, 1.0));
                }
                for share in shares {
                    extent.include(y + share * fall);
                }
            }
        }
        let last_row = self.grid.dots_down() as usize - 1;
        for (column, extent) in extents.into_iter().enumerate() {
            if extent.high >= 0.0 {
                for row in extent.low as usize..=last_row.min(extent.high as usize) {
                    self.ink(column, row, series.colour);
                }
            }
        }
    }

    /// The pattern counts dots and not points, so it is as even on a steep part as on a flat.
    fn draw_broken(&mut self, series: &ChartSeries, inked_dots: usize, period_dots: usize) {
        let width = self.grid.dots_across();
        let height = self.grid.dots_down();
        let mut last_dot = None;
        let mut dots_along = 0;
        for segment in self.segments(series) {
            // A step to a dot, but a point far off the grid must not take for ever to reach.
            let length = segment.run.abs().max(segment.fall.abs());
            let steps = length.min(width + height) as u32 + 1;
            for step in 0..=steps {
                let share = f64::from(step) / f64::from(steps);
                let x = segment.x + share * segment.run;
                let y = segment.y + share * segment.fall;
                let is_on_grid = (0.0..width).contains(&x) && (0.0..height).contains(&y);
                let dot = [x as usize, y as usize];
                if !is_on_grid || last_dot.replace(dot) == Some(dot) {
                    continue;
                }
                dots_along += 1;
                if dots_along % period_dots < inked_dots {
                    self.ink(dot[0], dot[1], series.colour);
                }
            }
        }
    }

    fn ink(&mut self, x: usize, y: usize, colour: Color) {
        let across = usize::from(DOTS_PER_COLUMN);
        let down = usize::from(DOTS_PER_ROW);
        let cell = &mut self.cells[y / down * usize::from(self.grid.area.width) + x / across];
        cell.bits |= DOT_BITS[x % across][y % down];
        cell.colour = colour;
    }

    fn render(&self, buffer: &mut Buffer) {
        for (position, dots) in self.grid.area.positions().zip(&self.cells) {
            if dots.bits != 0
                && let Some(letter) = char::from_u32(BLANK_BRAILLE + u32::from(dots.bits))
                && let Some(cell) = buffer.cell_mut(position)
            {
                cell.set_char(letter).set_fg(dots.colour);
            }
        }
    }
}
