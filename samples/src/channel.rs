//! A channel: one sensor's column of samples, and what turns them into SI.

use serde::{Deserialize, Serialize};

use crate::Dimension;

/// The most channels in a scan or a run.
pub const MAX_CHANNELS: usize = 64;
/// The most scans a second.
pub const MAX_RATE_HZ: f64 = 1e7;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Torque,
    Acceleration,
    Pressure,
    Time,
    Sequence,
}

impl Role {
    pub const ALL: [Role; 5] = [
        Role::Torque,
        Role::Acceleration,
        Role::Pressure,
        Role::Time,
        Role::Sequence,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Role::Torque => "torque",
            Role::Acceleration => "acceleration",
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

    pub fn accepts(self) -> (&'static [Dimension], &'static str) {
        match self {
            Role::Torque => (&[Dimension::Torque], "N*m, N*mm, kgf*m, kgf*cm or lbf*in"),
            Role::Acceleration => (
                &[
                    Dimension::AngularAcceleration,
                    Dimension::LinearAcceleration,
                ],
                "rad/s^2, m/s^2 or g",
            ),
            Role::Pressure => (&[Dimension::Pressure], "Pa, kPa, MPa, bar, psi or kgf/cm^2"),
            Role::Time => (&[Dimension::Time], "s, ms or us"),
            Role::Sequence => (&[], ""),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(
    untagged,
    expecting = "a header name in quotes, or a column number from 1"
)]
pub enum Column {
    Number(std::num::NonZeroUsize),
    Name(String),
}

/// Standard deviations that averaging does not reduce.
#[derive(Debug, Clone, Copy, Default)]
pub struct Uncertainty {
    /// In SI.
    pub zero: f64,
    /// As a share of the value.
    pub gain: f64,
}

/// A checked channel, with all that turns its raw readings into SI.
#[derive(Debug, Clone)]
pub struct Channel {
    pub name: String,
    pub role: Option<Role>,
    pub unit: String,
    pub column: Option<Column>,
    /// Raw to `unit`, the constant first.
    pub coefficients: Vec<f64>,
    /// `unit` to SI; 1 for a channel with no role.
    pub si: f64,
    /// What the SI value is. A linear accelerometer with a radius gives angular acceleration.
    pub dimension: Option<Dimension>,
    pub radius: Option<f64>,
    pub gravity_angle: Option<f64>,
    pub delay: f64,
    pub bandwidth_hz: Option<f64>,
    /// The raw readings that the calibration covers.
    pub calibrated_range: Option<[f64; 2]>,
    pub uncertainty: Uncertainty,
}

impl Channel {
    /// The value of a raw reading, in the channel's unit.
    pub fn value(&self, raw: f64) -> f64 {
        polynomial(&self.coefficients, raw)
    }

    pub fn is_clock(&self) -> bool {
        self.role.is_some_and(Role::is_clock)
    }
}

/// Σ c_i·x^i.
pub fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c)
}
