//! The legend above a plot.

use std::fmt::{self, Write};

use super::axes::{LETTER_WIDTH_PX, text_width_px};
use super::draw::{MAP_COLOUR, MARKER_RADIUS_PX, SHADING_OPACITY, marker_paint};
use super::entries::Entry;
use super::look::{BLACK, Colour};
use super::svg::escaped;
use super::{Plot, Style};
use crate::text::elided;

/// From one line of the legend to the next.
pub(super) const LINE_HEIGHT_PX: i32 = 56;
/// From a line's top to the foot of its letters.
pub(super) const BASELINE_PX: i32 = 42;
pub(super) const INDENT_PX: i32 = 10;
/// An entry is a sample of its style, then its name, then a gap.
const SAMPLE_WIDTH_PX: i32 = 90;
const NAME_OFFSET_PX: i32 = 104;
const GAP_PX: i32 = 36;
/// A sample of a fill, about the middle of its room.
const PATCH: &str = "M-24 -15h48v30h-48z";

/// Puts entries one after another, in as many lines as they need.
pub(super) struct Legend {
    pub svg: String,
    width_px: i32,
    /// Where the next entry would start.
    x: i32,
    lines: i32,
}

impl Legend {
    /// The room that it takes at the top of the picture.
    pub fn height_px(&self) -> i32 {
        self.lines * LINE_HEIGHT_PX
    }

    /// `sample` is SVG about the origin. An entry with a `key` stands for the series that have the same.
    fn add(&mut self, key: Option<usize>, sample: &str, name: &str) -> fmt::Result {
        let most_letters = (self.width_px - NAME_OFFSET_PX - GAP_PX) / LETTER_WIDTH_PX;
        let name = elided(name, most_letters as usize);
        let width = NAME_OFFSET_PX + text_width_px(&name);
        if self.lines == 0 || self.x + width > self.width_px {
            self.x = INDENT_PX;
            self.lines += 1;
        }
        let x = self.x;
        let top = self.height_px() - LINE_HEIGHT_PX;
        self.x += width + GAP_PX;
        let key = key.map_or(String::new(), |key| format!(" data-key=\"{key}\""));
        writeln!(
            self.svg,
            "<g{key}><g transform=\"translate({} {})\">{sample}</g><text x=\"{}\" y=\"{}\">{}</text></g>",
            x + SAMPLE_WIDTH_PX / 2,
            top + LINE_HEIGHT_PX / 2,
            x + NAME_OFFSET_PX,
            top + BASELINE_PX,
            escaped(&name)
        )
    }

    fn add_patch(&mut self, name: &str, colour: Colour, opacity: f64) -> fmt::Result {
        let patch = format!(
            "<path d=\"{PATCH}\" fill=\"{colour}\" fill-opacity=\"{opacity:.2}\" stroke=\"#bbb\"/>"
        );
        self.add(None, &patch, name)
    }
}

impl Plot {
    /// The series' entries, and then the meaning of each shade.
    pub(super) fn legend(&self, entries: &[Entry], width_px: i32) -> Result<Legend, fmt::Error> {
        let mut legend = Legend {
            svg: String::new(),
            width_px,
            x: INDENT_PX,
            lines: 0,
        };
        for (key, entry) in entries.iter().enumerate() {
            legend.add(Some(key), &self.sample(entry), &entry.lead.name)?;
        }
        if !self.shading.spans.is_empty() {
            legend.add_patch(&self.shading.name, BLACK, SHADING_OPACITY)?;
        }
        for (name, shade) in &self.map.key {
            legend.add_patch(name, MAP_COLOUR, *shade)?;
        }
        Ok(legend)
    }

    /// A little of each series that an entry stands for.
    fn sample(&self, entry: &Entry) -> String {
        let pen = entry.pen;
        let marker = pen.marker.outline(MARKER_RADIUS_PX);
        let line = format!("M-{} 0h{SAMPLE_WIDTH_PX}", SAMPLE_WIDTH_PX / 2);
        let mut parts: Vec<String> = Vec::new();
        for &index in &entry.members {
            let series = &self.series[index];
            let outline = match series.style {
                Style::Dots | Style::Rings => marker.as_str(),
                Style::Band | Style::Bars(_) => PATCH,
                Style::Line | Style::Trace | Style::Dashed => line.as_str(),
                Style::Intervals | Style::Label | Style::Tag => continue,
            };
            let part = format!("<path d=\"{outline}\" {}/>", series.paint(pen));
            if !parts.contains(&part) {
                parts.push(part);
            }
        }
        if pen.marks_from.is_some() {
            let paint = marker_paint(entry.lead.look.colour);
            parts.push(format!("<path d=\"{marker}\" {paint}/>"));
        }
        parts.concat()
    }
}
