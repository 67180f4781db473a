//! A whole run, as fast as it is asked for: each device's scans, and when they would have reached the computer.

use std::ops::Range;

use camstand_samples::{Arrival, LEAD, Scans};
use camstand_stand::{Stand, StandError};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::Scenario;
use crate::rig::Rig;

/// The time between a USB adapter's bursts: from one frame of the bus, to its usual latency timer.
const BURST_GAP_S: Range<f64> = 0.001..0.016;
/// The least time from a scan to the program that reads it.
const LATENCY_S: f64 = 0.2e-3;

/// Some scans of one device.
#[derive(Debug, Clone)]
pub struct Delivered {
    /// With the device's own columns.
    pub scans: Scans,
    /// Their rows count from the start of `scans`. A run of one device has none.
    pub arrivals: Vec<Arrival>,
}

/// How one device's scans reach the computer.
struct Bursts {
    channels: usize,
    /// No scan is sent until its frame is full.
    scans_in_frame: u64,
    scans_taken: u64,
    /// The true time of the latest burst.
    burst_s: f64,
}

impl Bursts {
    /// Notes when the last of the `delivered` scans, taken at `taken_s`, arrives.
    fn carry(&mut self, taken_s: f64, delivered: &mut Delivered, random: &mut StdRng) {
        if !self.scans_taken.is_multiple_of(self.scans_in_frame) {
            return;
        }
        if self.burst_s >= taken_s {
            // An arrival names only the newest scan of its burst.
            delivered.arrivals.pop();
        }
        while self.burst_s < taken_s {
            let gap_s: f64 = random.random_range(BURST_GAP_S);
            self.burst_s += gap_s;
        }
        delivered.arrivals.push(Arrival {
            row: delivered.scans.rows() - 1,
            time_s: self.burst_s + LATENCY_S,
        });
    }
}

/// A simulated stand that is recorded for a scenario's `seconds`. No output is played.
pub struct SimulatedRun {
    rig: Rig,
    rates_hz: Vec<f64>,
    bursts: Vec<Bursts>,
    /// The run ends with this many of the lead's scans.
    lead_scans: u64,
    random: StdRng,
}

impl SimulatedRun {
    /// Fails if the stand file cannot be simulated.
    pub fn new(stand: &Stand, scenario: Scenario) -> Result<SimulatedRun, StandError> {
        let mut rates_hz = Vec::new();
        let mut bursts = Vec::new();
        for instrument in stand.instruments()? {
            let device = &instrument.device;
            let Some(rate_hz) = device.rate_hz else {
                let section = instrument.section();
                return Err(stand.error(format!("needs `rate_hz` under {section} to be simulated")));
            };
            rates_hz.push(rate_hz);
            let channels = instrument.channels.len();
            bursts.push(Bursts {
                channels,
                scans_in_frame: device.scans_at_once(channels).max(1) as u64,
                scans_taken: 0,
                burst_s: 0.0,
            });
        }
        Ok(SimulatedRun {
            rig: Rig::new(stand, scenario, &[])?,
            lead_scans: (scenario.seconds * rates_hz[LEAD]).round() as u64,
            rates_hz,
            bursts,
            // Inverted, so that the bursts do not follow the sensors' noise.
            random: StdRng::seed_from_u64(!scenario.seed),
        })
    }

    /// The rate that each of the stand's instruments is set to, with the lead's first.
    pub fn rates_hz(&self) -> &[f64] {
        &self.rates_hz
    }

    /// Whether the lead has taken all of its scans.
    pub fn is_finished(&self) -> bool {
        self.bursts[LEAD].scans_taken >= self.lead_scans
    }

    /// From 0 to 1.
    pub fn share_done(&self) -> f64 {
        self.bursts[LEAD].scans_taken as f64 / self.lead_scans.max(1) as f64
    }

    /// Runs on for up to `most_scans` of all devices together. Returns each instrument's, with the lead's first.
    pub fn advance(&mut self, most_scans: usize) -> Vec<Delivered> {
        let mut all = Vec::new();
        for bursts in &self.bursts {
            all.push(Delivered {
                scans: Scans::new(bursts.channels),
                arrivals: Vec::new(),
            });
        }
        let has_followers = all.len() > 1;
        for _ in 0..most_scans {
            if self.is_finished() {
                break;
            }
            let due = self.rig.next_due(&self.rates_hz);
            let delivered = &mut all[due.stream];
            delivered.scans.push(self.rig.scan(due).iter().copied());
            let bursts = &mut self.bursts[due.stream];
            bursts.scans_taken += 1;
            if has_followers {
                bursts.carry(self.rig.seconds(), delivered, &mut self.random);
            }
        }
        all
    }
}

#[cfg(test)]
mod tests;
