//! The plant with its sensors: raw scans, as each device would convert them.
//!
//! The plant is run from one scan to the next, whichever device takes it. So each sees it at its own true times.

use std::f64::consts::TAU;

use camstand_daq::OutputRole;
use camstand_model::SettingKind;
use camstand_samples::Channel;
use camstand_stand::{SimulationSpec, Stand, StandError};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::Manoeuvre;
use crate::crystal::{Crystal, check_clock_names};
use crate::disturbance::{AcCoupling, TorqueDisturbance, Wander};
use crate::plant::{self, Controls, Plant, Truth};
use crate::sampler::Sampler;

/// How a simulated stand is run, until a [`Manoeuvre`] changes it.
#[derive(Debug, Clone, Copy)]
pub struct Scenario {
    /// The speed at the start; 0 holds the shaft still. With a played drive, it only sizes the signals.
    pub rpm: f64,
    /// A ramp to this speed.
    pub to_rpm: Option<f64>,
    /// The length of the ramp. A driveline brakes after a quarter of it, or 2 s at most.
    pub seconds: f64,
    /// The loader's p0 in kPa, or its preload in N; any value if it has no setting. `None` disconnects the balancer.
    /// With a played regulator, the loader starts connected and vented instead.
    pub setting: Option<f64>,
    /// Fixes the starting angle, the noise and every random fault.
    pub seed: u64,
}

/// The next scan that any device will take.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Due {
    /// The device's place among the stand's instruments.
    pub stream: usize,
    /// The true time until then.
    pub wait_s: f64,
}

/// A simulated stand, which runs only as its scans are asked for.
pub(crate) struct Rig {
    plant: Box<dyn Plant>,
    /// One for each of the stand's instruments, with the lead first.
    samplers: Vec<Sampler>,
    faults: SimulationSpec,
    coupling: AcCoupling,
    speed_wander: Wander,
    disturbance: TorqueDisturbance,
    scenario: Scenario,
    /// What is asked for, before any jam or disconnection. With no setting, the loader's chamber is open.
    controls: Controls,
    setting_kind: Option<SettingKind>,
    is_connected: bool,
    is_jammed: bool,
    random: StdRng,
    /// The true time.
    seconds: f64,
    /// What the sensors feel at that time.
    felt: Truth,
}

impl Rig {
    /// The stand already running steadily, at a random angle, but for what the host is to set: the `played` outputs.
    pub fn new(
        stand: &Stand,
        scenario: Scenario,
        played: &[OutputRole],
    ) -> Result<Rig, StandError> {
        let instruments = stand.instruments()?;
        check_channel_names(stand, &stand.channels()?)?;
        check_clock_names(stand, &instruments)?;
        let setting_kind = stand.setting_kind();
        let has_drive = played.contains(&OutputRole::Speed);
        let has_regulator =
            played.contains(&OutputRole::Pressure) && setting_kind == Some(SettingKind::Pressure);
        let unit_si = setting_kind.map_or(1.0, SettingKind::unit_si);
        let mut controls = Controls {
            rpm: if has_drive { 0.0 } else { scenario.rpm },
            setting: scenario.setting.map(|value| value * unit_si),
            has_drive,
        };
        if has_regulator {
            controls.setting = None;
        }
        let mut random = StdRng::seed_from_u64(scenario.seed);
        let angle = if controls.rpm > 0.0 {
            random.random_range(0.0..TAU)
        } else {
            0.0
        };
        let plant = plant::build(stand, scenario, controls, angle)?;
        let sizes = plant.full_scale();
        let faults = &stand.simulation;
        let mut samplers = Vec::new();
        for (stream, instrument) in instruments.iter().enumerate() {
            let crystal = Crystal::new(faults, &instrument.device, stream, &mut random);
            samplers.push(Sampler::new(
                stand,
                instrument,
                crystal,
                &sizes,
                scenario.seed,
            )?);
        }
        let is_connected = has_regulator || controls.setting.is_some();
        if !is_connected {
            controls.setting = Some(0.0);
        }
        Ok(Rig {
            plant,
            samplers,
            faults: faults.clone(),
            coupling: AcCoupling::default(),
            speed_wander: Wander::default(),
            disturbance: TorqueDisturbance::new(faults),
            scenario,
            controls,
            setting_kind,
            is_connected,
            is_jammed: false,
            random,
            seconds: 0.0,
            felt: Truth::default(),
        })
    }

