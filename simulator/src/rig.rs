//! The plant with its sensors: raw scans, as the ADC would convert them.

use std::f64::consts::TAU;

use camstand_model::Mechanism;
use camstand_samples::{Channel, Role, STANDARD_GRAVITY, Scans};
use camstand_stand::{AngleKind, SimulationSpec, Stand, StandError};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::Command;
use crate::pickup::Pickup;
use crate::plant::{Brake, Cyclic, Plant, Setting, Sweep, Truth};
use crate::sensor::{Amplifier, Converter};

const DEFAULT_NOISE_PCT: f64 = 0.2;
/// An impact rings at this frequency and dies in this time; about one comes each second.
const IMPACT_HZ: f64 = 90.0;
const IMPACT_S: f64 = 0.008;
const MOST_STEPS_PER_S: f64 = 2e7;

#[derive(Debug, Clone, Copy)]
pub struct Scenario {
    pub rpm: f64,
    /// A ramp to this speed.
    pub to_rpm: Option<f64>,
    /// The length of the ramp. A driveline brakes after a quarter of it, or 2 s at most.
    pub seconds: f64,
    /// `None` disconnects the balancer.
    pub p0_kpa: Option<f64>,
    pub seed: u64,
}

struct Input {
    channel: Channel,
    amplifier: Amplifier,
    converter: Converter,
    rails: Option<[f64; 2]>,
    /// In the channel's unit.
    noise: f64,
    sign: f64,
    /// A static load: its value, the one before, and when it was hung.
    held: (f64, f64, f64),
    is_angle: bool,
}

pub struct Rig {
    plant: Box<dyn Plant>,
    inputs: Vec<Input>,
    pickup: Option<(Pickup, AngleKind, String)>,
    faults: SimulationSpec,
    scenario: Scenario,
    setting: Setting,
    full_turns: bool,
    random: StdRng,
    noise: f64,
    /// The true time, and how far the last sample was taken from its due time.
    seconds: f64,
    lateness: f64,
    /// The device's own clock and count, which a reset clears.
    uptime: f64,
    scans: u64,
    last_impact: (f64, f64),
}

fn plant(
    stand: &Stand,
    scenario: Scenario,
    setting: Setting,
    angle: f64,
) -> Result<Box<dyn Plant>, StandError> {
    let too_fine = || {
        stand.key_error("stiffness_n_m_per_rad", "`stiffness_n_m_per_rad` is too high to simulate in time. Leave it out for a rigid cam, or join the stiffest shaft's masses")
    };
    Ok(match stand.required_mechanism()? {
        Mechanism::Cyclic(machine) => {
            let balancer = if setting.p0.is_some() {
                stand.balancer(&machine)?
            } else {
                stand.balancer(&machine).ok().flatten()
            };
            if setting.p0.is_some() && balancer.is_none() {
                return Err(stand.error(
                    "has no [loader] to put the pressure in. Add one, or give --no-balancer",
                ));
            }
            // A stopped rig's noise is that of its usual work.
            let usual = stand
                .loader
                .as_ref()
                .and_then(|loader| loader.design_rpm)
                .unwrap_or(300.0);
            let top = Some(scenario.rpm.max(scenario.to_rpm.unwrap_or(0.0)))
                .filter(|rpm| *rpm > 0.0)
                .unwrap_or(usual);
            let plant = Cyclic::new(*machine, balancer, &stand.simulation, setting, top, angle)
                .map_err(|error| stand.locate(error))?;
            if plant.longest_step() * MOST_STEPS_PER_S < 1.0 {
                return Err(too_fine());
            }
            Box::new(plant)
        }
        Mechanism::Sweep(lever) => Box::new(Sweep {
            lever,
            travelled: 0.0,
        }),
        Mechanism::Braking(driveline) => {
            let closed_form = driveline
                .braking(None)
                .map_err(|error| stand.locate(error))?;
            if closed_form
                .frequencies_rad_s
                .iter()
                .any(|frequency| 100.0 * frequency > MOST_STEPS_PER_S)
            {
                return Err(too_fine());
            }
            Box::new(Brake::new(
                &driveline,
                scenario.rpm,
                (scenario.seconds / 4.0).min(2.0),
                closed_form.shafts[driveline.gauge].bound_n_m,
            ))
        }
    })
}

