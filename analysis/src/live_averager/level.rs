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
    /// Of so many values. NaN if there are none.
    mean: f64,
    count: u64,
    /// The latest values, which outlast a restart.
    recent: Vec<f64>,
}

impl WatchedLevel {
    pub fn new(deadband: Deadband) -> WatchedLevel {
        WatchedLevel {
            deadband,
            mean: f64::NAN,
            count: 0,
            recent: Vec::new(),
        }
    }

    /// Forgets the level, but not the scatter.
    pub fn restart(&mut self) {
        self.mean = f64::NAN;
        self.count = 0;
    }

    /// Notes a cycle's value, for the scatter. NaN stands for none.
    pub fn observe(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        self.recent.push(value);
        if self.recent.len() > RECENT_CYCLES {
            self.recent.remove(0);
        }
    }

    /// Whether `value` is further from the level than the deadband, its own `flicker` and the scatter explain. NaN never is.
    pub fn is_left_by(&self, value: f64, flicker: f64) -> bool {
        let deadband = (self.deadband.relative * value.abs()).max(self.deadband.absolute);
        (value - self.mean).abs() > deadband.max(flicker).max(SIGNIFICANCE * self.scatter())
    }

    /// The mean since the last restart.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Takes `value` into the level, unless it is NaN.
    pub fn average_in(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        self.count += 1;
        self.mean = match self.count {
            1 => value,
            count => self.mean + (value - self.mean) / count as f64,
        };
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spell_with_no_values_does_not_blind_it() {
        let mut level = WatchedLevel::new(Deadband {
            relative: 0.01,
            absolute: 0.0,
        });
        for value in [f64::NAN, 100.0, f64::NAN, 100.2] {
            level.observe(value);
            assert!(!level.is_left_by(value, 0.0));
            level.average_in(value);
        }
        assert!(level.is_left_by(103.0, 0.0));
        assert!(!level.is_left_by(103.0, 4.0));
    }
}
