//! Whether a spring or an inertial loader was connected. It has no pressure to show it, so the torque must.
//!
//! The torque's variation is set against three readings: the model's M_u, its M_b at the likeliest preload, and M_u
//! from a gauge with a wrong scale. A slack spring is hard to tell from the last. With a wrong model, none fits.

use camstand_model::{Curve, LoaderKind, Model};
use camstand_samples::Role;

use super::MeanCycle;
use crate::proportion::best_multiple;

/// A reading fits if it leaves under this share of M_u's variation, which is about how well a model is known.
const FITTING_SHARE: f64 = 0.2;
/// One reading is clearly better than another if it leaves under this share of what that one does.
const CLEARLY_BETTER: f64 = 0.5;

/// What the torque shows of a loader that has no air.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BalancerState {
    /// The torque is M_u.
    Off,
    /// It is M_b, though a wrongly scaled M_u would look much the same.
    Likely,
    /// It is M_b.
    On,
}

impl MeanCycle {
    /// `None` if the loader is pneumatic, or the torque fits no reading.
    pub fn connection(&self, model: Option<&Model>) -> Option<BalancerState> {
        let model = model?;
        if model.loader_kind() == LoaderKind::Pneumatic {
            return None;
        }
        let running = model.balancer.as_ref()?.at_speed(self.rms_rpm);
        let torque = self.signal(Role::Torque)?.denoised.one_turn().varying();
        let unbalanced = model.machine.respond(self.rms_rpm).ok()?.torque.varying();
        let left_by = |reading: &Curve| torque.minus(reading).varying().rms() / unbalanced.rms();
        let setting = running.setting_for(&torque.minus(&unbalanced));
        let as_on = left_by(&running.balance(&unbalanced, setting));
        let as_off = left_by(&unbalanced);
        if as_on.min(as_off) > FITTING_SHARE {
            return None;
        }
        if as_off < as_on {
            return Some(BalancerState::Off);
        }
        let gain = best_multiple(&torque, &unbalanced);
        let as_scaled = left_by(&unbalanced.map(|torque| gain * torque));
        if as_on < CLEARLY_BETTER * as_scaled {
            Some(BalancerState::On)
        } else if as_on < CLEARLY_BETTER * as_off {
            Some(BalancerState::Likely)
        } else {
            None
        }
    }

    /// Whether the pressure, or for a loader with no air the torque, shows that the balancer was connected.
    pub fn shows_balancer(&self, model: Option<&Model>) -> bool {
        self.is_pressurised()
            || matches!(
                self.connection(model),
                Some(BalancerState::On | BalancerState::Likely)
            )
    }
}
