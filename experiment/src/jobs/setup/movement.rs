//! Which column moves when the operator presses on a sensor.

use camstand_samples::{Role, Unit};
use camstand_stand::Stand;

use super::extent;

/// Noise that is watched for long reaches about twice as far as in a short rest. A press must go well beyond that.
const LEAST_REACH: f64 = 3.0;
/// Stands in for the noise of a column of fractions that has none, as a share of its value.
const LEAST_NOISE_SHARE: f64 = 1e-4;

/// One column's raw readings, against those at rest.
#[derive(Debug, Clone)]
pub struct Movement {
    /// The last reading.
    pub latest: f64,
    /// The lowest and the highest since the rest.
    pub extent: [f64; 2],
    at_rest: f64,
    /// The swing at rest, and at least one count.
    noise: f64,
}

impl Movement {
    /// From readings taken while nobody touched the stand.
    pub fn from_rest(readings: &[f64]) -> Movement {
        let [low, high] = extent(readings);
        let at_rest = (low + high) / 2.0;
        let are_counts = readings
            .iter()
            .all(|reading| reading.is_nan() || reading.fract() == 0.0);
        let least_noise = if are_counts {
            1.0
        } else {
            LEAST_NOISE_SHARE * at_rest.abs()
        };
        Movement {
            latest: at_rest,
            extent: [low, high],
            at_rest,
            noise: (high - low).max(least_noise),
        }
    }

    /// Takes the next readings.
    pub fn push(&mut self, readings: &[f64]) {
        // A slow device may have given no reading during the rest.
        if self.at_rest.is_nan() {
            *self = Movement::from_rest(readings);
        }
        let [low, high] = extent(readings);
        self.extent = [self.extent[0].min(low), self.extent[1].max(high)];
        if let Some(&last) = readings.last() {
            self.latest = last;
        }
    }

    /// How far it has been from its rest, in swings of its noise. `None` if noise could explain that.
    pub fn reach(&self) -> Option<f64> {
        let [low, high] = self.extent;
        let reach = (high - self.at_rest).max(self.at_rest - low) / self.noise;
        if reach > LEAST_REACH {
            Some(reach)
        } else {
            None
        }
    }

    /// Whether it is away from its rest now.
    pub fn is_moving(&self) -> bool {
        (self.latest - self.at_rest).abs() > LEAST_REACH * self.noise
    }
}

/// The channel that has a role, or else a free one whose name or unit suggests it.
pub fn suggested_channel(stand: &Stand, role: Role) -> Option<usize> {
    let specs = &stand.channel_specs;
    if let Some(place) = specs.iter().position(|spec| spec.role == Some(role)) {
        return Some(place);
    }
    let stems: &[&str] = match role {
        Role::Torque => &["torq", "moment"],
        Role::Acceleration => &["acc"],
        Role::Displacement => &["disp", "lift"],
        Role::Pressure => &["pres"],
        Role::Time | Role::Sequence => &[],
    };
    specs.iter().position(|spec| {
        let name = spec.name.to_lowercase();
        // An angle may as well be the shaft's as the follower's.
        let has_its_unit = role != Role::Displacement
            && Unit::parse(&spec.unit)
                .is_some_and(|unit| role.dimensions().contains(&unit.dimension));
        spec.role.is_none() && (has_its_unit || stems.iter().any(|stem| name.contains(stem)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_whose_first_reading_comes_late_still_shows_a_press() {
        let mut movement = Movement::from_rest(&[f64::NAN; 4]);
        movement.push(&[f64::NAN, 100.0]);
        movement.push(&[101.0]);
        assert_eq!(movement.reach(), None);
        movement.push(&[150.0]);
        assert_eq!(movement.reach(), Some(50.0));
    }
}
