//! What the torque gauge picks up besides the mechanism's torque.

use std::f64::consts::TAU;

use camstand_stand::SimulationSpec;
use rand::RngExt;
use rand::rngs::StdRng;

const DEFAULT_HUM_HZ: f64 = 50.0;
/// The mains is never exactly on its frequency, and so never locked to the shaft.
const MAINS_DETUNING: f64 = 1.0006;
/// An impact rings at this frequency.
const IMPACT_HZ: f64 = 90.0;
/// The time constant in which its ringing dies.
const IMPACT_DECAY_S: f64 = 0.008;
/// How often impacts come, on average.
const IMPACTS_PER_S: f64 = 1.0;

/// An error in the zero, mains hum and knocks.
pub(crate) struct TorqueDisturbance {
    faults: SimulationSpec,
    last_impact_s: Option<f64>,
}

impl TorqueDisturbance {
    /// The disturbances that `[simulation]` asks for, if any.
    pub fn new(faults: &SimulationSpec) -> TorqueDisturbance {
        TorqueDisturbance {
            faults: faults.clone(),
            last_impact_s: None,
        }
    }

    /// Their sum in N·m at `now_s`, which is `step_s` after the last call.
    pub fn torque(&mut self, now_s: f64, step_s: f64, random: &mut StdRng) -> f64 {
        let faults = &self.faults;
        let mut torque = faults.torque_zero_n_m + faults.zero_drift_n_m_per_min * now_s / 60.0;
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
