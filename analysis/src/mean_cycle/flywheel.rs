//! The speed ripple of a shaft that a flywheel carries through each turn, and what it does to the torque.
//!
//! A wheel's own errors look like ripple. But on a flywheel the ripple follows from the torque and one inertia, which the
//! torque's strongest order gives. That ripple is as clean as the torque.

use camstand_model::{Curve, Machine, rad_per_s};
use camstand_samples::Role;

use super::MeanCycle;
use crate::AnalysisError;

/// A flywheel slows exactly as the torque rises. Further than this from that phase, something else drives the ripple.
const FLYWHEEL_PHASE_RAD: f64 = 0.5;
/// A ripple larger than this share of the speed comes of a wheel's errors, and not of a flywheel.
const MOST_RIPPLE: f64 = 0.4;

impl MeanCycle {
    /// The flywheel's inertia, if the ripple is the gauge's own torque slowing one.
    pub(crate) fn flywheel_inertia(&self) -> Option<f64> {
        let rates = self.shaft_acceleration()?.spectrum();
        let torques = &self.signal(Role::Torque)?.spectrum;
        // Only the torque's strongest order lifts the ripple clear of the sensor's errors.
        let (torque, rate) = torques
            .iter()
            .zip(rates)
            .skip(1)
            .max_by(|(a, _), (b, _)| a.norm().total_cmp(&b.norm()))?;
        let inertia = -torque / rate;
        let in_phase = inertia.arg().abs() < FLYWHEEL_PHASE_RAD;
        if in_phase && inertia.norm().is_normal() {
            Some(inertia.norm())
        } else {
            None
        }
    }

    /// What the ripple would add to the machine's steady torque, if a `flywheel` of so many kg·m² drove the given `torque`.
    pub(crate) fn ripple_on(
        &self,
        flywheel: f64,
        torque: &Curve,
        machine: &Machine,
    ) -> Option<Curve> {
        let omega = rad_per_s(self.rpm);
        let speed = torque
            .integral()
            .map(|work| omega - work / (flywheel * omega));
        if speed.swing() > MOST_RIPPLE * omega {
            return None;
        }
        let added = added_by_ripple(machine, &speed, self.rpm).ok()?;
        Some(added.band_limited(self.bandwidth()))
    }

    /// J·ω̇ and the other effects of the measured ripple, where the stand file says that the gauge sees them.
    pub(crate) fn declared_ripple_torque(&self, machine: &Machine) -> Option<Curve> {
        if machine.shaft_inertia > 0.0 {
            Some(machine.ripple_torque(self.speed.as_ref()?))
        } else {
            None
        }
    }

    /// What the ripple has added to this run's torque, as far as it can be told.
    pub(crate) fn ripple_share(&self, machine: &Machine) -> Option<Curve> {
        if let Some(declared) = self.declared_ripple_torque(machine) {
            return Some(declared);
        }
        let torque = &self.signal(Role::Torque)?.denoised;
        self.ripple_on(self.flywheel_inertia()?, torque, machine)
    }
}

/// What a `speed` that ripples adds to the torque at a steady `rpm`.
pub(crate) fn added_by_ripple(
    machine: &Machine,
    speed: &Curve,
    rpm: f64,
) -> Result<Curve, AnalysisError> {
    if !machine.is_elastic() {
        // That is reckoned from the mean square of the speed, which is a little more than the square of `rpm`.
        let faster = machine
            .inertial_torque(speed.rms() / rad_per_s(1.0))
            .minus(&machine.inertial_torque(rpm));
        return Ok(machine.ripple_torque(speed).plus(&faster));
    }
    let rippling = machine.respond_to(&speed.one_turn())?.torque;
    let steady = machine
        .respond_to(&Curve::from_fn(1, |_| rad_per_s(rpm)))?
        .torque;
    Ok(rippling.minus(&steady))
}
