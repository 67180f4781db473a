//! Drops the points of a curve that would not show, which keeps a page small.
//!
//! This is the Ramer–Douglas–Peucker method. A stretch of the curve is replaced by its chord,
//! unless some point lies over a pixel from that chord. The stretch is then split at the farthest
//! such point, and both parts are treated in the same way. So a narrow spike is always kept.
//!
//! Noise wider than a pixel is kept too, and then the time can grow as the square of the points.
//! So a long, noisy curve is first cut down to its [`envelope`].

use super::Points;

/// A point nearer than this to the drawn line cannot be told from it.
const TOLERANCE_PX: f64 = 1.0;
/// An envelope has two points in each strip of this width, which two strokes of a trace fill.
const STRIP_PX: f64 = 6.0;
/// [`Detail::Close`] is this much finer than the picture.
const CLOSE_ZOOM: f64 = 3.0;
/// A closed curve's chord has no length, and is divided by this in its place.
const LEAST_SQUARED_CHORD: f64 = 1e-9;

/// The size of a pixel, in the units of the plot's axes.
#[derive(Debug, Clone, Copy)]
pub(super) struct PixelSize {
    /// In the unit of x.
    pub width: f64,
    /// In the unit of y.
    pub height: f64,
}

/// How much of a curve is kept.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Detail {
    /// What shows in print.
    Print,
    /// Several times as much, for a reader who zooms in.
    Close,
}

impl Detail {
    /// The pixel to simplify by, for a picture that is drawn in this one.
    pub(super) fn of(self, pixel: PixelSize) -> PixelSize {
        match self {
            Detail::Print => pixel,
            Detail::Close => PixelSize {
                width: pixel.width / CLOSE_ZOOM,
                height: pixel.height / CLOSE_ZOOM,
            },
        }
    }
}

impl PixelSize {
    /// The way from one point to another, in pixels.
    pub fn offset(self, from: (f64, f64), to: (f64, f64)) -> (f64, f64) {
        ((to.0 - from.0) / self.width, (to.1 - from.1) / self.height)
    }
}

/// The points that draw the same curve to within a pixel. Both ends are among them.
pub(super) fn simplified(points: &[(f64, f64)], pixel: PixelSize) -> Points {
    let Some(&first) = points.first() else {
        return Points::new();
    };
    let mut kept = vec![first];
    // The earliest stretch is on top, so points are kept in their order.
    let mut stretches = vec![points];
    while let Some(stretch) = stretches.pop() {
        match split_index(stretch, pixel) {
            Some(split) => {
                stretches.push(&stretch[split..]);
                stretches.push(&stretch[..=split]);
            }
            None => kept.push(stretch[stretch.len() - 1]),
        }
    }
    kept
}

/// The lowest and the highest point of each narrow strip, in their order. The points must ascend in x.
pub(super) fn envelope(points: &[(f64, f64)], pixel: PixelSize) -> Points {
    let strip_of = |point: &(f64, f64)| (point.0 / (STRIP_PX * pixel.width)).floor();
    let mut kept = Points::new();
    for strip in points.chunk_by(|a, b| strip_of(a) == strip_of(b)) {
        let mut lowest = 0;
        let mut highest = 0;
        for (index, point) in strip.iter().enumerate() {
            if point.1 < strip[lowest].1 {
                lowest = index;
            }
            if point.1 > strip[highest].1 {
                highest = index;
            }
        }
        kept.push(strip[lowest.min(highest)]);
        if lowest != highest {
            kept.push(strip[lowest.max(highest)]);
        }
    }
    kept
}

/// The point farthest from the chord between the stretch's ends, if it is far enough to show.
fn split_index(stretch: &[(f64, f64)], pixel: PixelSize) -> Option<usize> {
    let [start, inner @ .., end] = stretch else {
        return None;
    };
    let chord = pixel.offset(*start, *end);
    let mut farthest = 0;
    // Distances are compared by their squares, since their roots would take half of a plot's time.
    let mut largest_square = 0.0;
    for (index, point) in (1..).zip(inner) {
        let square = squared_distance(pixel.offset(*start, *point), chord);
        if square >= largest_square {
            farthest = index;
            largest_square = square;
        }
    }
    if largest_square > TOLERANCE_PX * TOLERANCE_PX {
        Some(farthest)
    } else {
        None
    }
}

/// From a point to the nearest place on a chord that starts at the origin.
fn squared_distance((x, y): (f64, f64), (chord_x, chord_y): (f64, f64)) -> f64 {
    let squared_chord = (chord_x * chord_x + chord_y * chord_y).max(LEAST_SQUARED_CHORD);
    let share = ((x * chord_x + y * chord_y) / squared_chord).clamp(0.0, 1.0);
    let across = x - share * chord_x;
    let up = y - share * chord_y;
    across * across + up * up
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_line_keeps_only_its_ends_and_its_spike() {
        let mut points: Points = (0..=100).map(|x| (f64::from(x), 0.0)).collect();
        points[40].1 = 5.0;
        let pixel = PixelSize {
            width: 0.1,
            height: 0.1,
        };
        let corners = [0, 39, 40, 41, 100].map(|index| points[index]);
        assert_eq!(simplified(&points, pixel), corners);
    }

    #[test]
    fn an_envelope_is_short_and_keeps_a_peak_one_point_wide() {
        let mut points: Points = (0..60_000)
            .map(|x| (f64::from(x), f64::from(x % 7)))
            .collect();
        points[12_345].1 = 50.0;
        let pixel = PixelSize {
            width: 100.0,
            height: 0.1,
        };
        let kept = envelope(&points, pixel);
        assert_eq!(kept.len(), 200);
        assert!(kept.contains(&(12_345.0, 50.0)));
    }
}
