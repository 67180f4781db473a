//! The best pressure for the loader, from the measurements alone.
//!
//! The balancer's share of the torque, M_b − M_u, scales with the pressure at each angle, and absolute pressure scales
//! with p0 + p_a. So the torque at any other p0 follows, and a search finds the p0 of the lowest peak. It fails where
//! the pressure or the share is too small to scale.

use camstand_model::{ATMOSPHERE_PA, Curve, minimise};

/// Below this the loader is as good as vented, and dividing by its pressure would magnify the gauge's error.
const LEAST_P0_PA: f64 = 1e3;
/// A share of the unbalanced torque, by RMS, below which the balancer's is mostly error.
const LEAST_SHARE: f64 = 0.02;
/// The search goes this many times beyond the pressure at which the share would match the unbalanced peak.
const SEARCH_REACH: f64 = 3.0;
/// Steps of the first, coarse scan. The peak has one valley against p0, so few are needed.
const SEARCH_STEPS: usize = 24;

/// The initial pressure that would leave the lowest peak, and K_y there.
#[derive(Debug, Clone, Copy)]
pub struct PressureAdvice {
    /// The pressure to set.
    pub p0_kpa: f64,
    /// What K_y would then be.
    pub k_y: f64,
}

/// The torques are in N·m, and the pressure in Pa.
pub(super) fn best_pressure(
    unbalanced: &Curve,
    balanced: &Curve,
    pressure: &Curve,
) -> Option<PressureAdvice> {
    let p0 = pressure.min();
    let share = balanced.zip(unbalanced, |balanced, unbalanced| balanced - unbalanced);
    if p0 < LEAST_P0_PA || share.rms() < LEAST_SHARE * unbalanced.rms() {
        return None;
    }
    let peak_at = |new_p0: f64| {
        let compression = (new_p0 + ATMOSPHERE_PA) / (p0 + ATMOSPHERE_PA);
        let mut peak: f64 = 0.0;
        for i in 0..share.len() {
            let new_pressure = (pressure[i] + ATMOSPHERE_PA) * compression - ATMOSPHERE_PA;
            let torque = unbalanced[i] + share[i] * new_pressure / pressure[i];
            peak = peak.max(torque.abs());
        }
        peak
    };
    let highest = SEARCH_REACH * pressure.max() * unbalanced.peak() / share.peak();
    let best = minimise(0.0, highest, SEARCH_STEPS, peak_at);
    Some(PressureAdvice {
        p0_kpa: best / 1e3,
        k_y: unbalanced.peak() / peak_at(best),
    })
}
