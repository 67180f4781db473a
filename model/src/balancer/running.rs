//! A balancer at one speed: the torque that it adds, and the setting that suits it.

use camstand_samples::{Code, Finding};

use super::table::BEND_ORDER;
use crate::loader::{LoaderForce, MovingParts};
use crate::{Balancer, Curve, STEPS, ShaftMotion, minimise};

/// A smaller F·s′ is a dwell of the cam, where no pressure gives any torque.
const LEAST_LEVER_M3: f64 = 1e-12;
/// The peak has one valley against the setting, so a coarse scan brackets it.
const SETTING_SCANS: usize = 16;
/// The torque is all but a straight line in the setting, so Newton's method needs only these steps.
const NEWTON_STEPS: usize = 4;
/// It finds the slope over this share of the range.
const PROBE_SHARE: f64 = 1e-3;
/// What a workshop's air supply can give.
const SUPPLY_KPA: f64 = 1000.0;

/// The most that a balancer can do for a torque.
#[derive(Debug, Clone, Copy)]
pub struct BestSetting {
    /// In pascals or newtons; 0 for a loader that has none.
    pub setting: f64,
    /// The peak without the balancer over the peak with it.
    pub k_y: f64,
}

/// A balancer at a steady speed. A `setting` is in pascals or newtons.
#[derive(Debug, Clone)]
pub struct RunningBalancer<'a> {
    balancer: &'a Balancer,
    force: LoaderForce,
    parts: MovingParts,
    omega: f64,
    /// The torque that accelerates the moving parts.
    inertial: Curve,
}

impl<'a> RunningBalancer<'a> {
    pub(super) fn new(balancer: &'a Balancer, omega: f64) -> RunningBalancer<'a> {
        let parts = balancer.loader.moving_parts();
        let cam = &balancer.cam;
        RunningBalancer {
            balancer,
            force: balancer.loader.running_force(cam, omega),
            parts,
            omega,
            inertial: cam
                .slope_by_bend
                .map(|product| parts.mass * omega * omega * product),
        }
    }

    /// The same while the shaft's speed ripples. Only the moving parts feel that.
    pub fn rippling(mut self, shaft: &ShaftMotion) -> RunningBalancer<'a> {
        let cam = &self.balancer.cam;
        let torque_at = |i: usize| {
            let steady = cam.slope_by_bend[i] * shaft.speed[i].powi(2);
            self.parts.mass * (steady + cam.slope[i].powi(2) * shaft.acceleration[i])
        };
        self.inertial = (0..STEPS).map(torque_at).collect();
        self
    }

    /// The force of the air or the spring at each angle.
    pub fn force(&self, setting: f64) -> Curve {
        let LoaderForce { unset, per_setting } = &self.force;
        unset.zip(per_setting, |unset, each| unset + setting * each)
    }

    /// What presses the follower on the cam, along its line: that force, its own inertia and the seal's friction.
    pub fn follower_force(&self, setting: f64) -> Curve {
        let slope = &self.balancer.cam.slope;
        let bend = slope.differenced().smoothed(BEND_ORDER);
        let force = self.force(setting);
        let force_at = |i: usize| {
            let inertia = self.parts.mass * self.omega * self.omega * bend[i];
            force[i] + inertia + self.parts.seal_friction * slope[i].signum()
        };
        (0..STEPS).map(force_at).collect()
    }

    /// The gauge pressure at each angle, if the loader is pneumatic.
    pub fn pressure(&self, p0: f64) -> Option<Curve> {
        let air = self.balancer.loader.pneumatic()?;
        let lift = &self.balancer.cam.lift;
        Some(
            self.force(p0)
                .zip(lift, |force, lift| force / air.area_at(lift)),
        )
    }

    /// The p0 at which the cycle's mean pressure is `mean`.
    pub fn initial_pressure(&self, mean: f64) -> Option<f64> {
        let vented = self.pressure(0.0)?.mean();
        Some((mean - vented) / (self.pressure(1.0)?.mean() - vented))
    }

