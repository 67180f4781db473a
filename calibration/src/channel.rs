use serde::Deserialize;

use camstand_samples::{Channel, Column, Dimension, Role, Uncertainty, Unit};

use crate::{Calibration, CalibrationError};

/// One `[[channel]]` of the stand file.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChannelSpec {
    pub name: String,
    #[serde(default, deserialize_with = "role_or_none")]
    pub role: Option<Role>,
    #[serde(default)]
    pub unit: String,
    pub column: Option<Column>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub calibration: Option<String>,
    /// The value that the calibration gives at no load; it is subtracted.
    pub zero: Option<f64>,
    /// One standard deviation, in the channel's unit.
    pub zero_uncertainty: Option<f64>,
    pub radius_mm: Option<f64>,
    pub gravity_deg: Option<f64>,
    pub delay_ms: Option<f64>,
    pub bandwidth_hz: Option<f64>,
}

fn role_or_none<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Role>, D::Error> {
    match String::deserialize(deserializer)?.as_str() {
        "" | "none" => Ok(None),
        name => Role::deserialize(serde::de::value::StrDeserializer::new(name)).map(Some),
    }
}

impl ChannelSpec {
    fn error(&self, key: &'static str, problem: impl Into<String>) -> CalibrationError {
        CalibrationError::Channel {
            channel: self.name.clone(),
            key,
            problem: problem.into(),
        }
    }

    fn check(&self) -> Result<(), CalibrationError> {
        let name = &self.name;
        if name.is_empty()
            || name == "."
            || name.len() > 200
            || name.contains(|c: char| c == '/' || c.is_control())
        {
            return Err(self.error(
                "name",
                "must be 1 to 200 bytes long, with no slash or control character",
            ));
        }
        let (any, above_zero) = (-1e30..=1e30, 1e-30..=1e30);
        for (key, value, range, wanted) in [
            (
                "scale",
                self.scale.map(f64::abs),
                above_zero.clone(),
                "a number other than 0",
            ),
            ("offset", self.offset, any.clone(), "a finite number"),
            ("zero", self.zero, any.clone(), "a finite number"),
            (
                "zero_uncertainty",
                self.zero_uncertainty,
                0.0..=1e30,
                "0 or more",
            ),
            ("radius_mm", self.radius_mm, above_zero.clone(), "above 0"),
            ("gravity_deg", self.gravity_deg, any, "a finite number"),
            ("delay_ms", self.delay_ms, -1000.0..=1000.0, "within ±1000"),
            ("bandwidth_hz", self.bandwidth_hz, above_zero, "above 0"),
        ] {
            if value.is_some_and(|value| !range.contains(&value)) {
                return Err(self.error(key, format!("must be {wanted}")));
            }
        }
        if self.calibration.is_some() && self.scale.or(self.offset).is_some() {
            return Err(self.error("calibration", "replaces `scale` and `offset`: remove them"));
        }
        Ok(())
    }

    /// `calibration` is the content of the file that the key names.
    pub fn resolve(&self, calibration: Option<&Calibration>) -> Result<Channel, CalibrationError> {
        self.check()?;
        let spelling = calibration
            .filter(|_| self.unit.is_empty())
            .map_or(&self.unit, |file| &file.unit);
        let mut unit = None;
        if let Some(role) = self.role.filter(|role| *role != Role::Sequence) {
            let (dimensions, examples) = role.accepts();
            let fitting = Unit::parse(spelling).filter(|unit| dimensions.contains(&unit.dimension));
            let problem = || {
                format!(
                    "\"{spelling}\" does not fit the role {}: use {examples}",
                    role.name()
                )
            };
            unit = Some(fitting.ok_or_else(|| self.error("unit", problem()))?);
        }
        let radius = self.radius_mm.map(|mm| mm * 1e-3);
        if let Some(radius) = radius {
            let linear = unit.filter(|unit| unit.dimension == Dimension::LinearAcceleration);
            let linear = linear.ok_or_else(|| {
                self.error("radius_mm", "is for a linear accelerometer, in m/s^2 or g")
            })?;
            unit = Some(Unit {
                dimension: Dimension::AngularAcceleration,
                si: linear.si / radius,
            });
        } else if self.gravity_deg.is_some() {
            return Err(self.error(
                "gravity_deg",
                "is for a linear accelerometer on a rocker, and needs `radius_mm`",
            ));
        }
        let si = unit.map_or(1.0, |unit| unit.si);
        let mut coefficients = vec![self.offset.unwrap_or(0.0), self.scale.unwrap_or(1.0)];
        let mut uncertainty = Uncertainty::default();
        if let Some(file) = calibration {
            let factor = file
                .factor_to(spelling)
                .map_err(|problem| self.error("calibration", problem))?;
            coefficients = file.coefficients.iter().map(|c| c * factor).collect();
            uncertainty = file.uncertainty();
            uncertainty.zero *= factor * si;
        }
        coefficients[0] -= self.zero.unwrap_or(0.0);
        // A zero taken on the stand supersedes the calibration's own.
        uncertainty.zero = self
            .zero_uncertainty
            .map_or(uncertainty.zero, |zero| zero * si);
        Ok(Channel {
            name: self.name.clone(),
            role: self.role,
            unit: spelling.clone(),
            column: self.column.clone(),
            coefficients,
            si,
            dimension: unit.map(|unit| unit.dimension),
            radius,
            gravity_angle: self.gravity_deg.map(f64::to_radians),
            delay: self.delay_ms.unwrap_or(0.0) * 1e-3,
            bandwidth_hz: self.bandwidth_hz,
            calibrated_range: calibration.map(|file| file.range),
            uncertainty,
        })
    }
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
        let channel = ChannelSpec {
            radius_mm: Some(200.0),
            ..spec(Role::Acceleration, "g")
        }
        .resolve(None)
        .unwrap();
        assert_eq!(
            (channel.si, channel.dimension),
            (9.80665 / 0.2, Some(Dimension::AngularAcceleration))
        );
    }

    #[test]
    fn a_unit_must_fit_its_role() {
        let error = spec(Role::Torque, "kPa")
            .resolve(None)
            .unwrap_err()
            .to_string();
        assert!(error.contains("kPa") && error.contains("N*m"), "{error}");
    }
}
