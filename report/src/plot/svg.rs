//! A plot as an SVG document.
//!
//! The library places points on whole pixels, so a plot is drawn larger than it is shown. Every
//! size in pixels in this module and its neighbours is at the larger scale.

use plotters::coord::Shift;
use plotters::prelude::*;
use thiserror::Error;

use super::heading::LINE_HEIGHT_PX;
use super::{Plot, PlotSeries, Style};

/// The drawing library's refusal to draw a plot.
#[derive(Debug, Error)]
#[error("a plot could not be drawn: {0}")]
pub struct PlotError(#[from] DrawingAreaErrorKind<std::io::Error>);

/// A part of the picture, in pixels from its top left corner.
pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Drawn pixels to a shown one: enough that a curve shows no steps.
const OVERSIZE: u32 = 3;
/// Half of the page's width.
const WIDTH_PX: u32 = 1500;
const HEIGHT_PX: u32 = 840;
const WIDE_HEIGHT_PX: u32 = HEIGHT_PX * 6 / 5;
/// The family and the height of all text.
pub(super) const FONT_FAMILY: &str = "sans-serif";
pub(super) const FONT_PX: u32 = 46;
const STROKE_PX: u32 = 5;
const TRACE_STROKE_PX: u32 = 3;
/// The curves under a band show through it.
const BAND_OPACITY: f64 = 0.3;
/// Not a real opacity: it marks the lines that get dashes, which as separate strokes would be many
/// times larger.
const DASH_MARK: f64 = 0.99;
/// Nor is this: it marks the place of a raster among the picture's elements.
pub(super) const RASTER_MARK: f64 = 0.98;
/// A legend with more entries than this makes the picture taller, to leave the data its room.
const ENTRIES_THAT_FIT: usize = 6;
/// Long names go about two to a line.
const ENTRIES_PER_LINE: u32 = 2;

impl PlotSeries {
    /// The stroke or fill of the series, and of its sample in the legend.
    pub(super) fn paint(&self) -> ShapeStyle {
        match self.style {
            Style::Line | Style::Rings | Style::Label | Style::Tag => {
                self.colour.stroke_width(STROKE_PX)
            }
            Style::Trace => self.colour.stroke_width(TRACE_STROKE_PX),
            Style::Dashed => self.colour.mix(DASH_MARK).stroke_width(STROKE_PX - 1),
            Style::Band => self.colour.mix(BAND_OPACITY).filled(),
            Style::Dots | Style::Bars(_) => self.colour.filled(),
        }
    }
}

impl Plot {
    /// The picture, fit to be a file of its own or a part of a page.
    pub fn svg(&self) -> Result<String, PlotError> {
        let size_px = (self.width_px(), self.height_px());
        let mut svg = String::new();
        let raster = self.draw(&SVGBackend::with_string(&mut svg, size_px).into_drawing_area())?;
        if let Some(raster) = raster {
            insert_raster(&mut svg, &raster);
        }
        Ok(self.finish(&svg))
    }

    fn width_px(&self) -> u32 {
        if self.wide { 2 * WIDTH_PX } else { WIDTH_PX }
    }

    fn height_px(&self) -> u32 {
        let usual_px = if self.to_scale {
            WIDTH_PX
        } else if self.wide {
            WIDE_HEIGHT_PX
        } else {
            HEIGHT_PX
        };
        let entries = self.series.iter().filter(|series| series.is_in_legend());
        let extra_entries = entries.count().saturating_sub(ENTRIES_THAT_FIT) as u32;
        usual_px + extra_entries / ENTRIES_PER_LINE * LINE_HEIGHT_PX as u32
    }

    /// Returns the raster's SVG, which the library cannot write.
    fn draw(&self, picture: &Area) -> Result<Option<String>, PlotError> {
        picture.fill(&WHITE)?;
        let heading_height_px = self.draw_heading(picture)?;
        let (_, body) = picture.split_vertically(heading_height_px);
        let raster = self.draw_body(&body)?;
        picture.present()?;
        Ok(raster)
    }

    /// Adds what the library cannot write: dashes, the shown size, and a title for screen readers.
    fn finish(&self, svg: &str) -> String {
        let width = self.width_px();
        let height = self.height_px();
        let drawn_size = format!("<svg width=\"{width}\" height=\"{height}\"");
        let shown_size = format!(
            "<svg role=\"img\" width=\"{}\" height=\"{}\"",
            width / OVERSIZE,
            height / OVERSIZE
        );
        let dash_mark = format!("opacity=\"{DASH_MARK}\"");
        let title = html_escape::encode_text(&self.title);
        svg.replace(&dash_mark, "stroke-dasharray=\"20 14\"")
            .replace(" opacity=\"1\"", "")
            .replacen(&drawn_size, &shown_size, 1)
            .replacen(">\n", &format!("><title>{title}</title>\n"), 1)
    }
}

/// Puts the raster on the line after its mark.
fn insert_raster(svg: &mut String, raster: &str) {
    if let Some(mark) = svg.find(&format!("opacity=\"{RASTER_MARK}\""))
        && let Some(line_end) = svg[mark..].find('\n')
    {
        svg.insert_str(mark + line_end + 1, raster);
    }
}
