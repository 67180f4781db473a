//! A prediction's curves, under the names and units of the stand's own channels.

use std::collections::BTreeMap;

use camstand_analysis::ChannelFigures;
use camstand_model::{Curve, FollowerKind, Prediction};
use camstand_samples::Role;
use camstand_stand::Stand;

/// What the sensors would read, by the channel's name.
pub fn channel_figures(stand: &Stand, prediction: &Prediction) -> BTreeMap<String, ChannelFigures> {
    let acceleration_unit = match stand.follower_kind() {
        Some(FollowerKind::Rocker) => "rad/s^2",
        _ => "m/s^2",
    };
    let mut channels = BTreeMap::new();
    let mut add = |role: Role, usual: ChannelLabel, curve: &Curve| {
        let label = ChannelLabel::of_stand(stand, role).unwrap_or(usual);
        let figures = ChannelFigures::of_curve(&label.unit, curve.map(|value| value / label.si));
        channels.insert(label.name, figures);
    };
    add(
        Role::Torque,
        ChannelLabel::new("torque", "N*m", 1.0),
        prediction.torque(),
    );
    add(
        Role::Acceleration,
        ChannelLabel::new("accel", acceleration_unit, 1.0),
        &prediction.response.acceleration,
    );
    if let Some(pressure) = &prediction.pressure {
        add(
            Role::Pressure,
            ChannelLabel::new("pressure", "kPa", 1e3),
            pressure,
        );
    }
    if let Some(label) = ChannelLabel::of_stand(stand, Role::Displacement) {
        add(Role::Displacement, label, &prediction.response.position);
    }
    channels
}

/// The name and unit that a predicted curve is given under: the stand's own, or else the usual ones.
struct ChannelLabel {
    name: String,
    unit: String,
    /// The unit's size in SI.
    si: f64,
}

impl ChannelLabel {
    fn new(name: &str, unit: &str, si: f64) -> ChannelLabel {
        ChannelLabel {
            name: name.into(),
            unit: unit.into(),
            si,
        }
    }

    fn of_stand(stand: &Stand, role: Role) -> Option<ChannelLabel> {
        let spec = stand
            .channel_specs
            .iter()
            .find(|spec| spec.role == Some(role))?;
        let channel = stand.channel(spec).ok()?;
        Some(ChannelLabel::new(
            &channel.name,
            &channel.unit,
            channel.figure_si(),
        ))
    }
}
