use crate::{Balancer, Curve, Loader, ModelError, STEPS};

/// The loader's torque m that adds `share` = m + loss·|m| to the shaft's.
fn before_loss(share: f64, loss: f64) -> f64 {
    share / (1.0 + loss * share.signum())
}

/// The smallest x in a range at which `holds` does, given that it holds for all larger ones.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        if holds(middle) {
            high = middle
        } else {
            low = middle
        }
    }
    high
}

fn cut(loader: Loader, torque: &Curve) -> Result<Balancer, ModelError> {
    Balancer::storing(loader, &torque.integral(), &torque.varying())
}

/// The cam that leaves a constant torque M0: the one at which the loader gives back all that it takes.
pub fn flatten(loader: Loader, unbalanced: &Curve) -> Result<Balancer, ModelError> {
    let torque = |level: f64| unbalanced.map(|torque| before_loss(level - torque, loader.loss));
    cut(
        loader,
        &torque(bisect(unbalanced.min(), unbalanced.max(), |level| {
            torque(level).mean() >= 0.0
        })),
    )
}

/// The cam with the best worst K_y over the torques of several speeds, p0 being set anew at each.
///
/// A local search from the cams in `starts` and from those that flatten single speeds.
pub fn flatten_over(
    loader: Loader,
    torques: &[Curve],
    mut starts: Vec<Balancer>,
) -> Result<Balancer, ModelError> {
    let worst = |cam: &Balancer| {
        torques
            .iter()
            .map(|torque| cam.best(torque).0)
            .fold(f64::INFINITY, f64::min)
    };
    let middle = torques
        .get(torques.len() / 2)
        .ok_or(ModelError::NothingToBalance)?;
    starts.push(flatten(loader, middle)?);
    starts.extend(
        torques
            .iter()
            .step_by(torques.len().div_ceil(5))
            .filter_map(|torque| flatten(loader, torque).ok()),
    );
    let mut best = (worst(&starts[0]), starts[0].clone());
    for mut cam in starts {
        for _ in 0..8 {
            let score = worst(&cam);
            if score > best.0 {
                best = (score, cam.clone());
            }
            let Some(next) = recut(&cam, torques) else {
                break;
            };
            cam = next;
        }
    }
    Ok(best.1)
}

/// With each speed's pressure held, the torque that minimises the worst residue, angle by angle.
fn recut(cam: &Balancer, torques: &[Curve]) -> Option<Balancer> {
    /// The minimax torque has corners; a cam can follow only its lower orders.
    const SMOOTHING_ORDER: f64 = 40.0;
    let own = cam.pressure(cam.design_pressure?);
    let gain = |torque| {
        cam.pressure(cam.best_pressure(torque).max(1e3))
            .zip(&own, |set, own| set / own)
    };
    let speeds: Vec<_> = torques
        .iter()
        .map(|torque| (torque, torque.peak(), gain(torque)))
        .collect();
    let bound = |residue: f64, tighter: fn(f64, f64) -> f64| -> Curve {
        let allowed = |i: usize| {
            speeds
                .iter()
                .map(move |(torque, peak, gain)| (residue * peak - torque[i]) / gain[i])
        };
        (0..STEPS)
            .map(|i| before_loss(allowed(i).reduce(tighter).unwrap_or(0.0), cam.loader.loss))
            .collect()
    };
    let corridor = |residue: f64| (bound(-residue, f64::max), bound(residue, f64::min));
    let residue = bisect(0.0, 1.0, |residue| {
        let (low, high) = corridor(residue);
        low.mean() <= 0.0
            && high.mean() >= 0.0
            && low.iter().zip(high.iter()).all(|(low, high)| low <= high)
    });
    let (low, high) = corridor(residue);
    let share = (low.mean() / (low.mean() - high.mean())).clamp(0.0, 1.0);
    let torque = low.zip(&high, |low, high| low + share * (high - low));
    cut(
        cam.loader,
        &torque.filtered(|order| (-(order / SMOOTHING_ORDER).powi(4)).exp().into()),
    )
    .ok()
}
