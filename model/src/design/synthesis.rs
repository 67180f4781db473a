//! The lift of a balancing cam, from the torque that it has to cancel.
//!
//! A loader only stores energy, so its torque must average 0 over a turn. For one speed that fixes the constant
//! torque that is left, and the lift follows from the stored energy. A piston's mass and the other side effects
//! depend on the cam, so they are added to the torque and the cam is cut again, for a few rounds.
//!
//! Over several speeds no cam flattens every torque. The search then alternates: it sets each speed's best setting
//! for the cam, and recuts the cam for those settings. It is a local search from several starts, so it can miss the
//! best cam, but it never returns one worse than a start.

use std::sync::Arc;

use crate::search::bisect;
use crate::{Balancer, Curve, Loader, ModelError, STEPS};

/// At most this many of the speeds each give the search a start, which bounds its time.
const SINGLE_SPEED_STARTS: usize = 5;
/// The cams tried from each start.
const ROUNDS: usize = 8;
/// The minimax torque has corners; a cam can follow only its orders below about this one.
const SMOOTHING_ORDER: f64 = 40.0;
/// The same for what a loader adds beyond its static force. A piston's share grows with the order, so that the
/// rounds would not settle if it were followed further.
const SIDE_EFFECT_ORDER: f64 = 24.0;
/// Side effects under this share of the torque are only rounding.
const LEAST_SIDE_EFFECT: f64 = 1e-9;
/// Keeps a speed's gain above 0 where its best setting is none at all, as a share of the design setting.
const LEAST_SETTING_SHARE: f64 = 0.01;

/// A torque that a cam is to cancel.
#[derive(Debug, Clone)]
pub struct TorqueAtSpeed {
    /// The speed at which it acts.
    pub rpm: f64,
    /// M_u.
    pub torque: Curve,
}

impl Balancer {
    /// The lowest K_y over some torques, with the loader set anew for each.
    pub fn worst_k_y(&self, targets: &[TorqueAtSpeed]) -> f64 {
        let mut worst = f64::INFINITY;
        for target in targets {
            worst = worst.min(self.at_speed(target.rpm).best(&target.torque).k_y);
        }
        worst
    }
}

/// The cam that leaves a constant torque M0: the one at which the loader gives back all that it takes.
pub fn flatten(loader: &Arc<dyn Loader>, target: &TorqueAtSpeed) -> Result<Balancer, ModelError> {
    let targets = std::slice::from_ref(target);
    let mut cam = flatten_statically(loader, &target.torque, target.rpm)?;
    let mut best_cam = cam.clone();
    for _ in 0..ROUNDS {
        let Some(setting) = cam.cam.design_setting else {
            break;
        };
        let added = side_effects(&cam, target.rpm, setting);
        if added.peak() < LEAST_SIDE_EFFECT * target.torque.peak() {
            break;
        }
        let Ok(next) = flatten_statically(loader, &target.torque.plus(&added), target.rpm) else {
            break;
        };
        cam = next;
        if cam.worst_k_y(targets) > best_cam.worst_k_y(targets) {
            best_cam = cam.clone();
        }
    }
    Ok(best_cam)
}

/// The same for a loader that has only its static force and its `loss`.
fn flatten_statically(
    loader: &Arc<dyn Loader>,
    unbalanced: &Curve,
    rpm: f64,
) -> Result<Balancer, ModelError> {
    let loss = loader.moving_parts().loss;
    let loader_torque = |level: f64| unbalanced.map(|torque| before_loss(level - torque, loss));
    let level = bisect(unbalanced.min(), unbalanced.max(), |level| {
        loader_torque(level).mean() >= 0.0
    });
    cut(loader, &loader_torque(level), rpm)
}

/// What the piston's mass, the seal, the orifice and cooling add to the torque of the static force.
fn side_effects(balancer: &Balancer, rpm: f64, setting: f64) -> Curve {
    let loss = balancer.loader.moving_parts().loss;
    let plain = static_force(balancer, setting).zip(&balancer.cam.slope, |force, slope| {
        force * slope + loss * (force * slope).abs()
    });
    let whole = balancer.at_speed(rpm).torque(setting);
    whole.minus(&plain).smoothed(SIDE_EFFECT_ORDER)
}

fn static_force(balancer: &Balancer, setting: f64) -> Curve {
    balancer
        .cam
        .lift
        .map(|lift| balancer.loader.force(setting, lift))
}

