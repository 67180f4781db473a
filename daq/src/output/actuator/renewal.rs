//! Whether the limits are still being watched, as the renewals of a knob show.

use std::time::Duration;

/// The knob must be renewed within this long. This thread's own turns are counted too, so that a busy computer which
/// holds up every thread alike is no fault.
const RENEWED_WITHIN: Duration = Duration::from_secs(1);
const RENEWED_WITHIN_TURNS: u32 = 10;

/// When the knob was last seen to be renewed.
#[derive(Default)]
pub(super) struct Renewal {
    count: u64,
    at: Duration,
    turns_since: u32,
}

impl Renewal {
    /// Takes the knob's count of renewals. None is due while the output is off.
    pub fn has_lapsed(&mut self, count: u64, is_on: bool, now: Duration) -> bool {
        if count != self.count || !is_on {
            *self = Renewal {
                count,
                at: now,
                turns_since: 0,
            };
            return false;
        }
        self.turns_since = self.turns_since.saturating_add(1);
        now > self.at + RENEWED_WITHIN && self.turns_since > RENEWED_WITHIN_TURNS
    }
}
