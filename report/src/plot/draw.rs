//! The body of a plot: its axes and grid, and the data over them.

use plotters::prelude::*;

use super::ranges::PlotRanges;
use super::simplify::{PixelSize, envelope, simplified};
use super::svg::{Area, FONT_FAMILY, FONT_PX, RASTER_MARK};
use super::tags;
use super::ticks::PlotAxis;
use super::{Plot, PlotError, PlotSeries, Style};

/// Room for an axis' tick labels and its name.
const Y_LABELS_PX: u32 = 190;
const X_LABELS_PX: u32 = 125;
/// Room beside the upright label for a font's tallest letters.
const LEFT_MARGIN_PX: u32 = 14;
/// Room for the half of the last tick's label that passes the frame.
const RIGHT_MARGIN_PX: u32 = 80;
const TOP_MARGIN_PX: u32 = 20;
/// As many ticks as leave a gap between their labels.
const MOST_TICKS: usize = 8;
const MOST_WIDE_TICKS: usize = 12;
const TICK_LENGTH_PX: i32 = 10;
const RULE_PX: u32 = 2;
const GRID_COLOUR: RGBColor = RGBColor(225, 225, 225);
const SHADING_COLOUR: RGBAColor = RGBAColor(0, 0, 0, 0.08);
const MAP_COLOUR: RGBColor = RGBColor(0, 60, 130);
/// A map has about as many shades as the eye tells apart.
const MAP_SHADES: f64 = 100.0;
/// The shade that would be opaque. It is past the darkest, so no cell has the opacity that marks
/// a dashed line.
const OPAQUE_SHADE: f64 = 101.5;
/// More markers than this would touch, and are drawn smaller.
const MOST_LARGE_MARKERS: usize = 30;
const LARGE_MARKER_RADIUS_PX: i32 = 13;
const SMALL_MARKER_RADIUS_PX: i32 = 8;
/// A label is above its point and to the right, clear of a marker there.
const LABEL_OFFSET_PX: (i32, i32) = (18, -46);

/// The inside of the frame, addressed in the units of the axes.
type DataArea<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<PlotAxis, PlotAxis>>;

impl Plot {
    /// Draws everything under the heading but the raster, whose SVG is returned.
    pub(super) fn draw_body(&self, area: &Area) -> Result<Option<String>, PlotError> {
        let (width_px, height_px) = area.dim_in_pixel();
        let frame_width_px = width_px - LEFT_MARGIN_PX - Y_LABELS_PX - RIGHT_MARGIN_PX;
        let frame_height_px = height_px.saturating_sub(X_LABELS_PX + TOP_MARGIN_PX).max(1);
        let ranges = self.ranges(frame_width_px.into(), frame_height_px.into());
        let inside = self.draw_axes(area, &ranges)?;
        self.draw_shading(&inside, &ranges)?;
        self.draw_map(&inside)?;
        let raster = self.mark_raster(&inside)?;
        for series in &self.series {
            series.draw(&inside, ranges.pixel)?;
        }
        for tag in tags::placed(&self.series, &ranges) {
            tag.series.draw_name(&inside, tag.offset_px)?;
        }
        Ok(raster)
    }

    fn mark_raster(&self, area: &DataArea) -> Result<Option<String>, PlotError> {
        let Some(raster) = &self.raster else {
            return Ok(None);
        };
        let corners = raster.corners();
        let mark = WHITE.mix(RASTER_MARK).filled();
        area.draw(&Rectangle::new([corners[0]; 2], mark))?;
        let corners_px = corners.map(|corner| area.map_coordinate(&corner));
        Ok(Some(raster.svg(corners_px)))
    }

