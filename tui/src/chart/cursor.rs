//! A frozen chart's cursor: its line, its place on the scale, and what each curve reads there.

use std::ops::Range;

use ratatui::buffer::Buffer;

use super::ChartSeries;
use super::grid::DotGrid;
use crate::theme;

/// The place is written to a thousandth of what is shown, or finer.
const PLACE_DIGITS: f64 = 3.0;

/// The x of the series' point that is nearest to `x`.
pub(super) fn snapped(series: &ChartSeries, x: f64) -> f64 {
    let places = series.points.iter().map(|point| point.0);
    let nearest = places.min_by(|first, second| (first - x).abs().total_cmp(&(second - x).abs()));
    nearest.unwrap_or(x)
}

/// What a series reads at `x`: one value, or the lowest and the highest of an interval.
///
/// On a logarithmic chart, what lies under its `decades` is drawn at their foot.
pub(super) fn reading(series: &ChartSeries, x: f64, decades: Option<[f64; 2]>) -> String {
    let sizes = series.points.iter().map(|point| point.1.abs());
    let size = sizes.fold(0.0, f64::max);
    let x = snapped(series, x);
    let mut texts = Vec::new();
    for &(_, y) in series.points.iter().filter(|point| point.0 == x) {
        let power = || theme::number(10f64.powf(y), 10f64.powf(y));
        texts.push(match decades {
            Some([foot, _]) if y <= foot => format!("under {}", power()),
            Some(_) => power(),
            None => theme::number(y, size),
        });
    }
    texts.dedup();
    texts.join(" to ")
}

/// Draws the line behind the curves.
pub(super) fn render_line(buffer: &mut Buffer, grid: &DotGrid, x: f64) {
    for row in grid.area.top()..grid.area.bottom() {
        buffer.set_string(grid.column(x), row, "┊", theme::STRONG);
    }
}

/// Writes `x` on the horizontal scale, and returns the columns that it takes.
pub(super) fn render_place(buffer: &mut Buffer, grid: &DotGrid, x: f64, unit: &str) -> Range<u16> {
    let area = grid.area;
    let [left, right] = grid.x_range;
    let decimals = (PLACE_DIGITS - (right - left).log10().floor()).max(0.0) as usize;
    let space = if unit == "°" { "" } else { " " };
    let label = format!(" {x:.decimals$}{space}{} ", unit.trim());
    let length = label.chars().count() as u16;
    let centred = grid.column(x).saturating_sub(length / 2);
    let start = centred.min(area.right().saturating_sub(length)).max(area.x);
    let room = usize::from(area.right() - start);
    let (end, _) = buffer.set_stringn(start, area.bottom(), label, room, theme::SELECTED);
    start..end
}
