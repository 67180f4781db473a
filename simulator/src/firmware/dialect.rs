//! What the instruments that presets name say back. Any other text output answers nothing.

use camstand_daq::{Output, Preset, Setter};

use crate::actuator::Actuator;

/// A supply's questions: for its setting, and for what it gives.
const SCPI_SETTING: &str = "VOLT?\n";
const SCPI_READING: &str = "MEAS:VOLT?\n";
const KORAD_SETTING: &str = "VSET1?";
const KORAD_READING: &str = "VOUT1?";

/// The commands that only ask, and so are none of the output's own messages.
pub(super) fn questions(output: &Output) -> Vec<String> {
    match output.preset {
        Some(Preset::Alicat) => vec![format!("{}\r", unit_letter(output))],
        Some(Preset::Scpi) => vec![SCPI_SETTING.into(), SCPI_READING.into()],
        Some(Preset::Korad) => vec![KORAD_SETTING.into(), KORAD_READING.into()],
        _ => Vec::new(),
    }
}

/// The answer to a command that has been carried out, if it gets one.
pub(super) fn answer(actuator: &Actuator, command: &str) -> Option<String> {
    let set = actuator.set_number();
    let reached = actuator.reached_number();
    let unit = unit_letter(&actuator.output);
    match (actuator.output.preset?, command) {
        (Preset::Alicat, _) if command.starts_with(unit) => {
            Some(format!("{unit} {reached:+.2} {set:+.2}\r"))
        }
        (Preset::Scpi, SCPI_SETTING) => Some(format!("{set:.3}\n")),
        (Preset::Scpi, SCPI_READING) => Some(format!("{reached:.3}\n")),
        (Preset::Korad, KORAD_SETTING) => Some(format!("{set:05.2}")),
        (Preset::Korad, KORAD_READING) => Some(format!("{reached:05.2}")),
        _ => None,
    }
}

/// An Alicat's commands begin with its letter, which is A as delivered.
fn unit_letter(output: &Output) -> char {
    match &output.setter {
        Setter::Command(command) => command.chars().next().unwrap_or('A'),
        Setter::Register(_) => 'A',
    }
}
