//! The loader's air: a regulator that takes a moment, and a chamber that may leak.

/// The time constant in which the chamber follows the regulator.
const FILLING_S: f64 = 0.12;

/// The loader's p0 in time. Pressures are gauge, in pascals. A spring's preload is set in the same way, in newtons.
pub(super) struct AirRegulator {
    /// `None` with the balancer disconnected.
    set_p0: Option<f64>,
    p0: f64,
    leak_per_s: f64,
    /// The share of the set pressure that has not leaked since it was set.
    remaining_share: f64,
}

impl AirRegulator {
    /// Starts settled on `set_p0`.
    pub fn new(set_p0: Option<f64>, leak_pct_per_min: f64) -> AirRegulator {
        AirRegulator {
            set_p0,
            p0: set_p0.unwrap_or(0.0),
            leak_per_s: leak_pct_per_min / (100.0 * 60.0),
            remaining_share: 1.0,
        }
    }

    /// Runs on for a time with the regulator at `set_p0`. A new setting makes up for what has leaked.
    pub fn advance(&mut self, seconds: f64, set_p0: Option<f64>) {
        if set_p0 != self.set_p0 {
            self.set_p0 = set_p0;
            self.remaining_share = 1.0;
        }
        self.remaining_share *= 1.0 - (self.leak_per_s * seconds).min(1.0);
        let target = set_p0.unwrap_or(0.0) * self.remaining_share;
        self.p0 += (target - self.p0) * (seconds / FILLING_S).min(1.0);
    }

    /// The pressure at no stroke now, or `None` with the balancer disconnected.
    pub fn p0(&self) -> Option<f64> {
        self.set_p0?;
        Some(self.p0)
    }
}