    /// What the balancer adds to the shaft's torque: m + loss·|m| + R·|s′|, with m = (force + m_p·ω²·s″)·s′.
    pub fn torque(&self, setting: f64) -> Curve {
        let parts = self.parts;
        let LoaderForce { unset, per_setting } = &self.force;
        let forces = unset.iter().zip(per_setting.iter());
        let motions = self.balancer.cam.slope.iter().zip(self.inertial.iter());
        forces
            .zip(motions)
            .map(|((unset, each), (slope, inertial))| {
                let m = (unset + setting * each) * slope + inertial;
                m + parts.loss * m.abs() + parts.seal_friction * slope.abs()
            })
            .collect()
    }

    /// M_b: the unbalanced torque with the loader's added.
    pub fn balance(&self, unbalanced: &Curve, setting: f64) -> Curve {
        unbalanced.plus(&self.torque(setting))
    }

    /// A setting beyond which the balancer alone exceeds twice `peak`. It is 0 if the setting has no effect.
    fn highest_setting(&self, peak: f64) -> f64 {
        let levers = self
            .force
            .per_setting
            .zip(&self.balancer.cam.slope, |force, slope| force * slope);
        if levers.peak() <= 0.0 {
            return 0.0;
        }
        2.0 * (peak + self.inertial.peak()) / (levers.peak() * (1.0 - self.parts.loss))
    }

    /// The setting that leaves the lowest peak.
    pub fn best(&self, unbalanced: &Curve) -> BestSetting {
        let peak_at = |setting| self.balance(unbalanced, setting).peak();
        let highest = self.highest_setting(unbalanced.peak());
        let setting = minimise(0.0, highest, SETTING_SCANS, peak_at);
        BestSetting {
            setting,
            k_y: unbalanced.peak() / peak_at(setting),
        }
    }

    /// The setting at which the balancer's torque is most like a measured one, but for a constant.
    pub fn setting_for(&self, added: &Curve) -> f64 {
        let highest = self.highest_setting(added.peak());
        if highest <= 0.0 {
            return 0.0;
        }
        let probe = PROBE_SHARE * highest;
        let mut setting = highest / 2.0;
        for _ in 0..NEWTON_STEPS {
            let torque = self.torque(setting);
            let change = self.torque(setting + probe).minus(&torque).varying();
            let left = added.one_turn().minus(&torque);
            setting = (setting + probe * left.dot(&change) / change.dot(&change)).max(0.0);
        }
        setting
    }

    /// Says so, with the cure, if the loader is too small to work within `limit_kpa`, or else a workshop's air supply.
    pub fn overload(&self, p0: f64, limit_kpa: Option<f64>) -> Option<Finding> {
        let highest = self.pressure(p0)?.max() / 1e3;
        let limit = limit_kpa.unwrap_or(SUPPLY_KPA);
        if highest > limit {
            // Half of the last digit shown, so that the factor is rounded up.
            let factor = highest / limit + 0.05;
            let text = format!(
                "the loader is too small: its pressure reaches {highest:.0} kPa, over the limit of {limit}. \
                 Raise `area_mm2` or `stroke_mm`, and `volume_cm3` with it, by a factor of about {factor:.1}"
            );
            return Some(Finding::new(Code::LoaderTooSmall, text));
        }
        None
    }

    /// p_cp: the pressure at which a pneumatic loader cancels the ideal torque's peak.
    pub fn pressure_at_peak(&self, ideal: &Curve) -> Option<f64> {
        let air = self.balancer.loader.pneumatic()?;
        let cam = &self.balancer.cam;
        let i = ideal.peak_index() % STEPS;
        let lever = air.area_at(cam.lift[i]) * cam.slope[i].abs();
        if lever > LEAST_LEVER_M3 {
            Some(ideal.peak() / lever)
        } else {
            None
        }
    }
}
