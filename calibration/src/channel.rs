//! The stand file's `[[channel]]`, and the checked `Channel` that it describes.

use camstand_samples::{
    Channel, ChannelLimits, Column, Dimension, Register, RegisterTable, RegisterType, Role,
    Uncertainty, Unit, Usage, Wiring, WordOrder,
};
use serde::Deserialize;

use crate::fit::LARGEST_NUMBER;
use crate::{Calibration, CalibrationError};

/// A name becomes that of a dataset in the run, and a heading in tables.
const LONGEST_NAME_BYTES: usize = 200;
/// Anything smaller is as good as 0, and unsafe to divide by.
const SMALLEST_NUMBER: f64 = 1e-30;
/// No amplifier or pipe lags by more than a second.
const LONGEST_DELAY_MS: f64 = 1000.0;

/// One `[[channel]]` of the stand file.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChannelSpec {
    /// Names it in the run, and finds its column if `column` is not given.
    pub name: String,
    /// What it means to the analysis. `""` and `"none"` are no role.
    #[serde(default, deserialize_with = "role_or_none")]
    pub role: Option<Role>,
    /// Of the calibrated values. If empty, the calibration file's.
    #[serde(default)]
    pub unit: String,
    /// Where its samples are, if not under its name or in its place in the order.
    pub column: Option<Column>,
    /// value = `scale` · raw + `offset`; 1 if not given.
    pub scale: Option<f64>,
    /// In the channel's unit; 0 if not given.
    pub offset: Option<f64>,
    /// The name of a calibration file, in place of `scale` and `offset`.
    pub calibration: Option<String>,
    /// The value that the calibration gives at no load; it is subtracted.
    pub zero: Option<f64>,
    /// One standard deviation of the zero, in the channel's unit.
    pub zero_uncertainty: Option<f64>,
    /// Whether a zero takes it. If not given, its role or its quantity decides.
    pub zero_at_rest: Option<bool>,
    /// A value under this, in the channel's unit, raises an alarm.
    pub min: Option<f64>,
    /// A value over this, in the channel's unit, raises an alarm.
    pub max: Option<f64>,
    /// How far a linear accelerometer or displacement gauge is from the rocker's axis.
    pub radius_mm: Option<f64>,
    /// That accelerometer also reads g·cos(γ + this) at the rocker's angle γ.
    pub gravity_deg: Option<f64>,
    /// A torque gauge's turns to one of the camshaft.
    pub gear_ratio: Option<f64>,
    /// How late the channel is against the angle sensor.
    pub delay_ms: Option<f64>,
    /// The amplifier's; orders above it are flagged.
    pub bandwidth_hz: Option<f64>,
    /// The name of its device, if that is not the first.
    pub device: Option<String>,
    /// Another device's channel that is wired to the same signal.
    pub same_as: Option<String>,
    /// Its address in a Modbus device, as sent on the wire.
    pub register: Option<u16>,
    /// The number that the register holds.
    #[serde(rename = "type")]
    pub register_type: Option<RegisterType>,
    /// The list that the register is in.
    pub table: Option<RegisterTable>,
    /// The order of the two registers of a 32-bit value.
    pub word_order: Option<WordOrder>,
}

fn role_or_none<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Role>, D::Error> {
    match String::deserialize(deserializer)?.as_str() {
        "" | "none" => Ok(None),
        name => Role::deserialize(serde::de::value::StrDeserializer::new(name)).map(Some),
    }
}

/// What a number in the stand file must be.
#[derive(Clone, Copy)]
enum NumberRule {
    Finite,
    NotZero,
    NotNegative,
    Positive,
    Delay,
}

impl NumberRule {
    fn allows(self, value: f64) -> bool {
        match self {
            NumberRule::Finite => value.abs() <= LARGEST_NUMBER,
            NumberRule::NotZero => NumberRule::Positive.allows(value.abs()),
            NumberRule::NotNegative => (0.0..=LARGEST_NUMBER).contains(&value),
            NumberRule::Positive => (SMALLEST_NUMBER..=LARGEST_NUMBER).contains(&value),
            NumberRule::Delay => value.abs() <= LONGEST_DELAY_MS,
        }
    }

    fn demand(self) -> String {
        match self {
            NumberRule::Finite => "must be a finite number".into(),
            NumberRule::NotZero => "must be a number other than 0".into(),
            NumberRule::NotNegative => "must be 0 or more".into(),
            NumberRule::Positive => "must be above 0".into(),
            NumberRule::Delay => format!("must be within ±{LONGEST_DELAY_MS}"),
        }
    }
}

