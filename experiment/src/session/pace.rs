//! When the figures are worked out afresh, which costs more than all else that the session does.

use std::time::Duration;

use super::live::Live;

/// No faster than they can be read.
const SHORTEST_WAIT: Duration = Duration::from_millis(150);
/// However steady the speed and the pressure are, a change in any channel shows within this.
const LONGEST_WAIT_S: f64 = 2.0;
/// Once no channel has changed for this long, new figures would hardly differ, and they wait as long.
const CALM_WAIT_S: f64 = 6.0;

/// How the average stood when the figures were last worked out.
///
/// A steady average changes ever less, so the next figures wait until it is twice as old. Any change of the stand
/// starts the average afresh, and so ends the wait.
#[derive(Default)]
pub(super) struct Pace {
    updated: Duration,
    steady_since_s: Option<f64>,
    steady_for_s: f64,
    was_settled: bool,
}

impl Pace {
    pub fn at(now: Duration, live: &Live) -> Pace {
        Pace {
            updated: now,
            steady_since_s: live.steady_since_s(),
            steady_for_s: live.steady_for_s(),
            was_settled: live.is_settled(),
        }
    }

    /// Whether the average has started afresh since, however many cycles it has had by now.
    pub fn has_restarted(&self, live: &Live) -> bool {
        live.steady_since_s() != self.steady_since_s
    }

    /// Whether figures are due, given that a cycle has come since. `is_awaited` says that something acts on them.
    pub fn is_due(&self, now: Duration, live: &Live, is_awaited: bool) -> bool {
        let waited = now.saturating_sub(self.updated);
        if waited < SHORTEST_WAIT {
            return false;
        }
        let has_settled = live.is_settled() != self.was_settled;
        let longest_s = if live.calm_for_s() >= CALM_WAIT_S {
            CALM_WAIT_S
        } else {
            LONGEST_WAIT_S
        };
        let has_aged = waited.as_secs_f64() >= self.steady_for_s.min(longest_s);
        is_awaited || self.has_restarted(live) || has_settled || has_aged
    }
}
