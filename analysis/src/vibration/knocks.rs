//! Finds knocks: brief departures that are no part of the normal running.
//!
//! # How it works
//!
//! The samples are taken in periods of one or more whole cycles. In each, the swing out and back is measured around
//! frames of about 1, 4 and 16 ms. What is normal is the greatest swing that the periods around commonly have, so an
//! impact that comes in each cycle sets the norm itself. A knock is a swing far beyond that, after which the signal
//! comes back, and which is not one of many in a burst.
//!
//! # When it fails
//!
//! - A knock that is not more than twice the mechanism's own sharpest impact is not seen.
//! - Knocks that come in a third of the periods or more are taken for normal.
//! - Four or more like knocks within a third of a second are taken for a burst.

use std::collections::VecDeque;
use std::sync::Arc;

use camstand_samples::quantile;

use super::Knock;
use super::piece::{AngleScale, Piece};
use super::swings::{SCALES, Swings, WidestFrame};
use crate::clock::SampleGrid;

/// A period lasts at least this long, unless that is more than this many samples.
const SHORTEST_PERIOD_S: f64 = 0.1;
const MOST_PERIOD_SAMPLES: usize = 1 << 15;
/// A period is judged by so many on each side of it, and by no fewer than so many in all.
const NEIGHBOURS: usize = 8;
const FEWEST_PERIODS: usize = 5;
/// The normal swing is the one that this share of the periods stay within.
const NORMAL_SHARE: f64 = 0.7;
/// A knock has this many times the normal swing, and this many mean swings more, which keeps noise out.
const LEAST_OVER_NORMAL: f64 = 2.25;
const MEAN_SWINGS: f64 = 2.0;
/// It also spans this many of the converter's steps, so that a quiet channel's flicker is none.
const FEWEST_STEPS: f32 = 8.0;
/// Departures within this time are one knock...
const SAME_KNOCK_S: f64 = 0.05;
/// ...and so, within this time, is the ringing that follows at less than this share of its swing.
const RINGING_S: f64 = 0.25;
const RINGING_SHARE: f32 = 0.5;
/// A swing is part of a burst if it has rivals in this many spans of `SAME_KNOCK_S`, of so many on each side.
const BURST_SPANS: u32 = 3;
const SPANS_AROUND: i64 = 6;
/// A rival has this share of its swing. One that follows needs more, since a knock may ring.
const EARLIER_RIVAL_SHARE: f32 = 0.5;
const LATER_RIVAL_SHARE: f32 = 0.7;
/// Only the largest knocks are kept.
const MOST_KNOCKS: usize = 200;

#[derive(Clone, Copy)]
struct Candidate {
    knock: Knock,
    scale: usize,
    swing: f32,
    is_brief: bool,
}

struct Period {
    /// At each scale.
    greatest: [f32; SCALES],
    mean: [f32; SCALES],
    /// In order of time.
    candidates: Vec<Candidate>,
}

/// Watches one channel.
pub(super) struct KnockFinder {
    swings: Swings,
    period_samples: usize,
    /// `None` if the sensor marks no position of the shaft.
    angles: Option<AngleScale>,
    delay_s: f64,
    grid: SampleGrid,
    level: f64,
    /// From the stretch's sample `start` on. The first `measured` belong to the period before.
    samples: Vec<f32>,
    start: usize,
    measured: usize,
    /// The positions of the cycles that those samples lie in.
    paths: Vec<Arc<Vec<f64>>>,
    /// The last `unjudged` wait for their neighbours.
    periods: VecDeque<Period>,
    unjudged: usize,
    /// The knock that may yet go on.
    latest: Option<Candidate>,
    largest: Vec<Candidate>,
    count: u64,
}

impl KnockFinder {
    /// For a channel that is recorded `delay_s` later than the angle.
    pub fn new(rate_hz: f64, delay_s: f64, angles: Option<AngleScale>) -> KnockFinder {
        let swings = Swings::new(rate_hz);
        let period_samples = ((SHORTEST_PERIOD_S * rate_hz) as usize).min(MOST_PERIOD_SAMPLES);
        KnockFinder {
            period_samples: period_samples.max(swings.fewest_samples()),
            swings,
            angles,
            delay_s,
            grid: SampleGrid::default(),
            level: 0.0,
            samples: Vec::new(),
            start: 0,
            measured: 0,
            paths: Vec::new(),
            periods: VecDeque::new(),
            unjudged: 0,
            latest: None,
            largest: Vec::new(),
            count: 0,
        }
    }

    /// Takes the piece's channel at this place.
    pub fn add(&mut self, piece: &Piece, place: usize) {
        if !piece.continues {
            self.close_period(0);
            self.swings.interrupt();
            self.samples.clear();
            self.paths.clear();
            self.start = piece.start;
            self.measured = 0;
        }
        self.grid = piece.grid;
        self.level = piece.levels[place];
        self.samples.extend_from_slice(&piece.samples[place]);
        if let Some(cycle) = &piece.cycle {
            self.paths.push(cycle.positions.clone());
        }
        let margin = self.swings.margin();
        if self.samples.len() >= self.measured + self.period_samples + margin {
            self.close_period(margin);
            let end = self.samples.len() - margin;
            let spent = self.swings.forget_before(end);
            self.samples.drain(..spent);
            self.start += spent;
            self.measured = end - spent;
            let start = self.start as f64;
            self.paths.retain(|path| path[path.len() - 1] > start);
        }
    }

