//! A fine grid of shades, such as a waterfall.
//!
//! A rectangle for each cell would take megabytes. So each shade is one path, which draws every run of like cells as a
//! stroke one cell thick, and white cells cost nothing.

use std::ops::Range;

/// From the faintest to the darkest. They darken evenly, so they also read in grey.
const SHADES: [&str; 8] = [
    "#e4eef7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c", "#08306b",
];

/// Cells of one size, which fill a rectangle in the units of a plot's axes.
#[derive(Debug, Clone)]
pub(crate) struct Raster {
    x: Range<f64>,
    y: Range<f64>,
    columns: usize,
    /// Row by row from the bottom: 0 for white, or else one more than the index in [`SHADES`].
    cells: Vec<u8>,
}

impl Raster {
    /// A white grid, of at least one cell.
    pub fn new(x: Range<f64>, y: Range<f64>, columns: usize, rows: usize) -> Raster {
        let columns = columns.max(1);
        Raster {
            x,
            y,
            columns,
            cells: vec![0; columns * rows.max(1)],
        }
    }

    /// Darkens the cells of a patch to `shade`, from 0 to 1. The darkest wins, so a peak narrower than a cell shows.
    pub fn darken(&mut self, x: Range<f64>, y: Range<f64>, shade: f64) {
        let level = (shade.clamp(0.0, 1.0) * SHADES.len() as f64).ceil() as u8;
        if level == 0 {
            return;
        }
        let columns = cells_under(&x, &self.x, self.columns);
        for row in cells_under(&y, &self.y, self.rows()) {
            for column in columns.clone() {
                let cell = &mut self.cells[row * self.columns + column];
                *cell = level.max(*cell);
            }
        }
    }

    /// The bottom left and the top right.
    pub(super) fn corners(&self) -> [(f64, f64); 2] {
        [(self.x.start, self.y.start), (self.x.end, self.y.end)]
    }

    /// An SVG group, given where the [`Raster::corners`] lie in the picture.
    pub(super) fn svg(&self, [(left, bottom), (right, top)]: [(f64, f64); 2]) -> String {
        let width = (right - left) / self.columns as f64;
        let height = (top - bottom) / self.rows() as f64;
        let mut svg = format!(
            "<g class=\"raster\" transform=\"matrix({width:.5} 0 0 {height:.5} {left} {bottom})\" fill=\"none\" shape-rendering=\"crispEdges\">\n"
        );
        for (level, colour) in (1..).zip(SHADES) {
            let strokes = self.strokes(level);
            if !strokes.is_empty() {
                svg += &format!("<path stroke=\"{colour}\" d=\"{strokes}\"/>\n");
            }
        }
        svg + "</g>\n"
    }

    fn rows(&self) -> usize {
        self.cells.len() / self.columns
    }

    /// The path of one shade, in cells.
    fn strokes(&self, level: u8) -> String {
        let mut path = String::new();
        for (row, cells) in self.cells.chunks(self.columns).enumerate() {
            let mut pen: Option<usize> = None;
            let mut column = 0;
            for run in cells.chunk_by(|a, b| a == b) {
                let length = run.len();
                if run[0] == level {
                    path += &match pen {
                        Some(end) => format!("m{} 0h{length}", column - end),
                        None => format!("M{column} {row}.5h{length}"),
                    };
                    pen = Some(column + length);
                }
                column += length;
            }
        }
        path
    }
}

/// Of `count` cells along `whole`, those whose middles lie in `part`, or else the one that holds its middle.
fn cells_under(part: &Range<f64>, whole: &Range<f64>, count: usize) -> Range<usize> {
    let place = |value: f64| (value - whole.start) / (whole.end - whole.start) * count as f64;
    let start = place(part.start);
    let end = place(part.end);
    if end <= 0.0 || start >= count as f64 {
        return 0..0;
    }
    let covered = start.round() as usize..(end.round() as usize).min(count);
    if !covered.is_empty() {
        return covered;
    }
    let middle = (((start + end) / 2.0) as usize).min(count - 1);
    middle..middle + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn like_cells_share_a_stroke_and_a_narrow_peak_keeps_its_cell() {
        let mut raster = Raster::new(0.0..100.0, 0.0..2.0, 10, 2);
        raster.darken(10.0..40.0, 1.0..2.0, 1.0);
        raster.darken(71.0..71.1, 1.0..2.0, 1.0);
        raster.darken(72.0..72.1, 1.0..2.0, 0.1);
        raster.darken(100.0..120.0, 0.0..2.0, 1.0);
        assert_eq!(raster.strokes(8), "M1 1.5h3m3 0h1");
        assert_eq!(raster.strokes(1), "");
    }
}
