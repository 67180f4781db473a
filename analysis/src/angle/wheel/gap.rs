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
}

/// Exists from when the gap is found until the count is lost.
#[derive(Debug)]
pub(super) struct GapCheck {
    layout: WheelLayout,
    /// The number of the tooth that confirms the turn.
    confirming_tooth: i64,
    /// Turns running in which the tooth before the gap was absent.
    early_gaps: u32,
}

impl GapCheck {
    /// For a count whose tooth 0 follows the gap just found.
    pub fn new(layout: WheelLayout) -> GapCheck {
        GapCheck {
            layout,
            confirming_tooth: layout.per_rev + CONFIRMING_TEETH.min(layout.last_place() / 2),
            early_gaps: 0,
        }
    }

    /// Takes tooth `number`, which came after tooth `before`.
    pub fn add(&mut self, before: i64, number: i64) -> GapVerdict {
        let layout = self.layout;
        if layout.turn_of(number) > layout.turn_of(before) {
            if layout.place_of(before) == layout.last_place() {
                self.early_gaps = 0;
            } else {
                self.early_gaps += 1;
            }
        }
        let in_gap = layout.place_of(number) > layout.last_place();
        if in_gap || self.early_gaps > MOST_EARLY_GAPS {
            return GapVerdict::Slipped;
        }
        if number < self.confirming_tooth {
            return GapVerdict::Pending;
        }
        self.confirming_tooth += layout.per_rev;
        GapVerdict::Confirmed
    }

    /// Whether a tooth lies beyond the gap that is still to be confirmed.
    pub fn is_past_gap(&self, number: i64) -> bool {
        self.layout.turn_of(number) == self.layout.turn_of(self.confirming_tooth)
    }
}
