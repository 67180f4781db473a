/// A cubic spline through one period of points on any grid.
#[derive(Debug, Clone)]
pub struct PeriodicSpline {
    points: Vec<(f64, f64)>,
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
        // The system is diagonally dominant: each sweep at least halves the error.
        for _ in 0..48 {
            for i in 0..n {
                let before = (i + n - 1) % n;
                let ((h0, d0), (h1, d1)) = (spline.chord(before), spline.chord(i));
                let neighbours = h0 * spline.bends[before] + h1 * spline.bends[(i + 1) % n];
                spline.bends[i] = (6.0 * (d1 - d0) - neighbours) / (2.0 * (h0 + h1));
            }
        }
        Some(spline)
    }

    /// The width and the slope of the interval after point `i`.
    fn chord(&self, i: usize) -> (f64, f64) {
        let (x0, y0) = self.points[i];
        let (x1, y1) = self
            .points
            .get(i + 1)
            .copied()
            .unwrap_or((self.points[0].0 + self.period, self.points[0].1));
        (x1 - x0, (y1 - y0) / (x1 - x0))
    }

    /// The value and the slope.
    pub fn at(&self, x: f64) -> (f64, f64) {
        let first = self.points[0].0;
        let x = first + (x - first).rem_euclid(self.period);
        let i = self
            .points
            .partition_point(|point| point.0 <= x)
            .saturating_sub(1);
        let (width, chord) = self.chord(i);
        let (m0, m1) = (self.bends[i], self.bends[(i + 1) % self.bends.len()]);
        let (t, slope, third) = (
            x - self.points[i].0,
            chord - width * (2.0 * m0 + m1) / 6.0,
            (m1 - m0) / width,
        );
        (
            self.points[i].1 + t * (slope + t * (m0 / 2.0 + t * third / 6.0)),
            slope + t * (m0 + t * third / 2.0),
        )
    }
}
