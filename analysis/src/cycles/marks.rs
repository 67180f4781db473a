//! Holds the marks until they cover a cycle.

use super::bridge::bridged;
use super::path::{self, Cleaning, SMOOTHING_TURNS};
use super::resolution::is_bridged;
use super::ripple::RawPath;
use crate::AngleSpec;
use crate::angle::Mark;

/// A mark this near a whole turn lies on it, but for rounding.
const ROUNDING_TURNS: f64 = 1e-9;

/// The marks since the angle was last lost, from just before the next cycle on.
#[derive(Debug)]
pub(crate) struct HeldMarks {
    cycle_turns: f64,
    cleaning: Cleaning,
    /// Ascending in both position and angle.
    marks: Vec<Mark>,
    /// The angle at which the next cycle starts. `None` until there are marks to choose it by.
    start_turns: Option<f64>,
}

impl HeldMarks {
    /// For the marks of this sensor.
    pub fn new(spec: &AngleSpec) -> HeldMarks {
        HeldMarks {
            cycle_turns: spec.revs_per_cycle as f64,
            cleaning: Cleaning::new(spec),
            marks: Vec::new(),
            start_turns: None,
        }
    }

    /// Keeps a mark, unless it fails to advance on the last.
    pub fn push(&mut self, mark: Mark) {
        if let Some(last) = self.marks.last()
            && (mark.turns <= last.turns || mark.position <= last.position)
        {
            return;
        }
        self.marks.push(mark);
    }

    /// Where the earliest mark lies, if any is held.
    pub fn first_position(&self) -> Option<f64> {
        self.marks.first().map(|mark| mark.position)
    }

    /// Forgets the marks, since those to come will not continue them.
    pub fn clear(&mut self) {
        self.marks.clear();
        self.start_turns = None;
    }

    /// The positions of `steps` + 1 even angles through the next cycle, once the marks cover it.
    ///
    /// With `last_chance`, no more marks will come.
    pub fn next_cycle(&mut self, steps: usize, last_chance: bool) -> Option<Vec<f64>> {
        let [first, .., last] = self.marks[..] else {
            return None;
        };
        let first_whole =
            (first.turns / self.cycle_turns - ROUNDING_TURNS).ceil() * self.cycle_turns;
        let from = *self.start_turns.get_or_insert(first_whole);
        let to = from + self.cycle_turns;
        // One mark beyond the cycle gives the slope at its end.
        let needed = if last_chance {
            to - ROUNDING_TURNS
        } else {
            to + ROUNDING_TURNS
        };
        if last.turns < needed {
            return None;
        }
        let cleaned = self.cleaning.apply(self.around(from, to));
        Some(path::positions(&cleaned, from, to, steps))
    }

    /// The cycle that [`Self::next_cycle`] gave, with nothing smoothed. `None` if the sensor shows no ripple.
    pub(super) fn raw_path(&self, spec: &AngleSpec, steps: usize) -> Option<RawPath> {
        if !spec.sees_ripple() {
            return None;
        }
        let from = self.start_turns?;
        let to = from + self.cycle_turns;
        let around = self.around(from, to);
        let positions = if is_bridged(spec) {
            Some(path::positions(&bridged(around, spec), from, to, steps))
        } else if self.cleaning.smooths() {
            Some(path::positions(around, from, to, steps))
        } else {
            None
        };
        let count_before = |turns: f64| around.partition_point(|mark| mark.turns < turns);
        Some(RawPath {
            positions,
            marks_per_turn: (count_before(to) - count_before(from)) as f64 / self.cycle_turns,
        })
    }

    /// The furthest that the shaft turned back within the cycle that [`Self::next_cycle`] gave.
    pub fn fall_turns(&self) -> f64 {
        let Some(from) = self.start_turns else {
            return 0.0;
        };
        let cycle = from..from + self.cycle_turns;
        let mut fall_turns = 0.0;
        for mark in &self.marks {
            if mark.fall_turns > fall_turns && cycle.contains(&mark.turns) {
                fall_turns = mark.fall_turns;
            }
        }
        fall_turns
    }

    /// Moves on from the cycle that [`Self::next_cycle`] gave.
    pub fn finish_cycle(&mut self) {
        let Some(from) = self.start_turns else {
            return;
        };
        let to = from + self.cycle_turns;
        self.start_turns = Some(to);
        let spent = self.first_needed(to);
        self.marks.drain(..spent);
    }

    /// The marks that bear on a cycle between these turns.
    fn around(&self, from: f64, to: f64) -> &[Mark] {
        let beyond = self
            .marks
            .partition_point(|mark| mark.turns <= to + SMOOTHING_TURNS);
        &self.marks[self.first_needed(from)..self.marks.len().min(beyond + 1)]
    }

    /// The index of the first mark that bears on a cycle which starts at `turns`.
    fn first_needed(&self, turns: f64) -> usize {
        let within = self
            .marks
            .partition_point(|mark| mark.turns < turns - SMOOTHING_TURNS);
        within.saturating_sub(1)
    }
}