impl ChannelSpec {
    /// Checks the keys, and works out the way from a raw reading to SI.
    ///
    /// `calibration` is the content of the file that the key names.
    pub fn resolve(&self, calibration: Option<&Calibration>) -> Result<Channel, CalibrationError> {
        self.check_name()?;
        self.check_numbers()?;
        let spelling = match calibration {
            Some(file) if self.unit.is_empty() => &file.unit,
            _ => &self.unit,
        };
        let unit = self.at_radius(self.unit_for_role(spelling)?)?;
        let mut channel = Channel {
            name: self.name.clone(),
            role: self.role,
            unit: spelling.clone(),
            column: self.column.clone(),
            coefficients: vec![self.offset.unwrap_or(0.0), self.scale.unwrap_or(1.0)],
            si: unit.map_or(1.0, |unit| unit.si) * self.gear_ratio.unwrap_or(1.0),
            dimension: unit.map(|unit| unit.dimension),
            radius: self.radius_m(),
            gravity_angle: self.gravity_deg.map(f64::to_radians),
            delay: self.delay_ms.unwrap_or(0.0) * 1e-3,
            bandwidth_hz: self.bandwidth_hz,
            calibrated_range: None,
            uncertainty: Uncertainty::default(),
            limits: self.limits()?,
            wiring: self.wiring()?,
            usage: Usage::Waveform,
            resampled_from_hz: None,
        };
        if let Some(file) = calibration {
            apply_calibration(file, &mut channel)
                .map_err(|problem| self.error("calibration", problem))?;
        }
        channel.coefficients[0] -= self.zero.unwrap_or(0.0);
        // A zero taken on the stand supersedes the calibration's own.
        if let Some(zero_sd) = self.zero_uncertainty {
            channel.uncertainty.zero = zero_sd * channel.si;
        }
        Ok(channel)
    }

    fn limits(&self) -> Result<ChannelLimits, CalibrationError> {
        let limits = ChannelLimits {
            min: self.min,
            max: self.max,
        };
        if self.role.is_some_and(Role::is_clock) && limits != ChannelLimits::default() {
            let key = if self.min.is_some() { "min" } else { "max" };
            return Err(self.error(key, "is for a sensor, not a clock. Remove it"));
        }
        if let (Some(min), Some(max)) = (self.min, self.max)
            && min >= max
        {
            let problem = format!("must be below `max`, but {min} is not below {max}");
            return Err(self.error("min", problem));
        }
        Ok(limits)
    }

    fn wiring(&self) -> Result<Wiring, CalibrationError> {
        let mut wiring = Wiring {
            device: self.device.clone(),
            same_as: self.same_as.clone(),
            register: None,
        };
        let Some(address) = self.register else {
            if self.register_type.is_some() || self.table.is_some() || self.word_order.is_some() {
                let problem = "is needed with `type`, `table` and `word_order`, which describe a Modbus register";
                return Err(self.error("register", problem));
            }
            return Ok(wiring);
        };
        let kind = self.register_type.unwrap_or_default();
        if address.checked_add(kind.words() - 1).is_none() {
            return Err(self.error("register", "leaves no room for the value's second half"));
        }
        wiring.register = Some(Register {
            address,
            kind,
            table: self.table.unwrap_or_default(),
            word_order: self.word_order.unwrap_or_default(),
        });
        Ok(wiring)
    }

    fn check_name(&self) -> Result<(), CalibrationError> {
        let name = &self.name;
        // HDF5 would read these as a path.
        let is_path = name == "." || name.contains('/');
        let has_usable_length = (1..=LONGEST_NAME_BYTES).contains(&name.len());
        if is_path || !has_usable_length || name.contains(char::is_control) {
            let problem = format!(
                "must be 1 to {LONGEST_NAME_BYTES} bytes long, with no slash or control character"
            );
            return Err(self.error("name", problem));
        }
        Ok(())
    }

