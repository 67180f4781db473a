//! An angle that arrives as a number: an encoder's count, or degrees.
//!
//! The change from each reading to the next is added up, less any wrap of the reading back to 0. Where the stand file
//! gives no `wrap`, the usual ones are tried. It fails if the shaft goes more than an eighth of a turn between
//! samples, or if the count wraps at some other value: both look like jumps, and lose the count.

use super::thinning::Thinning;
use super::{AngleLoss, Mark, Track, Tracker};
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
    thinning: Thinning,
}

impl CounterTracker {
    /// Reads `kind`, `per_rev`, `wrap` and `direction`.
    pub fn new(spec: &AngleSpec) -> CounterTracker {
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
            thinning: Thinning::new(per_rev),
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

    fn add_reading(&mut self, position: f64, raw: f64, out: &mut Vec<Track>) {
        let last = *self.last.get_or_insert(CounterReading {
            raw,
            unwrapped: raw,
        });
        let change = self.change(raw - last.raw);
        if change.abs() > (self.per_rev / FEWEST_SAMPLES_PER_TURN).max(1.0) {
            self.add_jump(out);
            return;
        }
        let unwrapped = last.unwrapped + change;
        self.last = Some(CounterReading { raw, unwrapped });
        self.jumps = 0;
        if !self.is_count {
            let mark = Mark {
                position,
                turns: self.turns(unwrapped),
                slack: 0.0,
            };
            self.thinning.add(mark, out);
        } else if change != 0.0 {
            // A count is the angle rounded down, and it changed at some time since the sample before.
            let mark = Mark {
                position: position - 0.5,
                turns: self.turns(last.unwrapped + change / 2.0 + 0.5),
                slack: 0.5 / change.abs(),
            };
            self.thinning.add(mark, out);
        }
    }

    fn add_jump(&mut self, out: &mut Vec<Track>) {
        self.jumps += 1;
        if self.jumps > MOST_FALSE_READINGS {
            self.end(out);
            out.push(Track::Lost(AngleLoss::Miscounted));
        }
    }

    fn turns(&self, unwrapped: f64) -> f64 {
        self.direction * unwrapped / self.per_rev
    }
}

impl Tracker for CounterTracker {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        for (position, &raw) in (start..).zip(columns[0]) {
            // This also passes over NaN.
            if raw.abs() < LARGEST_READING {
                self.add_reading(position as f64, raw, out);
            }
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.thinning.end(out);
        self.last = None;
        self.jumps = 0;
    }

    fn earliest(&self) -> Option<f64> {
        None
    }

    fn fault(&self) -> Option<AnalysisError> {
        self.thinning.fault(&self.name)
    }
}
