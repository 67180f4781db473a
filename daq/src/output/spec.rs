//! The stand file's `[[output]]`, and the checked `Output` that it describes.

use serde::{Deserialize, Serialize};

use super::Preset;
use crate::DaqError;

/// From 0 to `max`, unless the stand file says otherwise.
const USUAL_RAMP_S: f64 = 5.0;
const LONGEST_RAMP_S: f64 = 600.0;
/// A drive's or a regulator's analogue input takes no more.
const MOST_VOLTS: f64 = 10.0;
/// Where the value goes in a `command`.
const VALUE_MARK: &str = "{}";

/// What an output sets.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, strum::Display,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum OutputRole {
    /// The drive's, in rpm of the camshaft.
    Speed,
    /// The loader's initial pressure, in kPa.
    Pressure,
}

impl OutputRole {
    /// Of its values.
    pub fn unit(self) -> &'static str {
        match self {
            OutputRole::Speed => "rpm",
            OutputRole::Pressure => "kPa",
        }
    }
}

/// One thing that is sent to a device.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Message {
    /// Modbus's function 6.
    Write {
        /// The address on the wire.
        register: u16,
        /// What it is to hold.
        value: u16,
    },
    /// Sent as it stands, with any line end.
    Text(String),
}

/// How a set point reaches its device.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Setter {
    /// As a whole number in this Modbus register.
    Register(u16),
    /// In place of the `{}` in this text.
    Command(String),
}

/// `start` or `stop` as written.
#[derive(Debug, Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "text in quotes, a list of such, or a list of [register, value] with both from 0 to 65535"
)]
enum Messages {
    Text(String),
    Writes(Vec<[u16; 2]>),
    Texts(Vec<String>),
}

impl Messages {
    fn list(&self) -> Vec<Message> {
        match self {
            Messages::Text(text) if text.is_empty() => Vec::new(),
            Messages::Text(text) => vec![Message::Text(text.clone())],
            Messages::Texts(texts) => texts.iter().cloned().map(Message::Text).collect(),
            Messages::Writes(writes) => writes
                .iter()
                .map(|&[register, value]| Message::Write { register, value })
                .collect(),
        }
    }
}

/// One `[[output]]` of the stand file. [`Output`] says what the keys are for.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutputSpec {
    /// What it sets.
    pub role: OutputRole,
    /// The name of its device, if that is not the first.
    pub device: Option<String>,
    /// Fills in the keys that are not given.
    pub preset: Option<Preset>,
    register: Option<u16>,
    command: Option<String>,
    scale: Option<f64>,
    offset: Option<f64>,
    max: Option<f64>,
    ramp_s: Option<f64>,
    start: Option<Messages>,
    stop: Option<Messages>,
    status_register: Option<u16>,
}

/// A checked output.
#[derive(Debug, Clone, PartialEq)]
pub struct Output {
    /// What it sets.
    pub role: OutputRole,
    /// The kind of device, if it is a known one.
    pub preset: Option<Preset>,
    /// How a set point is sent.
    pub setter: Setter,
    /// What is sent is `scale` × the value + `offset`.
    pub scale: f64,
    /// See `scale`.
    pub offset: f64,
    /// No value past this is ever sent.
    pub max: f64,
    /// The time from 0 to `max`.
    pub ramp_s: f64,
    /// Sent once the set point is 0.
    pub start: Vec<Message>,
    /// Sent to stop it, beside a set point of 0.
    pub stop: Vec<Message>,
    /// The Modbus register that is read to keep the device's watchdog fed, if not the set point's.
    pub status_register: Option<u16>,
}

fn refuse<T>(key: &'static str, problem: impl Into<String>) -> Result<T, DaqError> {
    Err(DaqError::Output {
        key,
        problem: problem.into(),
    })
}

impl OutputSpec {
    /// Fills in its preset's keys, and checks them all.
    pub fn resolve(&self) -> Result<Output, DaqError> {
        let known = self.preset.map(Preset::keys);
        let setter = match (self.register, &self.command, &known) {
            (Some(_), Some(_), _) => {
                return refuse(
                    "command",
                    "is for text, and `register` for Modbus. Give only one",
                );
            }
            (Some(register), None, _) => Setter::Register(register),
            (None, Some(command), _) => Setter::Command(command.clone()),
            (None, None, Some(known)) => known.setter.clone(),
            (None, None, None) => {
                return refuse(
                    "register",
                    "or `command` is needed, or a `preset`: it says where the set point goes",
                );
            }
        };
        let Some(max) = self.max else {
            return refuse(
                "max",
                format!(
                    "is needed: the most {} that may ever be asked for",
                    self.role.unit()
                ),
            );
        };
        let messages = |own: &Option<Messages>, of_preset: Option<&Vec<Message>>| match own {
            Some(own) => own.list(),
            None => of_preset.cloned().unwrap_or_default(),
        };
        let output = Output {
            role: self.role,
            preset: self.preset,
            setter,
            scale: self.scale.unwrap_or(1.0),
            offset: self.offset.unwrap_or(0.0),
            max,
            ramp_s: self.ramp_s.unwrap_or(USUAL_RAMP_S),
            start: messages(&self.start, known.as_ref().map(|known| &known.start)),
            stop: messages(&self.stop, known.as_ref().map(|known| &known.stop)),
            status_register: self
                .status_register
                .or(known.and_then(|known| known.status_register)),
        };
        output.check_numbers()?;
        output.check_messages()?;
        Ok(output)
    }
}

impl Output {
    /// Whether its device speaks Modbus.
    pub fn is_modbus(&self) -> bool {
        matches!(self.setter, Setter::Register(_))
    }

