//! The lift of a balancing cam, from the torque that it has to cancel.
//!
//! A loader only stores energy, so its torque must average 0 over a turn. For one speed that fixes the constant
//! torque that is left, and the lift follows from the stored energy.
//!
//! Over several speeds no cam flattens every torque. The search then alternates: it sets each speed's best pressure
//! for the cam, and recuts the cam for those pressures. It is a local search from several starts, so it can miss the
//! best cam, but it never returns one worse than a start.

use crate::search::bisect;
use crate::{Balancer, Curve, Loader, ModelError, STEPS};

/// At most this many of the speeds each give the search a start, which bounds its time.
const SINGLE_SPEED_STARTS: usize = 5;
/// The cams tried from each start.
const ROUNDS: usize = 8;
/// The minimax torque has corners; a cam can follow only its orders below about this one.
const SMOOTHING_ORDER: f64 = 40.0;
/// Keeps a speed's gain above 0 where its best pressure is none at all.
const LEAST_PRESSURE_PA: f64 = 1e3;

/// The cam that leaves a constant torque M0: the one at which the loader gives back all that it takes.
pub fn flatten(loader: Loader, unbalanced: &Curve) -> Result<Balancer, ModelError> {
    let loader_torque =
        |level: f64| unbalanced.map(|torque| before_loss(level - torque, loader.loss));
    let level = bisect(unbalanced.min(), unbalanced.max(), |level| {
        loader_torque(level).mean() >= 0.0
    });
    cut(loader, &loader_torque(level))
}

/// The cam with the best worst K_y over the torques of several speeds, p0 being set anew at each.
///
/// A local search from the cams in `starts` and from those that flatten single speeds.
pub fn flatten_over(
    loader: Loader,
    torques: &[Curve],
    mut starts: Vec<Balancer>,
) -> Result<Balancer, ModelError> {
    let Some(middle) = torques.get(torques.len() / 2) else {
        return Err(ModelError::NothingToBalance);
    };
    starts.push(flatten(loader, middle)?);
    for torque in torques
        .iter()
        .step_by(torques.len().div_ceil(SINGLE_SPEED_STARTS))
    {
        if let Ok(cam) = flatten(loader, torque) {
            starts.push(cam);
        }
    }
    let mut best_cam = starts[0].clone();
    let mut best_k_y = worst_k_y(&best_cam, torques);
    for mut cam in starts {
        for _ in 0..ROUNDS {
            let k_y = worst_k_y(&cam, torques);
            if k_y > best_k_y {
                best_k_y = k_y;
                best_cam = cam.clone();
            }
            let Some(next) = recut(&cam, torques) else {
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

/// The cam with which the loader's torque is `torque`, less its mean.
fn cut(loader: Loader, torque: &Curve) -> Result<Balancer, ModelError> {
    Balancer::storing(loader, &torque.integral(), &torque.varying())
}

fn worst_k_y(cam: &Balancer, torques: &[Curve]) -> f64 {
    let mut worst = f64::INFINITY;
    for torque in torques {
        let (k_y, _) = cam.best(torque);
        worst = worst.min(k_y);
    }
    worst
}

/// With each speed's pressure held, the cam that minimises the worst residue, angle by angle.
fn recut(cam: &Balancer, torques: &[Curve]) -> Option<Balancer> {
    let design_pressure = cam.pressure(cam.design_pressure?);
    let mut speeds = Vec::new();
    for torque in torques {
        let pressure = cam.pressure(cam.best_pressure(torque).max(LEAST_PRESSURE_PA));
        speeds.push(HeldSpeed {
            torque,
            peak: torque.peak(),
            gain: pressure.zip(&design_pressure, |set, design| set / design),
        });
    }
    let corridor = |residue| TorqueCorridor::new(&speeds, residue, cam.loader.loss);
    let least_residue = bisect(0.0, 1.0, |residue| corridor(residue).admits_a_cam());
    let torque = corridor(least_residue).torque_of_no_mean();
    let smooth = torque.filtered(|order| (-(order / SMOOTHING_ORDER).powi(4)).exp().into());
    cut(cam.loader, &smooth).ok()
}

/// One speed, with the regulator held at its best pressure.
struct HeldSpeed<'a> {
    /// M_u.
    torque: &'a Curve,
    peak: f64,
    /// The loader's torque at this pressure over that at the design pressure.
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
