//! Makes a time channel continuous. It judges nothing: it does what the gaps say.

use super::spacing::{LEAST_WIDE_RANGE, range_above};
use crate::Gap;

/// The usual step is the mean of about this many.
const STEPS_AVERAGED: f64 = 256.0;
/// A clock that leaps this many times as far as a counter's loss would take it has not wrapped, but started again.
const MOST_LEAP_RATIO: f64 = 2.0;

/// Undoes the wraps and resets of raw stamps that a [`Timebase`](super::Timebase) has judged, and fills in invalid ones.
///
/// Across a gap of unknown size, a clock that went forward is believed. One that went back goes on from where it was.
#[derive(Debug, Clone)]
pub struct Unwrapper {
    /// What is added to a stamp.
    offset: f64,
    /// The last stamp, without the offset.
    last: f64,
    highest: f64,
    usual_step: f64,
    steps_seen: f64,
    /// Gaps since the last valid stamp, as one.
    gap: Option<Gap>,
}

impl Default for Unwrapper {
    fn default() -> Unwrapper {
        Unwrapper {
            offset: 0.0,
            last: f64::NAN,
            highest: f64::NAN,
            usual_step: 0.0,
            steps_seen: 0.0,
            gap: None,
        }
    }
}

impl Unwrapper {
    /// Rewrites the next stamps, which have these gaps among them.
    pub fn unwrap(&mut self, stamps: &mut [f64], gaps: &[Gap]) {
        let mut gaps = gaps.iter().peekable();
        for (row, stamp) in stamps.iter_mut().enumerate() {
            while let Some(gap) = gaps.next_if(|gap| gap.row <= row) {
                self.note(*gap);
            }
            self.advance_to(*stamp);
            *stamp = self.last + self.offset;
        }
        for gap in gaps {
            self.note(*gap);
        }
    }

    fn note(&mut self, gap: Gap) {
        self.gap = Some(match self.gap {
            Some(earlier) => earlier.joined(gap),
            None => gap,
        });
    }

    fn advance_to(&mut self, stamp: f64) {
        if !stamp.is_finite() {
            self.last += self.usual_step;
            return;
        }
        let step = stamp - self.last;
        let range = || range_above(self.highest.max(stamp), LEAST_WIDE_RANGE);
        match self.gap {
            _ if step.is_nan() => {}
            None if step >= 0.0 => self.learn(step),
            // Jitter may take a stamp back a little.
            None if -step < 0.5 * range() => {}
            None => self.offset += range(),
            Some(gap) => self.offset += self.leap(step, gap, range()) - step,
        }
        self.gap = None;
        self.last = stamp;
        self.highest = self.highest.max(stamp);
    }

    fn learn(&mut self, step: f64) {
        self.steps_seen = STEPS_AVERAGED.min(self.steps_seen + 1.0);
        self.usual_step += (step - self.usual_step) / self.steps_seen;
    }

    /// How far time goes on across a gap over which the stamps moved by `step`.
    fn leap(&self, step: f64, gap: Gap, range: f64) -> f64 {
        let Some(lost) = gap.lost else {
            return if step > 0.0 { step } else { self.usual_step };
        };
        let expected = (lost as f64 + 1.0) * self.usual_step;
        if range.is_infinite() {
            return if step >= 0.0 { step } else { expected };
        }
        // A wider counter may have counted a loss over which the clock went round several times.
        let least_wraps = if step < 0.0 { 1.0 } else { 0.0 };
        let wraps = ((expected - step) / range).round().max(least_wraps);
        let leap = step + wraps * range;
        let is_checkable = wraps > 0.0 && lost > 0 && expected > 0.0;
        if is_checkable && leap > MOST_LEAP_RATIO * expected {
            expected
        } else {
            leap
        }
    }
}
