//! Whether the angle sensor shows anything at all, once the shaft that has been started must have passed some marks.
//!
//! A tracker takes several turns to give a speed, but the first mark already takes the raw signal out of its noise.
//! Marks are due by the slowest start that a sound stand makes: the drive waits a moment, and then follows a ramp of its own.

use camstand_daq::{OutputStatus, Wish};

use super::span::Span;
use crate::Gauges;

pub(super) const DOES_NOT_TURN: &str = "it does not turn, or its angle sensor shows nothing. Check the sensor, the drive, and that the drive takes commands from its port";

/// Any drive breaks the shaft away by this share of `max`, or else at the speed that is wished.
const BREAKAWAY_SHARE: f64 = 0.2;
/// From 0 to `max`. Drives are delivered with half of this.
pub(super) const SLOWEST_RAMP_S: f64 = 20.0;
/// The shaft is counted on for this share of its set point.
const LEAST_SPEED_SHARE: f64 = 0.5;
/// Enough to cross a wheel's gap. A finer sensor than one of degrees is given as far to go, for the play in its coupling.
const MARKS_DUE: f64 = 4.0;
const FINEST_STEPS: f64 = 360.0;
/// The noise is the least width of so many samples in a row. That of any number of them stays under so many times as much.
const NOISE_SAMPLES: usize = 64;
const NOISE_WIDTHS: f64 = 4.0;

/// A start, since its set point was high enough to turn the shaft.
#[derive(Default)]
struct FirstMove {
    since_s: f64,
    judged_s: f64,
    /// How far the shaft must have gone.
    least_turns: f64,
    signal: Span,
    has_moved: bool,
}

pub(super) struct FirstMarks {
    turns_due: f64,
    max_rpm: f64,
    /// For the drive to magnetise its motor, and the scans to arrive.
    delay_s: f64,
    block: Span,
    block_samples: usize,
    noise: Option<f64>,
    start: Option<FirstMove>,
}

impl FirstMarks {
    pub fn new(steps_per_turn: f64, max_rpm: f64, delay_s: f64) -> FirstMarks {
        FirstMarks {
            turns_due: MARKS_DUE / steps_per_turn.min(FINEST_STEPS),
            max_rpm,
            delay_s,
            block: Span::default(),
            block_samples: 0,
            noise: None,
            start: None,
        }
    }

    /// Takes the angle channel's next raw samples.
    pub fn add(&mut self, samples: &[f64]) {
        if let Some(start) = &mut self.start {
            start.signal = start.signal.joined(Span::of(samples));
        }
        for &sample in samples {
            self.block.add(sample);
            self.block_samples += 1;
            if self.block_samples == NOISE_SAMPLES {
                let width = std::mem::take(&mut self.block).width();
                self.noise = Some(self.noise.map_or(width, |noise| noise.min(width)));
                self.block_samples = 0;
            }
        }
    }

    /// `speed` is the output's status while it runs.
    pub fn judge(
        &mut self,
        now_s: f64,
        speed: Option<OutputStatus>,
        gauges: Gauges,
    ) -> Option<String> {
        let Some(OutputStatus { sent, .. }) = speed.filter(|status| self.must_turn(status)) else {
            self.start = None;
            return None;
        };
        let start = self.start.get_or_insert_with(|| FirstMove {
            since_s: now_s,
            judged_s: now_s,
            ..FirstMove::default()
        });
        start.has_moved |=
            gauges.is_turning() || start.signal.width() > NOISE_WIDTHS * self.noise.unwrap_or(0.0);
        let ramping_s = (now_s - start.since_s - self.delay_s).max(0.0);
        let least_rpm = (self.max_rpm * ramping_s / SLOWEST_RAMP_S).min(LEAST_SPEED_SHARE * sent);
        start.least_turns += least_rpm / 60.0 * (now_s - start.judged_s);
        start.judged_s = now_s;
        if start.has_moved || start.least_turns < self.turns_due {
            return None;
        }
        Some(super::shaft::not_following(sent, DOES_NOT_TURN))
    }

    fn must_turn(&self, status: &OutputStatus) -> bool {
        let Wish::Run(wished_rpm) = status.wish else {
            return false;
        };
        wished_rpm > 0.0 && status.sent >= wished_rpm.min(BREAKAWAY_SHARE * self.max_rpm)
    }
}
