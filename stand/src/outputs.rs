//! A stand's outputs, checked against their devices and its limits.

use camstand_daq::{Output, OutputRole, OutputSpec, Protocol};
use camstand_model::SettingKind;

use crate::{Stand, StandError};

/// An output, and the device that it is on.
#[derive(Debug, Clone)]
pub struct WiredOutput {
    /// The device's place among the stand's.
    pub place: usize,
    /// With its preset's keys filled in.
    pub output: Output,
}

impl Stand {
    fn place_of_output(&self, spec: &OutputSpec) -> Result<usize, StandError> {
        let problem = match &spec.device {
            Some(name) => match self.device_named(name) {
                Ok(place) => return Ok(place),
                Err(problem) => problem,
            },
            None if self.devices.len() == 1 => return Ok(0),
            None => "`device` is needed, since there are several".into(),
        };
        Err(self.error(format!("the {} output: {problem}", spec.role)))
    }

    /// Gives a known device the baud rate that it comes with, unless it has its own.
    pub(crate) fn apply_presets(&mut self) {
        for spec in &self.output_specs {
            if let (Some(preset), Ok(place)) = (spec.preset, self.place_of_output(spec)) {
                let device = &mut self.devices[place];
                device.baud = device.baud.or(preset.baud());
            }
        }
    }

    /// Every output, with any for the speed first. There may be none.
    pub fn outputs(&self) -> Result<Vec<WiredOutput>, StandError> {
        let mut outputs: Vec<WiredOutput> = Vec::new();
        for spec in &self.output_specs {
            let role = spec.role;
            if outputs.iter().any(|earlier| earlier.output.role == role) {
                return Err(self.error(format!("has two outputs for the {role}. Keep one")));
            }
            let output = spec
                .resolve()
                .map_err(|error| self.error(format!("the {role} output: {error}")))?;
            let place = self.place_of_output(spec)?;
            let protocol = self.devices[place].protocol;
            let has_channels = self
                .channel_specs
                .iter()
                .any(|channel| self.device_of(channel).is_ok_and(|own| own == place));
            let problem = match (output.is_modbus(), protocol) {
                (true, Protocol::Modbus) | (false, Protocol::Lines | Protocol::Frames) => None,
                // A device that is only written to need not state its protocol.
                (true, Protocol::Lines) if !has_channels => None,
                (true, _) => Some("has a `register`, so its device needs protocol = \"modbus\""),
                (false, _) => Some("has a `command`, so its device needs protocol = \"lines\""),
            };
            if let Some(problem) = problem {
                return Err(self.error(format!("the {role} output {problem}")));
            }
            outputs.push(WiredOutput { place, output });
        }
        outputs.sort_by_key(|wired| wired.output.role);
        Ok(outputs)
    }

    /// The same, for a job that will drive them: there is one at least, and all that must watch them is there.
    pub fn outputs_to_drive(&self) -> Result<Vec<WiredOutput>, StandError> {
        let outputs = self.outputs()?;
        if outputs.is_empty() {
            return Err(self.error("has no [[output]], so there is nothing to set. Add one for the speed or the pressure"));
        }
        let limits = &self.limits;
        if limits.max_rpm.is_none()
            && limits.max_torque_n_m.is_none()
            && limits.max_pressure_kpa.is_none()
        {
            let problem = "has outputs, but no `max_rpm`, `max_torque_n_m` or `max_pressure_kpa` under [limits]. \
                           Add those at which the stand must be stopped";
            return Err(self.error(problem));
        }
        if !self.required_angle()?.shows_standstill() {
            return Err(self.error("has no angle sensor of its own, so a standstill cannot be measured. Driving the stand needs one"));
        }
        let sets_pressure = outputs
            .iter()
            .any(|wired| wired.output.role == OutputRole::Pressure);
        if sets_pressure
            && self.loader.is_some()
            && self.setting_kind() != Some(SettingKind::Pressure)
        {
            return Err(self.error(
                "has an output for the pressure, but its loader has none. Remove the output",
            ));
        }
        Ok(outputs)
    }
}
