//! The ADC itself: it scans a rig by its own clock, and speaks the stand file's protocol.

use std::time::{Duration, Instant};

use camstand_daq::Emulator;
use camstand_stand::{Stand, StandError};

use crate::damage::CableDamage;
use crate::{Manoeuvre, Rig, Scenario};

/// How long the device is silent after a reset, about as long as a board's bootloader waits.
const BOOT_S: f64 = 1.0;
/// The rate at which the rig is stepped while nothing is sent, if the stand file has no `rate_hz`.
const DEFAULT_IDLE_RATE_HZ: f64 = 1000.0;
/// Scans that are not sent need be no closer than this.
const HIGHEST_IDLE_RATE_HZ: f64 = 1e4;
/// A burst ends once it has both this many bytes and has taken this long, so that a rate beyond this computer does
/// not shut out the commands.
const LONG_BURST_BYTES: usize = 1 << 16;
const LONG_BURST_TIME: Duration = Duration::from_millis(100);

/// A device on its rig. It knows nothing of the port.
pub(crate) struct EmulatedDevice {
    rig: Rig,
    emulator: Box<dyn Emulator>,
    damage: CableDamage,
    /// Room for one scan's raw values.
    scan: Vec<f64>,
    idle_rate_hz: f64,
    /// The true time that it has run to.
    seconds: f64,
    booting_until_s: Option<f64>,
}

impl EmulatedDevice {
    /// A device at the moment that it has booted.
    pub fn new(stand: &Stand, scenario: Scenario) -> Result<EmulatedDevice, StandError> {
        let rig = Rig::new(stand, scenario)?;
        let channels = stand.device_channels()?;
        let emulator = stand.lead_device().emulator(&channels);
        let rate_hz = stand.lead_device().rate_hz.unwrap_or(DEFAULT_IDLE_RATE_HZ);
        Ok(EmulatedDevice {
            rig,
            emulator: emulator.map_err(|error| stand.locate(error))?,
            damage: CableDamage::new(&stand.simulation, scenario.seed),
            scan: vec![0.0; channels.len()],
            idle_rate_hz: rate_hz.min(HIGHEST_IDLE_RATE_HZ),
            seconds: 0.0,
            booting_until_s: Some(0.0),
        })
    }

    /// The true time that it has run to, from its start.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// A reset is the device's own affair. Any other command goes to the rig.
    pub fn obey(&mut self, command: &Manoeuvre) {
        match command {
            Manoeuvre::Reset => self.booting_until_s = Some(self.seconds + BOOT_S),
            _ => self.rig.obey(command),
        }
    }

    /// Takes the host's bytes, and appends any answer to `out`. Returns the commands that it refused.
    pub fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        self.emulator.receive(bytes, out)
    }

    /// The bytes sent up to a time.
    pub fn run_until(&mut self, seconds: f64) -> Vec<u8> {
        let began = Instant::now();
        let mut bytes = Vec::new();
        while self.seconds < seconds {
            if bytes.len() >= LONG_BURST_BYTES && began.elapsed() >= LONG_BURST_TIME {
                break;
            }
            self.run_one_scan(&mut bytes);
        }
        self.damage.apply(bytes)
    }

    /// The rig turns on whether or not the device is streaming.
    fn run_one_scan(&mut self, out: &mut Vec<u8>) {
        if let Some(until_s) = self.booting_until_s
            && self.seconds >= until_s
        {
            self.booting_until_s = None;
            self.emulator.reset(out);
            self.rig.obey(&Manoeuvre::Reset);
        }
        let streaming_hz = match self.booting_until_s {
            Some(_) => None,
            None => self.emulator.rate_hz(),
        };
        let rate_hz = streaming_hz.unwrap_or(self.idle_rate_hz);
        self.rig.scan(rate_hz, &mut self.scan);
        self.seconds += 1.0 / (rate_hz * self.rig.clock_ratio());
        if streaming_hz.is_some() {
            self.emulator.send(&self.scan, out);
        }
    }
}
