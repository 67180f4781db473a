//! The channels, the angles and the orders that a run's cycles are given on.

use camstand_samples::{Channel, Role};

use super::Cycle;
use crate::AngleSpec;

/// Orders are listed at least this far, whatever `max_order` is.
const LISTED_ORDERS: usize = 32;
/// Grid points to a wave of the highest order. The resampler's band edges rest on this.
const POINTS_PER_WAVE: usize = 4;

/// A channel from another device is true up to this share of that device's rate.
pub(crate) const RESAMPLED_BAND: f64 = 0.3;
/// With fewer scans than this to a turn, a channel cannot show even the fourth order.
pub(crate) const FEWEST_SCANS_PER_TURN: f64 = 14.0;
/// With this many scans in a turn, a gauge follows the pressure of any usual cam.
pub(crate) const AMPLE_SCANS_PER_TURN: f64 = 60.0;

/// How often a channel from another device is read in a turn. It is infinite for the lead's own.
pub(crate) fn scans_per_turn(channel: &Channel, rpm: f64) -> f64 {
    channel.resampled_from_hz.unwrap_or(f64::INFINITY) * 60.0 / rpm
}

/// What every cycle of a run has in common.
#[derive(Debug, Clone)]
pub(crate) struct CycleGrid {
    /// The measured channels: all but the clocks and the angle sensor's.
    pub channels: Vec<Channel>,
    /// The sensor that the cycles were cut by.
    pub angle: AngleSpec,
    /// The highest order that a wave keeps, in waves a turn.
    pub max_order: usize,
}

impl CycleGrid {
    /// Turns of the shaft in one cycle.
    pub fn turns(&self) -> usize {
        self.angle.revs_per_cycle
    }

    /// A spectrum's terms after the mean. Term k has k waves in a cycle.
    pub fn terms(&self) -> usize {
        self.orders() * self.turns()
    }

    /// The terms that a cycle of this length can have: fewer, if the torque comes from a slower device.
    pub fn terms_of_torque(&self, cycle_s: f64) -> usize {
        let gauge = self.find(Role::Torque).map(|place| &self.channels[place]);
        match gauge.and_then(|gauge| gauge.resampled_from_hz) {
            // A gauge that is slower yet is left out, and limits nothing.
            Some(rate_hz) if rate_hz * cycle_s >= FEWEST_SCANS_PER_TURN * self.turns() as f64 => {
                self.terms()
                    .min((RESAMPLED_BAND * rate_hz * cycle_s) as usize)
            }
            _ => self.terms(),
        }
    }

    /// The even angles in a cycle at which each channel is resampled.
    pub fn points(&self) -> usize {
        (POINTS_PER_WAVE * self.orders()).next_power_of_two() * self.turns()
    }

    /// The place of a role's channel among the measured ones.
    pub fn find(&self, role: Role) -> Option<usize> {
        role.position(&self.channels)
    }

    /// Notes what a cycle that is to be averaged has shown of the sensor.
    pub fn learn(&mut self, cycle: &Cycle) {
        self.angle.marks_cycle = cycle.turn_is_marked;
    }

    fn orders(&self) -> usize {
        self.max_order.max(LISTED_ORDERS)
    }
}
