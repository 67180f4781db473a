//! The corrections to a mean cycle: its zero and its first turn, and then those that depend on them.

use std::f64::consts::TAU;

use camstand_model::{Complex64, Curve, LoaderKind, Machine, Model};
use camstand_samples::{Role, STANDARD_GRAVITY};

use super::matching::zero;
use super::turn::turns_to_delay;
use crate::{AnalysisError, MeanCycle};

/// The share of the torque that an order of ripple implies which must be there for the order to count as real. It is
/// well under 1, since the shaft's inertia is known only roughly; a lower share would let more of a wheel's errors in.
const LEAST_RIPPLE_TORQUE: f64 = 0.3;

impl MeanCycle {
    /// Gives a zero to a sensor without one, and takes out false ripple and gravity. Without a model, it only
    /// chooses the first turn.
    pub(crate) fn corrected(mut self, model: Option<&Model>) -> Result<MeanCycle, AnalysisError> {
        let Some(model) = model else {
            return self.with_first_turn(None);
        };
        let machine = &model.machine;
        if model.loader_kind() != LoaderKind::Pneumatic {
            forget_pressure_role(&mut self);
        }
        if !self.turns().is_multiple_of(machine.turns()) {
            return Err(AnalysisError::Setting {
                key: "revs_per_cycle",
                problem: format!(
                    "must be a multiple of {}, the turns in this mechanism's cycle",
                    machine.turns()
                ),
            });
        }
        if !self.angle.has_reference()
            && let Some(shift) = zero(&self, model)?
        {
            self = self.delayed(shift);
            self.matched_deg = Some(shift.to_degrees());
        }
        self = self.with_first_turn(Some(model))?;
        if machine.shaft_inertia > 0.0 {
            remove_false_ripple(&mut self, machine)?;
        }
        remove_gravity(&mut self, machine)?;
        Ok(self)
    }

    fn with_first_turn(self, model: Option<&Model>) -> Result<MeanCycle, AnalysisError> {
        let turns = turns_to_delay(&self, model)?;
        if turns == 0.0 {
            return Ok(self);
        }
        let mut delayed = self.delayed(TAU * turns);
        delayed.matched_deg = Some(360.0 * turns);
        Ok(delayed)
    }
}

/// A loader with no air has no pressure, so a gauge that is left on the stand says nothing of it.
fn forget_pressure_role(mean_cycle: &mut MeanCycle) {
    for signal in &mut mean_cycle.signals {
        if signal.channel.role == Some(Role::Pressure) {
            signal.channel.role = None;
        }
    }
}

/// A wheel's own errors look like ripple. Real ripple shows in the torque too, unless the mechanism's cancels it.
fn remove_false_ripple(mean_cycle: &mut MeanCycle, machine: &Machine) -> Result<(), AnalysisError> {
    let Some(speed) = &mean_cycle.speed else {
        return Ok(());
    };
    let Some(gauge) = mean_cycle.signal(Role::Torque) else {
        return Ok(());
    };
    let turns = mean_cycle.turns();
    let mechanism = machine
        .respond(mean_cycle.rpm)?
        .torque
        .tiled(turns)
        .spectrum();
    let momentum = machine.shaft_inertia * speed.mean();
    let mut ripple = speed.spectrum();
    ripple.truncate(mean_cycle.band + 1);
    for (k, term) in ripple.iter_mut().enumerate() {
        // This order's part of J·ω̇ = J·ω·ω′.
        let implied = momentum * k as f64 / turns as f64 * term.norm();
        let measured = gauge.spectrum.get(k).map_or(0.0, |torque| torque.norm());
        let is_real = measured.max(mechanism[k].norm()) >= LEAST_RIPPLE_TORQUE * implied;
        if !is_real {
            *term = Complex64::ZERO;
        }
    }
    mean_cycle.speed = Some(Curve::from_spectrum(turns, &ripple));
    Ok(())
}

/// A linear accelerometer on a rocker also reads g·cos(swing + tilt).
fn remove_gravity(mean_cycle: &mut MeanCycle, machine: &Machine) -> Result<(), AnalysisError> {
    let turns = mean_cycle.turns();
    for signal in &mut mean_cycle.signals {
        if let Some(radius) = signal.channel.radius
            && let Some(tilt) = signal.channel.gravity_angle
        {
            let position = machine.respond(mean_cycle.rpm)?.position.tiled(turns);
            let gravity = position.map(|swing| STANDARD_GRAVITY * (swing + tilt).cos() / radius);
            *signal = signal.less(&gravity, mean_cycle.band);
        }
    }
    Ok(())
}
