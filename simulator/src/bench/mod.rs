//! A rig with the devices that are played, in virtual time.

use std::time::{Duration, Instant};

use camstand_daq::DeviceSpec;
use camstand_stand::{Stand, StandError};

use crate::device::EmulatedDevice;
use crate::rig::Rig;
use crate::{Manoeuvre, Scenario};

/// The rate of a device's scans while it sends none, if the stand file has no `rate_hz`.
const DEFAULT_IDLE_RATE_HZ: f64 = 1000.0;
/// Scans that are not sent need be no closer than this.
const HIGHEST_IDLE_RATE_HZ: f64 = 1e4;
/// A polled instrument converts as fast as it may ever be asked, and answers with its latest reading.
const POLLED_RATE_HZ: f64 = 1000.0;
/// A burst ends once it has both this many bytes and has taken this long, so that a rate beyond this computer does
/// not shut out the commands.
const LONG_BURST_BYTES: usize = 1 << 16;
const LONG_BURST_TIME: Duration = Duration::from_millis(100);

/// The rig turns on whether or not any device is streaming.
pub(crate) struct WiredRig {
    rig: Rig,
    devices: Vec<EmulatedDevice>,
    /// The rate of each of the stand's instruments while it does not stream.
    idle_rates_hz: Vec<f64>,
    /// Their rates now.
    rates_hz: Vec<f64>,
}

impl WiredRig {
    /// Plays the devices at these places in the stand file.
    pub fn new(
        stand: &Stand,
        scenario: Scenario,
        places: &[usize],
    ) -> Result<WiredRig, StandError> {
        let mut played = Vec::new();
        for wired in stand.outputs()? {
            if places.contains(&wired.place) {
                played.push(wired.output.role);
            }
        }
        let rig = Rig::new(stand, scenario, &played)?;
        let mut devices = Vec::new();
        for &place in places {
            devices.push(EmulatedDevice::new(stand, place, scenario.seed)?);
        }
        let instruments = stand.instruments()?;
        let rates_hz: Vec<f64> = instruments
            .iter()
            .map(|instrument| idle_rate_hz(&instrument.device))
            .collect();
        Ok(WiredRig {
            rig,
            devices,
            idle_rates_hz: rates_hz.clone(),
            rates_hz,
        })
    }

    /// The true time that it has run to, from its start.
    pub fn seconds(&self) -> f64 {
        self.rig.seconds()
    }

    /// The place in the stand file of the played device with this name.
    pub fn place_of(&self, name: &str) -> Option<usize> {
        let device = self.devices.iter().find(|device| device.name == name)?;
        Some(device.place)
    }

    /// The rig and each device do their own part of a command.
    pub fn obey(&mut self, command: &Manoeuvre) {
        self.rig.obey(command);
        for device in &mut self.devices {
            device.obey(command, self.rig.seconds());
        }
    }

    /// Gives the host's bytes to the device at `place`, and appends its own to `out`. Returns the commands that it refused.
    ///
    /// No bytes mean that the line has been quiet.
    pub fn exchange(&mut self, place: usize, heard: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        let now_s = self.rig.seconds();
        match self.devices.iter_mut().find(|device| device.place == place) {
            Some(device) => device.exchange(heard, now_s, out),
            None => Vec::new(),
        }
    }

    /// Runs up to a time, or for a long burst.
    pub fn run_until(&mut self, seconds: f64) {
        let began = Instant::now();
        while self.rig.seconds() < seconds {
            let has_many_bytes = self
                .devices
                .iter()
                .any(|device| device.waiting_bytes() >= LONG_BURST_BYTES);
            if has_many_bytes && began.elapsed() >= LONG_BURST_TIME {
                break;
            }
            self.run_one_scan();
        }
    }

    fn run_one_scan(&mut self) {
        for device in &mut self.devices {
            device.boot(&mut self.rig);
            if let Some(stream) = device.stream {
                self.rates_hz[stream] = device.streaming_hz().unwrap_or(self.idle_rates_hz[stream]);
            }
        }
        let due = self.rig.next_due(&self.rates_hz);
        for device in &mut self.devices {
            device.act(due.wait_s, &mut self.rig);
        }
        let scan = self.rig.scan(due);
        for device in &mut self.devices {
            if device.stream == Some(due.stream) {
                device.take_scan(scan);
            }
        }
    }
}

fn idle_rate_hz(device: &DeviceSpec) -> f64 {
    if device.is_polled() {
        return POLLED_RATE_HZ;
    }
    device
        .rate_hz
        .unwrap_or(DEFAULT_IDLE_RATE_HZ)
        .min(HIGHEST_IDLE_RATE_HZ)
}

#[cfg(test)]
mod tests;
