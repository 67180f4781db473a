//! Tells from the stamps that follow whether one that is out of step is late, damaged or true.
//!
//! A stamp's *offset* is how far it lies from where it would be had nothing been lost. After a late or a damaged stamp
//! the offsets return to 0. After a loss they settle at its size. No stamp is believed alone: it takes two in step.

use super::Spacing;

/// The offsets have settled once this many stamps in a row step exactly as a counter or a device's own clock does.
const SETTLING_STAMPS: usize = 4;
/// Exactly is within this share of a step.
const EXACT_SHARE: f64 = 0.01;
/// A logger on a busy computer may stay late for a while. Its offsets have settled once this many have not lowered them.
const PATIENT_STAMPS: usize = 48;
/// A stamp lowers the offset if it gains this share of a step: a late logger catches up by more.
const LEAST_GAIN: f64 = 0.1;
/// The most stamps for which a late logger is given to catch up, which bounds the rows held back.
const LONGEST_CATCH_UP: usize = 2048;

/// What a stamp that is out of step turns out to be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Examined {
    /// Too few stamps have followed to tell.
    Undecided,
    /// Late or early, with no scan missing.
    Stray,
    /// Out of order among sound stamps.
    Damaged,
    /// A true leap. `settled` is the stamp less any lateness that those after it make up.
    Sound { settled: f64 },
    /// Nothing bears it out, and nothing shows it to be wrong.
    Doubtful,
}

/// A stamp that is out of step, with those around it.
pub(super) struct Lookahead<'a> {
    /// Where the stamp before it was, or should have been.
    pub last: f64,
    /// The same, or where it was if that is earlier. No sound stamp comes before this.
    pub earliest: f64,
    /// The suspect, and all that have come since.
    pub stamps: &'a [f64],
    pub spacing: Spacing,
    pub range: f64,
    /// No more stamps will come.
    pub ended: bool,
}

impl Lookahead<'_> {
    pub fn examine(&self) -> Examined {
        let mut settled_offset = self.offset(0);
        let mut since_gain = 0;
        let mut is_exact = self.is_whole_steps(settled_offset);
        // A late logger's stamps come close together, but never go back.
        let mut is_climbing = self.advance(self.earliest, self.stamps[0]) >= 0.0;
        for row in 1..LONGEST_CATCH_UP {
            if row + 1 >= self.stamps.len() && !self.ended {
                return Examined::Undecided;
            }
            if row == self.stamps.len() {
                break;
            }
            // The last stamp of all has to stand alone.
            let next = (row + 1).min(self.stamps.len() - 1);
            if self.is_on_grid(row) && self.is_on_grid(next) {
                return self.by_order(row, Examined::Stray);
            }
            is_climbing &= self.step_to(row) >= 0.0 && self.step_to(next) >= 0.0;
            is_exact &= self.step_to(row) != 0.0 && self.is_whole_steps(self.step_to(row));
            let offset = self.offset(row).max(self.offset(next));
            if is_climbing && offset < self.spacing.tolerance() && self.offset(0) > 0.0 {
                // The stamp before was somewhat late too.
                return Examined::Stray;
            }
            since_gain += 1;
            if is_climbing && next > row && settled_offset - offset > LEAST_GAIN * self.spacing.step
            {
                settled_offset = offset;
                since_gain = 0;
            }
            let may_catch_up = is_climbing && !is_exact && self.offset(0) > 0.0;
            if since_gain
                >= if may_catch_up {
                    PATIENT_STAMPS
                } else {
                    SETTLING_STAMPS
                }
            {
                break;
            }
        }
        self.examine_leap(self.offset(0) - settled_offset)
    }

    /// The stamps do not return to where they were, so there is a leap here or just after.
    fn examine_leap(&self, lateness: f64) -> Examined {
        let suspect = self.stamps[0];
        match self.first_in_step() {
            Some(0) => Examined::Sound {
                settled: suspect - lateness,
            },
            Some(row) => self.by_order(row, Examined::Sound { settled: suspect }),
            // Every other scan may be missing.
            None if self.stamps.len() > 1 && self.lies_before(1) => {
                Examined::Sound { settled: suspect }
            }
            None => Examined::Doubtful,
        }
    }

    /// The first row near the suspect that the next one bears out.
    pub fn first_in_step(&self) -> Option<usize> {
        let rows = SETTLING_STAMPS.min(self.stamps.len() - 1);
        (0..rows).find(|&row| self.is_borne_out(row))
    }

    /// Whether the next stamp comes within one step.
    pub fn is_borne_out(&self, row: usize) -> bool {
        let advance = self.advance(self.stamps[row], self.stamps[row + 1]);
        self.spacing.spans(advance, 1.0) || (advance > 0.0 && advance < self.spacing.step)
    }

    fn by_order(&self, sound_row: usize, if_in_order: Examined) -> Examined {
        if self.lies_before(sound_row) {
            if_in_order
        } else {
            Examined::Damaged
        }
    }

    /// Whether the suspect lies between the last stamp and that of a later row.
    fn lies_before(&self, row: usize) -> bool {
        let suspect = self.advance(self.earliest, self.stamps[0]);
        suspect >= 0.0 && suspect <= self.advance(self.earliest, self.stamps[row])
    }

    fn step_to(&self, row: usize) -> f64 {
        self.advance(self.stamps[row - 1], self.stamps[row])
    }

    fn is_whole_steps(&self, span: f64) -> bool {
        let steps = span / self.spacing.step;
        (steps - steps.round()).abs() <= EXACT_SHARE
    }

    fn is_on_grid(&self, row: usize) -> bool {
        let advance = self.advance(self.last, self.stamps[row]);
        self.spacing.spans(advance, row as f64 + 1.0)
    }

    fn offset(&self, row: usize) -> f64 {
        self.advance(self.last, self.stamps[row]) - (row as f64 + 1.0) * self.spacing.step
    }

    /// From one stamp to another. A fall of over half the range counts as a wrap.
    pub fn advance(&self, from: f64, to: f64) -> f64 {
        let fall = from - to;
        if fall > 0.5 * self.range && fall < self.range {
            self.range - fall
        } else {
            to - from
        }
    }
}
