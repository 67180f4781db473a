//! What the sensors pick up besides the mechanism's own signals.

use std::f64::consts::TAU;

use camstand_stand::SimulationSpec;
use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::StandardNormal;

const DEFAULT_HUM_HZ: f64 = 50.0;
/// The mains is never exactly on its frequency, and so never locked to the shaft.
const MAINS_DETUNING: f64 = 1.0006;
/// An impact rings at this frequency.
const IMPACT_HZ: f64 = 90.0;
/// The time constant in which its ringing dies.
const IMPACT_DECAY_S: f64 = 0.008;
/// How often impacts come, on average.
const IMPACTS_PER_S: f64 = 1.0;
/// The time in which a wandering value forgets where it was.
const WANDER_S: f64 = 1.0;

/// Noise that changes only slowly.
#[derive(Default)]
pub(crate) struct Wander(f64);

impl Wander {
    /// Its value `step_s` later, at a standard deviation of `size`. With no size, it draws no random number.
    pub fn next(&mut self, size: f64, step_s: f64, random: &mut StdRng) -> f64 {
        if size > 0.0 {
            let kept = (-step_s / WANDER_S).exp();
            let fresh: f64 = random.sample(StandardNormal);
            self.0 = kept * self.0 + (1.0 - kept * kept).sqrt() * fresh;
        }
        size * self.0
    }
}

/// A first-order high-pass filter, as in an AC-coupled amplifier.
#[derive(Default)]
pub(crate) struct AcCoupling {
    /// The slow part, which it takes away.
    blocked: f64,
}

impl AcCoupling {
    pub fn pass(&mut self, value: f64, corner_hz: f64, step_s: f64) -> f64 {
        if corner_hz > 0.0 {
            self.blocked += (value - self.blocked) * -(-TAU * corner_hz * step_s).exp_m1();
        }
        value - self.blocked
    }
}

/// An error in the zero, mains hum and knocks.
pub(crate) struct TorqueDisturbance {
    faults: SimulationSpec,
    last_impact_s: Option<f64>,
    zero: Wander,
}

impl TorqueDisturbance {
    /// The disturbances that `[simulation]` asks for, if any.
    pub fn new(faults: &SimulationSpec) -> TorqueDisturbance {
        TorqueDisturbance {
            faults: faults.clone(),
            last_impact_s: None,
            zero: Wander::default(),
        }
    }

    /// Their sum in N·m at `now_s`, which is `step_s` after the last call.
    pub fn torque(&mut self, now_s: f64, step_s: f64, random: &mut StdRng) -> f64 {
        let faults = &self.faults;
        let mut torque = faults.torque_zero_n_m + faults.zero_drift_n_m_per_min * now_s / 60.0;
        torque += self.zero.next(faults.zero_wander_n_m, step_s, random);
        if faults.hum_n_m > 0.0 {
            let hum_hz = faults.hum_hz.unwrap_or(DEFAULT_HUM_HZ);
            torque += faults.hum_n_m * (TAU * hum_hz * MAINS_DETUNING * now_s).sin();
        }
        if faults.impact_n_m > 0.0 && random.random::<f64>() < IMPACTS_PER_S * step_s {
            self.last_impact_s = Some(now_s);
        }
        if let Some(impact_s) = self.last_impact_s {
            let since_s = now_s - impact_s;
            let envelope = faults.impact_n_m * (-since_s / IMPACT_DECAY_S).exp();
            torque += envelope * (TAU * IMPACT_HZ * since_s).sin();
        }
        torque
    }
}
