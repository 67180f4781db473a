//! What the accepted cycles show to be doubtful about their angle.

use std::ops::RangeInclusive;

use camstand_samples::{Code, Finding};

use super::lock_check::LockCheck;
use super::{Cycle, CycleGrid};

/// A shaft that turns back by less than this only shudders: it moves order 32 by 3°.
const LEAST_REVERSAL_DEG: f64 = 0.1;
/// Reversals in fewer than one of this many cycles, as when a shaft starts, hardly show in the mean.
const CYCLES_PER_REVERSAL: u64 = 10;

/// Totals over the cycles within some times.
pub(super) struct AngleDoubts {
    window_s: RangeInclusive<f64>,
    cycles: u64,
    /// Those in which the shaft turned back, and the furthest that it did.
    reversing_cycles: u64,
    worst_reversal_deg: f64,
    /// `None` if there is an angle sensor.
    lock: Option<LockCheck>,
}

impl AngleDoubts {
    /// For the cycles that lie wholly within `window_s`.
    pub fn new(shape: &CycleGrid, window_s: RangeInclusive<f64>) -> AngleDoubts {
        AngleDoubts {
            window_s,
            cycles: 0,
            reversing_cycles: 0,
            worst_reversal_deg: 0.0,
            lock: LockCheck::new(shape),
        }
    }

    /// Takes a cycle, within which the shaft turned back by at most `fall_turns` at a time.
    pub fn add(&mut self, cycle: &Cycle, fall_turns: f64) {
        if !self.window_s.contains(&cycle.start_s) || !self.window_s.contains(&cycle.end_s) {
            return;
        }
        self.cycles += 1;
        if is_reversal(fall_turns) {
            self.reversing_cycles += 1;
            self.worst_reversal_deg = self.worst_reversal_deg.max(360.0 * fall_turns);
        }
        if let Some(lock) = &mut self.lock {
            lock.add(cycle);
        }
    }

    /// The next cycle will not follow the last.
    pub fn interrupt(&mut self) {
        if let Some(lock) = &mut self.lock {
            lock.interrupt();
        }
    }

    /// What the cycles so far give cause to say.
    pub fn findings(&self, shape: &CycleGrid) -> Vec<Finding> {
        let mut findings = Vec::new();
        if self.reversing_cycles > 0 && self.reversing_cycles * CYCLES_PER_REVERSAL >= self.cycles {
            let text = format!(
                "the shaft reverses by up to {:.1}° in {} of {} cycles, so some angles are passed three times \
                 and only one pass is used. Run faster, add a flywheel, or look for play in the sensor's coupling",
                self.worst_reversal_deg, self.reversing_cycles, self.cycles
            );
            findings.push(Finding::new(Code::Reversal, text).on(&shape.angle.channel));
        }
        if let Some(lock) = &self.lock {
            findings.extend(lock.finding(shape));
        }
        findings
    }
}

/// Whether a fall of the angle is large enough to matter.
pub(super) fn is_reversal(fall_turns: f64) -> bool {
    360.0 * fall_turns >= LEAST_REVERSAL_DEG
}
