//! Makes marks of the readings of a sensor that tells direction: an encoder, a counter, or an angle.
//!
//! # How it works
//!
//! The time that the shaft spends at each angle is added up (`dwell`). That gives marks which always advance, at the
//! sensor's own resolution, through chatter, noise and stops alike. The marks of a very fine encoder are then averaged
//! in groups of whole lines. How far the shaft really turned back is judged apart (`reversal`), and goes with the marks.
//!
//! # When it fails
//!
//! - A fall of more than about 6° and two steps loses the angle.
//! - Nothing tells the sensor's own errors from the shaft's ripple.

mod dwell;
mod reversal;

use super::{AngleLoss, Mark, Track};
use crate::spec::COUNTS_PER_LINE;
use crate::{AnalysisError, AngleKind, AngleSpec};
use dwell::{Dwell, Passage};
use reversal::ReversalWatch;

/// The shaft may turn back this far, and [`CHATTER_COUNTS`] more, before the angle is lost.
const MOST_FALL_TURNS: f64 = 1.0 / 64.0;
const CHATTER_COUNTS: f64 = 2.0;
/// A fall of one count may be an edge that trembles. This lies between one and two.
const LEAST_REVERSAL_COUNTS: f64 = 1.5;
/// The marks that a fine sensor keeps in a turn: twice the points of the usual grid.
const MARKS_PER_TURN: f64 = 1024.0;
/// An encoder's four edges to a line are never evenly spaced. Kept singly from this many counts a turn on, their
/// pattern would fold on the grid into the orders that are listed.
const MOST_SINGLE_COUNTS: f64 = 768.0;
/// Counts finer than this many to a turn share a bin, which bounds the number of bins.
const MOST_BINS_PER_TURN: f64 = 16_384.0;
/// A sensor that has gone less far than this in the whole run shows only its noise.
const LEAST_TRAVEL_TURNS: f64 = 0.02;

/// The latest sample of a sensor that is read at every scan.
#[derive(Debug, Clone, Copy)]
struct SampledAngle {
    position: usize,
    steps: f64,
}

/// Follows an angle that is given in steps: counts, or degrees.
#[derive(Debug)]
pub(super) struct Odometer {
    steps_per_turn: f64,
    /// The readings are whole counts, each standing for a range of angles.
    is_count: bool,
    most_fall_steps: f64,
    /// The width of the groups in which passages are averaged. `None` if each is a mark.
    group_steps: Option<f64>,
    dwell: Dwell,
    reversals: ReversalWatch,
    last_sample: Option<SampledAngle>,
    /// The greatest reading so far; NaN before the first.
    furthest_steps: f64,
    /// The greatest reversal since the last mark.
    fall_steps: f64,
    /// The sum and the number of the passages in the group, and where that ends.
    sum: Passage,
    passages: f64,
    group_end_steps: f64,
    /// How far the shaft has gone each way in the whole run.
    forwards_steps: f64,
    backwards_steps: f64,
}

impl Odometer {
    /// For counts. Count n is to be given as n + ½, the middle of its range.
    pub fn of_counts(counts_per_turn: f64) -> Odometer {
        let bin_counts = (counts_per_turn / MOST_BINS_PER_TURN).ceil();
        Odometer {
            is_count: true,
            most_fall_steps: MOST_FALL_TURNS * counts_per_turn + CHATTER_COUNTS,
            group_steps: group_counts(counts_per_turn),
            dwell: Dwell::new(bin_counts, MOST_FALL_TURNS * counts_per_turn, true),
            ..Odometer::of_angle(counts_per_turn)
        }
    }

    /// For an angle of any resolution, in a unit of which so many make a turn.
    pub fn of_angle(steps_per_turn: f64) -> Odometer {
        let held_steps = MOST_FALL_TURNS * steps_per_turn;
        Odometer {
            steps_per_turn,
            is_count: false,
            most_fall_steps: held_steps + CHATTER_COUNTS * steps_per_turn / 360.0,
            group_steps: None,
            dwell: Dwell::new(steps_per_turn / MARKS_PER_TURN, held_steps, false),
            reversals: ReversalWatch::default(),
            last_sample: None,
            furthest_steps: f64::NAN,
            fall_steps: 0.0,
            sum: Passage::default(),
            passages: 0.0,
            group_end_steps: f64::NEG_INFINITY,
            forwards_steps: 0.0,
            backwards_steps: 0.0,
        }
    }

    /// Takes the count that an edge at `position`, good to `slack` samples, has led to.
    pub fn add_edge(&mut self, position: f64, steps: f64, slack: f64, out: &mut Vec<Track>) {
        self.add(position, steps, slack, out);
        let fall_steps = self.furthest_steps - steps;
        if fall_steps > LEAST_REVERSAL_COUNTS {
            self.fall_steps = self.fall_steps.max(fall_steps);
        }
    }

    /// Takes the reading of one scan. Scans passed over since the last are filled in on a straight line.
    pub fn add_sample(&mut self, position: usize, steps: f64, out: &mut Vec<Track>) {
        if let Some(last) = self.last_sample {
            for between in last.position + 1..position {
                let share = (between - last.position) as f64 / (position - last.position) as f64;
                self.add_next_sample(between, last.steps + share * (steps - last.steps), out);
            }
        }
        self.add_next_sample(position, steps, out);
    }

