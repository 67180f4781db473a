//! The loader's pressure of late, and whether it follows its set point.

use std::collections::VecDeque;

use camstand_daq::OutputStatus;

use super::LEAST_KPA;
use super::span::Span;
use crate::Gauges;

/// The pressure's range is that of this long, and at least of a turn.
const WINDOW_S: f64 = 0.5;
/// The pressure has come once it is this share of its set point, and has collapsed under that share.
const REACHED_SHARE: f64 = 0.6;
const COLLAPSED_SHARE: f64 = 0.3;
/// It must come within this long of its ramp's end: enough for a small regulator to fill a receiver.
pub(super) const FILLING_S: f64 = 20.0;
/// A pressure that has risen and fallen by this much within its window, for this long in all, swings with the stroke.
const SWING_KPA: f64 = 3.0;
const SWINGING_S: f64 = 1.0;
/// A coarse gauge must do so by this many counts, since it may flicker between two of them and then rest.
const SWING_COUNTS: f64 = 1.5;

struct Delivery {
    at_s: f64,
    kpa: Span,
}

#[derive(Default)]
pub(super) struct LoaderWatch {
    window: VecDeque<Delivery>,
    has_come: bool,
    filling_since_s: Option<f64>,
    swinging_since_s: Option<f64>,
    has_swung: bool,
}

impl LoaderWatch {
    pub fn add(&mut self, kpa: &[f64], now_s: f64) {
        self.window.push_back(Delivery {
            at_s: now_s,
            kpa: Span::of(kpa),
        });
    }

    pub fn forget_old(&mut self, now_s: f64, rpm: Option<f64>) {
        let window_s = WINDOW_S.max(rpm.map_or(0.0, |rpm| 60.0 / rpm));
        while self.window.len() > 1 && self.window[0].at_s < now_s - window_s {
            self.window.pop_front();
        }
    }

    /// `None` with no gauge.
    fn span(&self) -> Option<Span> {
        let spans = self.window.iter().map(|delivery| delivery.kpa);
        spans.reduce(Span::joined)
    }

    pub fn least_kpa(&self) -> Option<f64> {
        Some(self.span()?.low)
    }

    /// Whether the pressure has swung with the stroke, since the shaft last stood or the loader was last empty.
    pub fn has_swung(&mut self, now_s: f64, count_kpa: f64, gauges: Gauges) -> bool {
        let (Some(all), Some(first), Some(last)) =
            (self.span(), self.window.front(), self.window.back())
        else {
            return false;
        };
        if all.low < LEAST_KPA || !gauges.is_turning() {
            self.swinging_since_s = None;
            self.has_swung = false;
            return false;
        }
        // A chamber that only fills or empties has its extremes at the window's ends.
        let ends = first.kpa.joined(last.kpa);
        let swing_kpa = SWING_KPA.max(SWING_COUNTS * count_kpa);
        if all.high > ends.high + swing_kpa || all.low < ends.low - swing_kpa {
            self.has_swung |= now_s >= *self.swinging_since_s.get_or_insert(now_s) + SWINGING_S;
        } else if all.width() < swing_kpa {
            self.swinging_since_s = None;
        }
        self.has_swung
    }

    /// `pressure` is the output's status while it runs.
    pub fn judge(&mut self, now_s: f64, pressure: Option<OutputStatus>) -> Option<String> {
        let highest_kpa = self.span()?.high;
        // During a ramp the pressure lags, by as much as it likes.
        let is_due = |status: &OutputStatus| status.sent >= LEAST_KPA && status.has_arrived();
        let Some(OutputStatus { sent, .. }) = pressure.filter(is_due) else {
            self.has_come = false;
            self.filling_since_s = None;
            return None;
        };
        self.has_come |= highest_kpa >= REACHED_SHARE * sent;
        let is_overdue = now_s > *self.filling_since_s.get_or_insert(now_s) + FILLING_S;
        let has_failed = if self.has_come {
            highest_kpa < COLLAPSED_SHARE * sent
        } else {
            is_overdue
        };
        has_failed.then(|| {
            format!("the loader does not follow its set point of {sent:.0} kPa: it reads {highest_kpa:.0}. Check the air supply, the hoses and the gauge")
        })
    }
}
