//! A once-a-turn pulse, which gives another sensor its zero and checks its count.

use std::collections::VecDeque;

use super::edges::{Edges, Pulse};
use super::{Mark, Track, Tracker};
use crate::{AnalysisError, AngleSpec, Reason};

/// Marks are held for at most this many turns while waiting for an index.
const LONGEST_WAIT: f64 = 4.5;
/// The same at the start, when the first pulses are given out together.
const STARTING_WAIT: f64 = 500.0;

pub(super) struct Indexed {
    inner: Box<dyn Tracker>,
    name: String,
    /// The inner sensor's step, in turns.
    step: f64,
    edges: Edges,
    pulses: Vec<Pulse>,
    held: VecDeque<Mark>,
    /// How many of `held` have been given out already.
    given: usize,
    /// The inner sensor's angle at the index, less whole turns, and the passes averaged into it.
    zero: Option<(f64, f64)>,
    last_pass: f64,
    passes: u64,
    miscounts: u64,
    /// The turns counted between two passes, where they were not whole.
    miscounted: f64,
}

impl Indexed {
    pub fn new(inner: Box<dyn Tracker>, name: &str, spec: &AngleSpec) -> Indexed {
        Indexed {
            inner,
            name: name.into(),
            step: 1.0 / spec.per_rev(),
            edges: Edges::new(spec.edge, true, false),
            pulses: Vec::new(),
            held: VecDeque::new(),
            given: 0,
            zero: None,
            last_pass: 0.0,
            passes: 0,
            miscounts: 0,
            miscounted: 0.0,
        }
    }

    fn take(&mut self, tracks: Vec<Track>, ended: bool, out: &mut Vec<Track>) {
        for track in tracks {
            match track {
                Track::Mark(mark) => self.held.push_back(mark),
                Track::Lost(reason) => {
                    self.settle(true, out);
                    out.extend(self.zero.take().map(|_| Track::Lost(reason)));
                    (self.held, self.given) = Default::default();
                }
            }
        }
        self.settle(ended, out);
        let patience = if self.edges.is_starting() {
            STARTING_WAIT
        } else {
            LONGEST_WAIT
        };
        while self
            .held
            .front()
            .zip(self.held.back())
            .is_some_and(|(first, last)| last.turns - first.turns > patience)
        {
            out.extend(self.zero.take().map(|_| Track::Lost(Reason::Miscounted)));
            self.held.pop_front();
            self.given = 0;
        }
        self.pulses.drain(..self.pulses.len().saturating_sub(64));
    }

    /// Takes each index pulse that the marks have passed.
    fn settle(&mut self, ended: bool, out: &mut Vec<Track>) {
        while let Some(pulse) = self.pulses.first().copied() {
            let after = self
                .held
                .partition_point(|mark| mark.position <= pulse.position);
            if after + if ended { 0 } else { 4 } >= self.held.len() {
                return;
            }
            self.pulses.remove(0);
            let Some(before) = after.checked_sub(1) else {
                continue;
            };
            let (a, b) = (self.held[before], self.held[after]);
            let speed = (b.turns - a.turns) / (b.position - a.position);
            self.pass(
                a.turns + speed * (pulse.position - a.position),
                0.6 * self.step + 2.0 * speed + 2e-4,
                out,
            );
            let (zero, end) = (
                self.zero.map_or(0.0, |zero| zero.0),
                (after + 5).min(self.held.len()),
            );
            let start = if self.zero.is_some_and(|zero| zero.1 == 1.0) {
                after.saturating_sub(5)
            } else {
                self.given.min(end)
            };
            out.extend(self.held.range(start..end).map(|mark| {
                Track::Mark(Mark {
                    turns: mark.turns - zero,
                    ..*mark
                })
            }));
            self.held.drain(..before);
            self.given = end - before;
        }
    }

    fn pass(&mut self, turns: f64, tolerance: f64, out: &mut Vec<Track>) {
        self.passes += 1;
        let since = turns - std::mem::replace(&mut self.last_pass, turns);
        if let Some((zero, count)) = &mut self.zero {
            let error = turns - *zero - (turns - *zero).round();
            if error.abs() <= tolerance && since > 0.5 {
                *count += 1.0;
                *zero += error / *count;
                return;
            }
            (self.miscounts, self.miscounted) = (self.miscounts + 1, since);
            out.push(Track::Lost(Reason::Miscounted));
        }
        self.zero = Some((turns, 1.0));
    }
}

impl Tracker for Indexed {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        let mut tracks = Vec::new();
        self.inner.feed(start, columns, &mut tracks);
        self.edges.feed(
            columns[columns.len() - 1],
            self.zero.is_some_and(|zero| zero.1 > 1.0),
            &mut self.pulses,
        );
        self.take(tracks, false, out);
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        let mut tracks = Vec::new();
        self.inner.end(&mut tracks);
        self.edges.end(&mut self.pulses);
        self.take(tracks, true, out);
        (self.held, self.given, self.zero, self.pulses) = Default::default();
    }

    fn earliest(&self) -> Option<f64> {
        self.held
            .front()
            .map(|mark| mark.position)
            .or(self.inner.earliest())
    }

    fn fault(&self) -> Option<AnalysisError> {
        self.inner
            .fault()
            .or((self.passes == 0).then(|| AnalysisError::NoPulses(self.name.clone())))
    }

    fn refusal(&self) -> Option<AnalysisError> {
        let problem = format!(
            "the count between pulses of the index `{}` is {:.1}, not `per_rev`. Check `per_rev`, and that there are at least four samples to a line",
            self.name,
            self.miscounted / self.step
        );
        self.inner
            .refusal()
            .or((self.miscounts * 2 > self.passes).then_some(AnalysisError::NoCycle(problem)))
    }
}
