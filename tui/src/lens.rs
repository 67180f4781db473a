//! The cursor and the zoom of a frozen view.

/// The cursor crosses what is shown in this many steps: 5° at a time in a whole turn.
pub(crate) const STEPS_ACROSS: f64 = 72.0;

/// Where the operator looks in a frozen chart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Lens {
    /// From 0 at the left end of the whole chart to 1 at the right.
    cursor: f64,
    /// How often what is shown has been halved.
    halvings: u32,
}

impl Default for Lens {
    /// The whole chart, with the cursor in its middle.
    fn default() -> Lens {
        Lens {
            cursor: 0.5,
            halvings: 0,
        }
    }
}

impl Lens {
    /// The whole chart, with the cursor at its left end.
    pub const AT_START: Lens = Lens {
        cursor: 0.0,
        halvings: 0,
    };

    pub fn magnification(self) -> usize {
        1 << self.halvings
    }

    /// Moves the cursor by a share of the whole chart.
    pub fn shift(&mut self, share: f64) {
        self.cursor = (self.cursor + share).clamp(0.0, 1.0);
    }

    pub fn zoom_in(&mut self, most_halvings: u32) {
        self.halvings = (self.halvings + 1).min(most_halvings);
    }

    pub fn zoom_out(&mut self) {
        self.halvings = self.halvings.saturating_sub(1);
    }

    /// The cursor's place in a chart of this range.
    pub fn cursor(self, [left, right]: [f64; 2]) -> f64 {
        left + self.cursor * (right - left)
    }

    /// The part of that range that is shown. The cursor is in its middle, except near the ends.
    pub fn shown(self, [left, right]: [f64; 2]) -> [f64; 2] {
        let share = 1.0 / self.magnification() as f64;
        let start = (self.cursor - share / 2.0).clamp(0.0, 1.0 - share);
        [start, start + share].map(|place| left + place * (right - left))
    }
}
