//! An angle that arrives as a number: an encoder's count, or degrees.

use super::thinning::Thinning;
use super::{Mark, Track, Tracker};
use crate::{AnalysisError, AngleKind, AngleSpec, Reason};

#[derive(Debug)]
pub(super) struct Counter {
    name: String,
    counts: bool,
    per_rev: f64,
    direction: f64,
    /// The values at which it may return to 0.
    wraps: Vec<f64>,
    /// The last reading, and the same unwrapped.
    last: Option<(f64, f64)>,
    jumps: u32,
    thinning: Thinning,
}

impl Counter {
    pub fn new(spec: &AngleSpec) -> Counter {
        let counts = spec.kind == AngleKind::Counter;
        let per_rev = if counts { spec.per_rev() } else { 360.0 };
        let usual = if counts {
            vec![per_rev, 256.0, 65_536.0, 4_294_967_296.0]
        } else {
            vec![per_rev]
        };
        Counter {
            name: spec.channel.clone(),
            counts,
            per_rev,
            direction: spec.direction.into(),
            wraps: spec.wrap.map_or(usual, |wrap| vec![wrap]),
            last: None,
            jumps: 0,
            thinning: Thinning::new(per_rev),
        }
    }

    /// The change from one reading to the next, under the wrap that makes it least.
    fn change(&self, difference: f64) -> f64 {
        if difference.abs() * 2.0 < self.wraps[0].min(256.0) {
            return difference;
        }
        let fitting = self
            .wraps
            .iter()
            .filter(|wrap| !self.counts || difference.abs() < **wrap);
        let unwrapped = fitting.map(|wrap| difference - wrap * (difference / wrap).round());
        // Without a stated wrap, a fast count is not mistaken for a wrapped one.
        let plausible = unwrapped.filter(|change| {
            self.wraps.len() == 1
                || change.abs() * 4.0 < difference.abs() && difference.abs() * 8.0 > self.per_rev
        });
        plausible
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(difference)
    }
}

impl Tracker for Counter {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        for (i, &reading) in (start..)
            .zip(columns[0])
            .filter(|(_, reading)| reading.abs() < 1e15)
        {
            let (last, total) = *self.last.get_or_insert((reading, reading));
            let change = self.change(reading - last);
            if change.abs() > (self.per_rev / 8.0).max(1.0) {
                // A filtered signal passes through false values as it wraps. A jump that lasts is real.
                self.jumps += 1;
                if self.jumps > 3 {
                    self.end(out);
                    out.push(Track::Lost(Reason::Miscounted));
                }
                continue;
            }
            (self.last, self.jumps) = (Some((reading, total + change)), 0);
            let mark = if !self.counts {
                Mark {
                    position: i as f64,
                    turns: total + change,
                    slack: 0.0,
                }
            } else if change != 0.0 {
                // A count is the angle rounded down, and it changed at some time since the sample before.
                Mark {
                    position: i as f64 - 0.5,
                    turns: total + change / 2.0 + 0.5,
                    slack: 0.5 / change.abs(),
                }
            } else {
                continue;
            };
            self.thinning.add(
                Mark {
                    turns: self.direction * mark.turns / self.per_rev,
                    ..mark
                },
                out,
            );
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.thinning.end(out);
        (self.last, self.jumps) = (None, 0);
    }

    fn earliest(&self) -> Option<f64> {
        None
    }

    fn fault(&self) -> Option<AnalysisError> {
        self.thinning.fault(&self.name)
    }
}
