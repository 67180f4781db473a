//! An output's steps as bytes, and what its device answers to each.

use std::time::Duration;

use camstand_samples::{RegisterTable, excerpt};

use super::{Message, Output, Preset, Setter};
use crate::protocol::modbus::Request;
use crate::protocol::{Answer, Refusal};

/// A Korad drops a command that comes sooner after the last.
const KORAD_PAUSE: Duration = Duration::from_millis(80);
/// Its readings have this many characters, and no end.
const KORAD_READING_BYTES: usize = 5;

/// One thing that an actuator says.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Step {
    /// One of `start` or `stop`, or what a known device needs before them.
    Send(Message),
    Set(f64),
    /// Shows that the device is there, and feeds its watchdog.
    Check,
}

/// What a device answers to some bytes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reply {
    None,
    Register(Request),
    Written(Request),
    /// `A +pressure +set point`, and any status words.
    AlicatFrame,
    /// A line with the set point.
    Number,
    KoradReading,
    /// Any line, from a device that may never answer.
    AnyLine,
}

impl Reply {
    /// The set point that the reply shows, if it shows one. `is_echoed` says that the adapter repeats each request.
    pub fn read(self, bytes: &[u8], is_echoed: bool) -> Answer<Option<f64>> {
        let number = |text: &[u8]| {
            String::from_utf8_lossy(text)
                .trim_matches(['\0', ' ', '\r', '\n'])
                .parse::<f64>()
                .ok()
        };
        let is_line_end = |byte: &u8| matches!(byte, b'\r' | b'\n');
        let mut lines = bytes
            .split_inclusive(is_line_end)
            .filter(|line| line.last().is_some_and(is_line_end) && line.len() > 1);
        match self {
            Reply::None => Answer::Given(None),
            // Even a refusal shows that the device has heard.
            Reply::Register(request) if request.registers_in(bytes) == Answer::Incomplete => {
                Answer::Incomplete
            }
            Reply::Register(_) => Answer::Given(None),
            Reply::Written(request) => match request.acknowledgement_in(bytes, is_echoed) {
                Answer::Given(()) => Answer::Given(None),
                Answer::Refused(refusal) => Answer::Refused(refusal),
                Answer::Incomplete => Answer::Incomplete,
            },
            Reply::AlicatFrame => lines.next().map_or(Answer::Incomplete, read_alicat_frame),
            Reply::Number => lines
                .find_map(number)
                .map_or(Answer::Incomplete, |value| Answer::Given(Some(value))),
            Reply::KoradReading => match bytes.get(..KORAD_READING_BYTES) {
                Some(reading) => Answer::Given(number(reading)),
                None => Answer::Incomplete,
            },
            Reply::AnyLine => lines
                .next()
                .map_or(Answer::Incomplete, |_| Answer::Given(None)),
        }
    }
}

fn read_alicat_frame(line: &[u8]) -> Answer<Option<f64>> {
    let text = String::from_utf8_lossy(line).replace('\0', "");
    let numbers: Vec<f64> = text
        .split_whitespace()
        .filter_map(|word| word.parse().ok())
        .collect();
    match numbers[..] {
        [] => Answer::Refused(Refusal {
            text: format!("it answers {}", excerpt(line)),
            is_final: false,
        }),
        [_pressure, set_point] => Answer::Given(Some(set_point)),
        // Another model's frame has its set point elsewhere.
        _ => Answer::Given(None),
    }
}

/// How one output's device is spoken to.
pub(super) struct Dialect {
    pub output: Output,
    /// On its Modbus line.
    pub address: u8,
}

impl Dialect {
    /// What a known device needs before it takes a set point.
    pub fn opening(&self) -> Option<Step> {
        let text = match self.output.preset? {
            // It may have been left streaming.
            Preset::Alicat => "@@=A\r",
            Preset::Scpi => "SYST:REM\n",
            _ => return None,
        };
        Some(Step::Send(Message::Text(text.into())))
    }

    /// Whether every device of its kind answers. Of any other, that must be found out.
    pub fn always_replies(&self) -> bool {
        self.output.is_modbus() || self.output.preset == Some(Preset::Alicat)
    }

    /// Whether it can be asked something harmless. If not, the set point is sent again to show that camstand is alive.
    pub fn has_check(&self) -> bool {
        self.output.is_modbus() || self.output.preset.is_some()
    }

    /// The least time from one step to the next.
    pub fn pause(&self) -> Duration {
        match self.output.preset {
            Some(Preset::Korad) => KORAD_PAUSE,
            _ => Duration::ZERO,
        }
    }

    /// The bytes of a step, and what answers them.
    pub fn render(&self, step: &Step) -> (Vec<u8>, Reply) {
        let message = match step {
            Step::Send(message) => message.clone(),
            Step::Set(value) => self.output.message_for(*value),
            Step::Check => return self.check(),
        };
        match message {
            Message::Write { register, value } => {
                let request = Request::write(self.address, register, value);
                (request.bytes(), Reply::Written(request))
            }
            Message::Text(text) => {
                let reply = match (step, self.output.preset) {
                    (Step::Set(_), Some(Preset::Alicat)) => Reply::AlicatFrame,
                    (Step::Set(_), None) => Reply::AnyLine,
                    _ => Reply::None,
                };
                (text.into(), reply)
            }
        }
    }

    fn check(&self) -> (Vec<u8>, Reply) {
        match (&self.output.setter, self.output.preset) {
            (Setter::Register(own), _) => {
                let register = self.output.status_register.unwrap_or(*own);
                let request = Request::read(self.address, RegisterTable::Holding, register, 1);
                (request.bytes(), Reply::Register(request))
            }
            // A controller that is another unit than A has its letter at the start of `command`.
            (Setter::Command(command), Some(Preset::Alicat)) => {
                let unit: String = command.chars().take(1).collect();
                (format!("{unit}\r").into(), Reply::AlicatFrame)
            }
            (_, Some(Preset::Korad)) => ("VSET1?".into(), Reply::KoradReading),
            _ => ("VOLT?\n".into(), Reply::Number),
        }
    }
}
