//! Static readings, and a new zero from them.

mod meter;

pub use meter::Meter;

use camstand_calibration::Reading;
use camstand_samples::{Channel, Dimension, Quantity, Role, Scans, Usage};
use camstand_stand::{Edit, Stand};

use crate::ExperimentError;

const VENTED_BELOW_PA: f64 = 5e3;
/// The readings from the two sides straddle the zero. Stiction is taken to be equal both ways within this share.
const STICTION_ASYMMETRY: f64 = 0.25;

/// What a channel read at no load, in its own unit.
#[derive(Debug, Clone, Copy)]
pub struct Zero<'a> {
    /// As it was calibrated before.
    pub channel: &'a Channel,
    /// What must be taken off.
    pub value: f64,
    /// Its standard deviation.
    pub doubt: f64,
}

/// A channel's value with the shaft approached from one side.
#[derive(Debug, Clone, Copy)]
struct SideValue {
    value: f64,
    std_error: f64,
}

struct ZeroedChannel {
    column: usize,
    channel: Channel,
    sides: Vec<SideValue>,
}

/// What a zero will do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ZeroPlan {
    /// The names of the channels that it takes.
    pub channels: Vec<String>,
    /// 2 where stiction can be in a reading, so that the shaft is approached from each side; else 1.
    pub sides: usize,
}

/// A zero of the channels that read 0 at rest.
pub struct Zeroing {
    channels: Vec<ZeroedChannel>,
    /// The loader's pressure gauge and its column, whether or not it is zeroed.
    gauge: Option<(usize, Box<Channel>)>,
}

/// Whether it surely reads 0 on a stand that is stopped and vented.
///
/// A linear accelerometer reads gravity, a displacement has its datum, a force may be preloaded, and a pressure that is
/// not the loader's may be the supply's.
fn rests_at_zero(channel: &Channel) -> bool {
    match channel.dimension {
        Some(Dimension::Torque | Dimension::Pressure) => true,
        Some(Dimension::AngularAcceleration) => channel.radius.is_none(),
        Some(_) => false,
        None => {
            let needs_motion = matches!(
                channel.quantity(),
                Some(Quantity::Torque | Quantity::AngularAcceleration | Quantity::Velocity)
            );
            needs_motion && channel.usage != Usage::Timing
        }
    }
}

/// Why a zero would spoil this channel, if it would.
fn objection(channel: &Channel, stand: &Stand) -> Option<&'static str> {
    let angle = stand.angle.as_ref();
    if channel.is_clock() {
        Some("it is a clock")
    } else if angle.is_some_and(|angle| angle.uses_only_for_angle(&channel.name)) {
        Some("it gives the angle, whose zero `calibrate angle` sets")
    } else if channel.gravity_angle.is_some() {
        Some("it reads gravity at rest, which its `gravity_deg` already takes off")
    } else {
        None
    }
}

/// Refuses a name that no channel has.
fn check_names(names: &[String], all: &[Channel]) -> Result<(), ExperimentError> {
    let known: Vec<&str> = all.iter().map(|channel| channel.name.as_str()).collect();
    match names.iter().find(|name| !known.contains(&name.as_str())) {
        Some(name) => Err(ExperimentError::Refused(format!(
            "there is no channel `{name}` to zero. The stand file has: {}",
            known.join(", ")
        ))),
        None => Ok(()),
    }
}

impl Zeroing {
    /// Takes the channels in `names`, or with none, those that read 0 at rest. Refuses if there is nothing to zero.
    pub fn new(stand: &Stand, names: &[String]) -> Result<Zeroing, ExperimentError> {
        let all = stand.device_channels()?;
        check_names(names, &all)?;
        let mut channels = Vec::new();
        for (column, (channel, spec)) in all.iter().zip(&stand.channel_specs).enumerate() {
            let is_asked = if names.is_empty() {
                spec.zero_at_rest
            } else {
                Some(names.contains(&channel.name))
            };
            let is_taken = match (is_asked, objection(channel, stand)) {
                (Some(true), Some(why)) => {
                    let name = &channel.name;
                    return Err(ExperimentError::Refused(format!(
                        "channel `{name}` cannot be zeroed: {why}. Leave it out"
                    )));
                }
                (Some(is_asked), _) => is_asked,
                (None, why) => why.is_none() && rests_at_zero(channel),
            };
            if is_taken {
                channels.push(ZeroedChannel {
                    column,
                    channel: channel.clone(),
                    sides: Vec::new(),
                });
            }
        }
        if channels.is_empty() {
            return Err(ExperimentError::Refused(
                "there is nothing to zero: give `zero_at_rest = true` to each channel that reads 0 at rest".into(),
            ));
        }
        let gauge = Role::Pressure.position(&all);
        Ok(Zeroing {
            channels,
            gauge: gauge.map(|column| (column, Box::new(all[column].clone()))),
        })
    }

    /// The channels that it takes, and from how many sides.
    pub fn plan(&self) -> ZeroPlan {
        let channels = self.channels.iter();
        ZeroPlan {
            channels: channels.map(|zeroed| zeroed.channel.name.clone()).collect(),
            sides: self.sides_needed(),
        }
    }