/// The cam with the best worst K_y over the torques of several speeds, the loader being set anew at each.
///
/// A local search from the cams in `starts` and from those that flatten single speeds.
pub fn flatten_over(
    loader: &Arc<dyn Loader>,
    targets: &[TorqueAtSpeed],
    mut starts: Vec<Balancer>,
) -> Result<Balancer, ModelError> {
    let Some(middle) = targets.get(targets.len() / 2) else {
        return Err(ModelError::NothingToBalance);
    };
    starts.push(flatten(loader, middle)?);
    for target in targets
        .iter()
        .step_by(targets.len().div_ceil(SINGLE_SPEED_STARTS))
    {
        if let Ok(cam) = flatten(loader, target) {
            starts.push(cam);
        }
    }
    let mut best_cam = starts[0].clone();
    let mut best_k_y = best_cam.worst_k_y(targets);
    for mut cam in starts {
        for _ in 0..ROUNDS {
            let k_y = cam.worst_k_y(targets);
            if k_y > best_k_y {
                best_k_y = k_y;
                best_cam = cam.clone();
            }
            let Some(next) = recut(&cam, targets, middle.rpm) else {
                break;
            };
            cam = next;
        }
    }
    Ok(best_cam)
}

/// The loader's torque m that adds `added` = m + loss·|m| to the shaft's.
fn before_loss(added: f64, loss: f64) -> f64 {
    added / (1.0 + loss * added.signum())
}

/// The cam with which the loader's torque at `rpm` is `torque`, less its mean.
fn cut(loader: &Arc<dyn Loader>, torque: &Curve, rpm: f64) -> Result<Balancer, ModelError> {
    Balancer::storing(loader.clone(), &torque.integral(), &torque.varying(), rpm)
}

/// With each speed's setting held, the cam that minimises the worst residue, angle by angle.
fn recut(balancer: &Balancer, targets: &[TorqueAtSpeed], design_rpm: f64) -> Option<Balancer> {
    let design_setting = balancer.cam.design_setting?;
    let design_force = static_force(balancer, design_setting);
    let mut speeds = Vec::new();
    for TorqueAtSpeed { rpm, torque } in targets {
        let best = balancer.at_speed(*rpm).best(torque);
        let setting = best.setting.max(LEAST_SETTING_SHARE * design_setting);
        speeds.push(HeldSpeed {
            torque: torque.plus(&side_effects(balancer, *rpm, setting)),
            peak: torque.peak(),
            gain: static_force(balancer, setting).zip(&design_force, |set, design| set / design),
        });
    }
    let loss = balancer.loader.moving_parts().loss;
    let corridor = |residue| TorqueCorridor::new(&speeds, residue, loss);
    let least_residue = bisect(0.0, 1.0, |residue| corridor(residue).admits_a_cam());
    let torque = corridor(least_residue).torque_of_no_mean();
    cut(
        &balancer.loader,
        &torque.smoothed(SMOOTHING_ORDER),
        design_rpm,
    )
    .ok()
}

/// One speed, with the loader held at its best setting.
struct HeldSpeed {
    /// M_u, with the loader's side effects.
    torque: Curve,
    peak: f64,
    /// The loader's torque at this setting over that at the design setting.
    gain: Curve,
}

/// The bounds on the loader's torque within which no speed is left more than a share of its peak.
struct TorqueCorridor {
    low: Curve,
    high: Curve,
}

impl TorqueCorridor {
    fn new(speeds: &[HeldSpeed], residue: f64, loss: f64) -> TorqueCorridor {
        TorqueCorridor {
            low: tightest_bound(speeds, -residue, f64::max, loss),
            high: tightest_bound(speeds, residue, f64::min, loss),
        }
    }

    /// Whether it is open at every angle, and holds a torque that averages 0.
    fn admits_a_cam(&self) -> bool {
        let is_open = self
            .low
            .iter()
            .zip(self.high.iter())
            .all(|(low, high)| low <= high);
        is_open && self.low.mean() <= 0.0 && self.high.mean() >= 0.0
    }

    /// The blend of the two bounds that averages 0.
    fn torque_of_no_mean(&self) -> Curve {
        let low_mean = self.low.mean();
        let share = (low_mean / (low_mean - self.high.mean())).clamp(0.0, 1.0);
        self.low
            .zip(&self.high, |low, high| low + share * (high - low))
    }
}

/// At each angle, the `tighter` of the loader's torques that leave each speed `residue` times its peak.
fn tightest_bound(
    speeds: &[HeldSpeed],
    residue: f64,
    tighter: fn(f64, f64) -> f64,
    loss: f64,
) -> Curve {
    let bound_at = |i: usize| {
        let bounds = speeds
            .iter()
            .map(|speed| (residue * speed.peak - speed.torque[i]) / speed.gain[i]);
        before_loss(bounds.reduce(tighter).unwrap_or(0.0), loss)
    };
    (0..STEPS).map(bound_at).collect()
}
