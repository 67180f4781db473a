//! The data of a plot, as SVG.
//!
//! The page's script moves three kinds of element when it zooms: one with `points`, one that is pinned to a place by
//! `translate`, and the raster. It reads a curve's values from its points, and a marker's or a bar's from `data-at`.

use std::fmt::{self, Write};

use super::axes::Frame;
use super::entries::{Entry, Pen};
use super::look::{BLACK, Colour, GREY};
use super::simplify::{Detail, envelope, simplified};
use super::svg::escaped;
use super::{Plot, PlotSeries, Style, tags};
use crate::number;

pub(super) const SHADING_OPACITY: f64 = 0.08;
pub(super) const MAP_COLOUR: Colour = Colour(0, 60, 130);
/// A fainter cell cannot be told from white.
const LEAST_SHADE: f64 = 0.005;
/// The curves under a band show through it.
const BAND_OPACITY: f64 = 0.25;
const STROKE_PX: i32 = 5;
const DASHED_STROKE_PX: i32 = 4;
const THIN_STROKE_PX: i32 = 3;
pub(super) const MARKER_RADIUS_PX: i32 = 18;
/// More markers than this would touch, and are drawn smaller.
const MOST_LARGE_MARKERS: usize = 30;
const SMALL_MARKER_RADIUS_PX: i32 = 9;
/// A line that carries markers has so many, of this size.
const MARKS_ON_A_LINE: usize = 7;
const MARK_RADIUS_PX: i32 = 16;
/// The end of an interval is wider than a marker, so that even the shortest shows.
const INTERVAL_END: &str = "M-36 0h72";
/// A label is above its point and to the right, clear of a marker there.
const LABEL_OFFSET_PX: (i32, i32) = (18, -52);
/// From the top of a text to the foot of its letters.
const TEXT_HEIGHT_PX: i32 = 34;

/// The attributes of a filled marker. Its white rim parts it from what lies under it.
pub(super) fn marker_paint(colour: Colour) -> String {
    format!("fill=\"{colour}\" stroke=\"#fff\" stroke-width=\"2\" stroke-dasharray=\"none\"")
}

impl PlotSeries {
    /// The attributes that give the series, and its sample in the legend, their stroke and fill.
    pub(super) fn paint(&self, pen: Pen) -> String {
        let colour = self.look.colour;
        let stroke =
            |width: i32| format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"");
        let dashed = |width: i32| format!("{} stroke-dasharray=\"{}\"", stroke(width), pen.dashes);
        match self.style {
            Style::Line if pen.is_twin => dashed(STROKE_PX),
            Style::Line if colour == GREY => stroke(THIN_STROKE_PX),
            Style::Line | Style::Rings => stroke(STROKE_PX),
            Style::Trace => stroke(THIN_STROKE_PX),
            Style::Intervals => stroke(DASHED_STROKE_PX),
            Style::Dashed => dashed(DASHED_STROKE_PX),
            Style::Dots => marker_paint(colour),
            Style::Band => format!("fill=\"{colour}\" fill-opacity=\"{BAND_OPACITY}\""),
            Style::Bars(_) if pen.is_hollow => format!(
                "fill=\"{colour}\" fill-opacity=\"{BAND_OPACITY}\" stroke=\"{colour}\" stroke-width=\"{THIN_STROKE_PX}\""
            ),
            Style::Bars(_) | Style::Label | Style::Tag => format!("fill=\"{colour}\""),
        }
    }
}

/// Draws what lies inside a plot's frame.
pub(super) struct Painter<'a> {
    pub plot: &'a Plot,
    pub frame: &'a Frame,
    pub detail: Detail,
    pub svg: &'a mut String,
}

