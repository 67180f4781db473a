//! A device's clock against the computer's, from the times at which its scans arrive.
//!
//! # How it works
//!
//! A scan never arrives before it is taken, and now and then one arrives almost at once: the last in a USB burst, say.
//! So in a plot of arrival against the device's time, the truth is the line that the points rest on, and all delays lie
//! above it. The best point of each quarter second is kept. Among those of some twenty seconds, the line is the edge of
//! their lower convex hull that spans their middle, which leaves the least total delay. The window slides, so a
//! crystal that drifts with temperature is followed over any length of run.
//!
//! # When it fails
//!
//! - A delay that every scan has cannot be seen. The stream's `unseen_delay_s` stands for it.
//! - Scans that are lost unnoticed look like a lasting delay, and tilt the line for a window's length. The points then
//!   lie well above it, and the error says so. But `losses` and `loss_watch` find most of them first.
//! - Bytes that were played faster than they were taken tell nothing.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use camstand_samples::quantile;

use crate::line::ClockLine;

pub(crate) const BUCKET_S: f64 = 0.25;
/// A window has this many points: 20 s of a fast device. Longer would lag a warming resonator, and shorter be noisier.
const WINDOW_POINTS: usize = 80;
/// A slope needs this many points over this long. With less, it is the last that was known.
const FEWEST_POINTS: usize = 5;
const LEAST_SPAN_S: f64 = 1.5;
/// Until a slope is known, it is 1 within a poor crystal's error.
pub(crate) const CRYSTAL_ERROR: f64 = 1e-3;
/// Even a wrong `rate_hz` gives a slope within these. Any other is a playback's.
pub(crate) const LIKELY_SLOPES: RangeInclusive<f64> = 0.2..=5.0;
/// The error of a playback, which is taken to have begun with the others.
const UNKNOWN_S: f64 = 1.0;
/// The line may be as far out as this share of the points lie within.
const NEAR_SHARE: f64 = 0.25;
/// One arrival alone may be half a USB burst late.
const LONE_ARRIVAL_S: f64 = 0.008;
/// A crystal wanders by about this much within a window.
const LEAST_SLOPE_ERROR: f64 = 1e-5;

/// A scan's time by its device, and its arrival by the computer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sighting {
    pub spell: usize,
    /// Among all the device's own.
    pub row: usize,
    pub device_s: f64,
    pub host_s: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct ArrivalClock {
    /// The best of each bucket, in order.
    pub sightings: VecDeque<Sighting>,
    unseen_delay_s: f64,
    /// Of the last spell that was long enough to show one.
    known_slope: f64,
    known_slope_error: f64,
}

impl ArrivalClock {
    pub fn new(unseen_delay_s: f64) -> ArrivalClock {
        ArrivalClock {
            sightings: VecDeque::new(),
            unseen_delay_s,
            known_slope: 1.0,
            known_slope_error: CRYSTAL_ERROR,
        }
    }

    pub fn add(&mut self, sighting: Sighting) {
        let bucket = |sighting: &Sighting| (sighting.spell, (sighting.device_s / BUCKET_S) as u64);
        let Some(last) = self.sightings.back_mut() else {
            return self.sightings.push_back(sighting);
        };
        if bucket(last) == bucket(&sighting) {
            if sighting.host_s - sighting.device_s < last.host_s - last.device_s {
                *last = sighting;
            }
            return;
        }
        let last = *last;
        if last.spell != sighting.spell
            && let Some(line) = self.line_at(last.spell, last.device_s)
        {
            self.known_slope = line.slope;
            self.known_slope_error = line.slope_error;
        }
        self.sightings.push_back(sighting);
    }

    /// Keeps only what the latest lines need, with as much again for scans that wait.
    pub fn forget_old(&mut self) {
        let surplus = self.sightings.len().saturating_sub(2 * WINDOW_POINTS);
        self.sightings.drain(..surplus);
    }

    /// The places of a spell's sightings.
    pub fn places_of(&self, spell: usize) -> Range<usize> {
        let all = &self.sightings;
        let start = all.partition_point(|sighting| sighting.spell < spell);
        let end = all.partition_point(|sighting| sighting.spell <= spell);
        start..end
    }

    /// From the device's clock to the computer's, around a time by the first. `None` if nothing of the spell has arrived.
    pub fn line_at(&self, spell: usize, device_s: f64) -> Option<ClockLine> {
        let place = self
            .sightings
            .partition_point(|other| (other.spell, other.device_s) < (spell, device_s));
        self.line_around(spell, place)
    }

    /// The same around a time by the computer's clock.
    pub fn line_at_host(&self, spell: usize, host_s: f64) -> Option<ClockLine> {
        let place = self
            .sightings
            .partition_point(|other| (other.spell, other.host_s) < (spell, host_s));
        self.line_around(spell, place)
    }

    fn line_around(&self, spell: usize, place: usize) -> Option<ClockLine> {
        let all = self.places_of(spell);
        let end = (place + WINDOW_POINTS / 2)
            .max(all.start + WINDOW_POINTS)
            .min(all.end);
        let start = end.saturating_sub(WINDOW_POINTS).max(all.start);
        let points: Vec<Sighting> = self.sightings.range(start..end).copied().collect();
        let span_s = points.last()?.device_s - points.first()?.device_s;
        let shows_slope = points.len() >= FEWEST_POINTS && span_s >= LEAST_SPAN_S;
        let mut slope = self.known_slope;
        let mut slope_error = self.known_slope_error;
        if shows_slope {
            slope = supporting_slope(&points);
        }
        if !LIKELY_SLOPES.contains(&slope) {
            return Some(ClockLine {
                from_s: 0.0,
                to_s: 0.0,
                slope: 1.0,
                error_s: UNKNOWN_S,
                slope_error: CRYSTAL_ERROR,
            });
        }
        let from_s = points[0].device_s;
        let mut heights: Vec<f64> = points
            .iter()
            .map(|point| point.host_s - slope * (point.device_s - from_s))
            .collect();
        let to_s = heights.iter().copied().fold(f64::INFINITY, f64::min);
        // The points that the line rests on are no evidence of its error.
        heights.sort_by(f64::total_cmp);
        let resting = 1 + usize::from(shows_slope);
        let scatter_s = heights
            .get_mut(resting..)
            .and_then(|free| quantile(free, NEAR_SHARE))
            .map_or(LONE_ARRIVAL_S, |near_s| near_s - to_s);
        if shows_slope {
            slope_error = (2.0 * scatter_s / span_s).max(LEAST_SLOPE_ERROR);
        }
        Some(ClockLine {
            from_s,
            to_s,
            slope,
            error_s: scatter_s.hypot(self.unseen_delay_s),
            slope_error,
        })
    }
}

/// The slope of the lower convex hull at the points' mean time.
fn supporting_slope(points: &[Sighting]) -> f64 {
    let slope =
        |from: &Sighting, to: &Sighting| (to.host_s - from.host_s) / (to.device_s - from.device_s);
    let mut hull: Vec<Sighting> = Vec::new();
    for point in points {
        while let [.., before, last] = &hull[..]
            && slope(before, last) >= slope(last, point)
        {
            hull.pop();
        }
        hull.push(*point);
    }
    let middle_s = points.iter().map(|point| point.device_s).sum::<f64>() / points.len() as f64;
    let after = hull
        .partition_point(|corner| corner.device_s <= middle_s)
        .clamp(1, hull.len() - 1);
    slope(&hull[after - 1], &hull[after])
}
