//! The drive or the regulator behind an `[[output]]`: what it makes of the host's messages, and what the rig then gets.

use camstand_daq::{Message, Output, OutputRole, Setter};
use camstand_stand::SimulationSpec;

use crate::Manoeuvre;
use crate::rig::Rig;

/// Typical of a small inverter's smoothing.
const DEFAULT_DRIVE_LAG_S: f64 = 0.4;
/// Typical of a loaded induction motor.
const DEFAULT_SLIP_PCT: f64 = 3.0;
/// Typical of a proportional valve on a small chamber.
const DEFAULT_REGULATOR_LAG_S: f64 = 0.3;
/// Under 1 % of a regulator's usual range.
const DEFAULT_OFFSET_KPA: f64 = 4.0;
/// A lag alone would never arrive, so it moves at least this many rpm or kPa in a second.
const LEAST_CHANGE_PER_S: f64 = 2.0;
/// Beyond any stand's rpm or kPa. More could overflow the physics.
const HIGHEST_VALUE: f64 = 1e5;
/// Where the number goes in a `command`.
pub(crate) const NUMBER_MARK: &str = "{}";

/// A drive or a regulator. It does not know the output's `max`, and obeys whatever it is sent.
pub(crate) struct Actuator {
    pub output: Output,
    /// The message that starts it. With none, any set point does.
    starter: Option<Message>,
    lag_s: f64,
    slip_share: f64,
    offset_kpa: f64,
    watchdog_s: f64,
    /// The set point, as it was sent.
    number: f64,
    /// What the operator has set on its panel, in rpm or kPa. It holds until the host next sets or stops it.
    panel: Option<f64>,
    is_running: bool,
    /// Where it believes that it has got to, in rpm or kPa.
    reached: f64,
    unheard_s: f64,
}

impl Actuator {
    /// Stopped, with a set point of 0.
    pub fn new(output: &Output, faults: &SimulationSpec) -> Actuator {
        let (lag_s, watchdog_s) = match output.role {
            OutputRole::Speed => (
                faults.drive_lag_s.unwrap_or(DEFAULT_DRIVE_LAG_S),
                faults.drive_watchdog_s,
            ),
            OutputRole::Pressure => (
                faults.regulator_lag_s.unwrap_or(DEFAULT_REGULATOR_LAG_S),
                None,
            ),
        };
        let starter = output
            .start
            .iter()
            .rfind(|message| number_in(output, message).is_none());
        Actuator {
            output: output.clone(),
            starter: starter.cloned(),
            lag_s,
            slip_share: faults.drive_slip_pct.unwrap_or(DEFAULT_SLIP_PCT) / 100.0,
            offset_kpa: faults.regulator_offset_kpa.unwrap_or(DEFAULT_OFFSET_KPA),
            watchdog_s: watchdog_s.unwrap_or(f64::INFINITY),
            number: output.offset,
            panel: None,
            is_running: false,
            reached: 0.0,
            unheard_s: 0.0,
        }
    }

    /// The set point, as it was sent.
    pub fn set_number(&self) -> f64 {
        self.number
    }

    /// Where it believes that it has got to, on the set point's scale.
    pub fn reached_number(&self) -> f64 {
        self.output.scale * self.reached + self.output.offset
    }

    /// Something has reached its device, which feeds the watchdog.
    pub fn feed(&mut self) {
        self.unheard_s = 0.0;
    }

    /// Obeys a message. Returns whether it is one of its own.
    pub fn hear(&mut self, message: &Message) -> bool {
        if let Some(number) = number_in(&self.output, message) {
            self.number = number;
            self.panel = None;
            self.is_running |= self.starter.is_none();
            return true;
        }
        if self.starter.as_ref() == Some(message) {
            self.is_running = true;
            return true;
        }
        if self.output.stop.contains(message) {
            self.stop();
            return true;
        }
        self.output.start.contains(message)
    }

    /// The operator's speed or pressure is set on its panel.
    pub fn obey(&mut self, command: &Manoeuvre) {
        match (self.output.role, command) {
            (OutputRole::Speed, Manoeuvre::Speed { rpm }) => self.panel = Some(*rpm),
            (OutputRole::Pressure, Manoeuvre::Pressure { kpa: Some(kpa) }) => {
                self.panel = Some(*kpa)
            }
            _ => {}
        }
    }

    /// A drive runs down, and a regulator vents.
    pub fn stop(&mut self) {
        self.is_running = false;
        self.panel = None;
    }

    /// Runs on for a time, and sets the rig's speed or pressure.
    pub fn advance(&mut self, seconds: f64, rig: &mut Rig) {
        self.unheard_s += seconds;
        if self.is_running && self.unheard_s > self.watchdog_s {
            self.stop();
        }
        let target = self.target();
        self.approach(target, seconds);
        match self.output.role {
            OutputRole::Speed => rig.set_speed(self.reached * (1.0 - self.slip_share)),
            OutputRole::Pressure if target > 0.0 => {
                rig.set_air(Some((self.reached + self.offset_kpa).max(0.0)))
            }
            OutputRole::Pressure => {
                self.reached = 0.0;
                rig.set_air(None);
            }
        }
    }

    /// In rpm or kPa.
    fn target(&self) -> f64 {
        if let Some(value) = self.panel {
            return value;
        }
        if !self.is_running {
            return 0.0;
        }
        ((self.number - self.output.offset) / self.output.scale).clamp(0.0, HIGHEST_VALUE)
    }

    fn approach(&mut self, target: f64, seconds: f64) {
        let gap = target - self.reached;
        if seconds >= self.lag_s || gap.abs() <= LEAST_CHANGE_PER_S * seconds {
            self.reached = target;
            return;
        }
        let rate = (gap.abs() / self.lag_s).max(LEAST_CHANGE_PER_S);
        self.reached += rate.copysign(gap) * seconds;
    }
}

/// The set point that a message carries, if it is one.
fn number_in(output: &Output, message: &Message) -> Option<f64> {
    match (&output.setter, message) {
        (Setter::Register(own), Message::Write { register, value }) if own == register => {
            let least = output.offset.min(output.scale * output.max + output.offset);
            if least < 0.0 {
                Some(f64::from(value.cast_signed()))
            } else {
                Some(f64::from(*value))
            }
        }
        (Setter::Command(command), Message::Text(text)) => {
            let (before, after) = command.split_once(NUMBER_MARK)?;
            text.strip_prefix(before)?.strip_suffix(after)?.parse().ok()
        }
        _ => None,
    }
}
