//! The loads of a calibration: how the operator applies and states them, or which channel measures them.

use camstand_samples::{Channel, Dimension, Role, STANDARD_GRAVITY, Unit};

use super::conclude::FitOptions;
use crate::error::{Error, Result};

/// The loads that gravity gives an accelerometer, in g: pointing down, level and up.
const GRAVITY_LOADS: [f64; 3] = [-1.0, 0.0, 1.0];

/// How the operator applies and states a load.
pub struct Loads {
    /// The unit that the operator states it in.
    pub stated_unit: String,
    /// The size of `stated_unit` in `unit`.
    pub scale: f64,
    /// The calibration's own unit.
    pub unit: String,
    pub hint: &'static str,
}

impl Loads {
    pub fn new(channel: &Channel, options: &FitOptions) -> Result<Loads> {
        if let Some(torque_per_kg) = options.torque_per_kg() {
            if channel.role != Some(Role::Torque) {
                return Err(Error::Usage("--lever-mm is for the torque channel".into()));
            }
            return Ok(Loads {
                stated_unit: "kg".into(),
                scale: torque_per_kg,
                unit: "N*m".into(),
                hint: "Hang each mass on the level lever; one on the other side is negative.",
            });
        }
        if channel.role == Some(Role::Acceleration)
            && let Some(unit) = Unit::parse(&channel.unit)
            && unit.dimension == Dimension::LinearAcceleration
        {
            return Ok(Loads {
                stated_unit: "g".into(),
                scale: STANDARD_GRAVITY / unit.si,
                unit: channel.unit.clone(),
                hint: "Point the sensor's axis down for -1 g, level for 0 and up for 1.",
            });
        }
        Ok(Loads {
            stated_unit: channel.unit.clone(),
            scale: 1.0,
            unit: channel.unit.clone(),
            hint: "Apply each load, and give the reference's own reading of it.",
        })
    }

    /// Up through the loads and down again, which shows the hysteresis. Empty if the operator is to choose each.
    pub fn plan(&self, listed: &[f64]) -> Vec<f64> {
        let upwards = if listed.is_empty() && self.stated_unit == "g" {
            &GRAVITY_LOADS
        } else {
            listed
        };
        let downwards = upwards.iter().rev().skip(1);
        upwards.iter().chain(downwards).copied().collect()
    }
}

/// A channel that measures each load.
pub struct Reference {
    pub column: usize,
    channel: Channel,
    /// The size of its unit in the calibration's.
    factor: f64,
}

impl Reference {
    /// `unit` is the calibration's.
    pub fn new(
        channels: &[Channel],
        column: usize,
        sensor: usize,
        unit: &str,
    ) -> Result<Reference> {
        let channel = channels[column].clone();
        if column == sensor {
            return Err(Error::Usage(
                "--reference-channel must be another channel than --channel".into(),
            ));
        }
        let factor = match (Unit::parse(&channel.unit), Unit::parse(unit)) {
            _ if channel.unit == unit => 1.0,
            (Some(own), Some(wanted)) if own.dimension == wanted.dimension => own.si / wanted.si,
            _ => {
                return Err(Error::Usage(format!(
                    "`{}` is in \"{}\", which does not convert to \"{unit}\". Give both channels a `unit` of one kind",
                    channel.name, channel.unit
                )));
            }
        };
        Ok(Reference {
            column,
            channel,
            factor,
        })
    }

    /// The load at a raw reading, in the calibration's unit.
    pub fn load(&self, raw: f64) -> f64 {
        self.factor * self.channel.value(raw)
    }
}
