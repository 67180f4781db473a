//! J·ω̇: the torque that goes into the shaft's own inertia beyond the gauge, and not into the mechanism.

use camstand_model::Curve;
use camstand_samples::Role;

use super::torque::TorqueCycle;
use crate::MeanCycle;

/// The error of the shaft's share, as a share of it. A balanced run's ripple is close to what the angle sensor can
/// resolve, so it is rough.
const SHARE_ERROR: f64 = 0.3;

/// The peak of a torque that the gauge read in `run`, without what the shaft's `inertia` took.
pub(super) fn mechanism_peak(torque: &Curve, run: &MeanCycle, inertia: f64) -> f64 {
    torque.minus(&inertial_torque(run, inertia)).peak()
}

/// The mechanism's own torque, as the gauge would read it with the shaft's `inertia` beyond it.
pub(super) fn at_gauge(mechanism: TorqueCycle, run: &MeanCycle, inertia: f64) -> TorqueCycle {
    let shaft = match run.flywheel_inertia() {
        // A flywheel's ripple would be larger without the balancer than it is in this run.
        Some(flywheel) => mechanism
            .denoised
            .varying()
            .map(|torque| -torque * inertia / (flywheel + inertia)),
        None => inertial_torque(run, inertia),
    };
    let with_shaft = |curve: &Curve| curve.plus(&shaft).band_limited(run.bandwidth());
    TorqueCycle {
        mean: with_shaft(&mechanism.mean),
        denoised: with_shaft(&mechanism.denoised),
        mechanism_peak: Some(mechanism.peak()),
        method_error: mechanism.method_error + SHARE_ERROR * shaft.peak() / mechanism.peak(),
        ..mechanism
    }
}

/// J·ω̇ as measured, or 0 if the angle sensor does not show ω̇.
pub(super) fn inertial_torque(run: &MeanCycle, inertia: f64) -> Curve {
    match acceleration(run) {
        Some(acceleration) => acceleration.map(|rate| inertia * rate),
        None => Curve::from_fn(run.turns(), |_| 0.0),
    }
}

/// ω̇. Through a flywheel, the gauge shows it far more cleanly than the angle differenced twice.
fn acceleration(run: &MeanCycle) -> Option<Curve> {
    match (run.flywheel_inertia(), run.signal(Role::Torque)) {
        (Some(flywheel), Some(gauge)) => {
            Some(gauge.denoised.varying().map(|torque| -torque / flywheel))
        }
        _ => run.shaft_acceleration(),
    }
}
