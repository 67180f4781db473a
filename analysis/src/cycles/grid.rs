//! The channels, the angles and the orders that a run's cycles are given on.

use camstand_samples::{Channel, Role};

use super::Cycle;
use crate::AngleSpec;

/// Orders are listed at least this far, whatever `max_order` is.
const LISTED_ORDERS: usize = 32;
/// Grid points to a wave of the highest order. The resampler's band edges rest on this.
const POINTS_PER_WAVE: usize = 4;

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
