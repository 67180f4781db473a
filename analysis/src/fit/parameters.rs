//! What the fit may change.

use std::ops::{Index, IndexMut};

/// One unknown of the stand. The offset, the delays and the phase add to the stand file's; the others replace its.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Parameter {
    /// The driven mass, or a rocker's inertia. All of the follower's parameters are in SI.
    Inertia,
    /// 1/ω_n² = I/K, in s². Unlike the stiffness K, it is finite for a rigid stand: 0.
    Softness,
    /// On the driven mass.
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
    /// The return spring's force at position 0.
    Preload,
    /// Its rate.
    Spring,
    /// The share of the cam's torque that friction adds.
    LoadFriction,
    /// What moves with the loader's stroke, in kg.
    PistonMass,
    /// Against that motion, in N.
    SealFriction,
    /// 1/A² of the orifice, in mm⁻⁴. Unlike its area, it is finite with no orifice: 0.
    Throttle,
    /// The chamber's n.
    Exponent,
    /// The time in which its air cools, in s; 0 if it follows the exponent.
    Cooling,
    /// The piston's or the diaphragm's mean area over the stroke, in mm².
    Area,
    /// What a diaphragm loses of its area over the stroke, in mm².
    Droop,
    /// A spring loader's rate, in N/m.
    LoaderStiffness,
    /// An inertial loader's, in kg·m².
    LoaderInertia,
}

impl Parameter {
    /// Every parameter, in the order of their declaration, which [`PerParameter`] relies on.
    pub const ALL: [Parameter; 22] = [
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
        Parameter::Preload,
        Parameter::Spring,
        Parameter::LoadFriction,
        Parameter::PistonMass,
        Parameter::SealFriction,
        Parameter::Throttle,
        Parameter::Exponent,
        Parameter::Cooling,
        Parameter::Area,
        Parameter::Droop,
        Parameter::LoaderStiffness,
        Parameter::LoaderInertia,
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
