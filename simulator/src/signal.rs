//! What a channel carries if it has no sensor of its own on the plant: a copy, a sync pulse or a steady level.

use camstand_samples::{Channel, Unit};
use camstand_stand::Stand;

use crate::pickup::square_wave;

/// The sync pulse comes from a generator of its own, so it is locked to no device's rate.
const SYNC_HZ: f64 = 0.987;
/// When it first rises. By then every device has begun.
const FIRST_SYNC_S: f64 = 0.3;
/// A workshop's temperature. It also serves for any other level.
const ROOM_CELSIUS: f64 = 23.5;

/// Where a channel's signal comes from.
#[derive(Clone, Copy)]
pub(crate) enum Signal<'a> {
    /// Its own sensor, or nothing.
    Own,
    /// The sensor of a channel that `same_as` joins it to.
    CopyOf(&'a Channel),
    /// `same_as` joins it only to channels that have no sensor either.
    SyncPulse,
    /// Something steady, such as a temperature.
    Level,
}

impl<'a> Signal<'a> {
    /// That of one among `all` of a stand's channels. `reads_levels` says whether its device is the kind for a level.
    pub fn of(
        stand: &Stand,
        channel: &'a Channel,
        all: &'a [Channel],
        reads_levels: bool,
    ) -> Signal<'a> {
        if channel.is_clock() || has_sensor(stand, channel) {
            return Signal::Own;
        }
        let joined = wired_together(channel, all);
        if let Some(&source) = joined.iter().find(|other| has_sensor(stand, other)) {
            return Signal::CopyOf(source);
        }
        if joined.len() > 1 {
            return Signal::SyncPulse;
        }
        if reads_levels {
            Signal::Level
        } else {
            Signal::Own
        }
    }
}

fn has_sensor(stand: &Stand, channel: &Channel) -> bool {
    let tells_angle = stand
        .angle
        .as_ref()
        .is_some_and(|angle| angle.uses_only_for_angle(&channel.name));
    tells_angle || (channel.role.is_some() && !channel.is_clock())
}

/// The channel, and all that `same_as` joins to it in either direction.
fn wired_together<'a>(channel: &'a Channel, all: &'a [Channel]) -> Vec<&'a Channel> {
    let names =
        |copy: &Channel, source: &Channel| copy.wiring.same_as.as_ref() == Some(&source.name);
    let mut joined = vec![channel];
    let mut next = 0;
    while next < joined.len() {
        let member = joined[next];
        for other in all {
            let is_new = joined.iter().all(|known| known.name != other.name);
            if is_new && (names(member, other) || names(other, member)) {
                joined.push(other);
            }
        }
        next += 1;
    }
    joined
}

/// How many of the copy's unit make one of the source's. If they do not convert, it shows the source's numbers.
pub(crate) fn unit_ratio(source: &Channel, copy: &Channel) -> f64 {
    match (Unit::parse(&source.unit), Unit::parse(&copy.unit)) {
        (Some(from), Some(to)) if from.dimension == to.dimension => from.si / to.si,
        _ => 1.0,
    }
}

/// The sync pulse at a true time, from 0 to 1, as a device that scans every `interval_s` sees it.
pub(crate) fn sync_level(seconds: f64, interval_s: f64) -> f64 {
    square_wave((seconds - FIRST_SYNC_S) * SYNC_HZ, interval_s * SYNC_HZ)
}

/// A level in the channel's unit: the room's temperature, or half of the range if the device cannot hold that.
pub(crate) fn steady_level(channel: &Channel, rails: Option<[f64; 2]>) -> f64 {
    let level = match channel.unit.as_str() {
        "K" => ROOM_CELSIUS + 273.15,
        "F" | "°F" | "degF" => ROOM_CELSIUS * 1.8 + 32.0,
        _ => ROOM_CELSIUS,
    };
    let raw = (level - channel.coefficients[0]) / channel.coefficients[1];
    match rails {
        Some([least, greatest]) if !(least..=greatest).contains(&raw) => {
            channel.value(greatest / 2.0)
        }
        _ => level,
    }
}
