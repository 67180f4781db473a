//! One device that is played: its firmware, its outputs and its cable. It knows nothing of the port.

use camstand_stand::{Stand, StandError};

use crate::Manoeuvre;
use crate::actuator::Actuator;
use crate::damage::CableDamage;
use crate::firmware::{self, Firmware};
use crate::rig::Rig;

/// How long the device is silent after a reset, about as long as a board's bootloader waits.
const BOOT_S: f64 = 1.0;

/// A device on a rig.
pub(crate) struct EmulatedDevice {
    /// Its place in the stand file.
    pub place: usize,
    pub name: String,
    /// Its place among the stand's instruments. `None` if it is only written to.
    pub stream: Option<usize>,
    firmware: Box<dyn Firmware>,
    actuators: Vec<Actuator>,
    /// Whether it speaks only when it is spoken to.
    only_answers: bool,
    damage: CableDamage,
    /// What it has streamed since the last exchange.
    streamed: Vec<u8>,
    booting_until_s: Option<f64>,
    muted_until_s: f64,
}

impl EmulatedDevice {
    /// The device at a place in the stand file, at the moment that it has booted. `seed` is the rig's.
    pub fn new(stand: &Stand, place: usize, seed: u64) -> Result<EmulatedDevice, StandError> {
        let Some(spec) = stand.devices.get(place) else {
            return Err(stand.error(format!("has no device number {}", place + 1)));
        };
        let instruments = stand.instruments()?;
        let stream = instruments
            .iter()
            .position(|instrument| instrument.place == place);
        let channels = match stream {
            Some(stream) => instruments[stream].channels.clone(),
            None => Vec::new(),
        };
        let mut actuators = Vec::new();
        for wired in stand.outputs()? {
            if wired.place == place {
                actuators.push(Actuator::new(&wired.output, &stand.simulation));
            }
        }
        let firmware = firmware::build(spec, &channels, &actuators);
        Ok(EmulatedDevice {
            place,
            name: spec.name.clone(),
            stream,
            firmware: firmware.map_err(|error| stand.device_error(spec, error))?,
            actuators,
            only_answers: spec.is_polled() || stream.is_none(),
            damage: CableDamage::new(&stand.simulation, seed.wrapping_add(place as u64)),
            streamed: Vec::new(),
            booting_until_s: Some(0.0),
            muted_until_s: 0.0,
        })
    }

    /// Does its own part of a command that is given at the true time `now_s`.
    pub fn obey(&mut self, command: &Manoeuvre, now_s: f64) {
        match command {
            Manoeuvre::Reset if self.stream.is_some() => {
                self.booting_until_s = Some(now_s + BOOT_S);
                for actuator in &mut self.actuators {
                    actuator.stop();
                }
            }
            Manoeuvre::Mute { device, seconds } if *device == self.name => {
                self.muted_until_s = now_s + seconds;
            }
            _ => {
                for actuator in &mut self.actuators {
                    actuator.obey(command);
                }
            }
        }
    }

    /// Ends its boot, if that is due.
    pub fn boot(&mut self, rig: &mut Rig) {
        if let Some(until_s) = self.booting_until_s
            && rig.seconds() >= until_s
        {
            self.booting_until_s = None;
            self.firmware.reset(&mut self.streamed);
            if let Some(stream) = self.stream {
                rig.restart(stream);
            }
        }
    }

    /// Scans a second, while it streams.
    pub fn streaming_hz(&self) -> Option<f64> {
        match self.booting_until_s {
            Some(_) => None,
            None => self.firmware.streaming_hz(),
        }
    }

    /// Runs its outputs on for a time.
    pub fn act(&mut self, seconds: f64, rig: &mut Rig) {
        for actuator in &mut self.actuators {
            actuator.advance(seconds, rig);
        }
    }

    /// Takes a scan of its own channels.
    pub fn take_scan(&mut self, scan: &[f64]) {
        if self.booting_until_s.is_none() {
            self.firmware.take_scan(scan, &mut self.streamed);
        }
    }

    /// How many bytes wait for the next exchange.
    pub fn waiting_bytes(&self) -> usize {
        self.streamed.len()
    }

    /// Takes the host's bytes, and appends all that it has to say to `out`. Returns the commands that it refused.
    pub fn exchange(&mut self, heard: &[u8], now_s: f64, out: &mut Vec<u8>) -> Vec<String> {
        let streamed = std::mem::take(&mut self.streamed);
        if now_s < self.muted_until_s || (self.only_answers && self.booting_until_s.is_some()) {
            return Vec::new();
        }
        out.extend(self.damage.apply(streamed));
        let mut answers = Vec::new();
        let refused = self
            .firmware
            .receive(heard, &mut self.actuators, &mut answers);
        // A streaming device answers only while it is set up, and the damage is meant for its scans.
        if self.only_answers {
            answers = self.damage.apply(answers);
        }
        out.extend(answers);
        refused
    }
}
