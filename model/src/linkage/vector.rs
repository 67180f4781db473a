//! Points in the plane that carry their velocity and acceleration.

use std::ops::{Add, Sub};

use super::jet::Jet;

/// A point at every grid angle, in millimetres. Not finite where it cannot be assembled.
pub(super) type Trajectory = Vec<Vector>;

/// A trajectory's path, without the derivatives.
pub(super) fn positions(trajectory: &Trajectory) -> Vec<[f64; 2]> {
    trajectory
        .iter()
        .map(|point| [point.x.value, point.y.value])
        .collect()
}

/// A point or a direction in the plane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vector {
    /// Positive to the right.
    pub x: Jet,
    /// Positive upwards.
    pub y: Jet,
}

impl From<[f64; 2]> for Vector {
    fn from([x, y]: [f64; 2]) -> Vector {
        Vector {
            x: x.into(),
            y: y.into(),
        }
    }
}

impl Add for Vector {
    type Output = Vector;
    fn add(self, other: Vector) -> Vector {
        Vector {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Sub for Vector {
    type Output = Vector;
    fn sub(self, other: Vector) -> Vector {
        Vector {
            x: self.x - other.x,
            y: self.y - other.y,
        }
    }
}

impl Vector {
    /// The unit vector at an angle, in radians counter-clockwise from the x axis.
    pub fn direction(angle: impl Into<Jet>) -> Vector {
        let angle = angle.into();
        let (sin, cos) = angle.value.sin_cos();
        Vector {
            x: angle.chain(cos, -sin, -cos),
            y: angle.chain(sin, cos, -sin),
        }
    }

    /// `along` times this vector, plus `across` times it turned a right angle counter-clockwise.
    pub fn combine(self, along: impl Into<Jet>, across: impl Into<Jet>) -> Vector {
        let along = along.into();
        let across = across.into();
        Vector {
            x: self.x * along - self.y * across,
            y: self.y * along + self.x * across,
        }
    }

    /// |a|·|b|·cos of the angle between them.
    pub fn dot(self, other: Vector) -> Jet {
        self.x * other.x + self.y * other.y
    }

    /// |a|·|b|·sin of the angle from this vector to the other.
    pub fn cross(self, other: Vector) -> Jet {
        self.x * other.y - self.y * other.x
    }

    /// The same direction at length 1. Not finite for a vector of no length.
    pub fn unit(self) -> Vector {
        self.combine(self.dot(self).powf(-0.5), 0.0)
    }

    /// |r|, without its derivatives.
    pub fn length(self) -> f64 {
        self.x.value.hypot(self.y.value)
    }

    /// The angle of a vector of constant length.
    pub fn angle(self) -> Jet {
        let Vector { x, y } = self;
        let square = self.length().powi(2);
        Jet {
            value: y.value.atan2(x.value),
            slope: (x.value * y.slope - y.value * x.slope) / square,
            bend: (x.value * y.bend - y.value * x.bend) / square,
        }
    }

    /// |r′|², where r′ is by the shaft angle.
    pub fn speed_squared(self) -> f64 {
        self.x.slope * self.x.slope + self.y.slope * self.y.slope
    }

    /// The derivative of |r′|².
    pub fn speed_squared_slope(self) -> f64 {
        2.0 * (self.x.slope * self.x.bend + self.y.slope * self.y.bend)
    }

    /// Whether the point has a position, a velocity and an acceleration.
    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }
}
