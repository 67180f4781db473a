//! An angle that arrives as a number: an encoder's count, or degrees, radians or turns.
//!
//! The change from each reading to the next is added up, less any wrap of the reading back to 0. Where the stand file
//! gives no `wrap`, the usual ones are tried. It fails if the shaft goes more than an eighth of a turn between
//! samples, or if the count wraps at some other value: both look like jumps, and lose the count.

use camstand_samples::{Channel, Finding};

use super::odometer::Odometer;
use super::{AngleLoss, Track, Tracker};
use crate::{AnalysisError, AngleKind, AngleSpec};

/// Where registers of 8, 16 and 32 bits wrap.
const REGISTER_WRAPS: [f64; 3] = [256.0, 65_536.0, 4_294_967_296.0];
/// Near this size an `f64` no longer holds every count, so such a reading is invalid.
const LARGEST_READING: f64 = 1e15;
/// The fewest samples to a turn. A change that would give fewer is a jump.
const FEWEST_SAMPLES_PER_TURN: f64 = 8.0;
/// A wrap that is only guessed must make the change over this many times smaller.
const CONVINCING_SHRINKAGE: f64 = 4.0;
/// A filtered signal passes through up to this many false values as it wraps. A jump that lasts longer is real.
const MOST_FALSE_READINGS: u32 = 3;
/// Readings that jump by this much are degrees that wrap, whatever their unit says...
const DEGREE_WRAP: std::ops::RangeInclusive<f64> = 315.0..=360.0;
/// ...if they do so this often. Once, it may be a reset.
const FEWEST_DEGREE_WRAPS: u64 = 2;
/// A wrap is shorter than a cycle if it is under this share of it, which allows for rounding.
const SHORT_WRAP_SHARE: f64 = 0.999;

/// The last reading that was believed.
#[derive(Debug, Clone, Copy)]
struct CounterReading {
    raw: f64,
    unwrapped: f64,
}

/// Follows `kind = "counter"` and `kind = "degrees"`.
#[derive(Debug)]
pub(super) struct CounterTracker {
    name: String,
    /// The readings are whole counts, and not degrees.
    is_count: bool,
    /// The change of the reading in one turn.
    per_rev: f64,
    direction: f64,
    /// The values at which the reading may return to 0. If there are several, they are guesses.
    wraps: Vec<f64>,
    last: Option<CounterReading>,
    /// Readings running that were too far from the last.
    jumps: u32,
    odometer: Odometer,
    /// The degrees in 1 of the channel's values, and that unit's name. The size is 1 for a count.
    degrees_per_unit: f64,
    unit: String,
    overruled_unit: Option<Finding>,
    /// The last value of the channel, believed or not, and how often one has jumped as degrees do.
    last_value: f64,
    degree_wraps: u64,
    /// The change of the reading in one cycle, and whether the reading has wrapped at less.
    per_cycle: f64,
    wraps_within_cycle: bool,
}

impl CounterTracker {
    /// Reads `kind`, `per_rev`, `wrap` and `direction`, and the unit of the angle's `channel`.
    pub fn new(spec: &AngleSpec, channel: &Channel) -> CounterTracker {
        let is_count = spec.kind == AngleKind::Counter;
        let per_rev = if is_count { spec.per_rev() } else { 360.0 };
        let mut wraps = vec![spec.wrap.unwrap_or(per_rev)];
        if is_count && spec.wrap.is_none() {
            wraps.extend(REGISTER_WRAPS);
        }
        CounterTracker {
            name: spec.channel.clone(),
            is_count,
            per_rev,
            direction: spec.direction.into(),
            wraps,
            last: None,
            jumps: 0,
            odometer: if is_count {
                Odometer::of_counts(per_rev)
            } else {
                Odometer::of_angle(per_rev)
            },
            degrees_per_unit: spec.degrees_per_unit(channel),
            unit: channel.unit.clone(),
            overruled_unit: spec.overruled_unit(channel),
            last_value: f64::NAN,
            degree_wraps: 0,
            per_cycle: per_rev * spec.revs_per_cycle as f64,
            wraps_within_cycle: false,
        }
    }

