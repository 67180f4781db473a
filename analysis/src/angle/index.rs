//! A once-a-turn pulse, which gives another sensor its zero and checks its count.
//!
//! # How it works
//!
//! The inner sensor's marks are held. When they have gone past an index pulse, the inner angle at that pulse is
//! read between the two marks around it. The first such pass is the zero. Each later one must come a whole number of
//! turns after the zero: if so, it is averaged into it, and the turn's marks are given out, counted from the zero.
//! If not, the turn's marks are dropped as miscounted, and that pass is the new zero.
//!
//! # When it fails
//!
//! - A stray pulse on the index costs the turns on both sides of it. A missed one costs nothing, up to three running.
//! - A wrong `per_rev` spoils most passes, and the run is refused. So is one that is a whole fraction of the true one,
//!   which puts every pass several turns after the last; unless those turns are a cycle, which the index then marks.
//! - The marks before the first pulse and after the last are never given out.

use std::collections::VecDeque;

use camstand_samples::Finding;

use super::edges::{EdgeFinder, Pulse, PulseTrain};
use super::{AngleLoss, Mark, Track, Tracker};
use crate::{AnalysisError, AngleSpec};

/// Marks are held for at most this many turns while waiting for an index.
const LONGEST_WAIT_TURNS: f64 = 4.5;
/// The same at the start, when the first pulses are given out together.
const STARTING_WAIT_TURNS: f64 = 500.0;
/// Marks given out on either side of a pass, so that the cycle's ends can be smoothed.
const MARGIN_MARKS: usize = 5;
/// Pulses kept while the inner sensor gives no marks, which bounds the memory.
const MOST_WAITING_PULSES: usize = 64;
/// A pass may miss the zero by this many of the inner sensor's steps, which still shows one lost count...
const TOLERANCE_STEPS: f64 = 0.6;
/// ...and by the angle turned in this many samples, one for each of the two pulses' edges...
const TOLERANCE_SAMPLES: f64 = 2.0;
/// ...and by this much, since the finest sensor's step is less than an index's own scatter.
const TOLERANCE_TURNS: f64 = 2e-4;
/// A pass no further than this after the last is a second pulse in the same turn.
const SAME_PASS_TURNS: f64 = 0.5;
/// One long spacing of the passes may be a missed pulse. This many, with none between, show a wrong `per_rev`.
const FEWEST_SPACINGS: u64 = 2;

/// The whole turns from each pass to the next, over a run.
#[derive(Debug, Clone, Copy, Default)]
struct PassSpacing {
    /// The greatest number that divides them all, so that missed pulses do not matter; 0 before the first.
    turns: u64,
    count: u64,
}

impl PassSpacing {
    fn add(&mut self, mut turns: u64) {
        self.count += 1;
        // Euclid's algorithm.
        while turns > 0 {
            let rest = self.turns % turns;
            self.turns = turns;
            turns = rest;
        }
    }

    /// Whether the index comes more seldom than any sound one does in cycles of so many turns.
    fn is_too_wide(self, cycle_turns: u64) -> bool {
        let is_sure = self.count >= FEWEST_SPACINGS || self.turns as f64 > LONGEST_WAIT_TURNS;
        is_sure && !cycle_turns.is_multiple_of(self.turns)
    }
}

/// Where the index lies on the inner sensor's scale.
#[derive(Debug, Clone, Copy)]
struct IndexZero {
    /// The inner angle at the index, less the whole turns since the first pass.
    turns: f64,
    /// How many passes are averaged into it.
    passes: u64,
}

impl IndexZero {
    /// Whether a second pass has agreed with the first.
    fn is_confirmed(self) -> bool {
        self.passes > 1
    }
}