    /// 2 for an input of the balance study, a torque or a force; else 1.
    pub fn sides_needed(&self) -> usize {
        let may_stick = |ZeroedChannel { channel, .. }: &ZeroedChannel| {
            channel.role.is_some()
                || matches!(channel.quantity(), Some(Quantity::Torque | Quantity::Force))
        };
        if self.channels.iter().any(may_stick) {
            2
        } else {
            1
        }
    }

    /// A meter for one side's readings.
    pub fn meter(&self, rate_hz: Option<f64>, seconds: f64) -> Meter {
        Meter::with_rates(
            self.channels
                .iter()
                .map(|zeroed| (zeroed.column, zeroed.channel.resampled_from_hz)),
            rate_hz,
            seconds,
        )
    }

    /// Refuses at once if these scans show pressure in the loader.
    pub fn check_vented(&self, scans: &Scans) -> Result<(), ExperimentError> {
        let Some((column, channel)) = &self.gauge else {
            return Ok(());
        };
        let mean = scans.columns[*column].iter().sum::<f64>() / scans.rows() as f64;
        let pascals = channel.si * channel.value(mean);
        if pascals > VENTED_BELOW_PA {
            return Err(ExperimentError::Refused(format!(
                "the loader is under pressure, at {:.0} kPa, and would load the gauge. Vent it before taking a zero",
                pascals / 1e3
            )));
        }
        Ok(())
    }

    /// Takes the readings of a [`Zeroing::meter`].
    pub fn add_side(&mut self, readings: &[Reading]) {
        for (zeroed, reading) in self.channels.iter_mut().zip(readings) {
            let value = zeroed.channel.value(reading.mean);
            let std_error = (zeroed.channel.value(reading.mean + reading.std_error) - value).abs();
            zeroed.sides.push(SideValue { value, std_error });
        }
    }

    /// How many have been taken.
    pub fn sides(&self) -> usize {
        self.channels[0].sides.len()
    }

    /// Each channel's zero, from the sides so far.
    pub fn zeros(&self) -> Vec<Zero<'_>> {
        let mut zeros = Vec::new();
        for ZeroedChannel { channel, sides, .. } in &self.channels {
            let (Some(first), Some(last)) = (sides.first(), sides.last()) else {
                continue;
            };
            let stiction = (first.value - last.value).abs() / 2.0;
            // The asymmetry is spread evenly within its bound.
            let of_stiction = STICTION_ASYMMETRY * stiction / 3f64.sqrt();
            let of_noise = match self.sides_needed() {
                1 => first.std_error,
                _ => first.std_error.hypot(last.std_error) / 2.0,
            };
            zeros.push(Zero {
                channel,
                value: (first.value + last.value) / 2.0,
                doubt: of_stiction.hypot(of_noise),
            });
        }
        zeros
    }

    /// Writes the zeros to the stand's file, if it has one.
    pub fn apply(&self, stand: &Stand) -> Result<Stand, ExperimentError> {
        let mut edit = Edit::new(stand)?;
        for zero in self.zeros() {
            edit.zero(&zero.channel.name, zero.value, zero.doubt);
        }
        Ok(edit.commit()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_stand::stand;

    /// The plan for the test stand with more channels, each a name, a unit and further keys.
    fn plan(more: &[[&str; 3]], names: &[&str]) -> Result<ZeroPlan, String> {
        let mut text = String::new();
        for [name, unit, keys] in more {
            text += &format!("[[channel]]\nname = \"{name}\"\nunit = \"{unit}\"\n{keys}\n");
        }
        let names: Vec<String> = names.iter().map(|name| name.to_string()).collect();
        match Zeroing::new(&stand(&text), &names) {
            Ok(zeroing) => Ok(zeroing.plan()),
            Err(error) => Err(error.to_string()),
        }
    }

    #[test]
    fn only_what_surely_rests_at_zero_is_taken_unless_the_file_says_so() {
        let more = [
            ["output", "N*m", ""],
            ["bar", "N*m", "zero_at_rest = false"],
            ["supply", "kPa", ""],
            ["housing", "g", ""],
            ["lift", "mm", ""],
            ["preloaded", "N", ""],
            ["rod", "kN", "zero_at_rest = true"],
        ];
        let plan = plan(&more, &[]).unwrap();
        assert_eq!(plan.channels, ["torque", "pressure", "output", "rod"]);
        assert_eq!(plan.sides, 2);
    }

    #[test]
    fn named_channels_alone_are_taken() {
        let more = [["lift", "mm", "zero_at_rest = false"]];
        let named = plan(&more, &["lift"]).unwrap();
        assert_eq!(named.channels, ["lift"]);
        assert_eq!(named.sides, 1);
        let error = plan(&more, &["lfit"]).unwrap_err();
        assert!(error.contains("torque, pressure, wheel, lift"), "{error}");
        let error = plan(&more, &["wheel"]).unwrap_err();
        assert!(error.contains("calibrate angle"), "{error}");
    }
}
