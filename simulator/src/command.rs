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
    /// Pulls the cable, so that the port vanishes. The rig runs on.
    Unplug {
        /// The time until it is plugged in again.
        seconds: f64,
    },
    /// Restarts the device, which clears its clock and its count.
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
