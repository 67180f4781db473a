//! A device that takes commands as text: to start and stop its stream, to give one reading, or to set an output.

use camstand_daq::{DeviceSpec, Emulator, Message, Setter};
use camstand_samples::Channel;

use super::readings::Readings;
use super::splitter::{Heard, Pattern, Splitter};
use super::{Firmware, dialect};
use crate::actuator::Actuator;

/// It knows the texts that the stand file gives it, and its presets' questions.
pub(super) struct TextDevice {
    device: DeviceSpec,
    splitter: Splitter,
    /// Puts a scan into bytes. `None` if it has no channels.
    emulator: Option<Box<dyn Emulator>>,
    readings: Readings,
    is_streaming: bool,
}

impl TextDevice {
    /// Silent until it is reset.
    pub fn new(
        device: &DeviceSpec,
        channels: &[Channel],
        emulator: Option<Box<dyn Emulator>>,
        actuators: &[Actuator],
    ) -> TextDevice {
        TextDevice {
            device: device.clone(),
            splitter: Splitter::new(patterns(device, actuators)),
            emulator,
            readings: Readings::new(channels),
            is_streaming: false,
        }
    }

    fn obey(&mut self, command: &str, actuators: &mut [Actuator], out: &mut Vec<u8>) {
        let mut answer = None;
        for actuator in actuators {
            actuator.feed();
            actuator.hear(&Message::Text(command.into()));
            answer = answer.or(dialect::answer(actuator, command));
        }
        if let Some(answer) = answer {
            out.extend_from_slice(answer.as_bytes());
            return;
        }
        let Some(emulator) = &mut self.emulator else {
            return;
        };
        let device = &self.device;
        if device.poll.as_deref() == Some(command) {
            emulator.send(&self.readings.scan(), out);
            self.readings.count();
        } else if self.is_streaming {
            self.is_streaming = device.stop.as_deref() != Some(command);
        } else if device.start.as_deref() == Some(command) && !device.is_polled() {
            // No part of a frame is left over from before the stop.
            emulator.reset(&mut Vec::new());
            self.is_streaming = true;
        }
    }
}

impl Firmware for TextDevice {
    fn streaming_hz(&self) -> Option<f64> {
        if !self.is_streaming {
            return None;
        }
        self.emulator.as_ref()?.rate_hz()
    }

    fn take_scan(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        match &mut self.emulator {
            Some(emulator) if self.is_streaming => emulator.send(scan, out),
            _ => self.readings.store(scan),
        }
    }

    fn reset(&mut self, out: &mut Vec<u8>) {
        self.readings.restart();
        self.is_streaming = self.device.start.is_none() && !self.device.is_polled();
        if self.is_streaming
            && let Some(emulator) = &mut self.emulator
        {
            emulator.reset(out);
        }
    }

    fn receive(
        &mut self,
        bytes: &[u8],
        actuators: &mut [Actuator],
        out: &mut Vec<u8>,
    ) -> Vec<String> {
        let mut unknown = String::new();
        for heard in self.splitter.split(bytes) {
            match heard {
                Heard::Command(command) => self.obey(&command, actuators, out),
                Heard::Unknown(text) => unknown += &text,
            }
        }
        match unknown.trim() {
            "" => Vec::new(),
            text => vec![text.to_string()],
        }
    }
}

/// Every command that a device with these outputs knows.
fn patterns(device: &DeviceSpec, actuators: &[Actuator]) -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for text in [&device.start, &device.stop, &device.poll]
        .into_iter()
        .flatten()
    {
        patterns.push(Pattern::exact(text));
    }
    for Actuator { output, .. } in actuators {
        if let Setter::Command(command) = &output.setter {
            patterns.push(Pattern::with_number(command));
        }
        for message in output.start.iter().chain(&output.stop) {
            if let Message::Text(text) = message {
                patterns.push(Pattern::exact(text));
            }
        }
        for question in dialect::questions(output) {
            patterns.push(Pattern::exact(&question));
        }
    }
    patterns
}