fn true_value(channel: &Channel, truth: &Truth) -> f64 {
    let gravity = channel
        .radius
        .zip(channel.gravity_angle)
        .map_or(0.0, |(radius, tilt)| {
            STANDARD_GRAVITY * (truth.swing + tilt).cos() / radius
        });
    match channel.role {
        Some(Role::Torque) => truth.torque,
        Some(Role::Acceleration) => truth.acceleration + gravity,
        Some(Role::Pressure) => truth.pressure,
        _ => 0.0,
    }
}

impl Rig {
    pub fn new(stand: &Stand, scenario: Scenario) -> Result<Rig, StandError> {
        let (channels, faults) = (stand.device_channels()?, stand.simulation.clone());
        let types = stand
            .device
            .sample_types(&channels)
            .map_err(|error| stand.locate(error))?;
        stand
            .angle
            .as_ref()
            .map(|angle| angle.locate(&channels))
            .transpose()
            .map_err(|error| stand.locate(error))?;
        if let Some(name) = faults
            .reversed
            .iter()
            .find(|name| channels.iter().all(|channel| channel.name != **name))
        {
            return Err(stand.key_error(
                "reversed",
                format!("`reversed` names {name}, which is not a channel"),
            ));
        }
        let mut random = StdRng::seed_from_u64(scenario.seed);
        let setting = Setting {
            rpm: scenario.rpm,
            p0: scenario.p0_kpa.map(|kpa| kpa * 1e3),
        };
        let plant = plant(
            stand,
            scenario,
            setting,
            if scenario.rpm > 0.0 {
                random.random_range(0.0..TAU)
            } else {
                0.0
            },
        )?;
        let noise = faults.noise_pct.unwrap_or(DEFAULT_NOISE_PCT) / 100.0;
        let input = |(channel, sample_type): (Channel, camstand_samples::SampleType)| {
            let is_angle = stand
                .angle
                .as_ref()
                .is_some_and(|angle| angle.uses_only_for_angle(&channel.name));
            let full_scale = if is_angle {
                5.0
            } else {
                true_value(
                    &Channel {
                        radius: None,
                        ..channel.clone()
                    },
                    &plant.full_scale(),
                ) / channel.si
            };
            let undeclared = if channel.role == Some(Role::Torque) {
                faults.torque_delay_ms * 1e-3
            } else {
                0.0
            };
            Input {
                amplifier: Amplifier::new(channel.bandwidth_hz, channel.delay + undeclared),
                converter: Converter::new(
                    &channel,
                    sample_type,
                    if full_scale > 0.0 { full_scale } else { 1.0 },
                ),
                rails: sample_type.rails(),
                noise: noise * full_scale,
                sign: if faults.reversed.contains(&channel.name) {
                    -1.0
                } else {
                    1.0
                },
                held: (0.0, 0.0, 0.0),
                is_angle,
                channel,
            }
        };
        Ok(Rig {
            inputs: channels.into_iter().zip(types).map(input).collect(),
            pickup: stand.angle.as_ref().map(|angle| {
                (
                    Pickup::new(angle, &faults, scenario.seed),
                    angle.kind,
                    angle.channel.clone(),
                )
            }),
            full_turns: !matches!(
                stand.mechanism,
                Some(camstand_model::MechanismSpec::TwistedLever(_))
            ),
            plant,
            faults,
            scenario,
            setting,
            random,
            noise,
            seconds: 0.0,
            lateness: 0.0,
            uptime: 0.0,
            scans: 0,
            last_impact: (0.0, 0.0),
        })
    }

    pub fn obey(&mut self, command: &Command) {
        match command {
            Command::Speed { rpm } => (self.setting.rpm, self.scenario.to_rpm) = (*rpm, None),
            Command::Pressure { kpa } => self.setting.p0 = kpa.map(|kpa| kpa * 1e3),
            Command::Hold { channel, value } => {
                let held = self
                    .inputs
                    .iter_mut()
                    .filter(|input| input.channel.name == *channel);
                held.for_each(|input| input.held = (*value, input.held.0, self.seconds));
            }
            Command::Bar { degrees } if self.setting.rpm == 0.0 => {
                self.plant.bar(degrees.to_radians())
            }
            Command::Reset => (self.uptime, self.scans) = (0.0, 0),
            Command::Bar { .. } | Command::Unplug { .. } => {}
        }
    }

