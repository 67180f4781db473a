//! From a chart's values to Braille dots and to the terminal's cells.

use ratatui::layout::Rect;

/// A Braille character is two dots wide and four high.
pub(super) const DOTS_PER_COLUMN: u16 = 2;
pub(super) const DOTS_PER_ROW: u16 = 4;

/// The part of a chart that holds its data.
pub(super) struct DotGrid {
    /// In the terminal's cells. It is never empty.
    pub area: Rect,
    /// The x of the leftmost dots, and of the rightmost.
    pub x_range: [f64; 2],
    /// The y of the lowest dots, and of the highest.
    pub y_range: [f64; 2],
}

impl DotGrid {
    /// The number of dots in a row of them.
    pub fn dots_across(&self) -> f64 {
        f64::from(self.area.width) * f64::from(DOTS_PER_COLUMN)
    }

    /// The number of dots in a column of them.
    pub fn dots_down(&self) -> f64 {
        f64::from(self.area.height) * f64::from(DOTS_PER_ROW)
    }

    /// Dots from the left edge. An x out of range gives a place off the grid.
    pub fn dot_x(&self, x: f64) -> f64 {
        let [left, right] = self.x_range;
        (x - left) / (right - left) * (self.dots_across() - 1.0)
    }

    /// Dots down from the top edge. A y out of range gives a place off the grid.
    pub fn dot_y(&self, y: f64) -> f64 {
        let [bottom, top] = self.y_range;
        (top - y) / (top - bottom) * (self.dots_down() - 1.0)
    }

    /// The terminal's column that holds `x`, or the nearest one in the grid.
    pub fn column(&self, x: f64) -> u16 {
        let offset = self.dot_x(x).round() as u16 / DOTS_PER_COLUMN;
        self.area.x + offset.min(self.area.width - 1)
    }

    /// The terminal's row that holds `y`, or the nearest one in the grid.
    pub fn row(&self, y: f64) -> u16 {
        let offset = self.dot_y(y).round() as u16 / DOTS_PER_ROW;
        self.area.y + offset.min(self.area.height - 1)
    }
}
