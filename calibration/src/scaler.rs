use multiversion::multiversion;

use crate::Health;
use camstand_samples::{Block, Channel, Role, Scans, polynomial};

/// Calibrates a stream of scans, and watches each channel's health on the way.
#[derive(Debug, Clone)]
pub struct Scaler {
    channels: Vec<Channel>,
    health: Vec<Health>,
    last_stamp: f64,
    wrapped: f64,
}

impl Scaler {
    /// `rails` are the limits of each channel's number type, where it has any.
    pub fn new(channels: &[Channel], rails: impl IntoIterator<Item = Option<[f64; 2]>>) -> Scaler {
        let health = rails
            .into_iter()
            .take(channels.len())
            .map(Health::new)
            .collect();
        Scaler {
            channels: channels.to_vec(),
            health,
            last_stamp: f64::NAN,
            wrapped: 0.0,
        }
    }

    pub fn calibrate(&mut self, mut scans: Scans) -> Block {
        for (i, column) in scans.columns.iter_mut().enumerate() {
            if self.channels[i].role == Some(Role::Time) {
                self.unwrap(column);
            }
            self.health[i].watch(column);
            scale(column, &self.channels[i].coefficients, self.channels[i].si);
        }
        Block(scans)
    }

    /// A stamp that falls from the top of a 16- or 32-bit range to its bottom has wrapped.
    fn unwrap(&mut self, stamps: &mut [f64]) {
        for stamp in stamps.iter_mut().filter(|stamp| stamp.is_finite()) {
            let fall = self.last_stamp - *stamp;
            if fall > 0.0 && stamp.fract() == 0.0 {
                let range = if self.last_stamp < 65_536.0 {
                    65_536.0
                } else {
                    4_294_967_296.0
                };
                self.wrapped += if fall > range / 2.0 && fall < range {
                    range
                } else {
                    0.0
                };
            }
            self.last_stamp = *stamp;
            *stamp += self.wrapped;
        }
    }

    pub fn health(&self) -> impl Iterator<Item = (&Channel, &Health)> {
        self.channels
            .iter()
            .zip(&self.health)
            .filter(|(channel, _)| !channel.is_clock())
    }

    pub fn forget_health(&mut self) {
        self.health.iter_mut().for_each(Health::reset);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn scale(values: &mut [f64], coefficients: &[f64], si: f64) {
    match *coefficients {
        [offset, scale] => values
            .iter_mut()
            .for_each(|x| *x = (*x * scale + offset) * si),
        _ => values
            .iter_mut()
            .for_each(|x| *x = polynomial(coefficients, *x) * si),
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
                scaler
                    .calibrate(Scans {
                        columns: vec![vec![stamp]],
                        gaps: vec![],
                    })
                    .0
                    .columns[0][0]
            };
            let before = seconds(top - 2.0);
            assert!((seconds(3.0) - before - 0.005).abs() < 1e-8);
        }
    }
}