    fn check_numbers(&self) -> Result<(), CalibrationError> {
        use NumberRule::*;
        for (key, value, rule) in [
            ("scale", self.scale, NotZero),
            ("offset", self.offset, Finite),
            ("zero", self.zero, Finite),
            ("zero_uncertainty", self.zero_uncertainty, NotNegative),
            ("min", self.min, Finite),
            ("max", self.max, Finite),
            ("radius_mm", self.radius_mm, Positive),
            ("gravity_deg", self.gravity_deg, Finite),
            ("gear_ratio", self.gear_ratio, Positive),
            ("delay_ms", self.delay_ms, Delay),
            ("bandwidth_hz", self.bandwidth_hz, Positive),
        ] {
            if value.is_some_and(|value| !rule.allows(value)) {
                return Err(self.error(key, rule.demand()));
            }
        }
        if self.gear_ratio.is_some() && self.role != Some(Role::Torque) {
            let problem =
                "is for a channel with role = \"torque\". An angle sensor's goes under [angle]";
            return Err(self.error("gear_ratio", problem));
        }
        if self.calibration.is_some() && (self.scale.is_some() || self.offset.is_some()) {
            return Err(self.error("calibration", "replaces `scale` and `offset`: remove them"));
        }
        Ok(())
    }

    /// `None` for a channel whose values are not converted, and whose unit may be anything.
    fn unit_for_role(&self, spelling: &str) -> Result<Option<Unit>, CalibrationError> {
        let role = match self.role {
            None | Some(Role::Sequence) => return Ok(None),
            Some(role) => role,
        };
        if let Some(unit) = Unit::parse(spelling)
            && role.dimensions().contains(&unit.dimension)
        {
            return Ok(Some(unit));
        }
        let problem = format!(
            "\"{spelling}\" does not fit the role {}: use {}",
            role.name(),
            role.example_units()
        );
        Err(self.error("unit", problem))
    }

    /// With a radius, a linear acceleration or displacement stands for an angular one: ε = a/r.
    fn at_radius(&self, unit: Option<Unit>) -> Result<Option<Unit>, CalibrationError> {
        let Some(radius_m) = self.radius_m() else {
            if self.gravity_deg.is_some() {
                let problem = "is for a linear accelerometer on a rocker, and needs `radius_mm`";
                return Err(self.error("gravity_deg", problem));
            }
            return Ok(unit);
        };
        match unit {
            Some(linear) if linear.dimension == Dimension::LinearAcceleration => Ok(Some(Unit {
                dimension: Dimension::AngularAcceleration,
                si: linear.si / radius_m,
            })),
            Some(linear) if linear.dimension == Dimension::Length && self.gravity_deg.is_none() => {
                Ok(Some(Unit {
                    dimension: Dimension::Angle,
                    si: linear.si / radius_m,
                }))
            }
            _ => Err(self.error(
                "radius_mm",
                "is for a linear accelerometer, in m/s^2 or g, or a displacement in mm",
            )),
        }
    }

    fn radius_m(&self) -> Option<f64> {
        Some(self.radius_mm? * 1e-3)
    }

    fn error(&self, key: &'static str, problem: impl Into<String>) -> CalibrationError {
        CalibrationError::Channel {
            channel: self.name.clone(),
            key,
            problem: problem.into(),
        }
    }
}

/// Gives a channel the file's polynomial, range and uncertainty, in the channel's own unit.
fn apply_calibration(file: &Calibration, channel: &mut Channel) -> Result<(), String> {
    file.check()?;
    let factor = file.factor_to(&channel.unit)?;
    channel.coefficients = file.coefficients.iter().map(|c| c * factor).collect();
    channel.calibrated_range = Some(file.valid_readings());
    channel.uncertainty = file.uncertainty();
    channel.uncertainty.zero *= factor * channel.si;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spec(role: Role, unit: &str) -> ChannelSpec {
        ChannelSpec {
            name: "a".into(),
            role: Some(role),
            unit: unit.into(),
            ..Default::default()
        }
    }

    #[test]
    fn a_linear_accelerometer_gives_angular_acceleration() {
        let mut accelerometer = spec(Role::Acceleration, "g");
        accelerometer.radius_mm = Some(200.0);
        let channel = accelerometer.resolve(None).unwrap();
        assert_eq!(channel.si, 9.80665 / 0.2);
        assert_eq!(channel.dimension, Some(Dimension::AngularAcceleration));
    }

    #[test]
    fn a_unit_must_fit_its_role() {
        let error = spec(Role::Torque, "kPa")
            .resolve(None)
            .unwrap_err()
            .to_string();
        assert!(error.contains("kPa"), "{error}");
        assert!(error.contains("N*m"), "{error}");
    }
}