impl Painter<'_> {
    /// The shading, the map, the raster, the series and the tags, each over the one before.
    pub fn draw(&mut self, entries: &[Entry]) -> fmt::Result {
        let plot = self.plot;
        let frame = self.frame;
        writeln!(self.svg, "<g class=\"data\">")?;
        self.draw_shading()?;
        self.draw_map()?;
        if let Some(raster) = &plot.raster {
            let corners_px = raster.corners().map(|corner| frame.place(corner));
            self.svg.push_str(&raster.svg(corners_px));
        }
        for (index, series) in plot.series.iter().enumerate() {
            match series.style {
                Style::Label => self.draw_name(series, LABEL_OFFSET_PX)?,
                // Tags are placed together, over everything else.
                Style::Tag => {}
                _ => self.draw_series(index, entries)?,
            }
        }
        for tag in tags::placed(&plot.series, &frame.ranges) {
            self.draw_name(tag.series, tag.offset_px)?;
        }
        writeln!(self.svg, "</g>")
    }

    fn draw_shading(&mut self) -> fmt::Result {
        let frame = self.frame;
        let plot = self.plot;
        let x = &frame.ranges.x;
        let y = &frame.ranges.y;
        let paint = format!(" fill=\"{BLACK}\" fill-opacity=\"{SHADING_OPACITY}\"");
        for &(from, to) in &plot.shading.spans {
            if to > x.start && from < x.end {
                let corners = [(from.max(x.start), y.start), (to.min(x.end), y.end)];
                self.draw_rectangle(corners, &paint)?;
            }
        }
        Ok(())
    }

    fn draw_map(&mut self) -> fmt::Result {
        let plot = self.plot;
        if plot.map.cells.is_empty() {
            return Ok(());
        }
        writeln!(
            self.svg,
            "<g class=\"map\" fill=\"{MAP_COLOUR}\" shape-rendering=\"crispEdges\"><desc>{}</desc>",
            escaped(&plot.map.label)
        )?;
        for cell in &plot.map.cells {
            if cell.shade >= LEAST_SHADE {
                let value = number(cell.value);
                let own = format!(" fill-opacity=\"{:.2}\" data-z=\"{value}\"", cell.shade);
                self.draw_rectangle(cell.corners, &own)?;
            }
        }
        writeln!(self.svg, "</g>")
    }

    /// `index` is a position among the plot's series.
    fn draw_series(&mut self, index: usize, entries: &[Entry]) -> fmt::Result {
        let plot = self.plot;
        let series = &plot.series[index];
        let later = &plot.series[index + 1..];
        let key = entries
            .iter()
            .position(|entry| entry.members.contains(&index));
        let pen = key.map_or(Pen::plain(series), |key| entries[key].pen);
        let key = key.map_or(String::new(), |key| format!(" data-key=\"{key}\""));
        write!(self.svg, "<g{key} {}>", series.paint(pen))?;
        let pixel = self.detail.of(self.frame.ranges.pixel);
        let points = &series.points;
        match series.style {
            Style::Line | Style::Dashed => {
                self.draw_outline("polyline", &simplified(points, pixel), "")?;
                self.draw_marks(series, pen)?;
            }
            Style::Trace => {
                let path = simplified(&envelope(points, pixel), pixel);
                self.draw_outline("polyline", &path, "")?;
                self.draw_marks(series, pen)?;
            }
            Style::Band => self.draw_outline("polygon", &simplified(points, pixel), "")?,
            Style::Dots | Style::Rings => self.draw_markers(series, later, pen)?,
            Style::Intervals => self.draw_intervals(series)?,
            Style::Bars(width) => self.draw_bars(series, width)?,
            Style::Label | Style::Tag => {}
        }
        writeln!(self.svg, "</g>")
    }

    fn draw_markers(&mut self, series: &PlotSeries, later: &[PlotSeries], pen: Pen) -> fmt::Result {
        let radius_px = if series.points.len() > MOST_LARGE_MARKERS {
            SMALL_MARKER_RADIUS_PX
        } else {
            MARKER_RADIUS_PX
        };
        let pixel = self.frame.ranges.pixel;
        for &point in &series.points {
            let own_px = series.radius_under(later, point, pixel, radius_px);
            let outline = pen.marker.outline(own_px);
            let reading = self.reading(point);
            self.draw_pin(point, &outline, &reading)?;
        }
        Ok(())
    }

    /// The few markers along a line that tell it from the others.
    fn draw_marks(&mut self, series: &PlotSeries, pen: Pen) -> fmt::Result {
        let Some(first) = pen.marks_from else {
            return Ok(());
        };
        let outline = pen.marker.outline(MARK_RADIUS_PX);
        write!(self.svg, "<g {}>", marker_paint(series.look.colour))?;
        for mark in 0..MARKS_ON_A_LINE {
            let share = (mark as f64 + first) / MARKS_ON_A_LINE as f64;
            let index = (share * series.points.len() as f64) as usize;
            if let Some(&point) = series.points.get(index) {
                self.draw_pin(point, &outline, "")?;
            }
        }
        write!(self.svg, "</g>")
    }

    fn draw_intervals(&mut self, series: &PlotSeries) -> fmt::Result {
        for ends in series.points.chunks(2) {
            self.draw_outline("polyline", ends, " class=\"interval\"")?;
            for &end in ends {
                let own = format!(" class=\"interval\"{}", self.reading(end));
                self.draw_pin(end, INTERVAL_END, &own)?;
            }
        }
        Ok(())
    }

    /// Bars too low to see are left out.
    fn draw_bars(&mut self, series: &PlotSeries, width: f64) -> fmt::Result {
        let least = self.detail.of(self.frame.ranges.pixel).height;
        for &(x, y) in &series.points {
            if y > least {
                let corners = [(x - width / 2.0, 0.0), (x + width / 2.0, y)];
                let reading = self.reading((x, y));
                self.draw_rectangle(corners, &reading)?;
            }
        }
        Ok(())
    }

    /// `offset_px` leads from the series' point to its text's top left corner.
    fn draw_name(&mut self, series: &PlotSeries, offset_px: (i32, i32)) -> fmt::Result {
        let (x, y) = self.frame.place(series.points[0]);
        writeln!(
            self.svg,
            "<text transform=\"translate({x} {y})\" x=\"{}\" y=\"{}\" fill=\"{}\">{}</text>",
            offset_px.0,
            offset_px.1 + TEXT_HEIGHT_PX,
            series.look.colour,
            escaped(&series.name)
        )
    }

    fn draw_rectangle(&mut self, [from, to]: [(f64, f64); 2], attributes: &str) -> fmt::Result {
        let corners = [from, (to.0, from.1), to, (from.0, to.1)];
        self.draw_outline("polygon", &corners, attributes)
    }

    fn draw_outline(&mut self, tag: &str, points: &[(f64, f64)], attributes: &str) -> fmt::Result {
        write!(self.svg, "<{tag} points=\"")?;
        for &point in points {
            let (x, y) = self.frame.place(point);
            write!(self.svg, "{x},{y} ")?;
        }
        write!(self.svg, "\"{attributes}/>")
    }

    fn draw_pin(&mut self, point: (f64, f64), outline: &str, attributes: &str) -> fmt::Result {
        let (x, y) = self.frame.place(point);
        write!(
            self.svg,
            "<path transform=\"translate({x} {y})\" d=\"{outline}\"{attributes}/>"
        )
    }

    /// The attribute that holds a point's own values, as places along the axes.
    fn reading(&self, (x, y): (f64, f64)) -> String {
        let x = self.plot.x_step.map_or(x, |step| (x / step).round() * step);
        format!(" data-at=\"{x:.5e} {y:.5e}\"")
    }
}
