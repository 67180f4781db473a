//! How one clock runs against another, around some moment.

/// `to` = `to_s` + `slope` · (`from` − `from_s`).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClockLine {
    /// A moment by the first clock.
    pub from_s: f64,
    /// The same moment by the second.
    pub to_s: f64,
    /// The second clock's seconds in one of the first's.
    pub slope: f64,
    /// One standard deviation of `to` around that moment.
    pub error_s: f64,
    /// The same of the slope.
    pub slope_error: f64,
}

impl ClockLine {
    /// A time of the first clock, by the second.
    pub fn at(&self, from_s: f64) -> f64 {
        self.to_s + self.slope * (from_s - self.from_s)
    }

    /// From the second clock to the first.
    pub fn inverse(&self) -> ClockLine {
        ClockLine {
            from_s: self.to_s,
            to_s: self.from_s,
            slope: 1.0 / self.slope,
            ..*self
        }
    }

    /// From this line's first clock, through its second, to that of `next`.
    pub(crate) fn then(&self, next: &ClockLine) -> ClockLine {
        ClockLine {
            from_s: self.from_s,
            to_s: next.at(self.to_s),
            slope: self.slope * next.slope,
            error_s: self.error_s.hypot(next.error_s),
            slope_error: self.slope_error.hypot(next.slope_error),
        }
    }
}