    /// The change from one reading to the next, under the wrap that makes it least.
    fn change(&self, difference: f64) -> f64 {
        let least_wrap = self.wraps[0].min(REGISTER_WRAPS[0]);
        if difference.abs() * 2.0 < least_wrap {
            return difference;
        }
        self.wraps
            .iter()
            .filter_map(|&wrap| self.change_under(wrap, difference))
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(difference)
    }

    /// The change if the reading wraps at `wrap`, unless that is implausible.
    fn change_under(&self, wrap: f64, difference: f64) -> Option<f64> {
        // Two counts below a wrap cannot differ by as much.
        if self.is_count && difference.abs() >= wrap {
            return None;
        }
        let change = difference - wrap * (difference / wrap).round();
        let is_known = self.wraps.len() == 1;
        // Without a stated wrap, a fast count is not mistaken for a wrapped one.
        let too_fast = difference.abs() * FEWEST_SAMPLES_PER_TURN > self.per_rev;
        let explains = change.abs() * CONVINCING_SHRINKAGE < difference.abs();
        if is_known || (too_fast && explains) {
            Some(change)
        } else {
            None
        }
    }

    fn add_reading(&mut self, position: usize, raw: f64, out: &mut Vec<Track>) {
        let last = *self.last.get_or_insert(CounterReading {
            raw,
            unwrapped: raw,
        });
        let difference = raw - last.raw;
        let change = self.change(difference);
        if change.abs() > (self.per_rev / FEWEST_SAMPLES_PER_TURN).max(1.0) {
            self.add_jump(out);
            return;
        }
        let unwrapped = last.unwrapped + change;
        self.last = Some(CounterReading { raw, unwrapped });
        self.jumps = 0;
        if change != difference && (change - difference).abs() < SHORT_WRAP_SHARE * self.per_cycle {
            self.wraps_within_cycle = true;
        }
        // A count is the angle rounded down.
        let middle = if self.is_count {
            unwrapped + 0.5
        } else {
            unwrapped
        };
        self.odometer
            .add_sample(position, self.direction * middle, out);
    }

    fn add_jump(&mut self, out: &mut Vec<Track>) {
        self.jumps += 1;
        if self.jumps > MOST_FALSE_READINGS {
            self.end(out);
            out.push(Track::Lost(AngleLoss::Miscounted));
        }
    }

    fn watch_unit(&mut self, value: f64) {
        if DEGREE_WRAP.contains(&(value - self.last_value).abs()) {
            self.degree_wraps += 1;
        }
        self.last_value = value;
    }
}

impl Tracker for CounterTracker {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        for (position, &value) in (start..).zip(columns[0]) {
            if self.degrees_per_unit > 1.0 {
                self.watch_unit(value);
            }
            let raw = value * self.degrees_per_unit;
            // This also passes over NaN.
            if raw.abs() < LARGEST_READING {
                self.add_reading(position, raw, out);
            }
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.odometer.end(out);
        self.last = None;
        self.jumps = 0;
    }

    fn earliest(&self) -> Option<f64> {
        None
    }

    fn travel_turns(&self) -> f64 {
        self.odometer.travel_turns()
    }

    fn marks_cycle(&self) -> bool {
        !self.wraps_within_cycle
    }

    fn findings(&self) -> Vec<Finding> {
        self.overruled_unit.iter().cloned().collect()
    }

    fn fault(&self) -> Option<AnalysisError> {
        self.odometer.fault(&self.name)
    }

    fn refusal(&self) -> Option<AnalysisError> {
        if self.degree_wraps < FEWEST_DEGREE_WRAPS {
            return None;
        }
        Some(AnalysisError::Unsuitable(format!(
            "`{}` wraps at 360, so it is not in {}. Set its unit = \"deg\"",
            self.name, self.unit
        )))
    }
}
