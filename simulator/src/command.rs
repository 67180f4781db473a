use std::str::FromStr;

use crate::SimulationError;

/// What an operator can do to the rig while it runs.
#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    Speed {
        rpm: f64,
    },
    /// `None` vents and disconnects the balancer.
    Pressure {
        kpa: Option<f64>,
    },
    /// A static load on one sensor, in its channel's unit.
    Hold {
        channel: String,
        value: f64,
    },
    /// Turns the stopped shaft by hand to an angle.
    Bar {
        degrees: f64,
    },
    Unplug {
        seconds: f64,
    },
    Reset,
}

impl FromStr for Command {
    type Err = SimulationError;

    fn from_str(line: &str) -> Result<Command, SimulationError> {
        let words: Vec<_> = line.split_whitespace().collect();
        let number = words
            .last()
            .and_then(|word| word.parse::<f64>().ok())
            .filter(|number| number.abs() <= 1e9);
        Ok(match (&words[..], number) {
            (["rpm", _], Some(rpm @ 0.0..=1e5)) => Command::Speed { rpm },
            (["pressure", _], Some(kpa @ 0.0..)) => Command::Pressure { kpa: Some(kpa) },
            (["balancer", "off"], _) => Command::Pressure { kpa: None },
            (["hold", name @ .., _], Some(value)) if !name.is_empty() => Command::Hold {
                channel: name.join(" "),
                value,
            },
            (["bar", _], Some(degrees)) => Command::Bar { degrees },
            (["unplug", _], Some(seconds @ 0.0..)) => Command::Unplug { seconds },
            (["reset"], _) => Command::Reset,
            _ => return Err(SimulationError::Command(line.trim().into())),
        })
    }
}
