//! Tells a change in one quantity from its usual scatter.

/// Cycles from which the scatter is judged. More would steady it; fewer let it follow a change in the noise.
const RECENT_CYCLES: usize = 24;
/// With fewer second differences their quartile is mostly chance, so no scatter is allowed for.
const LEAST_BENDS: usize = 8;
/// For normal noise of deviation σ, the lower quartile of the second differences' sizes is 0.32·√6·σ = σ/1.3.
const DEVIATIONS_PER_QUARTILE: f64 = 1.3;
/// Standard deviations that make a change. They are many, since every cycle is tested and the scatter is known roughly.
const SIGNIFICANCE: f64 = 5.0;

/// The largest change that is ignored however steady a quantity is: the greater of these two.
#[derive(Debug, Clone, Copy)]
pub(super) struct Deadband {
    /// As a share of the value.
    pub relative: f64,
    /// In the quantity's unit.
    pub absolute: f64,
}

/// One quantity's level since the last restart, and its usual scatter from cycle to cycle.
#[derive(Debug)]
pub(super) struct WatchedLevel {
    deadband: Deadband,
    mean: f64,
    /// The latest values, which outlast a restart.
    recent: Vec<f64>,
}

impl WatchedLevel {
    pub fn new(deadband: Deadband) -> WatchedLevel {
        WatchedLevel {
            deadband,
            mean: 0.0,
            recent: Vec::new(),
        }
    }

    /// Notes a cycle's value, for the scatter.
    pub fn observe(&mut self, value: f64) {
        self.recent.push(value);
        if self.recent.len() > RECENT_CYCLES {
            self.recent.remove(0);
        }
    }

    /// Whether `value` is further from the level than the deadband, and than the scatter explains. NaN never is.
    pub fn is_left_by(&self, value: f64) -> bool {
        let deadband = (self.deadband.relative * value.abs()).max(self.deadband.absolute);
        (value - self.mean).abs() > deadband.max(SIGNIFICANCE * self.scatter())
    }

    /// The mean since the last restart.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Takes `value` into the level, which then is the mean of `cycles` values.
    pub fn average_in(&mut self, value: f64, cycles: u64) {
        self.mean += (value - self.mean) / cycles as f64;
    }

    /// The standard deviation from cycle to cycle.
    fn scatter(&self) -> f64 {
        // Second differences ignore a steady ramp, and their lower quartile a step.
        let mut bends: Vec<_> = self
            .recent
            .windows(3)
            .map(|x| (x[0] - 2.0 * x[1] + x[2]).abs())
            .collect();
        if bends.len() < LEAST_BENDS {
            return 0.0;
        }
        bends.sort_by(f64::total_cmp);
        DEVIATIONS_PER_QUARTILE * bends[bends.len() / 4]
    }
}
