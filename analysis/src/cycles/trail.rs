//! One sensor's latest marks, from which its angle at any moment follows.

use super::resolution::{
    BRIDGE_SIDE, MARKS_PER_WAVE, is_bridged, polynomial_through, resolved_terms,
};
use crate::AngleSpec;
use crate::angle::{Mark, Track};

/// A polynomial through this many marks on each side keeps a wave of four marks to 0.6 %.
const USUAL_SIDE: usize = 4;
/// Across a wide gap, more than a cubic would magnify the teeth's errors.
const WIDE_GAP_SIDE: usize = 2;

/// A sensor's angle through one cycle.
pub(super) struct Sweep {
    /// At each of the cycle's positions.
    pub turns: Vec<f64>,
    /// The terms that the marks resolve.
    pub resolved: usize,
}

/// The marks since the angle was last lost, as they were given.
pub(super) struct Trail {
    pub spec: AngleSpec,
    /// The marks on each side of a moment that its angle is found from.
    side: usize,
    marks: Vec<Mark>,
}

impl Trail {
    pub fn new(spec: &AngleSpec) -> Trail {
        let side = match spec.missing {
            0 => USUAL_SIDE,
            _ if is_bridged(spec) => BRIDGE_SIDE,
            _ => WIDE_GAP_SIDE,
        };
        Trail {
            spec: spec.clone(),
            side,
            marks: Vec::new(),
        }
    }

    pub fn follow(&mut self, tracks: &[Track]) {
        for track in tracks {
            match *track {
                Track::Mark(mark) if self.is_advanced_by(mark) => self.marks.push(mark),
                Track::Mark(_) => {}
                Track::Lost(_) => self.clear(),
            }
        }
    }

    pub fn clear(&mut self) {
        self.marks.clear();
    }

    pub fn marks_held(&self) -> usize {
        self.marks.len()
    }

    /// Whether enough marks have come after this position.
    pub fn has_passed(&self, position: f64) -> bool {
        self.count_up_to(position) + self.side <= self.marks.len()
    }

    /// Drops the marks that no moment from this position on needs.
    pub fn trim(&mut self, position: f64) {
        let spent = self.count_up_to(position).saturating_sub(self.side);
        self.marks.drain(..spent);
    }

    /// The angle at a cycle's ascending positions. `None` unless the marks reach beyond both its ends.
    pub fn sweep(&self, positions: &[f64]) -> Option<Sweep> {
        let [start, .., end] = *positions else {
            return None;
        };
        let before = self.count_up_to(start);
        if before < self.side || !self.has_passed(end) {
            return None;
        }
        let cycle_turns = self.spec.revs_per_cycle;
        let marks = (self.count_up_to(end) - before) as f64;
        let by_sensor = resolved_terms(&self.spec, marks / cycle_turns as f64, cycle_turns);
        let mut turns = Vec::with_capacity(positions.len());
        for &position in positions {
            turns.push(self.turns_at(position)?);
        }
        Some(Sweep {
            turns,
            resolved: by_sensor.min(((marks + 1.0) / MARKS_PER_WAVE) as usize),
        })
    }

    fn turns_at(&self, position: f64) -> Option<f64> {
        let after = self.count_up_to(position);
        let first = after.checked_sub(self.side)?;
        let around = self.marks.get(first..after + self.side)?;
        let turns = polynomial_through(around, |mark| (mark.position, mark.turns), position);
        // Beside a halt the polynomial overshoots.
        let passed = self.marks[after - 1].turns;
        Some(turns.max(passed).min(self.marks[after].turns))
    }

    fn count_up_to(&self, position: f64) -> usize {
        self.marks.partition_point(|mark| mark.position <= position)
    }

    fn is_advanced_by(&self, mark: Mark) -> bool {
        let last = self.marks.last();
        last.is_none_or(|last| mark.turns > last.turns && mark.position > last.position)
    }
}