    /// How finely the number that is sent is written.
    fn steps_in_one(&self) -> f64 {
        match (&self.setter, self.preset) {
            (Setter::Register(_), _) => 1.0,
            (_, Some(Preset::Korad)) => 100.0,
            _ => 1000.0,
        }
    }

    /// The smallest change that can be sent, in rpm or kPa.
    pub fn step(&self) -> f64 {
        1.0 / (self.steps_in_one() * self.scale.abs())
    }

    /// The number that stands for a value. It is rounded towards that for 0, so that it never stands for more.
    pub fn number_for(&self, value: f64) -> f64 {
        let steps_in_one = self.steps_in_one();
        /// Keeps a product such as 0.1 × 30 from falling a whole step short.
        const ROUNDING: f64 = 1e-6;
        // NaN becomes 0 too.
        let value = if value > 0.0 {
            value.min(self.max)
        } else {
            0.0
        };
        let steps = steps_in_one * (self.scale * value + self.offset);
        let whole = if self.scale > 0.0 {
            (steps + ROUNDING).floor()
        } else {
            (steps - ROUNDING).ceil()
        };
        whole / steps_in_one + 0.0
    }

    /// The value that is really asked for, once it has been rounded to be sent.
    pub fn value_sent(&self, value: f64) -> f64 {
        (self.number_for(value) - self.offset) / self.scale
    }

    /// What is sent to set a value.
    pub fn message_for(&self, value: f64) -> Message {
        let number = self.number_for(value);
        match &self.setter {
            // A negative number goes in two's complement.
            Setter::Register(register) => Message::Write {
                register: *register,
                value: number as i32 as u16,
            },
            Setter::Command(command) if self.preset == Some(Preset::Korad) => {
                Message::Text(command.replace(VALUE_MARK, &format!("{number:05.2}")))
            }
            Setter::Command(command) => {
                Message::Text(command.replace(VALUE_MARK, &number.to_string()))
            }
        }
    }

    fn check_numbers(&self) -> Result<(), DaqError> {
        if !(self.max.is_finite() && self.max > 0.0) {
            return refuse("max", "must be above 0");
        }
        if !self.scale.is_normal() {
            return refuse("scale", "must be a number other than 0");
        }
        if !self.offset.is_finite() {
            return refuse("offset", "must be a finite number");
        }
        if !(self.ramp_s > 0.0 && self.ramp_s <= LONGEST_RAMP_S) {
            return refuse(
                "ramp_s",
                format!("must be above 0, and at most {LONGEST_RAMP_S}"),
            );
        }
        let [at_rest, at_max] = [0.0, self.max].map(|value| self.number_for(value));
        let [least, most] = [at_rest.min(at_max), at_rest.max(at_max)];
        let fits_signed = least >= f64::from(i16::MIN) && most <= f64::from(i16::MAX);
        if self.is_modbus() && !fits_signed && (least < 0.0 || most > f64::from(u16::MAX)) {
            return refuse(
                "scale",
                format!(
                    "makes {at_rest} to {at_max} of 0 to `max`, which no register of 16 bits holds"
                ),
            );
        }
        if least < 0.0 && self.preset.is_some_and(Preset::is_unsigned) {
            return refuse(
                "scale",
                format!(
                    "makes {at_rest} to {at_max} of 0 to `max`, and this drive would read a number below 0 as a very high speed"
                ),
            );
        }
        if self.preset.is_some_and(Preset::is_supply) && (least < 0.0 || most > MOST_VOLTS) {
            return refuse(
                "scale",
                format!(
                    "makes {at_rest} to {at_max} V of 0 to `max`, and the limit is 0 to {MOST_VOLTS} V. Give it in volts to one {}",
                    self.role.unit()
                ),
            );
        }
        Ok(())
    }

    fn check_messages(&self) -> Result<(), DaqError> {
        if let Some(preset) = self.preset {
            if preset.role().is_some_and(|role| role != self.role) {
                return refuse(
                    "preset",
                    format!("is \"{preset}\", which cannot set a {}", self.role),
                );
            }
            if matches!(preset.keys().setter, Setter::Register(_)) != self.is_modbus() {
                return refuse(
                    "preset",
                    format!(
                        "is \"{preset}\", which does not go with this `register` or `command`. Remove one"
                    ),
                );
            }
        }
        if let Setter::Command(command) = &self.setter
            && command.matches(VALUE_MARK).count() != 1
        {
            return refuse(
                "command",
                "must have one {} where the value goes, as in \"P {}\\n\"",
            );
        }
        for (key, messages) in [("start", &self.start), ("stop", &self.stop)] {
            for message in messages {
                match (message, &self.setter) {
                    (Message::Text(_), Setter::Register(_)) => {
                        return refuse(
                            key,
                            "must be register writes, as in [[0x2000, 1]], beside `register`",
                        );
                    }
                    (Message::Write { .. }, Setter::Command(_)) => {
                        return refuse(key, "must be text beside `command`");
                    }
                    (Message::Write { register, .. }, Setter::Register(own))
                        if register == own && *message != self.message_for(0.0) =>
                    {
                        return refuse(
                            key,
                            "writes the set point's own register, which would get round `max` and the ramp",
                        );
                    }
                    _ => {}
                }
            }
        }
        if !self.stop.is_empty() && self.stop.last() == self.start.last() {
            return refuse(
                "stop",
                "ends with the same message as `start`, so it would start the device too",
            );
        }
        if self.role == OutputRole::Speed && self.stop.is_empty() {
            return refuse(
                "stop",
                "is needed for a speed: a set point of 0 leaves the drive enabled",
            );
        }
        Ok(())
    }
}