/// Wraps the tracker of a sensor that has an index. The index is the last column that it is fed.
pub(super) struct IndexTracker {
    inner: Box<dyn Tracker>,
    name: String,
    /// The inner sensor's step.
    step_turns: f64,
    edges: EdgeFinder,
    /// Index pulses that the marks have yet to pass.
    pulses: Vec<Pulse>,
    /// The inner sensor's marks from the last pass on.
    held: VecDeque<Mark>,
    /// How many of `held` have been given out already.
    given: usize,
    zero: Option<IndexZero>,
    /// The inner angle at the last pass. NaN if the inner sensor has lost its count since.
    last_pass_turns: f64,
    spacing: PassSpacing,
    cycle_turns: u64,
    /// Over the whole run: the passes, and those of them that missed the zero.
    passes: u64,
    miscounts: u64,
    /// The turns counted between two passes, when they were last not whole.
    miscounted_turns: f64,
}

impl IndexTracker {
    /// `name` is the index's channel.
    pub fn new(inner: Box<dyn Tracker>, name: &str, spec: &AngleSpec) -> IndexTracker {
        let train = PulseTrain {
            sparse: true,
            has_gap: false,
        };
        IndexTracker {
            inner,
            name: name.into(),
            step_turns: 1.0 / spec.per_rev(),
            edges: EdgeFinder::new(spec.edge(), train),
            pulses: Vec::new(),
            held: VecDeque::new(),
            given: 0,
            zero: None,
            last_pass_turns: f64::NAN,
            spacing: PassSpacing::default(),
            cycle_turns: spec.revs_per_cycle as u64,
            passes: 0,
            miscounts: 0,
            miscounted_turns: 0.0,
        }
    }

    /// Takes the inner sensor's tracks. With `ended`, no more marks will come.
    fn take(&mut self, tracks: Vec<Track>, ended: bool, out: &mut Vec<Track>) {
        for track in tracks {
            match track {
                Track::Mark(mark) => self.held.push_back(mark),
                Track::Lost(loss) => {
                    self.settle(true, out);
                    self.lose_zero(loss, out);
                    self.last_pass_turns = f64::NAN;
                    self.held.clear();
                    self.given = 0;
                }
            }
        }
        self.settle(ended, out);
        self.drop_overdue_marks(out);
        self.pulses
            .drain(..self.pulses.len().saturating_sub(MOST_WAITING_PULSES));
    }

    /// Reports the loss only if there was a zero to lose.
    fn lose_zero(&mut self, loss: AngleLoss, out: &mut Vec<Track>) {
        if self.zero.take().is_some() {
            out.push(Track::Lost(loss));
        }
    }

    fn drop_overdue_marks(&mut self, out: &mut Vec<Track>) {
        let longest_wait_turns = if self.edges.is_starting() {
            STARTING_WAIT_TURNS
        } else {
            LONGEST_WAIT_TURNS
        };
        while self.held_turns() > longest_wait_turns {
            self.lose_zero(AngleLoss::Miscounted, out);
            self.held.pop_front();
            self.given = 0;
        }
    }

    fn held_turns(&self) -> f64 {
        match (self.held.front(), self.held.back()) {
            (Some(first), Some(last)) => last.turns - first.turns,
            _ => 0.0,
        }
    }

    /// Takes each index pulse that the marks have passed by the margin, or with `ended` at all.
    fn settle(&mut self, ended: bool, out: &mut Vec<Track>) {
        let needed_after = if ended { 1 } else { MARGIN_MARKS };
        while let Some(&pulse) = self.pulses.first() {
            let after = self
                .held
                .partition_point(|mark| mark.position <= pulse.position);
            if self.held.len() - after < needed_after {
                return;
            }
            self.pulses.remove(0);
            // A pulse before the first mark has no angle.
            if after > 0 {
                let zero = self.pass(pulse, self.held[after - 1], self.held[after], out);
                self.release(after, zero, out);
            }
        }
    }

