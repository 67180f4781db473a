//! A channel: one sensor's column of samples, and what turns them into SI.

use serde::{Deserialize, Serialize};

use crate::{Dimension, Quantity, Unit, Wiring};

/// The most channels in a scan or a run.
pub const MAX_CHANNELS: usize = 64;
/// The most scans a second.
pub const MAX_RATE_HZ: f64 = 1e7;

/// Which input of the balance study, or which clock, a channel is. Its unit alone tells its quantity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The torque on the main shaft.
    Torque,
    /// The driven mass's acceleration, angular or linear.
    Acceleration,
    /// The driven mass's position: its lift or its swing.
    Displacement,
    /// The air pressure in the loader.
    Pressure,
    /// The device's own clock at each scan.
    Time,
    /// A count that rises by one at each scan.
    Sequence,
}

impl Role {
    /// Every role, with those that measure something first.
    pub const ALL: [Role; 6] = [
        Role::Torque,
        Role::Acceleration,
        Role::Displacement,
        Role::Pressure,
        Role::Time,
        Role::Sequence,
    ];

    /// As the stand file and the run spell it.
    pub fn name(self) -> &'static str {
        match self {
            Role::Torque => "torque",
            Role::Acceleration => "acceleration",
            Role::Displacement => "displacement",
            Role::Pressure => "pressure",
            Role::Time => "time",
            Role::Sequence => "sequence",
        }
    }

    /// Which of the channels has this role.
    pub fn position(self, channels: &[Channel]) -> Option<usize> {
        channels
            .iter()
            .position(|channel| channel.role == Some(self))
    }

    /// Whether it numbers the scans, and so measures nothing.
    pub fn is_clock(self) -> bool {
        matches!(self, Role::Time | Role::Sequence)
    }

    /// What a channel in this role may measure. None for a sequence, which has no unit.
    pub fn dimensions(self) -> &'static [Dimension] {
        match self {
            Role::Torque => &[Dimension::Torque],
            Role::Acceleration => &[
                Dimension::AngularAcceleration,
                Dimension::LinearAcceleration,
            ],
            Role::Displacement => &[Dimension::Angle, Dimension::Length],
            Role::Pressure => &[Dimension::Pressure],
            Role::Time => &[Dimension::Time],
            Role::Sequence => &[],
        }
    }

    /// Units that fit this role, for an error to suggest.
    pub fn example_units(self) -> &'static str {
        match self {
            Role::Torque => "N*m, N*mm, kgf*m, kgf*cm or lbf*in",
            Role::Acceleration => "rad/s^2, m/s^2 or g",
            Role::Displacement => "mm, um, m, inch, deg or rad",
            Role::Pressure => "Pa, kPa, MPa, bar, psi or kgf/cm^2",
            Role::Time => "s, ms or us",
            Role::Sequence => "",
        }
    }
}

/// A channel's `column` key: where its samples are in a scan or a table.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(
    untagged,
    expecting = "a header name in quotes, or a column number from 1"
)]
pub enum Column {
    /// Counted from 1.
    Number(std::num::NonZeroUsize),
    /// A heading or a label, matched whatever its case and punctuation.
    Name(String),
}

/// Standard deviations that averaging does not reduce.
#[derive(Debug, Clone, Copy, Default)]
pub struct Uncertainty {
    /// In SI.
    pub zero: f64,
    /// As a share of the value.
    pub gain: f64,
    /// Of its device's clock against the angle sensor's, in seconds.
    pub time_s: f64,
}

/// The `min` and `max` of a channel: signed, and in its own unit, so a block's sample is first divided by `si`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ChannelLimits {
    /// A value under this raises an alarm.
    pub min: Option<f64>,
    /// A value over this raises an alarm.
    pub max: Option<f64>,
}

/// What the analysis makes of a channel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Usage {
    /// It has a mean cycle and orders.
    #[default]
    Waveform,
    /// It has only a mean and a range, as a temperature does, and spoils no cycle by its absence.
    Level,
    /// It only serves to put the devices on one clock.
    Timing,
}

/// A checked channel, with all that turns its raw readings into SI.
#[derive(Debug, Clone)]
pub struct Channel {
    /// The stand file's name for it, which the run keeps.
    pub name: String,
    /// `None` if it is neither a clock nor an input of the balance study.
    pub role: Option<Role>,
    /// As the stand file or the calibration spells it; may be empty.
    pub unit: String,
    /// `None` to find it by name, or else by order.
    pub column: Option<Column>,
    /// Raw to `unit`, the constant first.
    pub coefficients: Vec<f64>,
    /// `unit` to SI, and a geared torque to the camshaft's; 1 for a channel with no role.
    pub si: f64,
    /// What the SI value is. A linear accelerometer with a radius gives angular acceleration.
    pub dimension: Option<Dimension>,
    /// How far a linear accelerometer is from the rocker's axis, in metres.
    pub radius: Option<f64>,
    /// In radians: that accelerometer also reads g·cos(γ + this) at the rocker's angle γ.
    pub gravity_angle: Option<f64>,
    /// How late it is against the angle sensor, in seconds.
    pub delay: f64,
    /// The amplifier's; orders above it read low.
    pub bandwidth_hz: Option<f64>,
    /// The raw readings that the calibration covers.
    pub calibrated_range: Option<[f64; 2]>,
    /// From the calibration and the zero; nil where they give none.
    pub uncertainty: Uncertainty,
    /// The values that it must stay between.
    pub limits: ChannelLimits,
    /// Its device, and its place there.
    pub wiring: Wiring,
    /// What the analysis makes of it.
    pub usage: Usage,
    /// Its device's rate, if its samples have been put on another device's clock. NaN is then no invalid sample, but none.
    pub resampled_from_hz: Option<f64>,
}

impl Channel {
    /// The value of a raw reading, in the channel's unit.
    pub fn value(&self, raw: f64) -> f64 {
        polynomial(&self.coefficients, raw)
    }

    /// The size in SI of 1 in its figures. A geared torque's are the camshaft's, and not the gauge's own readings.
    pub fn figure_si(&self) -> f64 {
        match Unit::parse(&self.unit) {
            Some(unit) if self.role == Some(Role::Torque) => unit.si,
            _ => self.si,
        }
    }

    /// What its `unit` measures, whether or not it has a role. `None` if the unit is empty or unknown.
    pub fn quantity(&self) -> Option<Quantity> {
        Quantity::of_unit(&self.unit)
    }

    /// Whether it is a time or a sequence channel.
    pub fn is_clock(&self) -> bool {
        self.role.is_some_and(Role::is_clock)
    }
}

/// Σ c_i·x^i.
pub fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c)
}
