//! The usual device and sensors, for a stand file that gives only a mechanism.

use camstand_model::{FollowerKind, MechanismSpec, SettingKind};

use crate::{Stand, StandError};

/// Several samples to each tooth of the wheel, at the speeds of a cam or a linkage.
const CYCLIC_RATE_HZ: u32 = 10_000;

/// A lever is twisted slowly, and its angle is read directly.
const LEVER_RATE_HZ: u32 = 1000;

/// A driveline turns fast, and rings when it is braked.
const DRIVELINE_RATE_HZ: u32 = 20_000;

/// Lacks only the rate.
const DEVICE: &str = r#"
[device]
protocol = "frames"
baud = 2000000
sample = "f32"
scans = 16
"#;

const TORQUE: &str = r#"
[[channel]]
name = "torque"
role = "torque"
unit = "N*m"
"#;

/// Lacks only the unit, which depends on the mechanism.
const ACCELERATION: &str = r#"
[[channel]]
name = "accel"
role = "acceleration"
"#;

const PRESSURE: &str = r#"
[[channel]]
name = "pressure"
role = "pressure"
unit = "kPa"
"#;

/// Ends within `[angle]`, so that more of its keys can follow.
const TOOTHED_WHEEL: &str = r#"
[[channel]]
name = "index"
unit = "V"

[angle]
channel = "index"
kind = "pulses"
per_rev = 60
"#;

const TWIST: &str = r#"
[[channel]]
name = "twist"
unit = "deg"

[angle]
channel = "twist"
kind = "degrees"
"#;

impl Stand {
    /// The same stand; if it has a mechanism and no sensors, with the usual ones for its kind.
    pub fn instrumented(&self) -> Result<Stand, StandError> {
        let Some(mechanism) = &self.mechanism else {
            return Ok(self.clone());
        };
        if !self.channel_specs.is_empty() || self.angle.is_some() {
            return Ok(self.clone());
        }
        let mut text = format!("{}\n", self.text.trim_end());
        if !has_device_section(&self.text) {
            text += &format!("{DEVICE}rate_hz = {}\n", usual_rate_hz(mechanism));
        }
        text += TORQUE;
        let has_air = self.setting_kind() == Some(SettingKind::Pressure);
        match mechanism {
            MechanismSpec::Cam(cam) => match cam.follower_kind() {
                FollowerKind::Rocker => text += &cyclic_sensors("rad/s^2", has_air, 1),
                FollowerKind::Translating => text += &cyclic_sensors("m/s^2", has_air, 1),
            },
            MechanismSpec::Linkage(_) => {
                let turns = self.required_machine()?.turns();
                text += &cyclic_sensors("m/s^2", has_air, turns);
            }
            MechanismSpec::TwistedLever(_) => text += TWIST,
            MechanismSpec::Driveline(_) => text += TOOTHED_WHEEL,
        }
        self.with_text(&text)
    }
}

/// Whether the text describes a device, in any of TOML's ways.
fn has_device_section(text: &str) -> bool {
    let sections = text.parse::<toml::Table>();
    sections.is_ok_and(|sections| sections.contains_key("device"))
}

fn usual_rate_hz(mechanism: &MechanismSpec) -> u32 {
    match mechanism {
        MechanismSpec::Cam(_) | MechanismSpec::Linkage(_) => CYCLIC_RATE_HZ,
        MechanismSpec::TwistedLever(_) => LEVER_RATE_HZ,
        MechanismSpec::Driveline(_) => DRIVELINE_RATE_HZ,
    }
}

/// An accelerometer, a gauge for any air, and a wheel whose gap marks the start of each turn.
fn cyclic_sensors(acceleration_unit: &str, has_air: bool, turns_per_cycle: usize) -> String {
    let mut text = format!("{ACCELERATION}unit = \"{acceleration_unit}\"\n");
    if has_air {
        text += PRESSURE;
    }
    text += TOOTHED_WHEEL;
    text += "missing = 2\n";
    if turns_per_cycle > 1 {
        text += &format!("revs_per_cycle = {turns_per_cycle}\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_is_kept_however_it_is_written() {
        let lever =
            "[mechanism]\nkind = 'twisted-lever'\nradius_mm = 10\nlength_mm = 30\nload_n = 5\n";
        for device in [
            "[device]\nrate_hz = 250",
            "[ device ]\nrate_hz = 250",
            "device = { rate_hz = 250 }",
        ] {
            let stand = Stand::parse(&format!("{device}\n{lever}"), "test", &[]).unwrap();
            let devices = stand.instrumented().unwrap().devices;
            assert_eq!(devices[0].rate_hz, Some(250.0), "{device}");
        }
    }
}
