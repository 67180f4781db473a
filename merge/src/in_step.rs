//! Notices sharp pulses that keep step with a device's scans.
//!
//! An edge that falls between two scans is taken to lie midway. That error averages out if the edges fall now here and
//! now there. If the pulses come a whole number of scans apart, each has the same error, and nothing in the samples
//! tells what it is. If every second pulse does, half of that error stays, and so on.

use std::collections::VecDeque;

/// Patterns of up to so many pulses are looked for. A longer one leaves under a tenth of a scan.
const LONGEST_PATTERN: usize = 4;
/// A pattern counts once it has come this many times. A shaft that changes speed passes through each briefly.
const FEWEST_REPEATS: usize = 8;
/// Times that differ by less than this share of a scan are the same number of scans.
const SAME_SHARE: f64 = 0.25;
/// The error is a sawtooth. At its end, a fitted line keeps about this many times the share of its span that one tooth takes.
const KEPT_GAIN: f64 = 1.25;

/// The error that the latest edges have in common. The default is none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct InStep {
    /// It lies anywhere within a range this wide.
    width_s: f64,
    /// For how long the pulses have kept step.
    lasted_s: f64,
}

impl InStep {
    /// The one that a long fit suffers more from.
    pub fn worse(self, other: InStep) -> InStep {
        if other.width_s * other.lasted_s > self.width_s * self.lasted_s {
            return other;
        }
        self
    }

    /// One standard deviation of what is left of it in a fit over this long.
    pub fn error_s(self, span_s: f64) -> f64 {
        let kept = (KEPT_GAIN * self.lasted_s / span_s).min(1.0);
        kept * self.width_s / 12f64.sqrt()
    }
}

/// Pulses that have repeated one pattern without a break.
#[derive(Debug, Clone, Copy)]
struct Streak {
    from_s: f64,
    pulses: usize,
}

/// Follows one device's sharp rising edges.
#[derive(Debug, Clone, Default)]
pub(crate) struct StepWatch {
    /// The newest first.
    edges_s: VecDeque<f64>,
    /// For patterns of one pulse, of two, and so on.
    streaks: [Option<Streak>; LONGEST_PATTERN],
    pub in_step: InStep,
}

impl StepWatch {
    /// Takes the next edge, which lies between scans `step_s` apart.
    pub fn add(&mut self, time_s: f64, step_s: f64) {
        self.edges_s.push_front(time_s);
        self.edges_s.truncate(LONGEST_PATTERN + 2);
        self.in_step = InStep::default();
        for (place, streak) in self.streaks.iter_mut().enumerate() {
            let pattern = place + 1;
            let Some(&from_s) = self.edges_s.get(pattern + 1) else {
                break;
            };
            let length_s = time_s - self.edges_s[pattern];
            let last_length_s = self.edges_s[1] - from_s;
            if (length_s - last_length_s).abs() > SAME_SHARE * step_s {
                *streak = None;
                continue;
            }
            let streak = streak.get_or_insert(Streak { from_s, pulses: 0 });
            streak.pulses += 1;
            if streak.pulses >= FEWEST_REPEATS * pattern {
                self.in_step = self.in_step.worse(InStep {
                    width_s: step_s / pattern as f64,
                    lasted_s: time_s - streak.from_s,
                });
            }
        }
    }
}
