//! Keeps the torque and the angle from just before a braking to its end.

use std::collections::VecDeque;

use crate::angle::{Mark, Track, Tracker};
use crate::clock::{SampleGrid, Sink};
use crate::cycles::chunk_length;

const MOST_SAMPLES: usize = 1 << 22;
/// Steady running kept before the braking, and the least that must be seen.
const LEAD_S: f64 = 0.5;
const LEAST_LEAD: usize = 32;

pub(super) struct BrakingWindow {
    pub column: usize,
    pub tracker: Option<(Box<dyn Tracker>, Vec<usize>)>,
    /// The departure from the steady torque that marks a braking.
    pub threshold: f64,
    pub timebase: SampleGrid,
    pub torque: VecDeque<f64>,
    pub base: usize,
    pub marks: Vec<Mark>,
    /// The sample at which the threshold was passed, and the steady torque before it.
    pub trigger: Option<(usize, f64)>,
    /// The capture is over; at a gap, if `Some(true)`.
    pub ended: Option<bool>,
    sum: f64,
    unfed: Vec<Vec<f64>>,
    fed: usize,
    lost: bool,
}

impl BrakingWindow {
    pub fn new(
        column: usize,
        tracker: Option<(Box<dyn Tracker>, Vec<usize>)>,
        threshold: f64,
    ) -> BrakingWindow {
        let unfed = vec![Vec::new(); tracker.as_ref().map_or(0, |(_, sensors)| sensors.len())];
        let (timebase, torque, marks) = Default::default();
        BrakingWindow {
            column,
            tracker,
            threshold,
            timebase,
            torque,
            base: 0,
            marks,
            trigger: None,
            ended: None,
            sum: 0.0,
            unfed,
            fed: 0,
            lost: false,
        }
    }

    fn track(&mut self, ended: bool) {
        let Some((tracker, _)) = &mut self.tracker else {
            return;
        };
        let mut tracks = Vec::new();
        while !self.unfed[0].is_empty()
            && (ended || self.unfed[0].len() >= chunk_length(self.timebase))
        {
            let length = chunk_length(self.timebase).min(self.unfed[0].len());
            tracker.feed(
                self.fed,
                &self
                    .unfed
                    .iter()
                    .map(|column| &column[..length])
                    .collect::<Vec<_>>(),
                &mut tracks,
            );
            self.unfed
                .iter_mut()
                .for_each(|column| drop(column.drain(..length)));
            self.fed += length;
        }
        if ended {
            tracker.end(&mut tracks);
        }
        for track in tracks {
            let braking = self
                .trigger
                .zip(self.marks.last())
                .is_some_and(|((trigger, _), last)| last.position > trigger as f64);
            match track {
                Track::Mark(mark) if !self.lost => self.marks.push(mark),
                Track::Lost(_) if braking => self.lost = true,
                Track::Lost(_) => self.marks.clear(),
                Track::Mark(_) => {}
            }
        }
        self.marks.drain(
            ..self
                .marks
                .partition_point(|mark| mark.position < self.base as f64),
        );
    }
}

impl Sink for BrakingWindow {
    fn rows(&mut self, columns: &[&[f64]], timebase: SampleGrid) {
        if self.ended.is_some() || self.torque.len() >= MOST_SAMPLES {
            return;
        }
        self.timebase = timebase;
        let lead = ((LEAD_S / timebase.step_s) as usize).clamp(LEAST_LEAD, MOST_SAMPLES / 4);
        for &x in columns[self.column] {
            let x = if x.is_finite() {
                x
            } else {
                self.torque.back().copied().unwrap_or(0.0)
            };
            if self.trigger.is_none() {
                let steady = self.sum / self.torque.len() as f64;
                // Three samples in a row, so that a spike is no braking.
                let departs = |x: &f64| (x - steady).abs() > self.threshold;
                if self.torque.len() >= LEAST_LEAD
                    && departs(&x)
                    && self.torque.iter().rev().take(2).all(departs)
                {
                    self.trigger = Some((self.base + self.torque.len(), steady));
                } else if self.torque.len() >= lead {
                    self.sum -= self.torque.pop_front().unwrap_or(0.0);
                    self.base += 1;
                }
                self.sum += x;
            }
            self.torque.push_back(x);
        }
        for (unfed, &sensor) in self
            .unfed
            .iter_mut()
            .zip(self.tracker.iter().flat_map(|(_, sensors)| sensors))
        {
            unfed.extend_from_slice(columns[sensor]);
        }
        self.track(false);
    }

    fn end(&mut self, at_gap: bool) {
        if self.ended.is_some() {
            return;
        }
        self.track(true);
        if self.trigger.is_some() {
            self.ended = Some(at_gap);
        } else {
            (self.torque, self.marks, self.base, self.fed, self.sum) = Default::default();
        }
    }
}
