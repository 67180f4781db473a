//! Numbers that carry their first two derivatives by the shaft angle, so that velocities and accelerations are exact.

use std::ops::{Add, Mul, Sub};

/// A function x(φ) at one shaft angle. A plain number converts to a constant.
#[derive(Debug, Clone, Copy)]
pub(super) struct Jet {
    /// x.
    pub value: f64,
    /// dx/dφ.
    pub slope: f64,
    /// d²x/dφ².
    pub bend: f64,
}

impl From<f64> for Jet {
    fn from(value: f64) -> Jet {
        Jet {
            value,
            slope: 0.0,
            bend: 0.0,
        }
    }
}

impl<T: Into<Jet>> Add<T> for Jet {
    type Output = Jet;
    fn add(self, other: T) -> Jet {
        let other = other.into();
        Jet {
            value: self.value + other.value,
            slope: self.slope + other.slope,
            bend: self.bend + other.bend,
        }
    }
}

impl<T: Into<Jet>> Sub<T> for Jet {
    type Output = Jet;
    fn sub(self, other: T) -> Jet {
        let other = other.into();
        Jet {
            value: self.value - other.value,
            slope: self.slope - other.slope,
            bend: self.bend - other.bend,
        }
    }
}

impl<T: Into<Jet>> Mul<T> for Jet {
    type Output = Jet;
    fn mul(self, other: T) -> Jet {
        let other = other.into();
        Jet {
            value: self.value * other.value,
            slope: self.slope * other.value + self.value * other.slope,
            bend: self.bend * other.value
                + 2.0 * self.slope * other.slope
                + self.value * other.bend,
        }
    }
}

impl Jet {
    /// The variable itself, whose slope is 1.
    pub fn shaft_angle(value: f64) -> Jet {
        Jet {
            value,
            slope: 1.0,
            bend: 0.0,
        }
    }

    /// The sum of the three parts' sizes, which is small only if all are.
    pub fn size(self) -> f64 {
        self.value.abs() + self.slope.abs() + self.bend.abs()
    }

    /// Whether the value and both derivatives exist.
    pub fn is_finite(self) -> bool {
        (self.value + self.slope + self.bend).is_finite()
    }

    /// The chain rule, given f, f′ and f″ at the value.
    pub fn chain(self, value: f64, first: f64, second: f64) -> Jet {
        Jet {
            value,
            slope: first * self.slope,
            bend: second * self.slope * self.slope + first * self.bend,
        }
    }

    /// x to a constant power, for x above 0.
    pub fn powf(self, power: f64) -> Jet {
        let value = self.value.powf(power);
        self.chain(
            value,
            power * value / self.value,
            power * (power - 1.0) * value / (self.value * self.value),
        )
    }
}
