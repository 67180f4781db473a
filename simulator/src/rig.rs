//! The plant with its sensors: raw scans, as the ADC would convert them.

use std::f64::consts::TAU;

use camstand_model::SettingKind;
use camstand_samples::{Channel, Scans};
use camstand_stand::{SimulationSpec, Stand, StandError};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::Manoeuvre;
use crate::channel::{ScanMoment, SimulatedChannel};
use crate::disturbance::{Coupling, TorqueDisturbance, Wander};
use crate::outage::Outage;
use crate::plant::{self, Controls, Plant};

/// How a simulated stand is run, until a [`Manoeuvre`] changes it.
#[derive(Debug, Clone, Copy)]
pub struct Scenario {
    /// The speed at the start; 0 holds the shaft still.
    pub rpm: f64,
    /// A ramp to this speed.
    pub to_rpm: Option<f64>,
    /// The length of the ramp. A driveline brakes after a quarter of it, or 2 s at most.
    pub seconds: f64,
    /// The loader's p0 in kPa, or its preload in N; any value if it has no setting. `None` disconnects the balancer.
    pub setting: Option<f64>,
    /// Fixes the starting angle, the noise and every random fault.
    pub seed: u64,
}

/// A simulated stand, which runs only as its scans are asked for.
pub struct Rig {
    plant: Box<dyn Plant>,
    channels: Vec<SimulatedChannel>,
    /// One for each channel.
    outages: Vec<Outage>,
    faults: SimulationSpec,
    coupling: Coupling,
    speed_wander: Wander,
    disturbance: TorqueDisturbance,
    scenario: Scenario,
    controls: Controls,
    setting_kind: Option<SettingKind>,
    /// What the loader is left at while it is disconnected.
    last_setting: f64,
    random: StdRng,
    /// The most that a scan is early or late, as a share of the interval.
    jitter_share: f64,
    clock_ratio: f64,
    /// The true time.
    seconds: f64,
    /// How far the last scan was taken from its due time.
    lateness_s: f64,
    /// The device's own clock, which a reset clears.
    uptime_s: f64,
    scans_since_reset: u64,
}

impl Rig {
    /// The stand already running steadily, at a random angle. Fails if the stand file cannot be simulated.
    pub fn new(stand: &Stand, scenario: Scenario) -> Result<Rig, StandError> {
        let channels = stand.device_channels()?;
        let sample_types = stand.lead_device().sample_types(&channels);
        let sample_types = sample_types.map_err(|error| stand.locate(error))?;
        check_channel_names(stand, &channels)?;
        let mut random = StdRng::seed_from_u64(scenario.seed);
        let angle = if scenario.rpm > 0.0 {
            random.random_range(0.0..TAU)
        } else {
            0.0
        };
        let setting_kind = stand.setting_kind();
        let controls = Controls {
            rpm: scenario.rpm,
            setting: scenario
                .setting
                .map(|value| value * setting_kind.map_or(1.0, SettingKind::unit_si)),
        };
        let plant = plant::build(stand, scenario, controls, angle)?;
        let sizes = plant.full_scale();
        let mut simulated = Vec::new();
        for (channel, sample_type) in channels.into_iter().zip(sample_types) {
            simulated.push(SimulatedChannel::new(
                stand,
                channel,
                sample_type,
                &sizes,
                scenario.seed,
            ));
        }
        let faults = &stand.simulation;
        Ok(Rig {
            plant,
            outages: simulated
                .iter()
                .map(|channel| Outage::new(channel.name(), faults))
                .collect(),
            channels: simulated,
            faults: faults.clone(),
            coupling: Coupling::default(),
            speed_wander: Wander::default(),
            disturbance: TorqueDisturbance::new(faults),
            scenario,
            controls,
            setting_kind,
            last_setting: controls.setting.unwrap_or(0.0),
            random,
            jitter_share: faults.jitter_pct / 100.0,
            clock_ratio: 1.0 + faults.clock_error_pct / 100.0,
            seconds: 0.0,
            lateness_s: 0.0,
            uptime_s: 0.0,
            scans_since_reset: 0,
        })
    }

