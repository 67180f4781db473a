//! Numbers that carry their first two derivatives by the shaft angle, so that velocities and accelerations are exact.

use std::ops::{Add, Mul, Sub};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Jet {
    pub value: f64,
    pub slope: f64,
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
    /// The chain rule, given f, f′ and f″ at the value.
    fn through(self, value: f64, first: f64, second: f64) -> Jet {
        Jet {
            value,
            slope: first * self.slope,
            bend: second * self.slope * self.slope + first * self.bend,
        }
    }

    pub fn powf(self, power: f64) -> Jet {
        let value = self.value.powf(power);
        self.through(
            value,
            power * value / self.value,
            power * (power - 1.0) * value / (self.value * self.value),
        )
    }
}

/// A point or a direction in the plane.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Vector(pub Jet, pub Jet);

impl From<[f64; 2]> for Vector {
    fn from([x, y]: [f64; 2]) -> Vector {
        Vector(x.into(), y.into())
    }
}

impl Add for Vector {
    type Output = Vector;
    fn add(self, other: Vector) -> Vector {
        Vector(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Vector {
    type Output = Vector;
    fn sub(self, other: Vector) -> Vector {
        Vector(self.0 - other.0, self.1 - other.1)
    }
}

impl Vector {
    pub fn direction(angle: impl Into<Jet>) -> Vector {
        let angle = angle.into();
        let (sin, cos) = angle.value.sin_cos();
        Vector(
            angle.through(cos, -sin, -cos),
            angle.through(sin, cos, -sin),
        )
    }

    /// `along` times this vector, plus `across` times it turned a right angle counter-clockwise.
    pub fn combine(self, along: impl Into<Jet>, across: impl Into<Jet>) -> Vector {
        let (along, across) = (along.into(), across.into());
        Vector(
            self.0 * along - self.1 * across,
            self.1 * along + self.0 * across,
        )
    }

    pub fn dot(self, other: Vector) -> Jet {
        self.0 * other.0 + self.1 * other.1
    }

    pub fn cross(self, other: Vector) -> Jet {
        self.0 * other.1 - self.1 * other.0
    }

    pub fn unit(self) -> Vector {
        self.combine(self.dot(self).powf(-0.5), 0.0)
    }

    pub fn length(self) -> f64 {
        self.0.value.hypot(self.1.value)
    }

    pub fn position(self) -> [f64; 2] {
        [self.0.value, self.1.value]
    }

    /// The angle of a vector of constant length.
    pub fn angle(self) -> Jet {
        let (x, y, square) = (self.0, self.1, self.length().powi(2));
        Jet {
            value: y.value.atan2(x.value),
            slope: (x.value * y.slope - y.value * x.slope) / square,
            bend: (x.value * y.bend - y.value * x.bend) / square,
        }
    }

    /// |r′|² and its derivative.
    pub fn speed_squared(self) -> (f64, f64) {
        let (x, y) = (self.0, self.1);
        (
            x.slope * x.slope + y.slope * y.slope,
            2.0 * (x.slope * x.bend + y.slope * y.bend),
        )
    }

    pub fn is_finite(self) -> bool {
        [self.0, self.1]
            .iter()
            .all(|jet| (jet.value + jet.slope + jet.bend).is_finite())
    }
}
