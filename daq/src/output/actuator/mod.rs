//! Takes one output from rest to its set point and back. It never sees a port or a clock.
//!
//! | Phase | What is sent |
//! |---|---|
//! | Starting | A set point of 0, and only once that is taken, `start` |
//! | Running | The next set point of the ramp, or else a check, ten times a second |
//! | Stopping | `stop` and a set point of 0: until they are answered, for up to 5 s; or three times, if the device never answers |

mod hearing;
mod renewal;

pub(crate) use hearing::Heard;

use std::collections::VecDeque;
use std::time::Duration;

use super::dialect::{Dialect, Step};
use super::{Knob, OutputPhase, OutputRole, Reply, Wish};
use renewal::Renewal;

/// Well within any drive's watchdog, and fine enough for a ramp.
const TICK: Duration = Duration::from_millis(100);
/// A ramp makes up no more lost time than this, so that a stall is no step.
const LONGEST_RAMP_STEP: Duration = Duration::from_millis(250);
const TOLD_BLINDLY: u32 = 3;
const TOLD_FOR: Duration = Duration::from_secs(5);
/// On a line that streams, a reply would pass for a damaged scan. So only a drive's set point is repeated, this often.
const STREAMING_REPEAT: Duration = Duration::from_millis(400);

pub(crate) struct Actuator {
    knob: Knob,
    dialect: Dialect,
    /// As in "the drive `vfd`".
    name: String,
    /// Its line carries a stream of scans, so no reply can be told.
    is_on_stream: bool,
    phase: OutputPhase,
    script: VecDeque<Step>,
    /// The last set point that was sent, and when the ramp last moved.
    sent: f64,
    ramped_at: Duration,
    due: Duration,
    asked_at: Duration,
    /// Whether it is known to answer.
    replies: bool,
    replies_in_a_row: u32,
    misses: u32,
    failing_since: Duration,
    wrong_echoes: u32,
    stopping_since: Duration,
    rounds_told: u32,
    /// Whether a step of this round of the stop has failed.
    has_failed_round: bool,
    /// Its line is closing, so it never starts again.
    is_retired: bool,
    renewal: Renewal,
}

impl Actuator {
    /// `device` is its device's name, and `address` that device's on a Modbus line.
    pub fn new(knob: Knob, device: &str, address: u8, is_on_stream: bool) -> Actuator {
        let dialect = Dialect {
            output: knob.output.clone(),
            address,
        };
        let kind = match knob.output.role {
            OutputRole::Speed => "the drive",
            OutputRole::Pressure => "the regulator",
        };
        Actuator {
            name: if device.is_empty() {
                kind.into()
            } else {
                format!("{kind} `{device}`")
            },
            replies: dialect.always_replies() && !is_on_stream,
            knob,
            dialect,
            is_on_stream,
            phase: OutputPhase::Untouched,
            script: VecDeque::new(),
            sent: 0.0,
            ramped_at: Duration::ZERO,
            due: Duration::ZERO,
            asked_at: Duration::ZERO,
            replies_in_a_row: 0,
            misses: 0,
            failing_since: Duration::ZERO,
            wrong_echoes: 0,
            stopping_since: Duration::ZERO,
            rounds_told: 0,
            has_failed_round: false,
            is_retired: false,
            renewal: Renewal::default(),
        }
    }

    fn is_on(&self) -> bool {
        matches!(self.phase, OutputPhase::Starting | OutputPhase::Running)
    }

    pub fn is_stopping(&self) -> bool {
        self.phase == OutputPhase::Stopping
    }

    /// Whether it is known to answer.
    pub fn replies(&self) -> bool {
        self.replies
    }

    /// Its knob, by which a line can see during a wait that it must stop. `None` while there is nothing to stop.
    pub fn knob_if_on(&self) -> Option<Knob> {
        self.is_on().then(|| self.knob.clone())
    }

    /// Stops it for good, as its line closes.
    pub fn retire(&mut self, now: Duration) {
        self.is_retired = true;
        if self.is_on() {
            self.knob.interlock.trip("camstand is ending");
        }
        self.attend(now);
    }

    /// Its port has gone.
    pub fn lose_port(&mut self, now: Duration) {
        if self.is_on() {
            self.knob
                .interlock
                .trip(format!("the port of {} is gone", self.name));
        }
        self.attend(now);
    }

    /// Takes in the wish and the interlock. Call often, even while the port is gone.
    pub fn attend(&mut self, now: Duration) {
        let is_on = self.is_on();
        if self.renewal.has_lapsed(self.knob.renewals(), is_on, now) {
            self.knob
                .interlock
                .trip("the limits have not been watched for a second");
        }
        let mut wish = self.knob.status().wish;
        let must_stop = self.knob.interlock.is_tripped() || self.is_retired;
        // A wish to stop is not written again: the operator may be starting anew at this very moment.
        if must_stop && wish != Wish::Stop && (wish != Wish::Untouched || is_on) {
            wish = Wish::Stop;
            self.knob.wish(wish);
        }
        match (wish, self.phase) {
            (
                Wish::Run(_),
                OutputPhase::Untouched | OutputPhase::Stopped | OutputPhase::StopUnconfirmed,
            ) => self.begin_start(now),
            (Wish::Stop, OutputPhase::Untouched) => self.begin_stop(now),
            (Wish::Stop | Wish::Untouched, OutputPhase::Starting | OutputPhase::Running) => {
                self.begin_stop(now)
            }
            (_, OutputPhase::Stopping) if now >= self.stopping_since + TOLD_FOR => {
                self.end_stop(OutputPhase::StopUnconfirmed)
            }
            _ => {}
        }
        self.knob.publish(self.phase, self.sent);
    }

