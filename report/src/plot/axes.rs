//! The frame of a plot: where a value lies in the picture, the grid, and the axes' labels.

use std::fmt::{self, Write};

use super::Plot;
use super::ranges::PlotRanges;
use super::svg::escaped;

/// A letter's mean width, in a wide font. The reader's own cannot be measured here.
pub(super) const LETTER_WIDTH_PX: i32 = 23;
/// Room for an axis' tick labels and its name.
const LEFT_PX: i32 = 250;
const BOTTOM_PX: i32 = 125;
/// Room for the half of the last tick's label that passes the frame.
const RIGHT_PX: i32 = 70;
const TOP_PX: i32 = 26;
/// As many steps between ticks as leave a gap between their labels.
const MOST_STEPS: usize = 8;
const MOST_WIDE_STEPS: usize = 12;
/// From the frame to the foot of a tick's label below it, and to the end of one at its left.
const X_TICK_DROP_PX: f64 = 52.0;
const Y_TICK_GAP_PX: f64 = 16.0;
/// From the middle of a digit to its foot.
const HALF_DIGIT_PX: f64 = 14.0;
/// From the frame to the foot of the x axis' name, and from the picture's edge to that of the y axis'.
const X_NAME_DROP_PX: f64 = 108.0;
const Y_NAME_PX: f64 = 42.0;

/// About as much as a text takes.
pub(super) fn text_width_px(text: &str) -> i32 {
    text.chars().count() as i32 * LETTER_WIDTH_PX
}

/// The rectangle that holds the data, in pixels from the picture's top left corner.
pub(super) struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    /// What it shows.
    pub ranges: PlotRanges,
}

impl Frame {
    /// The place of a point, to a tenth of a pixel, which still draws smoothly in a close view.
    pub fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let across = self.left + (x - self.ranges.x.start) / self.ranges.pixel.width;
        let down = self.bottom - (y - self.ranges.y.start) / self.ranges.pixel.height;
        ((across * 10.0).round() / 10.0, (down * 10.0).round() / 10.0)
    }
}

impl Plot {
    /// The frame of a picture of this size, under a legend that ends at `top_px`.
    pub(super) fn frame(&self, width_px: i32, top_px: i32, height_px: i32) -> Frame {
        let left = f64::from(LEFT_PX);
        let top = f64::from(top_px + TOP_PX);
        let right = f64::from(width_px - RIGHT_PX);
        let bottom = f64::from(height_px - BOTTOM_PX);
        Frame {
            left,
            top,
            right,
            bottom,
            ranges: self.ranges(right - left, bottom - top),
        }
    }

    /// Draws the grid with its labels, which the page's script replaces in a close view, and the axes with their names.
    pub(super) fn draw_axes(&self, svg: &mut String, frame: &Frame) -> fmt::Result {
        let Frame {
            left,
            top,
            right,
            bottom,
            ranges,
        } = frame;
        let most_across = if self.wide {
            MOST_WIDE_STEPS
        } else {
            MOST_STEPS
        };
        let mut grid = String::new();
        let mut below = String::new();
        for tick in self.x_scale.ticks(&ranges.x, most_across) {
            let (x, _) = frame.place((tick, 0.0));
            let y = bottom + X_TICK_DROP_PX;
            let label = self.x_scale.label(tick);
            write!(grid, "M{x} {top}V{bottom}")?;
            write!(below, "<text x=\"{x}\" y=\"{y}\">{label}</text>")?;
        }
        let mut beside = String::new();
        for tick in self.y_scale.ticks(&ranges.y, MOST_STEPS) {
            let (_, level) = frame.place((0.0, tick));
            let x = left - Y_TICK_GAP_PX;
            let y = (level + HALF_DIGIT_PX).round();
            let label = self.y_scale.label(tick);
            write!(grid, "M{left} {level}H{right}")?;
            write!(beside, "<text x=\"{x}\" y=\"{y}\">{label}</text>")?;
        }
        writeln!(
            svg,
            "<g class=\"ticks\"><path d=\"{grid}\" stroke=\"#e1e1e1\" stroke-width=\"2\"/>\
             <g text-anchor=\"middle\">{below}</g><g text-anchor=\"end\">{beside}</g></g>\n\
             <path d=\"M{left} {top}V{bottom}H{right}\" fill=\"none\" stroke=\"#000\" stroke-width=\"2\"/>"
        )?;
        writeln!(
            svg,
            "<text class=\"x\" x=\"{}\" y=\"{}\" text-anchor=\"middle\">{}</text>\
             <text class=\"y\" transform=\"translate({Y_NAME_PX} {}) rotate(-90)\" text-anchor=\"middle\">{}</text>",
            (left + right) / 2.0,
            bottom + X_NAME_DROP_PX,
            escaped(&self.x_label),
            (top + bottom) / 2.0,
            escaped(&self.y_label)
        )
    }
}
