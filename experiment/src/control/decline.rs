//! Whether a speed or a pressure that has been told to go to 0 is on its way there.

use super::Gauges;

/// It must fall by this share in this time. A flywheel that coasts for three minutes still does.
const FALL_SHARE: f64 = 0.02;
const FALL_S: f64 = 4.0;
/// A speed is that of the last turn, and stands for a while after it, so a shaft is given this many turns more.
const FALL_TURNS: f64 = 3.0;
/// A turn that has not been timed may take this long.
const UNTIMED_TURN_S: f64 = 4.0;
/// A reading lags, and may still rise for this long after the order.
const RISING_S: f64 = 1.0;

#[derive(Debug)]
pub(super) struct Decline {
    told_at_s: f64,
    /// The reading to fall from, and when it last fell.
    level: Option<f64>,
    fell_at_s: f64,
}

impl Decline {
    pub fn new(now_s: f64) -> Decline {
        Decline {
            told_at_s: now_s,
            level: None,
            fell_at_s: now_s,
        }
    }

    /// Since the order.
    pub fn waited_s(&self, now_s: f64) -> f64 {
        now_s - self.told_at_s
    }

    /// Takes the loader's latest pressure.
    pub fn has_pressure_stalled(&mut self, now_s: f64, kpa: f64) -> bool {
        self.add(now_s, kpa);
        now_s > self.fell_at_s + FALL_S
    }

    /// Takes the shaft's latest speed. Only a shaft that is seen to move at this moment has stalled.
    pub fn has_speed_stalled(&mut self, now_s: f64, gauges: Gauges) -> bool {
        if let Some(rpm) = gauges.rpm {
            self.add(now_s, rpm);
        }
        let turn_s = self.level.map_or(UNTIMED_TURN_S, |rpm| 60.0 / rpm);
        gauges.still_s == 0.0 && now_s > self.fell_at_s + FALL_S + FALL_TURNS * turn_s
    }

    fn add(&mut self, now_s: f64, reading: f64) {
        let is_new_level = match self.level {
            None => true,
            Some(level) if reading > level => self.waited_s(now_s) < RISING_S,
            // Strictly, since a gauge that gives no numbers reads as infinite, and that must not pass for falling.
            Some(level) => reading < (1.0 - FALL_SHARE) * level,
        };
        if is_new_level {
            self.level = Some(reading);
            self.fell_at_s = now_s;
        }
    }
}