    /// What the gauge picks up besides the mechanism's torque.
    fn disturbance(&mut self, step: f64) -> f64 {
        let (faults, now) = (&self.faults, self.seconds);
        let mut torque = faults.torque_zero_n_m + faults.zero_drift_n_m_per_min * now / 60.0;
        if faults.hum_n_m > 0.0 {
            // The mains is never exactly on its frequency, and so never locked to the shaft.
            torque += faults.hum_n_m * (TAU * faults.hum_hz.unwrap_or(50.0) * 1.0006 * now).sin();
        }
        if faults.impact_n_m > 0.0 {
            if self.random.random::<f64>() < step {
                self.last_impact = (now, faults.impact_n_m);
            }
            let since = now - self.last_impact.0;
            torque +=
                self.last_impact.1 * (-since / IMPACT_S).exp() * (TAU * IMPACT_HZ * since).sin();
        }
        torque
    }

    /// Runs for one scan of a device set to `rate_hz`, and fills in each channel's raw value.
    pub fn scan(&mut self, rate_hz: f64, scan: &mut [f64]) {
        let nominal = 1.0 / rate_hz;
        let jitter = self.faults.jitter_pct / 100.0 * nominal;
        let lateness = if jitter > 0.0 {
            self.random.random_range(-jitter..jitter)
        } else {
            0.0
        };
        let by_device = nominal + lateness - std::mem::replace(&mut self.lateness, lateness);
        let step = by_device / self.clock_ratio();
        (self.seconds, self.uptime) = (self.seconds + step, self.uptime + by_device);
        if let Some(to_rpm) = self.scenario.to_rpm {
            self.setting.rpm = self.scenario.rpm
                + (to_rpm - self.scenario.rpm) * (self.seconds / self.scenario.seconds).min(1.0);
        }
        let mut truth = self.plant.advance(step, self.setting);
        truth.torque += self.disturbance(step);
        for (input, raw) in self.inputs.iter_mut().zip(scan) {
            let (channel, converter, noise) = (
                &input.channel,
                &input.converter,
                self.random.sample::<f64, _>(StandardNormal),
            );
            let [least, most] = input.rails.unwrap_or([0.0, u32::MAX.into()]);
            let wrapped = |count: f64| least + (count - least) % (most - least + 1.0);
            *raw = match (
                channel.role,
                self.pickup.as_ref().filter(|_| input.is_angle),
            ) {
                (Some(Role::Sequence), _) => wrapped(self.scans as f64),
                (Some(Role::Time), _)
                    if channel.si * channel.coefficients[1] < 2e-6 || input.rails.is_some() =>
                {
                    wrapped(converter.reading(self.uptime / channel.si).round())
                }
                (Some(Role::Time), _) => {
                    (converter.reading(self.uptime / channel.si) * 1e6).round() / 1e6
                }
                (_, Some((pickup, AngleKind::Counter | AngleKind::Degrees, name)))
                    if *name == channel.name =>
                {
                    converter.quantise(converter.reading(pickup.number(
                        truth.angle,
                        self.full_turns,
                        input.rails.map(|_| most),
                    )))
                }
                (_, Some((pickup, ..))) => {
                    let level = pickup.level(&channel.name, truth.angle, truth.speed * nominal);
                    converter.quantise(converter.pulse_height() * (level + self.noise * noise))
                }
                _ => {
                    let (value, before, since) =
                        (input.held.0, input.held.1, self.seconds - input.held.2);
                    // A weight swings for a moment after it is hung.
                    let held = if value == before {
                        value
                    } else {
                        value + (before - value) * (-since / 0.08).exp() * (TAU * 4.0 * since).cos()
                    };
                    let value = input
                        .amplifier
                        .pass(true_value(channel, &truth) / channel.si + held, nominal);
                    converter.quantise(converter.reading(input.sign * value + input.noise * noise))
                }
            };
        }
        self.scans += 1;
    }

    /// The device's true rate over the one that it is set to.
    pub(crate) fn clock_ratio(&self) -> f64 {
        1.0 + self.faults.clock_error_pct / 100.0
    }

    /// The next `rows` scans.
    pub fn scans(&mut self, rate_hz: f64, rows: usize) -> Scans {
        let (mut scans, mut scan) = (Scans::new(self.inputs.len()), vec![0.0; self.inputs.len()]);
        for _ in 0..rows {
            self.scan(rate_hz, &mut scan);
            scans.push(scan.iter().copied());
        }
        scans
    }
}
