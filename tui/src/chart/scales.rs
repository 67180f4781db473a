//! What surrounds a chart's grid: a scale to its left, one under it, and named spans over it.

use std::ops::Range;

use camstand_model::Sector;
use ratatui::buffer::Buffer;
use ratatui::style::Style;

use super::LEFT_MARGIN;
use super::grid::DotGrid;
use crate::axis::{LABEL_WIDTH, decade_ticks, short_ticks, ticks};
use crate::theme;

/// A grid of fewer rows may have a tick on every one. A taller one keeps a third of them free.
const TALL_GRID_ROWS: u16 = 8;
/// With fewer intervals than this, a range would often hold only one round value.
const FEWEST_Y_INTERVALS: u16 = 3;
/// A round step is at most 2.5 times the least one, so with this many a range holds two of them.
const INTERVALS_FOR_TWO_TICKS: usize = 5;
/// More ticks than these are clutter, however large the terminal.
const MOST_Y_INTERVALS: u16 = 9;
const MOST_X_INTERVALS: u16 = 12;
/// Room for a label of the horizontal scale, and a gap.
const COLUMNS_PER_X_TICK: u16 = 7;

/// Draws the line to the left of the grid, with its ticks and their labels.
pub(super) fn render_y_scale(buffer: &mut Buffer, grid: &DotGrid, is_logarithmic: bool) {
    let area = grid.area;
    let line_column = area.x - 1;
    for row in area.top()..area.bottom() {
        buffer.set_string(line_column, row, "│", theme::FAINT);
    }
    let intervals = if area.height < TALL_GRID_ROWS {
        (area.height - 1).max(FEWEST_Y_INTERVALS)
    } else {
        (area.height * 2 / 3).min(MOST_Y_INTERVALS)
    };
    let width = usize::from(LABEL_WIDTH);
    let ticks = if is_logarithmic {
        decade_ticks(grid.y_range, intervals.into())
    } else {
        linear_ticks(grid.y_range, intervals.into())
    };
    // Neighbouring ticks that shared a row would leave a scale that looks uneven.
    let share_a_row = |pair: &[(f64, String)]| grid.row(pair[0].0) == grid.row(pair[1].0);
    let is_crowded = area.height < FEWEST_Y_INTERVALS || ticks.windows(2).any(share_a_row);
    let stride = if is_crowded { 2 } else { 1 };
    for (y, label) in ticks.into_iter().step_by(stride) {
        let row = grid.row(y);
        let label = format!("{label:>width$}");
        buffer.set_stringn(area.x - LEFT_MARGIN, row, label, width, Style::new());
        buffer.set_string(line_column, row, "┤", theme::FAINT);
    }
}

/// One tick alone would give no scale, so a finer step is then taken.
fn linear_ticks(range: [f64; 2], intervals: usize) -> Vec<(f64, String)> {
    let ticks = short_ticks(range, intervals);
    if ticks.len() > 1 {
        return ticks;
    }
    short_ticks(range, INTERVALS_FOR_TWO_TICKS)
}

/// Draws the line under the grid.
pub(super) fn render_x_line(buffer: &mut Buffer, grid: &DotGrid) {
    let area = grid.area;
    let line = format!("└{}", "─".repeat(area.width.into()));
    buffer.set_string(area.x - 1, area.bottom(), line, theme::FAINT);
}

/// Writes the labels on that line, but none that would touch the `taken` columns. Each angle has its sign. Hertz stand
/// in the margin, since their labels are long, and any other unit follows the last label only.
pub(super) fn render_x_labels(buffer: &mut Buffer, grid: &DotGrid, unit: &str, taken: Range<u16>) {
    let area = grid.area;
    let is_degrees = unit == "°";
    let is_in_margin = unit == "Hz";
    if is_in_margin {
        let width = usize::from(LABEL_WIDTH);
        let label = format!("{unit:>width$}");
        buffer.set_string(area.x - LEFT_MARGIN, area.bottom(), label, Style::new());
    }
    let intervals = (area.width / COLUMNS_PER_X_TICK).clamp(1, MOST_X_INTERVALS);
    let ticks = ticks(grid.x_range, intervals.into(), is_degrees);
    let count = ticks.len();
    for (index, (x, mut label)) in ticks.into_iter().enumerate() {
        if is_degrees || (index + 1 == count && !is_in_margin) {
            label += unit;
        }
        let length = label.chars().count() as u16;
        let centred = grid.column(x).saturating_sub(length / 2);
        let rightmost = area.right().saturating_sub(length);
        let start = centred.min(rightmost).max(area.x - LEFT_MARGIN);
        if start < taken.end && taken.start < start + length {
            continue;
        }
        let room = usize::from(area.right() - start);
        buffer.set_stringn(start, area.bottom(), label, room, Style::reset());
    }
}

/// Draws each span that is in view, on the row over the grid.
pub(super) fn render_spans(buffer: &mut Buffer, grid: &DotGrid, spans: &[(&str, Sector)]) {
    let [left, right] = grid.x_range;
    for (name, sector) in spans {
        if sector.to_deg >= left && sector.from_deg <= right {
            let start = grid.column(sector.from_deg);
            let width = usize::from(grid.column(sector.to_deg) - start);
            let text = span_text(name, width);
            let room = usize::from(grid.area.right() - start);
            buffer.set_stringn(start, grid.area.y - 1, text, room, theme::FAINT);
        }
    }
}

/// A bracket with the name in it, if that fits. A span of no width is an instant: only its name.
fn span_text(name: &str, width: usize) -> String {
    if width == 0 {
        return name.to_string();
    }
    let shown = if name.len() < width { name } else { "" };
    format!("├{shown:─^width$}")
}
