//! Numbers the teeth of a wheel by their timing, so that a missed or a doubled tooth does not shift the rest.
//!
//! # How it works
//!
//! 1. The edge finder turns samples into pulses.
//! 2. The pitch, which is the samples from tooth to tooth, is the median spacing of the pulses around each one
//!    (`pitch`). A gap or a stray pulse hardly moves a median.
//! 3. A pulse that comes a whole number of pitches after the last tooth is a tooth, and that number is added to the
//!    count. Any other is a stray, and raises a doubt that each good tooth lowers (`count`).
//! 4. On a wheel with missing teeth, the first wide spacing is taken for the gap, and the tooth after it is number 0.
//!    If that was wider than declared, one of the right width within the turn takes its place.
//!    A turn's teeth are held until the next gap has come where it should (`gap`).
//! 5. Each tooth becomes a mark. The gaps that were met are held to those declared (`survey`).
//!
//! Where the stand file names no edge, a wheel with a gap is first followed on both (`either`).
//!
//! # When it fails
//!
//! - The count is lost when the doubt grows too great, when too many teeth in a row are absent, or when the gap is
//!   out of place. It starts again from the next pulse.
//! - A speed that changes by about a third from one tooth to the next looks like stray pulses.
//! - Pulses do not show direction: a shaft that turns back is counted forwards.
//! - With no gap and no index, nothing checks `per_rev`, and the zero is the first tooth counted.
//! - With under four samples to a tooth, pulses merge and the speed is false. Such a run is refused (`evidence`).

mod count;
mod either;
mod evidence;
mod gap;
mod layout;
mod pitch;
mod survey;

use camstand_samples::{Code, Finding};

use super::edges::{EdgeFinder, Pulse, PulseTrain};
use super::{AngleLoss, Track, Tracker};
use crate::{AnalysisError, AngleSpec, Edge};
use count::ToothCount;
pub(super) use either::EitherEdge;
use layout::WheelLayout;
use pitch::PulseWindow;

/// A wheel of this many teeth or fewer has quiet stretches between its pulses.
const MOST_SPARSE_TEETH: i64 = 2;
/// The shaft has stopped if no pulse comes for this many pitches, besides the gap's.
const STOPPED_PITCHES: i64 = 6;

/// Follows `kind = "pulses"`, from one pulse a turn to a fine wheel with a gap.
#[derive(Debug)]
pub(super) struct WheelTracker {
    name: String,
    layout: WheelLayout,
    /// An index gives the zero and checks the count, so the gaps do not matter.
    has_index: bool,
    edges: EdgeFinder,
    /// Found in the latest chunk. A field only so that its memory is used again.
    fresh: Vec<Pulse>,
    window: PulseWindow,
    count: ToothCount,
}

impl WheelTracker {
    /// Reads `per_rev` and `missing`.
    pub fn new(spec: &AngleSpec, edge: Edge) -> WheelTracker {
        let layout = WheelLayout {
            per_rev: spec.per_rev() as i64,
            missing: spec.missing.into(),
        };
        let train = PulseTrain {
            sparse: layout.per_rev <= MOST_SPARSE_TEETH,
            has_gap: layout.has_gap(),
        };
        WheelTracker {
            name: spec.channel.clone(),
            layout,
            has_index: spec.index.is_some(),
            edges: EdgeFinder::new(edge, train),
            fresh: Vec::new(),
            window: PulseWindow::new(layout),
            count: ToothCount::new(layout),
        }
    }

    /// Whether any spacing has been as wide as the gap.
    fn has_seen_gap(&self) -> bool {
        self.count.evidence.found_gap
    }

    /// Numbers the fresh pulses, as far as enough others have come after them.
    fn take_fresh(&mut self, out: &mut Vec<Track>) {
        self.count.evidence.add_pulses(self.fresh.len());
        for pulse in self.fresh.drain(..) {
            self.window.push(pulse);
            while self.window.is_ready()
                && let Some(next) = self.window.take_next()
            {
                self.count.add(next, out);
            }
        }
    }

    /// Numbers the pulses that still wait, since no more will come after them.
    fn drain_window(&mut self, out: &mut Vec<Track>) {
        while let Some(next) = self.window.take_next() {
            self.count.add(next, out);
        }
        self.window.clear();
        self.count.pitch = f64::NAN;
    }

    fn has_stopped(&self, now: usize) -> bool {
        let Some(last) = self.window.last() else {
            return false;
        };
        let quiet = now as f64 - last.position;
        let longest_quiet = (self.layout.missing + STOPPED_PITCHES) as f64 * self.count.pitch;
        self.count.is_locked() && quiet > longest_quiet
    }
}

impl Tracker for WheelTracker {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        let chunk = columns[0];
        self.edges
            .feed(chunk, self.count.is_locked(), &mut self.fresh);
        self.take_fresh(out);
        if self.has_stopped(start + chunk.len()) {
            self.drain_window(out);
            self.count.lose(AngleLoss::Stopped, out);
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.edges.end(&mut self.fresh);
        self.take_fresh(out);
        self.drain_window(out);
        self.count.finish(out);
    }

    fn earliest(&self) -> Option<f64> {
        match self.count.first_held().or(self.window.first()) {
            Some(pulse) => Some(pulse.position),
            None => self.edges.earliest(),
        }
    }

    fn travel_turns(&self) -> f64 {
        self.count.evidence.travel_turns(self.layout)
    }

    fn findings(&self) -> Vec<Finding> {
        let survey = &self.count.evidence.survey;
        match survey.mismatch(&self.name, self.layout) {
            Some(text) if !self.has_index => {
                vec![Finding::new(Code::AngleSetup, text).on(&self.name)]
            }
            _ => Vec::new(),
        }
    }

    fn fault(&self) -> Option<AnalysisError> {
        self.count.evidence.fault(&self.name, self.layout)
    }

    fn refusal(&self) -> Option<AnalysisError> {
        self.count.evidence.refusal(&self.name)
    }
}