    fn draw_axes<'a>(
        &self,
        area: &Area<'a>,
        ranges: &PlotRanges,
    ) -> Result<DataArea<'a>, PlotError> {
        let x_axis = PlotAxis::new(&ranges.x, self.x_scale);
        let y_axis = PlotAxis::new(&ranges.y, self.y_scale);
        let mut chart = ChartBuilder::on(area)
            .margin_top(TOP_MARGIN_PX)
            .margin_left(LEFT_MARGIN_PX)
            .margin_right(RIGHT_MARGIN_PX)
            .x_label_area_size(X_LABELS_PX)
            .y_label_area_size(Y_LABELS_PX)
            .build_cartesian_2d(x_axis, y_axis)?;
        let most_x_ticks = if self.wide {
            MOST_WIDE_TICKS
        } else {
            MOST_TICKS
        };
        chart
            .configure_mesh()
            .x_labels(most_x_ticks)
            .y_labels(MOST_TICKS)
            .light_line_style(TRANSPARENT)
            .max_light_lines(0)
            .bold_line_style(GRID_COLOUR.stroke_width(RULE_PX))
            .axis_style(BLACK.stroke_width(RULE_PX))
            .set_all_tick_mark_size(TICK_LENGTH_PX)
            .label_style((FONT_FAMILY, FONT_PX))
            .x_label_formatter(&|place: &f64| self.x_scale.label(*place))
            .y_label_formatter(&|place: &f64| self.y_scale.label(*place))
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .draw()?;
        Ok(chart.plotting_area().clone())
    }

    fn draw_shading(&self, area: &DataArea, ranges: &PlotRanges) -> Result<(), PlotError> {
        let PlotRanges { x, y, .. } = ranges;
        for &(from, to) in &self.shading.spans {
            if to > x.start && from < x.end {
                let corners = [(from.max(x.start), y.start), (to.min(x.end), y.end)];
                area.draw(&Rectangle::new(corners, SHADING_COLOUR.filled()))?;
            }
        }
        Ok(())
    }

    fn draw_map(&self, area: &DataArea) -> Result<(), PlotError> {
        for cell in &self.cells {
            if cell.shade > 0.0 {
                let opacity = (cell.shade * MAP_SHADES).round() / OPAQUE_SHADE;
                let paint = MAP_COLOUR.mix(opacity).filled();
                area.draw(&Rectangle::new(cell.corners, paint))?;
            }
        }
        Ok(())
    }
}

impl PlotSeries {
    fn draw(&self, area: &DataArea, pixel: PixelSize) -> Result<(), PlotError> {
        match self.style {
            Style::Line | Style::Dashed => {
                let path = simplified(&self.points, pixel);
                area.draw(&PathElement::new(path, self.paint()))?;
            }
            Style::Trace => {
                let path = simplified(&envelope(&self.points, pixel), pixel);
                area.draw(&PathElement::new(path, self.paint()))?;
            }
            Style::Band => {
                let outline = simplified(&self.points, pixel);
                area.draw(&Polygon::new(outline, self.paint()))?;
            }
            Style::Dots | Style::Rings => self.draw_markers(area)?,
            Style::Bars(width) => self.draw_bars(area, width, pixel)?,
            Style::Label => self.draw_name(area, LABEL_OFFSET_PX)?,
            // Tags are placed together, over everything else.
            Style::Tag => {}
        }
        Ok(())
    }

    fn draw_name(&self, area: &DataArea, offset_px: (i32, i32)) -> Result<(), PlotError> {
        let font = (FONT_FAMILY, FONT_PX).into_font().color(&self.colour);
        let text = Text::new(self.name.clone(), offset_px, font);
        area.draw(&(EmptyElement::at(self.points[0]) + text))?;
        Ok(())
    }

    fn draw_markers(&self, area: &DataArea) -> Result<(), PlotError> {
        let radius_px = if self.points.len() > MOST_LARGE_MARKERS {
            SMALL_MARKER_RADIUS_PX
        } else {
            LARGE_MARKER_RADIUS_PX
        };
        for &point in &self.points {
            area.draw(&Circle::new(point, radius_px, self.paint()))?;
        }
        Ok(())
    }

    /// Bars too low to see are left out.
    fn draw_bars(&self, area: &DataArea, width: f64, pixel: PixelSize) -> Result<(), PlotError> {
        for &(x, y) in &self.points {
            if y > pixel.height {
                let corners = [(x - width / 2.0, 0.0), (x + width / 2.0, y)];
                area.draw(&Rectangle::new(corners, self.paint()))?;
            }
        }
        Ok(())
    }
}
