//! What the fit may change.

use std::ops::{Index, IndexMut};

/// One unknown of the stand. The offset, the delays and the phase add to the stand file's; the others replace its.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Parameter {
    /// Of the driven mass, in kg·m².
    Inertia,
    /// 1/ω_n² = I/K, in s². Unlike the stiffness K, it is finite for a rigid stand: 0.
    Softness,
    /// On the driven mass, in N·m·s/rad.
    Damping,
    /// A constant torque at the camshaft, in N·m.
    Friction,
    /// Of the angle sensor, in rad.
    Offset,
    /// Of the torque channel, in s.
    TorqueDelay,
    /// Of the acceleration channel, in s.
    AccelerationDelay,
    /// Between the torque gauge and the cams, in kg·m².
    ShaftInertia,
    /// The share of the loader's torque that is lost.
    Loss,
    /// How late the balancing cam is keyed, in rad.
    Phase,
}

impl Parameter {
    /// Every parameter, in the order of their declaration, which [`PerParameter`] relies on.
    pub const ALL: [Parameter; 10] = [
        Parameter::Inertia,
        Parameter::Softness,
        Parameter::Damping,
        Parameter::Friction,
        Parameter::Offset,
        Parameter::TorqueDelay,
        Parameter::AccelerationDelay,
        Parameter::ShaftInertia,
        Parameter::Loss,
        Parameter::Phase,
    ];
}

/// One `T` for each parameter, as in `values[Parameter::Inertia]`.
#[derive(Debug, Clone, Copy)]
pub(super) struct PerParameter<T>([T; Parameter::ALL.len()]);

/// A value for each parameter.
pub(super) type Parameters = PerParameter<f64>;

impl<T> PerParameter<T> {
    pub fn from_fn(value_of: impl FnMut(Parameter) -> T) -> Self {
        PerParameter(Parameter::ALL.map(value_of))
    }
}

impl<T> Index<Parameter> for PerParameter<T> {
    type Output = T;

    fn index(&self, parameter: Parameter) -> &T {
        &self.0[parameter as usize]
    }
}

impl<T> IndexMut<Parameter> for PerParameter<T> {
    fn index_mut(&mut self, parameter: Parameter) -> &mut T {
        &mut self.0[parameter as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_parameter_indexes_its_own_value() {
        let each = PerParameter::from_fn(|parameter| parameter);
        for parameter in Parameter::ALL {
            assert_eq!(each[parameter], parameter);
        }
    }
}
