//! A device's own clock: when it takes its scans, and what time it thinks that is.

use camstand_daq::DeviceSpec;
use camstand_samples::LEAD;
use camstand_stand::{Instrument, SimulationSpec, Stand, StandError};
use rand::RngExt;
use rand::rngs::StdRng;

/// The error of a cheap resonator. A crystal's is a tenth of it.
const WORST_PPM: f64 = 500.0;
/// A follower that streams begins up to this long after the lead, as when their ports are opened in turn.
const LATEST_START_S: f64 = 0.1;

/// A scan by its device's clock.
pub(crate) struct Stamp {
    /// The device's time since its last reset.
    pub uptime_s: f64,
    /// The scans since that reset.
    pub number: u64,
    /// The nominal time from one scan to the next.
    pub interval_s: f64,
}

/// One device's timing.
#[derive(Default)]
pub(crate) struct Crystal {
    /// Its true rate over the one that it is set to.
    ratio: f64,
    /// The most that a scan is early or late, as a share of the interval.
    jitter_share: f64,
    /// The true time until it begins, and 0 from then on.
    start_s: f64,
    /// The true time until the next scan. `None` until that has been timed.
    wait_s: Option<f64>,
    interval_s: f64,
    /// From the last scan to the next, by its own clock.
    step_s: f64,
    /// How far the next scan is from its due time.
    lateness_s: f64,
    uptime_s: f64,
    scans_since_reset: u64,
}

impl Crystal {
    /// For the instrument at `stream`. The lead draws no random number.
    pub fn new(
        faults: &SimulationSpec,
        device: &DeviceSpec,
        stream: usize,
        random: &mut StdRng,
    ) -> Crystal {
        let given_ppm = faults.clock_ppm.get(&device.name).copied();
        let mut crystal = Crystal {
            jitter_share: faults.jitter_pct / 100.0,
            ..Default::default()
        };
        if stream == LEAD {
            crystal.ratio = 1.0 + faults.clock_error_pct / 100.0 + given_ppm.unwrap_or(0.0) * 1e-6;
            return crystal;
        }
        let drawn_ppm: f64 = random.random_range(-WORST_PPM..WORST_PPM);
        crystal.ratio = 1.0 + given_ppm.unwrap_or(drawn_ppm) * 1e-6;
        if !device.is_polled() {
            crystal.start_s = random.random_range(0.0..LATEST_START_S);
        }
        crystal
    }

    /// The true time until the next scan. Once a scan has been timed, a new `rate_hz` does not move it.
    pub fn wait_s(&mut self, rate_hz: f64, random: &mut StdRng) -> f64 {
        if let Some(wait_s) = self.wait_s {
            return wait_s;
        }
        self.interval_s = 1.0 / rate_hz;
        let jitter_s = self.jitter_share * self.interval_s;
        let lateness_s = if jitter_s > 0.0 {
            random.random_range(-jitter_s..jitter_s)
        } else {
            0.0
        };
        self.step_s = self.interval_s + lateness_s - self.lateness_s;
        self.lateness_s = lateness_s;
        let wait_s = self.step_s / self.ratio + std::mem::take(&mut self.start_s);
        self.wait_s = Some(wait_s);
        wait_s
    }

    /// Some true time passes.
    pub fn pass(&mut self, seconds: f64) {
        if let Some(wait_s) = &mut self.wait_s {
            *wait_s -= seconds;
        }
    }

    /// Counts the scan that is due.
    pub fn tick(&mut self) -> Stamp {
        let number = self.scans_since_reset;
        self.scans_since_reset += 1;
        self.uptime_s += self.step_s;
        self.wait_s = None;
        Stamp {
            uptime_s: self.uptime_s,
            number,
            interval_s: self.interval_s,
        }
    }

    /// Clears its time and its count, as a reset does.
    pub fn restart(&mut self) {
        self.uptime_s = 0.0;
        self.scans_since_reset = 0;
    }
}

/// Checks that `clock_ppm` names only devices that take scans.
pub(crate) fn check_clock_names(
    stand: &Stand,
    instruments: &[Instrument],
) -> Result<(), StandError> {
    for name in stand.simulation.clock_ppm.keys() {
        if instruments
            .iter()
            .all(|instrument| instrument.device.name != *name)
        {
            let problem = format!("`clock_ppm` names {name}, which is not a device with channels");
            return Err(stand.key_error("clock_ppm", problem));
        }
    }
    Ok(())
}
