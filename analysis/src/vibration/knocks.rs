//! Finds knocks: brief departures that are no part of the normal running.
//!
//! # How it works
//!
//! The samples are taken in periods of one or more whole cycles. In each, the swing from lowest to highest is measured
//! over frames of about a millisecond, and over frames eight times as long. What is normal is the greatest swing that
//! the periods around commonly have, so an impact that comes in each cycle sets the norm itself. A knock is a swing
//! far beyond that, after which the signal comes back.
//!
//! # When it fails
//!
//! - A knock that is not more than twice the mechanism's own sharpest impact is not seen.
//! - Knocks that come in a third of the periods or more are taken for normal.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Knock;
use super::level::quantile;
use super::piece::{AngleScale, Piece};
use super::swings::{SCALES, Suspect, Swings};
use crate::clock::SampleGrid;

/// A period lasts at least this long, unless that is more than this many samples.
const SHORTEST_PERIOD_S: f64 = 0.1;
const MOST_PERIOD_SAMPLES: usize = 1 << 15;
/// A period is judged by so many on each side of it, and by no fewer than so many in all.
const NEIGHBOURS: usize = 8;
const FEWEST_PERIODS: usize = 5;
/// The normal swing is the one that this share of the periods stay within.
const NORMAL_SHARE: f64 = 0.7;
/// A knock has this many times the normal swing. For Gaussian noise that is over ten standard deviations.
const LEAST_OVER_NORMAL: f64 = 2.25;
/// It also spans this many of the converter's steps, so that a quiet channel's flicker is none.
const FEWEST_STEPS: f32 = 8.0;
/// Departures within this time are one knock...
const SAME_KNOCK_S: f64 = 0.05;
/// ...and so, within this time, is the ringing that follows at less than this share of its swing.
const RINGING_S: f64 = 0.25;
const RINGING_SHARE: f32 = 0.5;
/// Only the largest knocks are kept.
const MOST_KNOCKS: usize = 200;

#[derive(Clone, Copy)]
struct Candidate {
    knock: Knock,
    scale: usize,
    swing: f32,
}

struct Period {
    /// At each scale.
    greatest: [f32; SCALES],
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
            let spent = self.samples.len() - 2 * margin;
            self.samples.drain(..spent);
            self.start += spent;
            self.measured = margin;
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
        let Some((greatest, suspects)) = self.swings.measure(&self.samples, rows) else {
            return;
        };
        let candidates = suspects
            .iter()
            .map(|suspect| self.locate(suspect))
            .collect();
        self.periods.push_back(Period {
            greatest,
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

    fn locate(&self, suspect: &Suspect) -> Candidate {
        let position = (self.start + suspect.row) as f64;
        Candidate {
            knock: Knock {
                time_s: self.grid.seconds(position),
                angle_deg: self.angle_deg(position - self.delay_s / self.grid.step_s),
                value: self.level + f64::from(self.samples[suspect.row]),
            },
            scale: suspect.scale,
            swing: suspect.swing,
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
        for candidate in std::mem::take(&mut self.periods[place].candidates) {
            let swing_of = |period: &Period| f64::from(period.greatest[candidate.scale]);
            let mut around: Vec<f64> = self.periods.iter().map(swing_of).collect();
            let normal = quantile(&mut around, NORMAL_SHARE).unwrap_or(0.0);
            if f64::from(candidate.swing) > LEAST_OVER_NORMAL * normal
                && candidate.swing > FEWEST_STEPS * self.swings.least()
            {
                self.accept(candidate);
            }
        }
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
