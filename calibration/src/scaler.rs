//! Turns raw scans into blocks in SI.

use camstand_samples::{Block, Channel, Role, Scans, Unwrapper, Usage, polynomial};
use multiversion::multiversion;

use crate::Health;

/// Calibrates a stream of scans, and watches each channel's health on the way.
#[derive(Debug, Clone)]
pub struct Scaler {
    channels: Vec<Channel>,
    health: Vec<Health>,
    unwrapper: Unwrapper,
}

impl Scaler {
    /// `rails` are the limits of each channel's number type, where it has any.
    pub fn new(channels: &[Channel], rails: impl IntoIterator<Item = Option<[f64; 2]>>) -> Scaler {
        let rails = rails.into_iter().take(channels.len());
        Scaler {
            channels: channels.to_vec(),
            health: rails.map(Health::new).collect(),
            unwrapper: Unwrapper::default(),
        }
    }

    /// Takes the next scans, whose gaps must be the timebase's verdicts.
    pub fn calibrate(&mut self, mut scans: Scans) -> Block {
        for (i, column) in scans.columns.iter_mut().enumerate() {
            let channel = &self.channels[i];
            if channel.role == Some(Role::Time) {
                self.unwrapper.unwrap(column, &scans.gaps);
            }
            if is_watched(channel) {
                self.health[i].watch(column);
            }
            scale(column, &channel.coefficients, channel.si);
        }
        Block(scans)
    }

    /// Each channel that measures something, with what its readings so far say of it.
    pub fn health(&self) -> impl Iterator<Item = (&Channel, &Health)> {
        let all = self.channels.iter().zip(&self.health);
        all.filter(|(channel, _)| is_watched(channel))
    }

    /// Judges each channel afresh, as after the operator has changed something.
    pub fn forget_health(&mut self) {
        for health in &mut self.health {
            health.reset();
        }
    }
}

/// Resampling hides a flat top, so such a channel is judged before it.
fn is_watched(channel: &Channel) -> bool {
    !channel.is_clock() && channel.usage != Usage::Timing && channel.resampled_from_hz.is_none()
}

#[multiversion(targets("x86_64+avx2"))]
fn scale(values: &mut [f64], coefficients: &[f64], si: f64) {
    if let [offset, gain] = *coefficients {
        for value in values {
            *value = (*value * gain + offset) * si;
        }
    } else {
        for value in values {
            *value = polynomial(coefficients, *value) * si;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChannelSpec;

    #[test]
    fn time_is_unwrapped_across_blocks() {
        let spec = ChannelSpec {
            name: "t".into(),
            role: Some(Role::Time),
            unit: "ms".into(),
            ..Default::default()
        };
        for top in [65_536.0, 4_294_967_296.0] {
            let mut scaler = Scaler::new(&[spec.resolve(None).unwrap()], [None]);
            let mut seconds = |stamp| {
                let mut scans = Scans::new(1);
                scans.push([stamp]);
                scaler.calibrate(scans).0.columns[0][0]
            };
            let before = seconds(top - 2.0);
            assert!((seconds(3.0) - before - 0.005).abs() < 1e-8);
        }
    }
}
