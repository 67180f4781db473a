//! The words of an alarm about one limit.

use camstand_samples::{Code, Finding};

use super::alarms::Cause;

/// A limit under `[limits]`, as the stand file gives it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bound {
    pub key: &'static str,
    pub quantity: &'static str,
    pub unit: &'static str,
    pub value: f64,
}

impl Bound {
    /// How errors name it.
    pub fn name(self) -> String {
        format!("`{}`", self.key)
    }

    pub fn passed_by(self, value: f64, channel: &str) -> Finding {
        let Bound { quantity, unit, .. } = self;
        let text = format!(
            "{quantity} {value:.1} {unit} is over the limit of {} {unit}",
            self.value
        );
        Finding::new(Code::OverLimit, text).on(channel)
    }
}

/// The limit that is called `limit` cannot be watched.
pub(crate) fn unchecked(limit: &str, why: &str) -> Finding {
    let text = format!("{limit} cannot be checked: {why}");
    Finding::new(Code::LimitUnchecked, text)
}

pub(super) fn unchecked_on(limit: &str, channel: &str, why: &str) -> Cause {
    Cause {
        finding: unchecked(limit, why).on(channel),
        size: 0.0,
    }
}

pub(super) fn has_invalid_samples(limit: &str, channel: &str) -> Cause {
    let why = format!("`{channel}` has invalid samples. Check the sensor and its range");
    unchecked_on(limit, channel, &why)
}
