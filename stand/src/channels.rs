//! A stand's channels: checked against each other and the mechanism, and calibrated.

use camstand_calibration::{Calibration, ChannelSpec};
use camstand_formats::decode_text;
use camstand_model::{FollowerKind, MechanismSpec};
use camstand_samples::{Channel, Dimension, MAX_CHANNELS, Role};

use crate::{Stand, StandError, parse};

/// The text of a calibration file, as a channel's `calibration` can name it.
pub fn calibration_text(calibration: &Calibration) -> Result<String, StandError> {
    let body = toml::to_string(calibration).map_err(|error| StandError::Invalid {
        origin: "calibration".into(),
        line: None,
        problem: error.to_string(),
    })?;
    Ok(format!(
        "# A camstand calibration: value = Σ coefficients[i] · reading^i.\n{body}"
    ))
}

impl Stand {
    /// The calibration file that a channel names, if it names one.
    pub fn calibration(&self, spec: &ChannelSpec) -> Result<Option<Calibration>, StandError> {
        let Some(name) = &spec.calibration else {
            return Ok(None);
        };
        let text = decode_text(self.file("calibration", name)?);
        Ok(Some(parse::read(&text, name)?))
    }

    /// One channel, with its calibration applied. An acceleration or a displacement must suit the mechanism.
    pub fn channel(&self, spec: &ChannelSpec) -> Result<Channel, StandError> {
        let calibration = self.calibration(spec)?;
        let channel = spec
            .resolve(calibration.as_ref())
            .map_err(|error| self.error(error))?;
        let output = match &self.mechanism {
            Some(MechanismSpec::Linkage(_)) => Some(FollowerKind::Translating),
            _ => self.follower_kind(),
        };
        let problem = match (output, channel.dimension) {
            (Some(FollowerKind::Rocker), Some(Dimension::LinearAcceleration)) => {
                "the acceleration is linear, so a cam's rocker needs its `radius_mm`"
            }
            (Some(FollowerKind::Rocker), Some(Dimension::Length)) => {
                "the displacement is linear, so a cam's rocker needs its `radius_mm`"
            }
            (Some(FollowerKind::Translating), Some(Dimension::AngularAcceleration)) => {
                "the acceleration must be the output point's, in m/s^2 or g with no `radius_mm`"
            }
            (Some(FollowerKind::Translating), Some(Dimension::Angle)) => {
                "the displacement must be the output point's, in mm with no `radius_mm`"
            }
            _ => return Ok(channel),
        };
        let name = &spec.name;
        Err(self.error(format!("channel `{name}`: {problem}")))
    }

    /// Every channel in the file's order, which may be none. No two share a name or a role, but each device may have its clocks.
    pub fn channels(&self) -> Result<Vec<Channel>, StandError> {
        let specs = &self.channel_specs;
        if specs.len() > MAX_CHANNELS {
            return Err(self.error(format!(
                "has {} channels, over the limit of {MAX_CHANNELS}. Remove some",
                specs.len()
            )));
        }
        for (position, spec) in specs.iter().enumerate() {
            for earlier in &specs[..position] {
                self.check_distinct(earlier, spec)?;
            }
        }
        specs.iter().map(|spec| self.channel(spec)).collect()
    }

    fn check_distinct(&self, first: &ChannelSpec, second: &ChannelSpec) -> Result<(), StandError> {
        let are_own_clocks = first.role.is_some_and(Role::is_clock)
            && self.device_of(first).ok() != self.device_of(second).ok();
        let shared = match first.role {
            _ if first.name == second.name => "name. Give it to only one".to_string(),
            Some(role) if second.role != Some(role) || are_own_clocks => return Ok(()),
            Some(role) if role.is_clock() => "role. Give it to only one".to_string(),
            Some(role) => format!(
                "role, which picks the one {} that the balance study uses. Remove `role` from the other: \
                 its `unit` says what it measures, and it can have its own `min` and `max`",
                role.name()
            ),
            None => return Ok(()),
        };
        Err(self.error(format!(
            "channels `{}` and `{}` have the same {shared}",
            first.name, second.name
        )))
    }
}
