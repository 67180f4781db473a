//! Holds the count to the wheel's gap, once a turn.

use super::layout::WheelLayout;

/// Teeth after the gap that must agree before the turn is trusted.
const CONFIRMING_TEETH: i64 = 5;
/// A weak tooth may widen the gap now and then. In more turns running than this, the count is wrong.
const MOST_EARLY_GAPS: u32 = 2;

/// What one more tooth shows of the count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum GapVerdict {
    /// Nothing yet.
    Pending,
    /// The gap came where it should, so the teeth so far are sound.
    Confirmed,
    /// A tooth lies in the gap, or the gap always starts early.
    Slipped,
    /// The count began at a gap that was too wide, and this tooth follows one of the declared width.
    Bettered,
}

/// The gaps of one turn.
#[derive(Debug, Clone, Copy)]
pub(super) struct TurnGaps {
    /// The teeth that were absent where the declared gap is.
    pub missing: i64,
    /// Whether another gap could pass for it, in the same place as in the turn before. `None` in a count's first turn.
    pub has_twin: Option<bool>,
}

/// Exists from when the gap is found until the count is lost.
#[derive(Debug)]
pub(super) struct GapCheck {
    layout: WheelLayout,
    /// The number of the tooth that confirms the turn.
    confirming_tooth: i64,
    /// Turns running in which the tooth before the gap was absent.
    early_gaps: u32,
    /// At its last pass, the gap was wider than declared.
    is_wide: bool,
    /// The number of the first tooth after that pass. `None` until the gap has come round again.
    tooth_after_gap: Option<i64>,
    /// The places that follow a gap which could pass for the declared one: in this turn, and in the one before.
    rivals: Vec<i64>,
    last_rivals: Option<Vec<i64>>,
    finished_turn: Option<TurnGaps>,
}

impl GapCheck {
    /// For a count whose tooth 0 follows the gap just found, which lacked `missing` teeth.
    pub fn new(layout: WheelLayout, missing: i64) -> GapCheck {
        GapCheck {
            layout,
            confirming_tooth: layout.per_rev + CONFIRMING_TEETH.min(layout.last_place() / 2),
            early_gaps: 0,
            is_wide: missing > layout.missing,
            tooth_after_gap: None,
            rivals: Vec::new(),
            last_rivals: None,
            finished_turn: None,
        }
    }

    /// Takes tooth `number`, which came after tooth `before`.
    pub fn add(&mut self, before: i64, number: i64) -> GapVerdict {
        let layout = self.layout;
        let missing = number - before - 1;
        if layout.place_of(number) > layout.last_place() {
            return GapVerdict::Slipped;
        }
        // Nearly every tooth follows the one before, and ends no gap.
        if missing >= layout.missing {
            let is_exact = missing == layout.missing;
            if layout.turn_of(number) > layout.turn_of(before) {
                self.pass_gap(before, number);
            } else if is_exact && self.is_wide && self.tooth_after_gap.is_none() {
                return GapVerdict::Bettered;
            } else if is_exact || self.is_wide {
                self.rivals.push(layout.place_of(number));
            }
        }
        if self.early_gaps > MOST_EARLY_GAPS {
            return GapVerdict::Slipped;
        }
        if number < self.confirming_tooth {
            return GapVerdict::Pending;
        }
        self.confirming_tooth += layout.per_rev;
        GapVerdict::Confirmed
    }

    /// The turn that the last tooth ended, if it did.
    pub fn take_finished_turn(&mut self) -> Option<TurnGaps> {
        self.finished_turn.take()
    }

    /// Whether a count that ends at tooth `number` has shown enough of the gap that was still to be confirmed.
    ///
    /// The gap must have begun in its place, and a second tooth must have followed it: pulses that merely die away
    /// also leave a wide spacing.
    pub fn vouches_at_end(&self, number: i64) -> bool {
        let Some(first) = self.tooth_after_gap else {
            return false;
        };
        let is_open = self.layout.turn_of(first) == self.layout.turn_of(self.confirming_tooth);
        is_open && self.early_gaps == 0 && number > first
    }

    fn pass_gap(&mut self, before: i64, number: i64) {
        if self.layout.place_of(before) == self.layout.last_place() {
            self.early_gaps = 0;
        } else {
            self.early_gaps += 1;
        }
        let missing = number - before - 1;
        self.is_wide = missing > self.layout.missing;
        self.tooth_after_gap = Some(number);
        let rivals = std::mem::take(&mut self.rivals);
        let mut has_twin = None;
        if let Some(last) = &self.last_rivals {
            has_twin = Some(rivals.iter().any(|place| last.binary_search(place).is_ok()));
        }
        self.last_rivals = Some(rivals);
        self.finished_turn = Some(TurnGaps { missing, has_twin });
    }
}
