//! The operator's commands, and their form as lines of text.

use std::str::FromStr;

use crate::SimulationError;

/// No command needs a larger number, and one could overflow the physics.
const LARGEST_NUMBER: f64 = 1e9;
/// Beyond any stand's speed.
const HIGHEST_RPM: f64 = 1e5;

/// What an operator can do to the rig while it runs.
#[derive(Debug, Clone, PartialEq)]
pub enum Manoeuvre {
    /// Sets the drive's speed, and ends any ramp.
    Speed {
        /// The drive ramps to it; 0 holds the shaft still.
        rpm: f64,
    },
    /// Sets the regulator.
    Pressure {
        /// The new p0. `None` vents and disconnects the balancer.
        kpa: Option<f64>,
    },
    /// Sets a spring loader.
    Preload {
        /// Its force at no stroke.
        newtons: f64,
    },
    /// Connects the balancer again, as it was last set.
    Connect,
    /// A static load on one sensor, in its channel's unit.
    Hold {
        /// The channel's name in the stand file.
        channel: String,
        /// It replaces any load that was there.
        value: f64,
    },
    /// Turns the stopped shaft by hand to an angle.
    Bar {
        /// The shaft goes there the shorter way round.
        degrees: f64,
    },
    /// Pulls every cable, so that the ports vanish. The rig runs on.
    Unplug {
        /// The time until it is plugged in again.
        seconds: f64,
    },
    /// Pulls one device's cable, and so that of any other on its port.
    UnplugDevice {
        /// The device's name in the stand file.
        device: String,
        /// The time until it is plugged in again.
        seconds: f64,
    },
    /// Cuts a device off behind its port, which stays. It neither speaks nor hears.
    Mute {
        /// The device's name in the stand file.
        device: String,
        /// The time until it is back.
        seconds: f64,
    },
    /// Jams the shaft, whatever the drive does.
    Stall,
    /// Releases it.
    Free,
    /// Restarts each device that has channels, which clears its clock and its count.
    Reset,
}

impl FromStr for Manoeuvre {
    type Err = SimulationError;

    fn from_str(line: &str) -> Result<Manoeuvre, SimulationError> {
        let words: Vec<_> = line.split_whitespace().collect();
        let number = last_number(&words);
        Ok(match (&words[..], number) {
            (["rpm", _], Some(rpm @ 0.0..=HIGHEST_RPM)) => Manoeuvre::Speed { rpm },
            (["pressure", _], Some(kpa @ 0.0..)) => Manoeuvre::Pressure { kpa: Some(kpa) },
            (["preload", _], Some(newtons @ 0.0..)) => Manoeuvre::Preload { newtons },
            (["balancer", "on"], _) => Manoeuvre::Connect,
            (["balancer", "off"], _) => Manoeuvre::Pressure { kpa: None },
            (["hold", name @ .., _], Some(value)) if !name.is_empty() => Manoeuvre::Hold {
                channel: name.join(" "),
                value,
            },
            (["bar", _], Some(degrees)) => Manoeuvre::Bar { degrees },
            (["unplug", _], Some(seconds @ 0.0..)) => Manoeuvre::Unplug { seconds },
            (["unplug", name @ .., _], Some(seconds @ 0.0..)) => Manoeuvre::UnplugDevice {
                device: name.join(" "),
                seconds,
            },
            (["mute", name @ .., _], Some(seconds @ 0.0..)) if !name.is_empty() => {
                Manoeuvre::Mute {
                    device: name.join(" "),
                    seconds,
                }
            }
            (["stall"], _) => Manoeuvre::Stall,
            (["free"], _) => Manoeuvre::Free,
            (["reset"], _) => Manoeuvre::Reset,
            _ => return Err(SimulationError::Manoeuvre(line.trim().into())),
        })
    }
}

fn last_number(words: &[&str]) -> Option<f64> {
    let number: f64 = words.last()?.parse().ok()?;
    if number.abs() <= LARGEST_NUMBER {
        Some(number)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_is_named_before_the_seconds() {
        let parsed = |line: &str| line.parse::<Manoeuvre>().ok();
        let seconds = 2.0;
        assert_eq!(parsed("unplug 2"), Some(Manoeuvre::Unplug { seconds }));
        let device = "load cell".to_string();
        assert_eq!(
            parsed("unplug load cell 2"),
            Some(Manoeuvre::UnplugDevice { device, seconds })
        );
        let device = "drive".to_string();
        assert_eq!(
            parsed("mute drive 2"),
            Some(Manoeuvre::Mute { device, seconds })
        );
        for wrong in ["mute 2", "mute drive", "unplug drive -1", "stall 2"] {
            assert_eq!(parsed(wrong), None, "{wrong}");
        }
    }
}
