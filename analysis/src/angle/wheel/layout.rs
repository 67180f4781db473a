//! Where a wheel's teeth are.

/// With this many teeth or more, the speed changes little over a few of them.
const FEWEST_FINE_TEETH: i64 = 12;

/// A wheel as the stand file describes it. Teeth are numbered on through the turns, from 0 after the gap.
#[derive(Debug, Clone, Copy)]
pub(super) struct WheelLayout {
    /// Places for a tooth in one turn, the gap's included.
    pub per_rev: i64,
    /// Places that the gap takes up.
    pub missing: i64,
}

impl WheelLayout {
    /// Whether the wheel marks its own zero.
    pub fn has_gap(self) -> bool {
        self.missing > 0
    }

    /// Whether the teeth are close enough to look ahead by a few, and to count on over a few that are absent.
    pub fn is_fine(self) -> bool {
        self.per_rev >= FEWEST_FINE_TEETH
    }

    /// The place of the tooth before the gap.
    pub fn last_place(self) -> i64 {
        self.per_rev - self.missing - 1
    }

    /// The whole turns before a tooth.
    pub fn turn_of(self, number: i64) -> i64 {
        number.div_euclid(self.per_rev)
    }

    /// A tooth's place within its turn.
    pub fn place_of(self, number: i64) -> i64 {
        number.rem_euclid(self.per_rev)
    }
}
