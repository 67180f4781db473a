//! The rate of an even clock, from stamps that are rounded.

/// Through this many stamps or fewer, rounding still tilts the line too much.
const UNSETTLED_STAMPS: f64 = 32.0;

/// A running least-squares line through a stretch's stamps, against their row numbers.
#[derive(Debug, Default)]
pub(super) struct StampLine {
    count: f64,
    mean_s: f64,
    /// Σ (row − mean row)·(stamp − mean stamp).
    moment_s: f64,
}

impl StampLine {
    /// Takes the stamp of the next row.
    pub fn add(&mut self, stamp_s: f64) {
        self.count += 1.0;
        self.mean_s += (stamp_s - self.mean_s) / self.count;
        self.moment_s += self.count / 2.0 * (stamp_s - self.mean_s);
    }

    /// Whether the stretch has yet to start.
    pub fn is_empty(&self) -> bool {
        self.count == 0.0
    }

    /// The line's slope, once there are enough stamps to trust it.
    pub fn step_s(&self) -> Option<f64> {
        if self.count <= UNSETTLED_STAMPS {
            return None;
        }
        // Σ (row − mean row)² is n·(n² − 1)/12.
        Some(12.0 * self.moment_s / (self.count * (self.count * self.count - 1.0)))
    }

    /// Where the line puts the next row's stamp, once there are enough stamps to trust it.
    pub fn next_stamp_s(&self) -> Option<f64> {
        let mean_row = (self.count - 1.0) / 2.0;
        Some(self.mean_s + (self.count - mean_row) * self.step_s()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_sees_through_rounding() {
        let mut line = StampLine::default();
        for row in 0..3000 {
            line.add((f64::from(row) / 300.0 * 1e3).round() / 1e3);
        }
        // Errors of 0.5 ms at most tilt a line of n rows by under 3·0.5 ms/n, and move its end by under 2 ms.
        assert!((line.step_s().unwrap() - 1.0 / 300.0).abs() < 5e-7);
        assert!((line.next_stamp_s().unwrap() - 10.0).abs() < 2e-3);
    }
}