    /// Takes effect from the next scan. A rig has no cable to unplug, and only a stopped shaft can be barred.
    pub fn obey(&mut self, command: &Manoeuvre) {
        match command {
            Manoeuvre::Speed { rpm } => {
                self.controls.rpm = *rpm;
                self.scenario.to_rpm = None;
            }
            Manoeuvre::Pressure { kpa: None } => self.controls.setting = None,
            Manoeuvre::Pressure { kpa: Some(kpa) } => self.set_loader(SettingKind::Pressure, *kpa),
            Manoeuvre::Preload { newtons } => self.set_loader(SettingKind::Preload, *newtons),
            Manoeuvre::Connect => self.controls.setting = Some(self.last_setting),
            Manoeuvre::Hold { channel, value } => {
                for simulated in &mut self.channels {
                    if simulated.name() == channel.as_str() {
                        simulated.hang(*value, self.seconds);
                    }
                }
            }
            Manoeuvre::Bar { degrees } if self.controls.rpm == 0.0 => {
                self.plant.bar(degrees.to_radians())
            }
            Manoeuvre::Reset => {
                self.uptime_s = 0.0;
                self.scans_since_reset = 0;
            }
            Manoeuvre::Bar { .. } | Manoeuvre::Unplug { .. } => {}
        }
    }

    /// Sets and connects the loader, if it has a setting of this kind.
    fn set_loader(&mut self, kind: SettingKind, value: f64) {
        if self.setting_kind == Some(kind) {
            self.last_setting = value * kind.unit_si();
            self.controls.setting = Some(self.last_setting);
        }
    }

    /// Runs for one scan of a device set to `rate_hz`, and fills in each channel's raw value.
    pub fn scan(&mut self, rate_hz: f64, scan: &mut [f64]) {
        let interval_s = 1.0 / rate_hz;
        let step_s = self.advance_clocks(interval_s);
        self.follow_ramp();
        let faults = &self.faults;
        let wander =
            self.speed_wander
                .next(faults.speed_wander_pct / 100.0, step_s, &mut self.random);
        let controls = Controls {
            rpm: self.controls.rpm * (1.0 + wander),
            ..self.controls
        };
        let mut truth = self.plant.advance(step_s, controls);
        truth.acceleration = self
            .coupling
            .pass(truth.acceleration, faults.coupling_hz, step_s);
        truth.torque *= 1.0 + faults.torque_gain_pct / 100.0;
        truth.torque += self
            .disturbance
            .torque(self.seconds, step_s, &mut self.random);
        let moment = ScanMoment {
            truth,
            seconds: self.seconds,
            uptime_s: self.uptime_s,
            number: self.scans_since_reset,
            interval_s,
        };
        for ((channel, outage), raw) in self.channels.iter_mut().zip(&mut self.outages).zip(scan) {
            let noise: f64 = self.random.sample(StandardNormal);
            *raw = outage.sample(channel, &moment, noise);
        }
        self.scans_since_reset += 1;
    }

    /// The next `rows` scans.
    pub fn scans(&mut self, rate_hz: f64, rows: usize) -> Scans {
        let mut scans = Scans::new(self.channels.len());
        let mut scan = vec![0.0; self.channels.len()];
        for _ in 0..rows {
            self.scan(rate_hz, &mut scan);
            scans.push(scan.iter().copied());
        }
        scans
    }

    /// The device's true rate over the one that it is set to.
    pub(crate) fn clock_ratio(&self) -> f64 {
        self.clock_ratio
    }

    /// Moves both clocks on to the next scan, and returns the true time that has passed.
    fn advance_clocks(&mut self, interval_s: f64) -> f64 {
        let jitter_s = self.jitter_share * interval_s;
        let lateness_s = if jitter_s > 0.0 {
            self.random.random_range(-jitter_s..jitter_s)
        } else {
            0.0
        };
        let device_step_s = interval_s + lateness_s - self.lateness_s;
        let true_step_s = device_step_s / self.clock_ratio;
        self.lateness_s = lateness_s;
        self.uptime_s += device_step_s;
        self.seconds += true_step_s;
        true_step_s
    }

    fn follow_ramp(&mut self) {
        let scenario = &self.scenario;
        if let Some(to_rpm) = scenario.to_rpm {
            let share = (self.seconds / scenario.seconds).min(1.0);
            self.controls.rpm = scenario.rpm + (to_rpm - scenario.rpm) * share;
        }
    }
}

/// Checks that `[angle]` and `[simulation]` name only channels that exist.
fn check_channel_names(stand: &Stand, channels: &[Channel]) -> Result<(), StandError> {
    if let Some(angle) = &stand.angle {
        angle
            .locate(channels)
            .map_err(|error| stand.locate(error))?;
    }
    let faults = &stand.simulation;
    for (key, names) in [
        ("reversed", &faults.reversed),
        ("dead", &faults.dead),
        ("stuck", &faults.stuck),
    ] {
        for name in names {
            if channels.iter().all(|channel| channel.name != *name) {
                let problem = format!("`{key}` names {name}, which is not a channel");
                return Err(stand.key_error(key, problem));
            }
        }
    }
    Ok(())
}
