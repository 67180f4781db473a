//! A plot as an SVG document.
//!
//! A plot is drawn larger than it is shown, so that its coordinates need few decimals. Every size in pixels in this
//! module and its neighbours is at the larger scale.

use std::fmt::{self, Write};

use camstand_samples::printable;
use thiserror::Error;

use super::Plot;
use super::draw::Painter;
use super::legend::{BASELINE_PX, INDENT_PX, LINE_HEIGHT_PX};
use super::simplify::Detail;

/// A failure to write a plot's text.
#[derive(Debug, Error)]
#[error("a plot could not be drawn: {0}")]
pub struct PlotError(#[from] fmt::Error);

/// Drawn pixels to a shown one.
const OVERSIZE: i32 = 3;
/// Half of the page's width.
const WIDTH_PX: i32 = 1500;
/// The legend comes on top of these, so that it takes no room from the data.
const HEIGHT_PX: i32 = 960;
const WIDE_HEIGHT_PX: i32 = 1120;
/// With its title and a legend of two lines, a drawing is about square.
const DRAWING_HEIGHT_PX: i32 = 1320;
/// Nearly 7 pt on A4.
const FONT_PX: i32 = 40;

/// Anybody's text, fit to stand between two tags.
pub(super) fn escaped(text: &str) -> String {
    html_escape::encode_text(&printable(text)).into_owned()
}

/// A drawn plot.
pub(crate) struct Picture {
    /// Escaped.
    title: String,
    width_px: i32,
    height_px: i32,
    /// The attributes from which the page's script learns the frame and what it shows.
    scales: String,
    content: String,
}

impl Picture {
    /// As a part of a page, which gives it a caption. It needs no namespace there, and so the page names no address.
    pub fn inline(&self) -> String {
        format!(
            "<svg {} {}>\n{}</svg>",
            self.attributes(0),
            self.scales,
            self.content
        )
    }

    /// As a file of its own, under its title and on white.
    pub fn file(&self) -> String {
        let title = &self.title;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {}><title>{title}</title>\n\
             <rect y=\"-{LINE_HEIGHT_PX}\" width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
             <text x=\"{INDENT_PX}\" y=\"{}\" font-weight=\"bold\">{title}</text>\n{}</svg>\n",
            self.attributes(LINE_HEIGHT_PX),
            BASELINE_PX - LINE_HEIGHT_PX,
            self.content
        )
    }

    /// Those of a picture with this much room above its legend.
    fn attributes(&self, above_px: i32) -> String {
        let width = self.width_px;
        let height = self.height_px + above_px;
        format!(
            "width=\"{}\" height=\"{}\" viewBox=\"0 {} {width} {height}\" \
             font-family=\"sans-serif\" font-size=\"{FONT_PX}\" stroke-linejoin=\"round\"",
            width / OVERSIZE,
            height / OVERSIZE,
            -above_px
        )
    }
}

impl Plot {
    /// Draws the legend, the axes and the data.
    pub fn picture(&self, detail: Detail) -> Result<Picture, PlotError> {
        let width_px = if self.wide { 2 * WIDTH_PX } else { WIDTH_PX };
        let entries = self.entries();
        let legend = self.legend(&entries, width_px)?;
        let height_px = legend.height_px() + self.body_height_px();
        let frame = self.frame(width_px, legend.height_px(), height_px);

        let mut content = String::new();
        writeln!(content, "<g class=\"legend\">{}</g>", legend.svg)?;
        self.draw_axes(&mut content, &frame)?;
        let mut painter = Painter {
            plot: self,
            frame: &frame,
            detail,
            svg: &mut content,
        };
        painter.draw(&entries)?;

        let x = &frame.ranges.x;
        let y = &frame.ranges.y;
        let scales = format!(
            "data-x=\"{} {} {:e} {:e} {}\" data-y=\"{} {} {:e} {:e} {}\"",
            frame.left,
            frame.right,
            x.start,
            x.end,
            self.x_scale.name(),
            frame.bottom,
            frame.top,
            y.start,
            y.end,
            self.y_scale.name()
        );
        Ok(Picture {
            title: escaped(&self.title),
            width_px,
            height_px,
            scales,
            content,
        })
    }

    fn body_height_px(&self) -> i32 {
        if self.to_scale {
            DRAWING_HEIGHT_PX
        } else if self.wide {
            WIDE_HEIGHT_PX
        } else {
            HEIGHT_PX
        }
    }
}
