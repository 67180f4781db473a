//! When the shaft passed each angle, from how long it stayed at each.
//!
//! A shaft that only goes forwards passes an angle when it has spent all the time that it ever will below it. That sum
//! also serves a reading that chatters, is noisy or falls back: it always advances, and it lies amid the passes, where
//! the first pass would always be early. So the time is added up in bins of angle, and a bin is closed once the shaft
//! is too far on to come back to it. Time spent below the open bins is given to the lowest of them.

use std::collections::VecDeque;

/// Neighbouring counts differ by 1. Readings further apart than this have counts between them that no scan saw.
const SKIPPING_COUNTS: f64 = 1.5;
/// At the end, the shaft came to rest in a bin that took this many times as long as the last one closed.
const RESTING_RATIO: f64 = 8.0;

/// A moment at which the shaft was at an angle.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Passage {
    /// In samples from the start of the stretch.
    pub position: f64,
    /// The angle, in the sensor's own unit.
    pub steps: f64,
    /// How many samples the position may be out by.
    pub slack: f64,
}

/// The readings within one narrow range of angle.
#[derive(Debug, Clone, Copy)]
struct DwellBin {
    /// The range's start, in widths.
    number: f64,
    lowest_steps: f64,
    highest_steps: f64,
    /// The time spent in it, and the sum of each reading times its own time.
    samples: f64,
    moment: f64,
    /// Of the change of reading that first reached it.
    slack: f64,
}

/// The reading that the sensor shows now.
#[derive(Debug, Clone, Copy)]
struct StandingReading {
    since: f64,
    steps: f64,
    /// Its bin's place among the open ones, counted from the highest.
    from_top: usize,
}

/// The open bins of one unbroken run of readings.
#[derive(Debug)]
pub(super) struct Dwell {
    bin_steps: f64,
    /// A bin stays open until the shaft is this far beyond it.
    held_steps: f64,
    is_count: bool,
    /// Ascending. Only those that have had a reading.
    bins: VecDeque<DwellBin>,
    standing: Option<StandingReading>,
    /// The position at which the closed bins' time is used up.
    closed_until: f64,
    /// The time spent in the last of them, and the least reading that is still open.
    last_samples: f64,
    floor_steps: f64,
}

impl Dwell {
    /// With `is_count`, each reading is the middle of a range that is 1 wide.
    pub fn new(bin_steps: f64, held_steps: f64, is_count: bool) -> Dwell {
        Dwell {
            bin_steps,
            held_steps,
            is_count,
            bins: VecDeque::new(),
            standing: None,
            closed_until: 0.0,
            last_samples: f64::INFINITY,
            floor_steps: f64::NEG_INFINITY,
        }
    }

    /// Takes a reading as [`Self::add`] does, if it only goes further within the highest bin. Most readings do.
    #[inline]
    pub fn add_within_top(&mut self, position: f64, steps: f64) -> bool {
        let Some(standing) = &mut self.standing else {
            return false;
        };
        let Some(top) = self.bins.back_mut() else {
            return false;
        };
        let is_within = steps >= top.highest_steps && steps < (top.number + 1.0) * self.bin_steps;
        if !is_within || standing.from_top > 0 || position < standing.since {
            return false;
        }
        top.samples += position - standing.since;
        top.moment += (position - standing.since) * standing.steps;
        top.highest_steps = steps;
        standing.since = position;
        standing.steps = steps;
        true
    }

    /// The sensor reads `steps` from `position` on.
    pub fn add(&mut self, position: f64, steps: f64, slack: f64) {
        let mut since = position;
        match self.standing {
            Some(standing) => {
                since = position.max(standing.since);
                let place = self.bins.len() - 1 - standing.from_top;
                let bin = &mut self.bins[place];
                bin.samples += since - standing.since;
                bin.moment += (since - standing.since) * standing.steps;
            }
            None => self.closed_until = position,
        }
        let steps = steps.max(self.floor_steps);
        let place = self.enter(steps, slack);
        self.standing = Some(StandingReading {
            since,
            steps,
            from_top: self.bins.len() - 1 - place,
        });
    }

    /// Closes the lowest bin, if a shaft that has reached `furthest_steps` has left it for good.
    pub fn close_behind(&mut self, furthest_steps: f64) -> Option<Passage> {
        let is_stood_in = self.standing?.from_top + 1 == self.bins.len();
        if is_stood_in || furthest_steps - self.bins[0].highest_steps <= self.held_steps {
            return None;
        }
        self.floor_steps = self.bins[1].lowest_steps;
        self.last_samples = self.bins[0].samples;
        self.close()
    }

    /// Closes the lowest bin when no more readings will come, unless the shaft came to rest in it.
    pub fn close_last(&mut self) -> Option<Passage> {
        if self.bins.front()?.samples > RESTING_RATIO * self.last_samples.max(1.0) {
            return None;
        }
        self.close()
    }

    /// Forgets the readings, since those to come will not continue them.
    pub fn clear(&mut self) {
        self.bins.clear();
        self.standing = None;
        self.last_samples = f64::INFINITY;
        self.floor_steps = f64::NEG_INFINITY;
    }

    /// The place of a reading's bin, which is opened if need be.
    fn enter(&mut self, steps: f64, slack: f64) -> usize {
        let number = (steps / self.bin_steps).floor();
        let top_number = self.bins.back().map_or(f64::NEG_INFINITY, |top| top.number);
        let place = if number > top_number {
            self.bins.len()
        } else if number == top_number {
            self.bins.len() - 1
        } else {
            self.bins.partition_point(|bin| bin.number < number)
        };
        if let Some(bin) = self.bins.get_mut(place)
            && bin.number == number
        {
            bin.lowest_steps = bin.lowest_steps.min(steps);
            bin.highest_steps = bin.highest_steps.max(steps);
            return place;
        }
        let bin = DwellBin {
            number,
            lowest_steps: steps,
            highest_steps: steps,
            samples: 0.0,
            moment: 0.0,
            slack,
        };
        if place == self.bins.len() {
            self.bins.push_back(bin);
        } else {
            self.bins.insert(place, bin);
        }
        place
    }

    /// The border between two counts is an exact angle. Otherwise the bin's mean reading belongs to its middle moment.
    fn close(&mut self) -> Option<Passage> {
        let next = *self.bins.get(1)?;
        let bin = self.bins.pop_front()?;
        self.closed_until += bin.samples;
        let borders_next = self.is_count && next.lowest_steps - bin.highest_steps < SKIPPING_COUNTS;
        let passage = if borders_next || bin.samples == 0.0 {
            Passage {
                position: self.closed_until,
                steps: (bin.highest_steps + next.lowest_steps) / 2.0,
                slack: next.slack,
            }
        } else {
            Passage {
                position: self.closed_until - bin.samples / 2.0,
                steps: bin.moment / bin.samples,
                slack: next.slack,
            }
        };
        Some(passage)
    }
}
