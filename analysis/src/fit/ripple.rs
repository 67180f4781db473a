//! The shaft's speed within a turn, free of the angle sensor's own errors.
//!
//! A wheel's errors look like ripple, and swamp it once it is differenced. But true ripple comes from the torque
//! that the gauge reads: against a flywheel J, ω²/2 falls by ∫M dφ/J. So only 1/J is taken from the measured speed. It
//! is a complex number, which allows for a motor that yields or a gauge that lags. Ripple from any other cause is lost.

use camstand_model::{Complex64, Curve, rad_per_s};
use camstand_samples::Role;

use crate::MeanCycle;

/// ω²/2 stays above this share of its mean, so that a senseless run still has a speed.
const LEAST_ENERGY_SHARE: f64 = 0.05;
/// The orders of the measured speed whose scatter shows the wheel's errors.
const SCATTER_ORDERS: usize = 12;
/// The least doubt in 1/J, as a share of it: no drive is just a flywheel, and teeth blur the higher orders.
const LEAST_DOUBT: f64 = 0.03;

/// ω(φ) in rad/s over one turn. It is constant if the sensor shows no ripple.
#[derive(Clone)]
pub(super) struct ShaftSpeed {
    /// The best estimate.
    pub likeliest: Curve,
    /// With 1/J out by its standard error.
    pub mistaken: Curve,
}

impl ShaftSpeed {
    pub fn of(run: &MeanCycle) -> ShaftSpeed {
        let mean_speed = rad_per_s(run.rms_rpm);
        let Some(flywheel) = FlywheelFit::of(run) else {
            let steady = Curve::from_fn(1, |_| mean_speed);
            return ShaftSpeed {
                likeliest: steady.clone(),
                mistaken: steady,
            };
        };
        let mistake = Complex64::new(flywheel.error, flywheel.error);
        ShaftSpeed {
            likeliest: flywheel.speed(flywheel.gain, mean_speed),
            mistaken: flywheel.speed(flywheel.gain + mistake, mean_speed),
        }
    }
}

/// ω²/2 as a multiple of the torque's work.
struct FlywheelFit {
    /// ∫M dφ, less the mean.
    work: Curve,
    /// −1/J.
    gain: Complex64,
    /// The standard error of each of its parts.
    error: f64,
}

impl FlywheelFit {
    fn of(run: &MeanCycle) -> Option<FlywheelFit> {
        let speed = run.speed.as_ref()?.one_turn();
        let energies = speed.map(|omega| omega * omega / 2.0).spectrum();
        let work = run.signal(Role::Torque)?.denoised.one_turn().integral();
        let works = work.spectrum();
        let power: f64 = works.iter().map(|work| work.norm_sqr()).sum();
        if power <= 0.0 {
            return None;
        }
        let pairs = works.iter().zip(&energies).skip(1);
        let gain = pairs
            .map(|(work, energy)| work.conj() * energy)
            .sum::<Complex64>()
            / power;
        // A wheel's errors are alike at all orders of the angle, and so grow with the order in the speed.
        let mut scatter = 0.0;
        let mut exposure = 0.0;
        for order in 1..=SCATTER_ORDERS {
            let growth = (order * order) as f64;
            scatter += (energies[order] - gain * works[order]).norm_sqr() / growth;
            exposure += works[order].norm_sqr() * growth;
        }
        let error = (scatter / (2 * SCATTER_ORDERS) as f64 * exposure).sqrt() / power;
        Some(FlywheelFit {
            work,
            gain,
            error: error.hypot(LEAST_DOUBT * gain.norm()),
        })
    }

    fn speed(&self, gain: Complex64, mean_speed: f64) -> Curve {
        let mean = mean_speed * mean_speed / 2.0;
        let energy = self.work.filtered(|_| gain);
        let speed =
            energy.map(|energy| (2.0 * (mean + energy).max(LEAST_ENERGY_SHARE * mean)).sqrt());
        // The run's speed is a mean over time, not over the angle.
        let scale = mean_speed * speed.map(f64::recip).mean();
        speed.map(|omega| omega * scale)
    }
}
