//! One input of the ADC: what it is wired to, and the raw value that it gives at each scan.

use std::f64::consts::TAU;

use camstand_model::MechanismSpec;
use camstand_samples::{Channel, Role, STANDARD_GRAVITY, SampleType};
use camstand_stand::{AngleKind, Stand};

use crate::pickup::Pickup;
use crate::plant::Truth;
use crate::sensor::{Amplifier, Converter, PULSE_VOLTS};
use crate::signal::{Signal, steady_level, sync_level, unit_ratio};

/// Typical of a strain-gauge amplifier in a workshop.
const DEFAULT_NOISE_PCT: f64 = 0.2;
/// A time channel with a finer unit than this counts whole ticks, as a microsecond timer does.
const COARSEST_TICK_S: f64 = 2e-6;
/// A time in text has six decimals.
const TIME_STEPS_PER_UNIT: f64 = 1e6;
/// A weight that has just been hung swings at this frequency.
const WEIGHT_SWING_HZ: f64 = 4.0;
/// The time constant in which it settles.
const WEIGHT_SETTLING_S: f64 = 0.08;

/// The rig at the moment of one scan.
pub(crate) struct ScanMoment {
    /// What perfect sensors would read.
    pub truth: Truth,
    /// The true time.
    pub seconds: f64,
    /// The device's own time since its last reset.
    pub uptime_s: f64,
    /// The scans since that reset.
    pub number: u64,
    /// The nominal time from one scan to the next.
    pub interval_s: f64,
    /// Whether the channel's sensor is dead.
    pub is_dead: bool,
}

/// What a channel carries.
enum Wiring {
    /// The number of the scan.
    Sequence,
    /// The device's time, from a timer that counts and wraps.
    TimerTicks,
    /// The device's time, as a decimal number.
    DecimalTime,
    /// The shaft's angle, as a count or in degrees.
    AngleNumber {
        pickup: Pickup,
        /// Whether degrees start again at 360.
        wraps: bool,
        /// The size of the channel's unit.
        degrees_per_unit: f64,
    },
    /// A wheel's teeth, an encoder's phase or an index.
    AnglePulses(Pickup),
    /// The pulse that several devices record to compare their clocks.
    SyncPulse,
    /// Something that the plant does not affect, such as a temperature.
    Level,
    /// Any other sensor, through its amplifier.
    Analogue,
}

/// A weight on a sensor, in its channel's unit.
#[derive(Default)]
struct HungWeight {
    value: f64,
    value_before: f64,
    hung_at_s: f64,
}

impl HungWeight {
    /// It swings for a moment after it is hung.
    fn at(&self, seconds: f64) -> f64 {
        if self.value == self.value_before {
            return self.value;
        }
        let since_s = seconds - self.hung_at_s;
        let envelope = (self.value_before - self.value) * (-since_s / WEIGHT_SETTLING_S).exp();
        self.value + envelope * (TAU * WEIGHT_SWING_HZ * since_s).cos()
    }
}

/// A channel of the stand file, with the sensor behind it.
pub(crate) struct SimulatedChannel {
    channel: Channel,
    /// The channel whose sensor it reads, which is usually itself. Its `si` is that of this channel's unit.
    source: Channel,
    /// How many of this channel's unit make one of the source's.
    units_per_source_unit: f64,
    wiring: Wiring,
    amplifier: Amplifier,
    converter: Converter,
    /// The least and greatest raw value, if the samples are integers.
    rails: Option<[f64; 2]>,
    /// The noise's standard deviation, as a share of `full_scale`.
    noise_share: f64,
    /// The signal's rough size, in the channel's unit.
    full_scale: f64,
    /// −1 if it is wired backwards, else 1.
    sign: f64,
    weight: HungWeight,
    /// How late the angle sensor is.
    angle_delay_s: f64,
}

impl SimulatedChannel {
    /// `sizes` is the rough size of each of the plant's signals.
    pub fn new(
        stand: &Stand,
        channel: Channel,
        signal: Signal,
        sample_type: SampleType,
        sizes: &Truth,
        seed: u64,
    ) -> SimulatedChannel {
        let faults = &stand.simulation;
        let rails = sample_type.rails();
        let mut source = match signal {
            Signal::CopyOf(source) => source.clone(),
            _ => channel.clone(),
        };
        let units_per_source_unit = unit_ratio(&source, &channel);
        source.si /= units_per_source_unit;
        let sensor_wiring = match signal {
            Signal::SyncPulse => Wiring::SyncPulse,
            Signal::Level => Wiring::Level,
            _ => angle_wiring(stand, &source.name, &channel, seed).unwrap_or(Wiring::Analogue),
        };
        let mut weight = HungWeight::default();
        if matches!(signal, Signal::Level) {
            weight.value = steady_level(&channel, rails);
            weight.value_before = weight.value;
        }
        let full_scale = match sensor_wiring {
            Wiring::Analogue => quantity(&source, sizes) / source.si,
            Wiring::Level => weight.value.abs(),
            _ => PULSE_VOLTS,
        };
        let tick_s = channel.si * channel.coefficients[1];
        let wiring = match channel.role {
            Some(Role::Sequence) => Wiring::Sequence,
            Some(Role::Time) if tick_s < COARSEST_TICK_S || rails.is_some() => Wiring::TimerTicks,
            Some(Role::Time) => Wiring::DecimalTime,
            _ => sensor_wiring,
        };
        let mut delay_s = channel.delay;
        if source.role == Some(Role::Torque) {
            delay_s += faults.torque_delay_ms * 1e-3;
        }
        let reversed = faults.reversed.contains(&channel.name);
        SimulatedChannel {
            wiring,
            amplifier: Amplifier::new(channel.bandwidth_hz, delay_s),
            converter: Converter::new(&channel, sample_type, full_scale),
            rails,
            noise_share: faults.noise_pct.unwrap_or(DEFAULT_NOISE_PCT) / 100.0,
            full_scale,
            sign: if reversed { -1.0 } else { 1.0 },
            weight,
            angle_delay_s: angle_delay_s(stand) + (channel.delay - source.delay),
            channel,
            source,
            units_per_source_unit,
        }
    }

