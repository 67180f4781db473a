//! Smooth interpolation of a table that repeats.
//!
//! The slopes are continuous if the second derivatives at the points solve a cyclic tridiagonal system, which
//! Gauss–Seidel sweeps do. Like any cubic spline, it overshoots beside a jump in the table.

/// The system is diagonally dominant, so each sweep at least halves the error. These bring it down to rounding.
const SWEEPS: usize = 48;

/// The straight line from one point to the next.
struct SplineChord {
    width: f64,
    slope: f64,
}

/// A cubic spline through one period of points on any grid.
#[derive(Debug, Clone)]
pub struct PeriodicSpline {
    points: Vec<(f64, f64)>,
    /// The second derivative at each point.
    bends: Vec<f64>,
    period: f64,
}

impl PeriodicSpline {
    /// `None` unless there are three or more finite points, ascending, within less than one period.
    pub fn new(points: Vec<(f64, f64)>, period: f64) -> Option<Self> {
        let n = points.len();
        let sound = n >= 3
            && points.iter().all(|(x, y)| x.is_finite() && y.is_finite())
            && points.windows(2).all(|pair| pair[1].0 > pair[0].0)
            && points[n - 1].0 - points[0].0 < period;
        if !sound {
            return None;
        }
        let mut spline = PeriodicSpline {
            points,
            bends: vec![0.0; n],
            period,
        };
        for _ in 0..SWEEPS {
            for i in 0..n {
                let before = (i + n - 1) % n;
                let left = spline.chord(before);
                let right = spline.chord(i);
                let neighbours =
                    left.width * spline.bends[before] + right.width * spline.bends[(i + 1) % n];
                spline.bends[i] = (6.0 * (right.slope - left.slope) - neighbours)
                    / (2.0 * (left.width + right.width));
            }
        }
        Some(spline)
    }

    /// The chord after point `i`. The last one closes the period.
    fn chord(&self, i: usize) -> SplineChord {
        let (x, y) = self.points[i];
        let (mut next_x, next_y) = self.points[(i + 1) % self.points.len()];
        if i + 1 == self.points.len() {
            next_x += self.period;
        }
        let width = next_x - x;
        SplineChord {
            width,
            slope: (next_y - y) / width,
        }
    }

    /// The value and the slope at any x.
    pub fn at(&self, x: f64) -> (f64, f64) {
        let (first_x, _) = self.points[0];
        let x = first_x + (x - first_x).rem_euclid(self.period);
        let i = self
            .points
            .partition_point(|point| point.0 <= x)
            .saturating_sub(1);
        let (start_x, start_y) = self.points[i];
        let chord = self.chord(i);
        // The three derivatives at the interval's start, for Taylor's series from there.
        let bend = self.bends[i];
        let next_bend = self.bends[(i + 1) % self.bends.len()];
        let slope = chord.slope - chord.width * (2.0 * bend + next_bend) / 6.0;
        let third = (next_bend - bend) / chord.width;
        let t = x - start_x;
        (
            start_y + t * (slope + t * (bend / 2.0 + t * third / 6.0)),
            slope + t * (bend + t * third / 2.0),
        )
    }
}
