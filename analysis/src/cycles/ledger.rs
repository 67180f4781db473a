//! Lists the outcomes, and counts the cycles that passed unseen during a loss.

use super::{Cycle, CycleOutcome, Reason};

/// When the last sound cycle was.
#[derive(Debug, Clone, Copy)]
struct LastCycle {
    end_s: f64,
    duration_s: f64,
}

/// The cycles rejected since the last sound one.
#[derive(Debug, Clone, Copy)]
struct RejectedRun {
    latest_reason: Reason,
    cycles: u64,
}

/// The account of a run's cycles. It goes on from one stretch to the next.
#[derive(Debug, Default)]
pub(super) struct CycleLedger {
    outcomes: Vec<CycleOutcome>,
    last: Option<LastCycle>,
    rejected: Option<RejectedRun>,
}

impl CycleLedger {
    /// The outcomes since the last call.
    pub fn take_outcomes(&mut self) -> Vec<CycleOutcome> {
        std::mem::take(&mut self.outcomes)
    }

    /// Whether any cycle has been sound.
    pub fn has_cycles(&self) -> bool {
        self.last.is_some()
    }

    /// Whether the latest outcome is a rejection.
    pub fn is_rejecting(&self) -> bool {
        self.rejected.is_some()
    }

    /// Enters a sound cycle, after any that must have been missed before it.
    pub fn accept(&mut self, cycle: Cycle, now_s: f64) {
        if let Some(last) = self.last
            && let Some(rejected) = self.rejected
        {
            let mean_duration_s = (last.duration_s + cycle.end_s - cycle.start_s) / 2.0;
            let missed = ((cycle.start_s - last.end_s) / mean_duration_s).round() as u64;
            let kept_turning =
                !matches!(rejected.latest_reason, Reason::Stopped | Reason::Backwards);
            if kept_turning && missed > rejected.cycles {
                self.reject(rejected.latest_reason, missed - rejected.cycles, now_s);
            }
        }
        self.last = Some(LastCycle {
            end_s: cycle.end_s,
            duration_s: cycle.end_s - cycle.start_s,
        });
        self.rejected = None;
        self.outcomes.push(CycleOutcome::Cycle(cycle));
    }

    /// Enters cycles that are left out.
    pub fn reject(&mut self, reason: Reason, cycles: u64, at_s: f64) {
        let so_far = self.rejected.map_or(0, |rejected| rejected.cycles);
        self.rejected = Some(RejectedRun {
            latest_reason: reason,
            cycles: so_far + cycles,
        });
        self.outcomes.push(CycleOutcome::Rejected {
            at_s,
            reason,
            cycles,
        });
    }
}
