//! Short texts beside points, such as the frequencies of peaks, kept clear of each other and within the frame.

use super::axes::text_width_px;
use super::ranges::PlotRanges;
use super::{PlotSeries, Style};

/// From the point to the near end of its text.
const GAP_PX: i32 = 22;
/// A line of text, with a little air.
const HEIGHT_PX: i32 = 46;
/// Digits are wider than the mean letter by this much.
const DIGIT_WIDTH_PCT: i32 = 112;

/// A tag, and the way from its point to its text's top left corner.
pub(super) struct PlacedTag<'a> {
    pub series: &'a PlotSeries,
    pub offset_px: (i32, i32),
}

/// The room that a text takes, in pixels from the frame's top left corner.
#[derive(Clone, Copy)]
struct TextBox {
    left: i32,
    top: i32,
    width: i32,
}

impl TextBox {
    fn overlaps(self, other: TextBox) -> bool {
        self.left < other.left + other.width + GAP_PX
            && other.left < self.left + self.width + GAP_PX
            && (self.top - other.top).abs() < HEIGHT_PX
    }
}

/// Earlier tags choose first, and one that finds no room is left out.
pub(super) fn placed<'a>(series: &'a [PlotSeries], ranges: &PlotRanges) -> Vec<PlacedTag<'a>> {
    let frame_width = ((ranges.x.end - ranges.x.start) / ranges.pixel.width) as i32;
    let mut taken: Vec<TextBox> = Vec::new();
    let mut tags = Vec::new();
    for series in series.iter().filter(|series| series.style == Style::Tag) {
        let (x, y) = series.points[0];
        let across = ((x - ranges.x.start) / ranges.pixel.width) as i32;
        let down = ((ranges.y.end - y) / ranges.pixel.height) as i32;
        let width = text_width_px(&series.name) * DIGIT_WIDTH_PCT / 100;
        let top = (down - HEIGHT_PX).max(0);
        let sides = [across + GAP_PX, across - GAP_PX - width];
        let free = sides
            .into_iter()
            .filter(|left| *left >= 0 && left + width <= frame_width)
            .map(|left| TextBox { left, top, width })
            .find(|room| !taken.iter().any(|other| room.overlaps(*other)));
        if let Some(room) = free {
            taken.push(room);
            tags.push(PlacedTag {
                series,
                offset_px: (room.left - across, room.top - down),
            });
        }
    }
    tags
}
