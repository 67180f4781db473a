//! What an actuator makes of its device's replies, and of their lack.

use std::time::Duration;

use super::Actuator;
use crate::output::OutputPhase;

/// A device that has failed this many exchanges in a row, over this long, is silent. One that is starting may be booting.
const SILENT_MISSES: u32 = 2;
const SILENT_AFTER: Duration = Duration::from_millis(500);
const SILENT_AT_START_AFTER: Duration = Duration::from_millis(2500);
/// A device that need not answer counts as one that does after this many replies in a row, which no greeting gives.
const REPLIES_TO_BELIEVE: u32 = 3;
/// A device that shows another set point, by this share of the range, in so many replies in a row, has not taken it.
const ECHO_TOLERANCE: f64 = 0.02;
const WRONG_ECHOES: u32 = 3;

/// What came of the bytes that an actuator gave.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Heard {
    /// No reply was due.
    Sent,
    /// With the set point that it shows, if it does.
    Reply(Option<f64>),
    Refusal(String),
    Silence,
    /// The wait was cut short, to stop the stand.
    Abandoned,
}

impl Actuator {
    /// Takes what came of the last bytes.
    pub fn hear(&mut self, heard: Heard, now: Duration) {
        self.due = now + self.dialect.pause();
        match heard {
            Heard::Abandoned => {}
            Heard::Sent => self.advance(now),
            Heard::Reply(shown) => {
                self.misses = 0;
                self.replies_in_a_row += 1;
                self.replies |=
                    self.dialect.has_check() || self.replies_in_a_row >= REPLIES_TO_BELIEVE;
                match shown.filter(|shown| !self.is_own_set_point(*shown)) {
                    Some(other) => self.note_wrong_echo(other, now),
                    None => {
                        self.wrong_echoes = 0;
                        self.advance(now);
                    }
                }
            }
            Heard::Refusal(text) => self.note_miss(&format!("refuses a command: {text}"), now),
            Heard::Silence if self.replies => self.note_miss(
                "does not answer. Check its cable, its power and its settings",
                now,
            ),
            Heard::Silence => {
                self.replies_in_a_row = 0;
                self.advance(now);
            }
        }
        self.attend(now);
    }

    fn is_own_set_point(&self, shown: f64) -> bool {
        let output = &self.knob.output;
        (shown - output.number_for(self.sent)).abs()
            <= ECHO_TOLERANCE * (output.scale * output.max).abs()
    }

    fn note_wrong_echo(&mut self, shown: f64, now: Duration) {
        self.wrong_echoes += 1;
        if self.is_on() && self.wrong_echoes >= WRONG_ECHOES {
            let sent = self.knob.output.number_for(self.sent);
            let name = &self.name;
            self.knob.interlock.trip(format!("{name} shows a set point of {shown}, not the {sent} that it was sent. Set it to take commands from its port"));
        }
        self.try_again(now);
    }

    fn note_miss(&mut self, problem: &str, now: Duration) {
        if self.misses == 0 {
            self.failing_since = self.asked_at;
        }
        self.misses += 1;
        let patience = if self.phase == OutputPhase::Starting && self.replies_in_a_row == 0 {
            SILENT_AT_START_AFTER
        } else {
            SILENT_AFTER
        };
        if self.is_on() && self.misses >= SILENT_MISSES && now >= self.failing_since + patience {
            self.knob.interlock.trip(format!("{} {problem}", self.name));
        }
        self.try_again(now);
    }
}
