//! A sensor that is dead or stuck, for a whole run or for a while.

use std::ops::Range;

use camstand_stand::SimulationSpec;

use crate::channel::{ScanMoment, SimulatedChannel};
use crate::plant::Truth;

/// One channel's outage, if `[simulation]` gives it one.
pub(crate) struct Outage {
    is_dead: bool,
    is_stuck: bool,
    seconds: Range<f64>,
    held: Option<f64>,
}

impl Outage {
    pub fn new(channel: &str, faults: &SimulationSpec) -> Outage {
        Outage {
            is_dead: faults.dead.iter().any(|name| name == channel),
            is_stuck: faults.stuck.iter().any(|name| name == channel),
            seconds: faults.outage_from_s..faults.outage_to_s.unwrap_or(f64::INFINITY),
            held: None,
        }
    }

    /// The channel's raw value. A dead one has only its noise, and a stuck one keeps the value that it had.
    pub fn sample(
        &mut self,
        channel: &mut SimulatedChannel,
        moment: &ScanMoment,
        noise: f64,
    ) -> f64 {
        let is_out = self.seconds.contains(&moment.seconds);
        if is_out && self.is_dead {
            let unfelt = ScanMoment {
                truth: Truth::default(),
                is_dead: true,
                ..*moment
            };
            return channel.sample(&unfelt, noise);
        }
        let raw = channel.sample(moment, noise);
        if is_out && self.is_stuck {
            return *self.held.get_or_insert(raw);
        }
        raw
    }
}
