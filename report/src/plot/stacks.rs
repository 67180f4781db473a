//! Keeps the markers of several groups in sight where they fall on one place.
//!
//! None is moved, since its place is its value. Those that are drawn first are drawn larger, and so show as rims.

use super::simplify::PixelSize;
use super::{PlotSeries, Style};

/// A marker covers another whose middle is within this share of its radius.
const COVERING_SHARE: f64 = 0.7;
/// A marker that grew further would hide its neighbours.
const MOST_COVERS: usize = 3;

impl PlotSeries {
    fn is_dots_of_a_group(&self) -> bool {
        self.style == Style::Dots && self.look.marker.is_some()
    }

    /// The radius of its marker at `point`: half as much again for each of the `later` series that covers it.
    pub(super) fn radius_under(
        &self,
        later: &[PlotSeries],
        point: (f64, f64),
        pixel: PixelSize,
        radius_px: i32,
    ) -> i32 {
        if !self.is_dots_of_a_group() {
            return radius_px;
        }
        let is_near = |other: &(f64, f64)| {
            let (across, up) = pixel.offset(point, *other);
            across.hypot(up) < COVERING_SHARE * f64::from(radius_px)
        };
        let mut covers = 0;
        for other in later {
            let is_other_group = other.is_dots_of_a_group() && other.look != self.look;
            if is_other_group && other.points.iter().any(is_near) {
                covers += 1;
            }
        }
        radius_px + usize::min(covers, MOST_COVERS) as i32 * radius_px / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::{Look, Plot};

    #[test]
    fn only_a_covered_marker_grows() {
        let shared = (5.0, 5.0);
        let alone = (100.0, 5.0);
        let plot = Plot::new("", "", "")
            .with("a", Look::of_group(0), Style::Dots, [shared, alone])
            .with("b", Look::of_group(1), Style::Dots, [shared])
            .with("c", Look::of_group(2), Style::Dots, [(6.0, 5.0)]);
        let pixel = PixelSize {
            width: 1.0,
            height: 1.0,
        };
        let radius = |index: usize, point: (f64, f64)| {
            plot.series[index].radius_under(&plot.series[index + 1..], point, pixel, 18)
        };
        assert_eq!([0, 1, 2].map(|index| radius(index, shared)), [36, 27, 18]);
        assert_eq!(radius(0, alone), 18);
    }
}