    fn begin_start(&mut self, now: Duration) {
        self.phase = OutputPhase::Starting;
        self.script = self.dialect.opening().into_iter().collect();
        if self.can_check() && self.knob.output.is_modbus() {
            // A read shows whether the adapter echoes, which would make any write look taken.
            self.script.push_back(Step::Check);
        }
        self.script.push_back(Step::Set(0.0));
        if self.can_check() && !self.knob.output.is_modbus() {
            self.script.push_back(Step::Check);
        }
        self.script
            .extend(self.knob.output.start.iter().cloned().map(Step::Send));
        self.misses = 0;
        self.wrong_echoes = 0;
        self.due = self.due.min(now + self.dialect.pause());
    }

    fn can_check(&self) -> bool {
        self.dialect.has_check() && !self.is_on_stream
    }

    fn begin_stop(&mut self, now: Duration) {
        let was_untouched = self.phase == OutputPhase::Untouched;
        self.phase = OutputPhase::Stopping;
        self.stopping_since = now;
        self.rounds_told = 0;
        self.has_failed_round = false;
        self.script = self.stop_round();
        if was_untouched && let Some(opening) = self.dialect.opening() {
            self.script.push_front(opening);
        }
        self.due = self.due.min(self.asked_at + self.dialect.pause());
    }

    fn stop_round(&self) -> VecDeque<Step> {
        let mut round: VecDeque<Step> = self
            .knob
            .output
            .stop
            .iter()
            .cloned()
            .map(Step::Send)
            .collect();
        round.push_back(Step::Set(0.0));
        if self.can_check() {
            round.push_back(Step::Check);
        }
        round
    }

    fn end_stop(&mut self, phase: OutputPhase) {
        self.phase = phase;
        self.script.clear();
    }

    /// The bytes to send now, if any, and what answers them. [`Actuator::hear`] must be told what came of them.
    pub fn speak(&mut self, now: Duration) -> Option<(Vec<u8>, Reply)> {
        self.attend(now);
        if now < self.due {
            return None;
        }
        if self.script.is_empty() && self.phase == OutputPhase::Running {
            let step = self.running_step(now)?;
            self.script.push_back(step);
        }
        let step = self.script.front()?;
        let (bytes, reply) = self.dialect.render(step);
        if let Step::Set(value) = step {
            self.sent = *value;
        }
        self.asked_at = now;
        Some((
            bytes,
            if self.is_on_stream {
                Reply::None
            } else {
                reply
            },
        ))
    }

    fn running_step(&mut self, now: Duration) -> Option<Step> {
        let Wish::Run(wished) = self.knob.status().wish else {
            return None;
        };
        let output = &self.knob.output;
        let passed = now.saturating_sub(self.ramped_at).min(LONGEST_RAMP_STEP);
        self.ramped_at = now;
        let most_change = output.max / output.ramp_s * passed.as_secs_f64();
        if wished != self.sent {
            return Some(Step::Set(
                wished.clamp(self.sent - most_change, self.sent + most_change),
            ));
        }
        if self.can_check() {
            return Some(Step::Check);
        }
        let is_repeated = !self.is_on_stream
            || (output.role == OutputRole::Speed && now >= self.asked_at + STREAMING_REPEAT);
        self.due = now + TICK;
        is_repeated.then_some(Step::Set(self.sent))
    }

    /// A step that has failed is repeated. A stop goes on with its other steps, and is then repeated whole.
    fn try_again(&mut self, now: Duration) {
        self.due = self.due.max((self.asked_at + TICK).min(now + TICK));
        if !self.is_stopping() {
            return;
        }
        self.script.pop_front();
        self.has_failed_round = true;
        if self.script.iter().all(|step| *step == Step::Check) {
            self.script = self.stop_round();
            self.has_failed_round = false;
        }
    }

    /// The first step of the script is done.
    fn advance(&mut self, now: Duration) {
        self.script.pop_front();
        if !self.script.is_empty() {
            return;
        }
        self.due = self.due.max(self.asked_at + TICK);
        match self.phase {
            OutputPhase::Starting => {
                self.phase = OutputPhase::Running;
                self.ramped_at = now;
            }
            OutputPhase::Stopping => {
                self.rounds_told += 1;
                let has_failed = std::mem::take(&mut self.has_failed_round);
                if !has_failed && (self.replies || self.rounds_told >= TOLD_BLINDLY) {
                    self.end_stop(OutputPhase::Stopped);
                } else {
                    self.script = self.stop_round();
                }
            }
            _ => {}
        }
    }
}
