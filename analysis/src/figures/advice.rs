//! The best setting for the loader. A pressure follows from the measurements alone.
//!
//! The balancer's share of the torque, M_b − M_u, scales with the pressure at each angle, and absolute pressure scales
//! with p0 + p_a. So the torque at any other p0 follows, and a search finds the p0 of the lowest peak. It fails where
//! the pressure or the share is too small to scale.
//!
//! A spring has no gauge. Its preload is the one at which the model's loader gives that share, and only the change from
//! there is the model's. So the advice is out by as much as the loader's model, but it settles on the best preload.

use camstand_model::{ATMOSPHERE_PA, Curve, RunningBalancer, SettingKind, minimise};

/// Below this the loader is as good as vented, and dividing by its pressure would magnify the gauge's error.
const LEAST_P0_PA: f64 = 1e3;
/// A share of the unbalanced torque, by RMS, below which the balancer's is mostly error.
const LEAST_SHARE: f64 = 0.02;
/// The search goes this many times beyond the pressure at which the share would match the unbalanced peak.
const SEARCH_REACH: f64 = 3.0;
/// Steps of the first, coarse scan. The peak has one valley against p0, so few are needed.
const SEARCH_STEPS: usize = 24;

/// The setting that would leave the lowest peak, and K_y there.
#[derive(Debug, Clone, Copy)]
pub struct SettingAdvice {
    /// What is to be set.
    pub kind: SettingKind,
    /// What to set it to, in the unit of its kind.
    pub value: f64,
    /// What K_y would then be.
    pub k_y: f64,
}

impl SettingAdvice {
    /// The value, if the advice is of this kind.
    pub fn value_of(self, kind: SettingKind) -> Option<f64> {
        if self.kind == kind {
            Some(self.value)
        } else {
            None
        }
    }
}

/// `preload` is that of the run, in newtons.
pub(super) fn best_preload(
    unbalanced: &Curve,
    balanced: &Curve,
    spring: &RunningBalancer,
    preload: f64,
) -> SettingAdvice {
    let rest = balanced.minus(&spring.torque(preload));
    let best = spring.best(&rest).setting;
    SettingAdvice {
        kind: SettingKind::Preload,
        value: best,
        k_y: unbalanced.peak() / spring.balance(&rest, best).peak(),
    }
}

/// The torques are in N·m, and the pressure and the run's `p0` in Pa.
pub(super) fn best_pressure(
    unbalanced: &Curve,
    balanced: &Curve,
    pressure: &Curve,
    p0: f64,
) -> Option<SettingAdvice> {
    let share = balanced.minus(unbalanced);
    if pressure.min() < LEAST_P0_PA || share.rms() < LEAST_SHARE * unbalanced.rms() {
        return None;
    }
    // The torque is a straight line in p0, at each angle.
    let per_p0 = share.zip(pressure, |share, pressure| {
        share / pressure * (pressure + ATMOSPHERE_PA) / (p0 + ATMOSPHERE_PA)
    });
    let peak_at = |new_p0: f64| {
        let torque = balanced.zip(&per_p0, |torque, slope| torque + slope * (new_p0 - p0));
        torque.peak()
    };
    let highest = SEARCH_REACH * pressure.max() * unbalanced.peak() / share.peak();
    let best = minimise(0.0, highest, SEARCH_STEPS, peak_at);
    Some(SettingAdvice {
        kind: SettingKind::Pressure,
        value: best / 1e3,
        k_y: unbalanced.peak() / peak_at(best),
    })
}
