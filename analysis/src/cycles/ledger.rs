//! Lists the outcomes, and counts the cycles that passed unseen during a loss.
//!
//! The angle may be lost many times within one turn, and a shaft may stand for the time of many. So a loss counts as one
//! cycle at first. What more it cost is settled at the next sound cycle, or at the end: no more than the time allows,
//! and no more than the sensor has seen go by.

use super::{Cycle, CycleOutcome, Reason};

/// How far the run has come.
#[derive(Debug, Clone, Copy)]
pub(super) struct RunProgress {
    /// The time that the tracker has reached.
    pub now_s: f64,
    /// The cycles that the sensor has seen go by, whether or not it could follow them.
    pub travel_cycles: f64,
}

/// When the last sound cycle was.
#[derive(Debug, Clone, Copy)]
struct LastCycle {
    end_s: f64,
    duration_s: f64,
}

/// What has gone wrong since the last sound cycle.
#[derive(Debug, Clone, Copy, Default)]
struct Trouble {
    /// The reason for the latest loss of the angle, if there was one.
    latest_loss: Option<Reason>,
    /// The losses and the rejected whole cycles.
    faults: u64,
    /// The cycles entered for them.
    counted: u64,
    /// The cycle under way is among those.
    is_cycle_counted: bool,
    has_gap: bool,
    has_stopped: bool,
}

/// The account of a run's cycles. It goes on from one stretch to the next.
#[derive(Debug, Default)]
pub(super) struct CycleLedger {
    outcomes: Vec<CycleOutcome>,
    last: Option<LastCycle>,
    /// The sensor's travel when that cycle was made.
    last_travel_cycles: f64,
    trouble: Trouble,
}

impl CycleLedger {
    /// The outcomes since the last call.
    pub fn take_outcomes(&mut self) -> Vec<CycleOutcome> {
        std::mem::take(&mut self.outcomes)
    }

    /// Whether there has been a sound cycle.
    pub fn has_accepted(&self) -> bool {
        self.last.is_some()
    }

    /// Enters a sound cycle, after any that must have been missed before it.
    pub fn accept(&mut self, cycle: Cycle, progress: RunProgress) {
        let duration_s = cycle.end_s - cycle.start_s;
        let mut missed = match self.last {
            Some(last) => {
                (2.0 * (cycle.start_s - last.end_s) / (last.duration_s + duration_s)).round()
            }
            // A tracker takes some turns to start, and those are no fault.
            None => (cycle.start_s / duration_s).min(self.trouble.faults as f64),
        };
        // The sensor has not seen the turns within a gap.
        if !self.trouble.has_gap || self.trouble.has_stopped {
            let travel_cycles = progress.travel_cycles - self.last_travel_cycles;
            missed = missed.min(travel_cycles.ceil() - 1.0);
        }
        self.settle(missed, progress.now_s);
        self.last = Some(LastCycle {
            end_s: cycle.end_s,
            duration_s,
        });
        self.last_travel_cycles = progress.travel_cycles;
        self.outcomes.push(CycleOutcome::Cycle(cycle));
    }

    /// Enters a whole cycle that is left out.
    pub fn reject(&mut self, reason: Reason, at_s: f64) {
        self.trouble.faults += 1;
        self.trouble.is_cycle_counted = false;
        self.trouble.has_stopped |= matches!(reason, Reason::Unsteady | Reason::Backwards);
        self.enter(reason, 1, at_s);
    }

    /// Enters a loss of the angle, which spoils the cycle under way.
    pub fn lose(&mut self, reason: Reason, at_s: f64) {
        self.trouble.faults += 1;
        self.trouble.latest_loss = Some(reason);
        self.trouble.has_gap |= reason == Reason::Gap;
        self.trouble.has_stopped |= matches!(reason, Reason::Stopped | Reason::Backwards);
        if !self.trouble.is_cycle_counted {
            self.trouble.is_cycle_counted = true;
            self.enter(reason, 1, at_s);
        }
    }

    /// Settles the losses that no sound cycle has followed.
    pub fn finish(&mut self, progress: RunProgress) {
        let travel_cycles = progress.travel_cycles - self.last_travel_cycles;
        let mut missed = travel_cycles.min(self.trouble.faults as f64);
        if let Some(last) = self.last {
            missed = missed.min((progress.now_s - last.end_s) / last.duration_s);
        }
        self.settle(missed, progress.now_s);
    }

    /// Makes the count up to the whole cycles in `missed`, and ends the trouble.
    fn settle(&mut self, missed: f64, at_s: f64) {
        let uncounted = (missed as u64).saturating_sub(self.trouble.counted);
        if let Some(reason) = self.trouble.latest_loss
            && uncounted > 0
        {
            self.enter(reason, uncounted, at_s);
        }
        self.trouble = Trouble::default();
    }

    fn enter(&mut self, reason: Reason, cycles: u64, at_s: f64) {
        self.trouble.counted += cycles;
        self.outcomes.push(CycleOutcome::Rejected {
            at_s,
            reason,
            cycles,
        });
    }
}
