//! Finds which edge of the teeth shows the gap, where the stand file names none.
//!
//! A reluctance pick-up swings slowly through the gap, so one of its edges comes in the middle of it and splits it in
//! two. So both edges are followed at first. The rising edge's marks are given out as soon as there are any. The falling
//! edge takes over only if it counts several turns running while the rising one counts none, so that a wheel which shows
//! its gap on both always gets the same one. Noise on a sensor at rest passes for a turn now and then, so either choice
//! takes several turns running. It then holds for the run.

use camstand_samples::{Code, Finding};

use super::WheelTracker;
use crate::angle::{AngleLoss, Track, Tracker};
use crate::{AnalysisError, AngleSpec, Edge};

/// The falling edge is taken after this many turns, so at its second, if the rising edge has shown no gap at all.
const TURNS_UNOPPOSED: f64 = 1.5;
/// Otherwise it waits for its third, since the rising edge may only have had a bad start.
const TURNS_OPPOSED: f64 = 2.5;
/// The rising edge is kept for good at its fourth turn.
const TURNS_TO_KEEP: f64 = 3.5;

/// One edge's tracker, with what it has given while the choice is open.
struct EdgeTrial {
    tracker: WheelTracker,
    /// From the last loss on, so that the memory is bounded.
    held: Vec<Track>,
    /// The marks since that loss.
    marks: u64,
}

impl EdgeTrial {
    fn new(spec: &AngleSpec, edge: Edge) -> EdgeTrial {
        EdgeTrial {
            tracker: WheelTracker::new(spec, edge),
            held: Vec::new(),
            marks: 0,
        }
    }

    fn hold(&mut self, tracks: &[Track]) {
        for &track in tracks {
            match track {
                Track::Mark(_) => self.marks += 1,
                Track::Lost(_) => self.forget(),
            }
            self.held.push(track);
        }
    }

    fn forget(&mut self) {
        self.held.clear();
        self.marks = 0;
    }

    fn earliest(&self) -> Option<f64> {
        for track in &self.held {
            if let Track::Mark(mark) = track {
                return Some(mark.position);
            }
        }
        self.tracker.earliest()
    }
}

/// Follows a wheel with a gap, on whichever edge shows it.
pub(in crate::angle) struct EitherEdge {
    name: String,
    teeth_per_turn: f64,
    rising: EdgeTrial,
    falling: EdgeTrial,
    /// Marks of the rising edge have been given out.
    has_given_rising: bool,
    chosen: Option<Edge>,
}

impl EitherEdge {
    /// Reads `per_rev` and `missing`.
    pub fn new(spec: &AngleSpec) -> EitherEdge {
        EitherEdge {
            name: spec.channel.clone(),
            teeth_per_turn: spec.per_rev() - f64::from(spec.missing),
            rising: EdgeTrial::new(spec, Edge::Rising),
            falling: EdgeTrial::new(spec, Edge::Falling),
            has_given_rising: false,
            chosen: None,
        }
    }

    /// The tracker that was chosen, or else the one that has more to say.
    fn likelier(&self) -> &WheelTracker {
        let rising = &self.rising.tracker;
        let falling = &self.falling.tracker;
        match self.chosen {
            Some(Edge::Falling) => falling,
            None if falling.has_seen_gap() && !rising.has_seen_gap() => falling,
            _ => rising,
        }
    }

    /// Runs `step` on the chosen tracker, or on both while the choice is open.
    fn advance(
        &mut self,
        step: impl Fn(&mut WheelTracker, &mut Vec<Track>),
        ended: bool,
        out: &mut Vec<Track>,
    ) {
        match self.chosen {
            Some(Edge::Rising) => return step(&mut self.rising.tracker, out),
            Some(Edge::Falling) => return step(&mut self.falling.tracker, out),
            None => {}
        }
        let mut rising = Vec::new();
        let mut falling = Vec::new();
        step(&mut self.rising.tracker, &mut rising);
        step(&mut self.falling.tracker, &mut falling);
        self.rising.hold(&rising);
        self.falling.hold(&falling);
        if rising.iter().any(|track| matches!(track, Track::Mark(_))) {
            self.has_given_rising = true;
            self.falling.forget();
        }
        if self.has_given_rising {
            self.rising.held.clear();
            out.append(&mut rising);
        }
        self.chosen = self.choose(ended);
        if self.chosen == Some(Edge::Falling) {
            if self.has_given_rising {
                out.push(Track::Lost(AngleLoss::Irregular));
            }
            out.append(&mut self.falling.held);
        } else if ended {
            out.append(&mut self.rising.held);
            self.rising.forget();
            self.falling.forget();
        }
    }

    fn choose(&self, ended: bool) -> Option<Edge> {
        if self.rising.marks as f64 > TURNS_TO_KEEP * self.teeth_per_turn {
            return Some(Edge::Rising);
        }
        let needed_turns = if self.rising.tracker.has_seen_gap() {
            TURNS_OPPOSED
        } else if ended {
            0.0
        } else {
            TURNS_UNOPPOSED
        };
        if self.falling.marks as f64 > needed_turns * self.teeth_per_turn {
            return Some(Edge::Falling);
        }
        None
    }
}

impl Tracker for EitherEdge {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        self.advance(|wheel, out| wheel.feed(start, columns, out), false, out);
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.advance(|wheel, out| wheel.end(out), true, out);
    }

    fn earliest(&self) -> Option<f64> {
        if self.chosen.is_some() {
            return self.likelier().earliest();
        }
        let both = [self.rising.earliest(), self.falling.earliest()];
        both.into_iter().flatten().reduce(f64::min)
    }

    fn travel_turns(&self) -> f64 {
        self.likelier().travel_turns()
    }

    fn fault(&self) -> Option<AnalysisError> {
        self.likelier().fault()
    }

    fn refusal(&self) -> Option<AnalysisError> {
        self.likelier().refusal()
    }

    fn findings(&self) -> Vec<Finding> {
        let mut findings = self.likelier().findings();
        if self.chosen == Some(Edge::Falling) {
            let text = format!(
                "only the falling edges of `{}` show the gap, so they give the angle. \
                 Set edge = \"falling\" under [angle]",
                self.name
            );
            findings.push(Finding::new(Code::AngleChoice, text).on(&self.name));
        }
        findings
    }
}
