//! Finds a live device's uncounted losses, as `losses` does a stored one's.
//!
//! A scan that arrives in time shows that none was lost before it, so all up to it is passed on at once. Scans that are
//! late are held back, until one is in time again or the delay has stood still for long enough to be a loss. Then the
//! scans around the loss are set between two gaps of unknown size, with no arrivals.

use camstand_samples::{Arrival, Channel, Gap, Scans};

use crate::arrivals::{ArrivalClock, BUCKET_S, Sighting};
use crate::losses::{FEWEST_LATER_SIGHTINGS, Pace};
use crate::{DeviceTime, UncountedLoss};

/// A delay that stands still for this long is a loss.
const LASTING_S: f64 = 1.5;
/// The first scans that are as late as that may still be from before the loss, for this long.
const MARGIN_S: f64 = 0.1;
/// Scans whose delay never settles are passed on after this long, while the other devices' are still kept.
const LONGEST_HOLD_S: f64 = 8.0;
/// A scan is in time if it is nearly as prompt as the best of the last so many sightings.
const COMPARED_SIGHTINGS: usize = 4;
/// A device from which nothing has come for this long is not waited for.
const SILENT_S: f64 = 0.5;

/// Some of a device's scans, with their arrivals.
pub(crate) struct Batch {
    pub scans: Scans,
    pub arrivals: Vec<Arrival>,
}

pub(crate) struct LossWatch {
    time: DeviceTime,
    /// How long the device gathers scans before it sends them.
    delivery_s: f64,
    /// Of the scans that have been passed on since the last gap of unknown size.
    passed: ArrivalClock,
    passed_rows: usize,
    pace: Option<Pace>,
    held: Scans,
    /// Those of `held`, with its rows.
    sightings: Vec<Sighting>,
    /// Found, and not yet told of.
    pub losses: Vec<UncountedLoss>,
}

impl LossWatch {
    /// `None` for a device so slow that its readings would be held back for many seconds.
    pub fn new(channels: &[Channel], rate_hz: f64, scans_at_once: usize) -> Option<LossWatch> {
        if rate_hz * BUCKET_S < 1.0 {
            return None;
        }
        Some(LossWatch {
            time: DeviceTime::new(channels, Some(rate_hz)),
            delivery_s: scans_at_once as f64 / rate_hz,
            passed: ArrivalClock::new(0.0),
            passed_rows: 0,
            pace: None,
            held: Scans::new(channels.len()),
            sightings: Vec::new(),
            losses: Vec::new(),
        })
    }

    /// Whether it holds scans that it will soon pass on, at this time by the computer's clock.
    pub fn is_deciding(&self, host_s: f64) -> bool {
        let last = self.sightings.last();
        last.is_some_and(|last| host_s - last.host_s < SILENT_S)
    }

    /// Takes the next scans, and returns those that are no longer in doubt.
    pub fn push(&mut self, scans: &Scans, arrivals: &[Arrival]) -> Option<Batch> {
        let timed = self.time.time(scans);
        for arrival in arrivals {
            if let Some(&device_s) = timed.seconds.get(arrival.row) {
                self.sightings.push(Sighting {
                    spell: 0,
                    row: self.held.rows() + arrival.row,
                    device_s,
                    host_s: arrival.time_s,
                });
            }
        }
        self.held.append(scans);
        if scans.gaps.iter().any(|gap| gap.lost.is_none()) {
            let batch = self.release();
            self.passed.sightings.clear();
            return Some(batch);
        }
        let (Some(pace), Some(first)) = (self.pace, self.sightings.first().copied()) else {
            return Some(self.release());
        };
        let recent = self.passed.sightings.iter().rev().take(COMPARED_SIGHTINGS);
        let usual_s = least_delay_s(&pace, recent);
        let is_in_time = least_delay_s(&pace, self.sightings.iter()) <= usual_s + pace.least_loss_s;
        if is_in_time || self.time.now_s() - first.device_s > LONGEST_HOLD_S {
            return Some(self.release());
        }
        let resumed = self.first_after_a_loss(&pace)?;
        self.sightings.drain(..resumed);
        self.set_adrift(least_delay_s(&pace, self.sightings.iter()) - usual_s);
        Some(self.release())
    }

    /// The place of the first sighting that is surely after a loss. `None` unless the delay has stood still.
    fn first_after_a_loss(&self, pace: &Pace) -> Option<usize> {
        let last = self.sightings.last()?;
        let is_recent = |sighting: &&Sighting| last.host_s - sighting.host_s <= LASTING_S / 2.0;
        let level_s = least_delay_s(pace, self.sightings.iter().filter(is_recent));
        let mut settled = None;
        for sighting in &self.sightings {
            let above_s = pace.delay_s(sighting) - level_s;
            if above_s < -pace.least_loss_s {
                settled = None;
            } else if above_s <= pace.least_loss_s && settled.is_none() {
                settled = Some(sighting);
            }
        }
        let settled = settled?;
        if last.host_s - settled.host_s < LASTING_S || self.sightings.len() < FEWEST_LATER_SIGHTINGS
        {
            return None;
        }
        self.sightings
            .iter()
            .position(|sighting| sighting.device_s >= settled.device_s + MARGIN_S)
    }

    /// Sets the held scans before the first sighting apart, as of unknown time.
    fn set_adrift(&mut self, length_s: f64) {
        let end = self.sightings.first().map_or(0, |first| first.row);
        for row in [0, end] {
            self.held.insert_gap(Gap { row, lost: None });
        }
        self.losses.push(UncountedLoss {
            rows: self.passed_rows..self.passed_rows + end,
            at_s: self
                .passed
                .sightings
                .back()
                .map_or(0.0, |last| last.device_s),
            length_s,
        });
        self.passed.sightings.clear();
    }

    fn release(&mut self) -> Batch {
        let mut arrivals = Vec::new();
        for sighting in self.sightings.drain(..) {
            self.passed.add(sighting);
            arrivals.push(Arrival {
                row: sighting.row,
                time_s: sighting.host_s,
            });
        }
        if !arrivals.is_empty() {
            self.passed.forget_old();
            let spell = self.passed.sightings.make_contiguous();
            self.pace = Pace::of(spell, self.delivery_s).or(self.pace);
        }
        self.passed_rows += self.held.rows();
        let nothing = Scans::new(self.held.columns.len());
        Batch {
            scans: std::mem::replace(&mut self.held, nothing),
            arrivals,
        }
    }
}

/// Infinite if there are no sightings.
fn least_delay_s<'a>(pace: &Pace, sightings: impl Iterator<Item = &'a Sighting>) -> f64 {
    sightings
        .map(|sighting| pace.delay_s(sighting))
        .fold(f64::INFINITY, f64::min)
}