    /// The channel's name in the stand file.
    pub fn name(&self) -> &str {
        &self.channel.name
    }

    /// Replaces the static load on the channel `name` at the true time `seconds`, if this is it or a copy of it.
    pub fn hang(&mut self, name: &str, value: f64, seconds: f64) {
        let value = if name == self.channel.name {
            value
        } else if name == self.source.name {
            value * self.units_per_source_unit
        } else {
            return;
        };
        self.weight = HungWeight {
            value,
            value_before: self.weight.value,
            hung_at_s: seconds,
        };
    }

    /// The raw value of one scan. `noise` is a draw from the standard normal distribution.
    pub fn sample(&mut self, moment: &ScanMoment, noise: f64) -> f64 {
        let converter = &self.converter;
        let truth = &moment.truth;
        let angle = truth.angle - truth.speed * self.angle_delay_s;
        match &self.wiring {
            Wiring::Sequence => self.wrapped(moment.number as f64),
            Wiring::TimerTicks => self.wrapped(self.time_reading(moment).round()),
            Wiring::DecimalTime => {
                (self.time_reading(moment) * TIME_STEPS_PER_UNIT).round() / TIME_STEPS_PER_UNIT
            }
            Wiring::AngleNumber {
                pickup,
                wraps,
                degrees_per_unit,
            } => {
                let greatest = self.rails.map(|[_, greatest]| greatest);
                let number = pickup.number(angle, *wraps, greatest) / degrees_per_unit;
                converter.quantise(converter.reading(number))
            }
            Wiring::AnglePulses(pickup) => {
                let step_rad = truth.speed * moment.interval_s;
                let level = pickup.level(&self.source.name, angle, step_rad);
                converter.quantise(converter.pulse_height() * (level + self.noise_share * noise))
            }
            Wiring::SyncPulse => {
                let mut level = self.noise_share * noise;
                if !moment.is_dead {
                    level += sync_level(moment.seconds - self.channel.delay, moment.interval_s);
                }
                converter.quantise(converter.pulse_height() * level)
            }
            Wiring::Level => {
                let mut value = self.noise_share * self.full_scale * noise;
                if !moment.is_dead {
                    value += self.sign * self.weight.at(moment.seconds);
                }
                converter.quantise(converter.reading(value))
            }
            Wiring::Analogue => {
                let sensed =
                    sensed(&self.source, truth) / self.source.si + self.weight.at(moment.seconds);
                let amplified = self.amplifier.pass(sensed, moment.interval_s);
                let noisy = self.sign * amplified + self.noise_share * self.full_scale * noise;
                converter.quantise(converter.reading(noisy))
            }
        }
    }

    fn time_reading(&self, moment: &ScanMoment) -> f64 {
        self.converter.reading(moment.uptime_s / self.channel.si)
    }

    /// A count as the device's integer holds it. One that is sent as text has 32 bits.
    fn wrapped(&self, count: f64) -> f64 {
        let [least, greatest] = self.rails.unwrap_or([0.0, u32::MAX.into()]);
        least + (count - least) % (greatest - least + 1.0)
    }
}

fn angle_delay_s(stand: &Stand) -> f64 {
    match (&stand.angle, stand.channels()) {
        (Some(angle), Ok(channels)) => angle.delay_s(&channels),
        _ => 0.0,
    }
}

/// The wiring of a channel whose source, called `name`, serves only to tell the angle.
fn angle_wiring(stand: &Stand, name: &str, channel: &Channel, seed: u64) -> Option<Wiring> {
    let angle = stand.angle.as_ref()?;
    if !angle.uses_only_for_angle(name) {
        return None;
    }
    let pickup = Pickup::new(angle, &stand.simulation, seed);
    if angle.channel == name && matches!(angle.kind, AngleKind::Counter | AngleKind::Degrees) {
        // A twisted lever goes out and back, so its angle is no part of a turn.
        let wraps = !matches!(stand.mechanism, Some(MechanismSpec::TwistedLever(_)));
        return Some(Wiring::AngleNumber {
            pickup,
            wraps,
            degrees_per_unit: angle.degrees_per_unit(channel),
        });
    }
    Some(Wiring::AnglePulses(pickup))
}

/// The quantity that a channel's role names, in SI.
fn quantity(channel: &Channel, truth: &Truth) -> f64 {
    match channel.role {
        Some(Role::Torque) => truth.torque,
        Some(Role::Acceleration) => truth.acceleration,
        Some(Role::Displacement) => truth.swing,
        Some(Role::Pressure) => truth.pressure,
        _ => 0.0,
    }
}

/// What its sensor feels: an accelerometer on a rocker also feels gravity.
fn sensed(channel: &Channel, truth: &Truth) -> f64 {
    let mut value = quantity(channel, truth);
    if channel.role == Some(Role::Acceleration)
        && let Some(radius) = channel.radius
        && let Some(tilt) = channel.gravity_angle
    {
        value += STANDARD_GRAVITY * (truth.swing + tilt).cos() / radius;
    }
    value
}
