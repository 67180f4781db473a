//! The ranges of a plot's axes, fitted to its data.

use std::ops::Range;

use super::simplify::PixelSize;
use super::ticks::Scale;
use super::{Plot, PlotSeries, Points, Style};

/// An axis spans at least this share of its values' size, so a ripple is not blown up to fill it.
const LEAST_SPAN_SHARE: f64 = 0.01;
/// An axis with a single value spans this share of the value.
const SINGLE_VALUE_SHARE: f64 = 0.2;
/// A single value counts as at least this large, so that zero gets an axis too.
const LEAST_SINGLE_VALUE: f64 = 0.5;
/// Lengthens an axis, so that peaks and markers stay clear of the frame.
const PADDING: f64 = 1.1;
/// A log scale spans enough to hold two ticks.
const LEAST_DECADES: f64 = 2.0;

/// The part of the plane that a plot shows.
pub(super) struct PlotRanges {
    /// From left to right.
    pub x: Range<f64>,
    /// From bottom to top.
    pub y: Range<f64>,
    /// What one pixel of the picture covers.
    pub pixel: PixelSize,
}

/// One axis, in the form in which it is stretched about its middle.
struct AxisExtent {
    middle: f64,
    span: f64,
}

impl AxisExtent {
    fn holding(values: impl Iterator<Item = f64>) -> AxisExtent {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for value in values {
            low = low.min(value);
            high = high.max(value);
        }
        let least_span = if high > low {
            LEAST_SPAN_SHARE * high.abs().max(low.abs())
        } else {
            SINGLE_VALUE_SHARE * high.abs().max(LEAST_SINGLE_VALUE)
        };
        AxisExtent {
            middle: (low + high) / 2.0,
            span: (high - low).max(least_span),
        }
    }

    fn range(&self) -> Range<f64> {
        self.middle - self.span / 2.0..self.middle + self.span / 2.0
    }
}

impl Plot {
    /// The ranges that show all the data in a frame of this size.
    pub(super) fn ranges(&self, width_px: f64, height_px: f64) -> PlotRanges {
        let points = self.points_to_show();
        let mut across = AxisExtent::holding(points.iter().map(|&(x, _)| x));
        let mut up = AxisExtent::holding(points.iter().map(|&(_, y)| y));
        if self.y_scale == Scale::Decades {
            up.span = up.span.max(LEAST_DECADES);
        }
        if self.to_scale || (self.has_markers() && !self.has_own_width()) {
            across.span *= PADDING;
        }
        // A map fills its frame.
        if self.map.cells.is_empty() && self.raster.is_none() {
            up.span *= PADDING;
        }
        if self.to_scale {
            let least_across = up.span * width_px / height_px;
            let least_up = across.span * height_px / width_px;
            across.span = across.span.max(least_across);
            up.span = up.span.max(least_up);
        }
        let x = across.range();
        let y = up.range();
        let pixel = PixelSize {
            width: (x.end - x.start) / width_px,
            height: (y.end - y.start) / height_px,
        };
        PlotRanges { x, y, pixel }
    }

    fn has_markers(&self) -> bool {
        self.series.iter().any(PlotSeries::has_markers)
    }

    /// A trace, a map or a raster spans the frame, and markers only point into it.
    fn has_own_width(&self) -> bool {
        let mut styles = self.series.iter().map(|series| series.style);
        self.raster.is_some()
            || !self.map.cells.is_empty()
            || styles.any(|style| style == Style::Trace)
    }

    /// The data, the corners of a map's cells, and the feet of bars with room on either side.
    fn points_to_show(&self) -> Points {
        let mut points = Points::new();
        for series in &self.series {
            points.extend(&series.points);
            if let Style::Bars(width) = series.style {
                for &(x, _) in &series.points {
                    points.push((x - width, 0.0));
                    points.push((x + width, 0.0));
                }
            }
        }
        for cell in &self.map.cells {
            points.extend(cell.corners);
        }
        if let Some(raster) = &self.raster {
            points.extend(raster.corners());
        }
        points
    }
}