    /// The true time of the last scan, from the start.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Takes effect from the next scan. Cables and devices are not the rig's, and only a stopped shaft can be barred.
    pub fn obey(&mut self, command: &Manoeuvre) {
        match command {
            Manoeuvre::Speed { rpm } => self.set_speed(*rpm),
            Manoeuvre::Pressure { kpa: None } => self.is_connected = false,
            Manoeuvre::Pressure { kpa: Some(kpa) } => self.set_loader(SettingKind::Pressure, *kpa),
            Manoeuvre::Preload { newtons } => self.set_loader(SettingKind::Preload, *newtons),
            Manoeuvre::Connect => self.is_connected = true,
            Manoeuvre::Hold { channel, value } => {
                for sampler in &mut self.samplers {
                    sampler.hang(channel, *value, self.seconds);
                }
            }
            Manoeuvre::Bar { degrees } if self.controls.rpm == 0.0 => {
                self.plant.bar(degrees.to_radians())
            }
            Manoeuvre::Stall => {
                self.is_jammed = true;
                self.plant.jam();
            }
            Manoeuvre::Free => self.is_jammed = false,
            Manoeuvre::Bar { .. }
            | Manoeuvre::Unplug { .. }
            | Manoeuvre::UnplugDevice { .. }
            | Manoeuvre::Mute { .. }
            | Manoeuvre::Reset => {}
        }
    }

    /// Asks the motor for a speed, and ends any ramp.
    pub fn set_speed(&mut self, rpm: f64) {
        self.controls.rpm = rpm;
        self.scenario.to_rpm = None;
    }

    /// Gives a pneumatic loader its p0, connected or not. `None` opens its chamber.
    pub fn set_air(&mut self, kpa: Option<f64>) {
        if self.setting_kind == Some(SettingKind::Pressure) {
            self.controls.setting = kpa.map(|kpa| kpa * SettingKind::Pressure.unit_si());
        }
    }

    /// Sets and connects the loader, if it has a setting of this kind.
    fn set_loader(&mut self, kind: SettingKind, value: f64) {
        if self.setting_kind == Some(kind) {
            self.controls.setting = Some(value * kind.unit_si());
            self.is_connected = true;
        }
    }

    /// Clears one instrument's clock and its count.
    pub fn restart(&mut self, stream: usize) {
        self.samplers[stream].crystal.restart();
    }

    /// Which scan comes next, with the instruments set to these rates.
    pub fn next_due(&mut self, rates_hz: &[f64]) -> Due {
        let mut first = Due {
            stream: 0,
            wait_s: f64::INFINITY,
        };
        for (stream, sampler) in self.samplers.iter_mut().enumerate() {
            let wait_s = sampler.crystal.wait_s(rates_hz[stream], &mut self.random);
            if wait_s < first.wait_s {
                first = Due { stream, wait_s };
            }
        }
        first
    }

    /// Runs on to that scan, and returns the raw value of each of its device's channels.
    pub fn scan(&mut self, due: Due) -> &[f64] {
        // Two devices may scan at the same moment.
        if due.wait_s > 0.0 {
            self.advance(due.wait_s);
        }
        self.samplers[due.stream].scan(self.felt, self.seconds, &mut self.random)
    }

    fn advance(&mut self, step_s: f64) {
        self.seconds += step_s;
        for sampler in &mut self.samplers {
            sampler.crystal.pass(step_s);
        }
        self.follow_ramp();
        let faults = &self.faults;
        let wander =
            self.speed_wander
                .next(faults.speed_wander_pct / 100.0, step_s, &mut self.random);
        let mut controls = self.controls;
        controls.rpm *= 1.0 + wander;
        if self.is_jammed {
            controls.rpm = 0.0;
        }
        if !self.is_connected {
            controls.setting = None;
        }
        let mut truth = self.plant.advance(step_s, controls);
        truth.acceleration = self
            .coupling
            .pass(truth.acceleration, faults.coupling_hz, step_s);
        truth.torque *= 1.0 + faults.torque_gain_pct / 100.0;
        truth.torque += self
            .disturbance
            .torque(self.seconds, step_s, &mut self.random);
        self.felt = truth;
    }

    fn follow_ramp(&mut self) {
        let scenario = &self.scenario;
        if let Some(to_rpm) = scenario.to_rpm {
            let share = (self.seconds / scenario.seconds).min(1.0);
            self.controls.rpm = scenario.rpm + (to_rpm - scenario.rpm) * share;
        }
    }

    /// What the sensors felt at the last scan.
    #[cfg(test)]
    pub fn felt(&self) -> Truth {
        self.felt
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