    /// Holds a pulse between two marks to the zero, and returns the zero from then on.
    fn pass(&mut self, pulse: Pulse, before: Mark, after: Mark, out: &mut Vec<Track>) -> IndexZero {
        let turns_per_sample = (after.turns - before.turns) / (after.position - before.position);
        let turns = before.turns + turns_per_sample * (pulse.position - before.position);
        let tolerance = TOLERANCE_STEPS * self.step_turns
            + TOLERANCE_SAMPLES * turns_per_sample
            + TOLERANCE_TURNS;
        let since_last = turns - self.last_pass_turns;
        self.last_pass_turns = turns;
        self.passes += 1;
        if since_last > SAME_PASS_TURNS && (since_last - since_last.round()).abs() <= tolerance {
            self.spacing.add(since_last.round() as u64);
        }
        if let Some(zero) = &mut self.zero {
            let since_zero = turns - zero.turns;
            let error = since_zero - since_zero.round();
            if error.abs() <= tolerance && since_last > SAME_PASS_TURNS {
                zero.passes += 1;
                zero.turns += error / zero.passes as f64;
                return *zero;
            }
            self.miscounts += 1;
            self.miscounted_turns = since_last;
            out.push(Track::Lost(AngleLoss::Miscounted));
        }
        let zero = IndexZero { turns, passes: 1 };
        self.zero = Some(zero);
        zero
    }

    /// Gives out the marks up to a pass, and the margin beyond. `after` is the first held mark after the pulse.
    fn release(&mut self, after: usize, zero: IndexZero, out: &mut Vec<Track>) {
        let end = (after + MARGIN_MARKS).min(self.held.len());
        // Nothing vouches for the turn that led to a new zero.
        let start = if zero.is_confirmed() {
            self.given.min(end)
        } else {
            after.saturating_sub(MARGIN_MARKS)
        };
        for &mark in self.held.range(start..end) {
            out.push(Track::Mark(Mark {
                turns: mark.turns - zero.turns,
                ..mark
            }));
        }
        let spent = after - 1;
        self.held.drain(..spent);
        self.given = end - spent;
    }
}

impl Tracker for IndexTracker {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        let mut tracks = Vec::new();
        self.inner.feed(start, columns, &mut tracks);
        let locked = self.zero.is_some_and(IndexZero::is_confirmed);
        self.edges
            .feed(columns[columns.len() - 1], locked, &mut self.pulses);
        self.take(tracks, false, out);
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        let mut tracks = Vec::new();
        self.inner.end(&mut tracks);
        self.edges.end(&mut self.pulses);
        self.take(tracks, true, out);
        self.pulses.clear();
        self.held.clear();
        self.given = 0;
        self.zero = None;
        self.last_pass_turns = f64::NAN;
    }

    fn earliest(&self) -> Option<f64> {
        match self.held.front() {
            Some(mark) => Some(mark.position),
            None => self.inner.earliest(),
        }
    }

    fn travel_turns(&self) -> f64 {
        self.inner.travel_turns()
    }

    fn marks_cycle(&self) -> bool {
        self.spacing.turns.is_multiple_of(self.cycle_turns)
    }

    fn findings(&self) -> Vec<Finding> {
        self.inner.findings()
    }

    fn fault(&self) -> Option<AnalysisError> {
        match self.inner.fault() {
            None if self.passes == 0 => Some(AnalysisError::NoPulses(self.name.clone())),
            fault => fault,
        }
    }

    fn refusal(&self) -> Option<AnalysisError> {
        let mostly_miscounted = self.miscounts * 2 > self.passes;
        match self.inner.refusal() {
            None if mostly_miscounted => Some(AnalysisError::NoCycle(format!(
                "the count between pulses of the index `{}` is {:.1}, not `per_rev`. Check `per_rev`, and that there are at least four samples to a line",
                self.name,
                self.miscounted_turns / self.step_turns
            ))),
            None if self.spacing.is_too_wide(self.cycle_turns) => {
                Some(AnalysisError::NoCycle(format!(
                    "the count between pulses of the index `{}` is {turns} times `per_rev`. Set per_rev = {:.0}, \
                 or revs_per_cycle = {turns} if the index comes once in {turns} turns",
                    self.name,
                    self.spacing.turns as f64 / self.step_turns,
                    turns = self.spacing.turns
                )))
            }
            refusal => refusal,
        }
    }
}