    /// The largest knocks in order of time, and how many there were in all.
    pub fn finish(mut self) -> (Vec<Knock>, u64) {
        self.close_period(0);
        while self.unjudged > 0 {
            self.judge_next();
        }
        self.keep_latest();
        let mut knocks: Vec<Knock> = self.largest.iter().map(|kept| kept.knock).collect();
        knocks.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        (knocks, self.count)
    }

    /// Measures the samples that are new, but for the last `margin`.
    fn close_period(&mut self, margin: usize) {
        let rows = self.measured..self.samples.len() - margin;
        let floors = self.floors();
        let Some(measures) = self.swings.measure(&self.samples, rows, floors) else {
            return;
        };
        let summits = measures.summits.iter();
        let candidates = summits.map(|summit| self.locate(summit)).collect();
        self.periods.push_back(Period {
            greatest: measures.greatest,
            mean: measures.mean,
            candidates,
        });
        self.unjudged += 1;
        if self.unjudged > NEIGHBOURS {
            self.judge_next();
        }
        if self.periods.len() > 2 * NEIGHBOURS {
            self.periods.pop_front();
        }
    }

    /// The normal swing is no less than the calmest of the periods before has, so a lesser one cannot matter.
    fn floors(&self) -> [f32; SCALES] {
        if self.periods.len() < NEIGHBOURS {
            return [0.0; SCALES];
        }
        std::array::from_fn(|scale| {
            let swings = self.periods.iter().map(|period| period.greatest[scale]);
            swings.fold(f32::INFINITY, f32::min)
        })
    }

    fn locate(&self, summit: &WidestFrame) -> Candidate {
        let position = (self.start + summit.row) as f64;
        Candidate {
            knock: Knock {
                time_s: self.grid.seconds(position),
                angle_deg: self.angle_deg(position - self.delay_s / self.grid.step_s),
                value: self.level + f64::from(self.samples[summit.row]),
            },
            scale: summit.scale,
            swing: summit.swing,
            is_brief: summit.is_brief,
        }
    }

    fn angle_deg(&self, position: f64) -> Option<f64> {
        let angles = self.angles?;
        let covers = |path: &&Arc<Vec<f64>>| (path[0]..path[path.len() - 1]).contains(&position);
        let path = self.paths.iter().find(covers)?;
        let steps = path.len() - 1;
        let before = path.partition_point(|own| *own <= position).clamp(1, steps) - 1;
        let within = (position - path[before]) / (path[before + 1] - path[before]);
        let share = (before as f64 + within) / steps as f64;
        Some((angles.start_deg + share * angles.travel_deg).rem_euclid(angles.travel_deg.abs()))
    }

    fn judge_next(&mut self) {
        let place = self.periods.len() - self.unjudged;
        self.unjudged -= 1;
        if self.periods.len() < FEWEST_PERIODS {
            return;
        }
        let floors = self.floors();
        for candidate in self.periods[place].candidates.clone() {
            // The floor is a quick test that spares most candidates the rest.
            let floor = LEAST_OVER_NORMAL * f64::from(floors[candidate.scale]);
            if candidate.is_brief
                && f64::from(candidate.swing) > floor
                && self.stands_out(&candidate)
                && !self.is_in_burst(&candidate)
            {
                self.accept(candidate);
            }
        }
    }

    fn stands_out(&self, candidate: &Candidate) -> bool {
        let greatest = self.normal(|period| period.greatest[candidate.scale]);
        let mean = self.normal(|period| period.mean[candidate.scale]);
        f64::from(candidate.swing) > LEAST_OVER_NORMAL * greatest + MEAN_SWINGS * mean
            && candidate.swing > FEWEST_STEPS * self.swings.least()
    }

    fn normal(&self, swing_of: impl Fn(&Period) -> f32) -> f64 {
        let mut around: Vec<f64> = self.periods.iter().map(swing_of).map(f64::from).collect();
        quantile(&mut around, NORMAL_SHARE).unwrap_or(0.0)
    }

    fn is_in_burst(&self, candidate: &Candidate) -> bool {
        let mut spans = 0u32;
        for other in self.periods.iter().flat_map(|period| &period.candidates) {
            let span = ((other.knock.time_s - candidate.knock.time_s) / SAME_KNOCK_S) as i64;
            let share = if span < 0 {
                EARLIER_RIVAL_SHARE
            } else {
                LATER_RIVAL_SHARE
            };
            let is_near = span != 0 && (-SPANS_AROUND..=SPANS_AROUND).contains(&span);
            if is_near && other.scale == candidate.scale && other.swing > share * candidate.swing {
                spans |= 1u32 << (span + SPANS_AROUND);
            }
        }
        spans.count_ones() >= BURST_SPANS
    }

    fn accept(&mut self, candidate: Candidate) {
        if let Some(latest) = &mut self.latest {
            let since_s = candidate.knock.time_s - latest.knock.time_s;
            let is_ringing = since_s < RINGING_S && candidate.swing < RINGING_SHARE * latest.swing;
            if since_s < SAME_KNOCK_S || is_ringing {
                if candidate.swing > latest.swing {
                    *latest = candidate;
                }
                return;
            }
        }
        self.keep_latest();
        self.latest = Some(candidate);
    }

    fn keep_latest(&mut self) {
        let Some(latest) = self.latest.take() else {
            return;
        };
        self.count += 1;
        let place = self
            .largest
            .partition_point(|own| own.swing >= latest.swing);
        self.largest.insert(place, latest);
        self.largest.truncate(MOST_KNOCKS);
    }
}