    /// Gives out what is held. The next reading need not continue those before.
    pub fn end(&mut self, out: &mut Vec<Track>) {
        while let Some(passage) = self.dwell.close_last() {
            self.add_passage(passage, out);
        }
        self.close_group(out);
        self.dwell.clear();
        self.reversals.restart();
        self.last_sample = None;
        self.furthest_steps = f64::NAN;
        self.fall_steps = 0.0;
        self.group_end_steps = f64::NEG_INFINITY;
    }

    /// How far the shaft has gone forwards in the whole run.
    pub fn travel_turns(&self) -> f64 {
        self.forwards_steps / self.steps_per_turn
    }

    /// Why the sensor on the channel `name` gave no cycle.
    pub fn fault(&self, name: &str) -> Option<AnalysisError> {
        let problem = if self.backwards_steps > self.forwards_steps {
            format!("`{name}` runs backwards. Reverse `direction` under [angle]")
        } else if self.travel_turns() < LEAST_TRAVEL_TURNS {
            let key = if self.is_count { "per_rev" } else { "unit" };
            format!("`{name}` hardly changes. Check the sensor, `{key}`, and that the shaft turned")
        } else {
            return None;
        };
        Some(AnalysisError::NoCycle(problem))
    }

    fn add_next_sample(&mut self, position: usize, steps: f64, out: &mut Vec<Track>) {
        let change = self.last_sample.map_or(1.0, |last| steps - last.steps);
        if change != 0.0 {
            // The reading changed at some time since the sample before.
            let slack = if self.is_count {
                0.5 / change.abs().max(1.0)
            } else {
                0.0
            };
            self.add(position as f64 - 0.5, steps, slack, out);
        }
        self.last_sample = Some(SampledAngle { position, steps });
        let fall_steps = self.reversals.add(steps);
        if fall_steps > self.fall_steps {
            self.fall_steps = fall_steps;
        }
    }

    /// The sensor reads `steps` from `position` on.
    fn add(&mut self, position: f64, steps: f64, slack: f64, out: &mut Vec<Track>) {
        let advance = steps - self.furthest_steps;
        if advance > 0.0 && self.dwell.add_within_top(position, steps) {
            self.forwards_steps += advance;
            self.furthest_steps = steps;
            return;
        }
        if advance < -self.most_fall_steps {
            self.backwards_steps -= advance;
            self.end(out);
            out.push(Track::Lost(AngleLoss::Backwards));
        } else if advance > 0.0 {
            self.forwards_steps += advance;
        }
        self.furthest_steps = self.furthest_steps.max(steps);
        self.dwell.add(position, steps, slack);
        while let Some(passage) = self.dwell.close_behind(self.furthest_steps) {
            self.add_passage(passage, out);
        }
    }

    fn add_passage(&mut self, passage: Passage, out: &mut Vec<Track>) {
        if let Some(group_steps) = self.group_steps
            && passage.steps >= self.group_end_steps
        {
            self.close_group(out);
            self.group_end_steps = ((passage.steps / group_steps).floor() + 1.0) * group_steps;
        }
        self.sum.position += passage.position;
        self.sum.steps += passage.steps;
        self.sum.slack += passage.slack;
        self.passages += 1.0;
        if self.group_steps.is_none() {
            self.close_group(out);
        }
    }

    fn close_group(&mut self, out: &mut Vec<Track>) {
        if self.passages == 0.0 {
            return;
        }
        out.push(Track::Mark(Mark {
            position: self.sum.position / self.passages,
            turns: self.sum.steps / (self.passages * self.steps_per_turn),
            slack: self.sum.slack / self.passages,
            fall_turns: self.fall_steps / self.steps_per_turn,
        }));
        self.sum = Passage::default();
        self.passages = 0.0;
        self.fall_steps = 0.0;
    }
}

/// The most marks in a turn of the camshaft, for a sensor so fine that each is the mean of several steps.
pub(crate) fn averaged_marks_per_turn(spec: &AngleSpec) -> Option<f64> {
    match spec.kind {
        AngleKind::Degrees => Some(MARKS_PER_TURN * spec.gear_ratio),
        AngleKind::Quadrature | AngleKind::Counter => {
            let counts = spec.steps_per_turn();
            Some(counts / group_counts(counts / spec.gear_ratio)?)
        }
        AngleKind::Pulses | AngleKind::Signal => None,
    }
}

/// The counts that are averaged into one mark: half a line, or else whole lines. `None` if each count is kept.
fn group_counts(counts_per_turn: f64) -> Option<f64> {
    if counts_per_turn < MOST_SINGLE_COUNTS {
        return None;
    }
    if counts_per_turn < 2.0 * MOST_SINGLE_COUNTS {
        return Some(COUNTS_PER_LINE / 2.0);
    }
    let lines = counts_per_turn / COUNTS_PER_LINE;
    Some(COUNTS_PER_LINE * (lines / MARKS_PER_TURN).floor().max(1.0))
}
