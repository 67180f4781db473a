//! The title of a plot, and the legend under it.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::svg::{Area, FONT_FAMILY, FONT_PX};
use super::{Plot, PlotError, PlotSeries, Style};

/// From one line of the heading to the next.
pub(super) const LINE_HEIGHT_PX: i32 = 52;
const INDENT_PX: i32 = 10;
/// An entry is a sample of the series' style, then its name, then a gap.
const SAMPLE_WIDTH_PX: i32 = 70;
const NAME_OFFSET_PX: i32 = 82;
const SAMPLE_AND_GAP_PX: i32 = 125;
/// A sample that is not a line sits at the right of a line's room, next to the name.
const MARKER_CENTRE_PX: i32 = 50;
const MARKER_RADIUS_PX: i32 = 13;
const PATCH_START_PX: i32 = 30;
const PATCH_HALF_HEIGHT_PX: i32 = 14;
/// A letter's mean width against its height. The reader's own font cannot be measured here.
const LETTER_WIDTH_PCT: i32 = 46;
/// As a band, this looks like the shading that it stands for.
const SHADING_SAMPLE: RGBColor = RGBColor(190, 190, 190);

impl Plot {
    /// Draws the title and the legend, and returns their height in pixels.
    pub(super) fn draw_heading(&self, area: &Area) -> Result<i32, PlotError> {
        let mut y = LINE_HEIGHT_PX / 2;
        area.draw_text(&self.title, &font(FontStyle::Bold), (INDENT_PX, y))?;

        let shading = PlotSeries {
            name: self.shading.name.clone(),
            colour: SHADING_SAMPLE,
            style: Style::Band,
            points: Vec::new(),
        };
        let mut entries: Vec<&PlotSeries> = self.series.iter().collect();
        if !self.shading.spans.is_empty() {
            entries.push(&shading);
        }
        entries.retain(|series| series.is_in_legend());

        let right_edge = area.dim_in_pixel().0 as i32;
        // The title fills its line.
        let mut x = right_edge;
        for series in entries {
            let width = SAMPLE_AND_GAP_PX + text_width_px(&series.name);
            if x + width > right_edge {
                x = INDENT_PX;
                y += LINE_HEIGHT_PX;
            }
            draw_entry(area, series, x, y)?;
            x += width;
        }
        Ok(y + LINE_HEIGHT_PX / 2)
    }
}

/// Text that is placed by the middle of its left end.
fn font(style: FontStyle) -> TextStyle<'static> {
    let font = (FONT_FAMILY, FONT_PX, style).into_font();
    TextStyle::from(font).pos(Pos::new(HPos::Left, VPos::Center))
}

/// About as much as a text takes.
pub(super) fn text_width_px(text: &str) -> i32 {
    let letters = text.chars().count() as i32;
    letters * FONT_PX as i32 * LETTER_WIDTH_PCT / 100
}

fn draw_entry(area: &Area, series: &PlotSeries, x: i32, y: i32) -> Result<(), PlotError> {
    let paint = series.paint();
    match series.style {
        Style::Dots | Style::Rings => {
            let centre = (x + MARKER_CENTRE_PX, y);
            area.draw(&Circle::new(centre, MARKER_RADIUS_PX, paint))?;
        }
        Style::Band | Style::Bars(_) => {
            let top_left = (x + PATCH_START_PX, y - PATCH_HALF_HEIGHT_PX);
            let bottom_right = (x + SAMPLE_WIDTH_PX, y + PATCH_HALF_HEIGHT_PX);
            area.draw(&Rectangle::new([top_left, bottom_right], paint))?;
        }
        Style::Line | Style::Trace | Style::Dashed | Style::Label | Style::Tag => {
            area.draw(&PathElement::new([(x, y), (x + SAMPLE_WIDTH_PX, y)], paint))?;
        }
    }
    let name_start = (x + NAME_OFFSET_PX, y);
    area.draw_text(&series.name, &font(FontStyle::Normal), name_start)?;
    Ok(())
}
