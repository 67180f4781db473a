//! A cycle of torque with all that is uncertain in it.

use camstand_model::Curve;

use crate::{MeanCycle, Signal};

/// What resampling and the band limit may do to a peak, as a share of it.
const RESAMPLING_ERROR: f64 = 0.001;
/// The figures are defined at a steady speed, and ripple moves an inertial peak by about its own size.
const RIPPLE_EFFECT: f64 = 1.2;
/// An exact curve counts as this many cycles: enough for Student's t to be the normal distribution.
const EXACT_CYCLES: u64 = 1000;

/// A cycle of torque in N·m, with all that is uncertain in it.
#[derive(Debug, Clone)]
pub(super) struct TorqueCycle {
    pub mean: Curve,
    /// The same without the orders that are only noise.
    pub denoised: Curve,
    /// The standard error at each angle; `None` from a single cycle.
    pub error: Option<Curve>,
    pub cycles: u64,
    /// The highest order in it.
    pub bandwidth: f64,
    /// The standard deviation of the calibration's zero, in N·m.
    pub zero_sd: f64,
    /// The standard deviation of the calibration's gain, as a share of it.
    pub gain_sd: f64,
    /// What the method and the speed's ripple may do to the peak, as a share of it.
    pub method_error: f64,
    /// Whether its angles are those of the run.
    pub aligned: bool,
    /// A baseline's peak without the shaft's own inertia.
    pub mechanism_peak: Option<f64>,
}

impl TorqueCycle {
    pub fn measured(gauge: &Signal, run: &MeanCycle) -> TorqueCycle {
        TorqueCycle {
            mean: gauge.mean.clone(),
            denoised: gauge.denoised.clone(),
            error: gauge.error(),
            cycles: run.cycles,
            bandwidth: run.bandwidth(),
            zero_sd: gauge.channel.uncertainty.zero,
            gain_sd: gauge.channel.uncertainty.gain,
            method_error: method_error(run),
            aligned: true,
            mechanism_peak: None,
        }
    }

    /// A curve with no noise and no calibration, such as the model's.
    pub fn exact(curve: Curve) -> TorqueCycle {
        TorqueCycle {
            error: Some(curve.map(|_| 0.0)),
            mean: curve.clone(),
            denoised: curve,
            cycles: EXACT_CYCLES,
            bandwidth: 1.0,
            zero_sd: 0.0,
            gain_sd: 0.0,
            method_error: RESAMPLING_ERROR,
            aligned: true,
            mechanism_peak: None,
        }
    }

    /// With the varying part scaled.
    pub fn scaled(self, factor: f64) -> TorqueCycle {
        let level = self.mean.mean();
        let scale = |torque: f64| level + factor * (torque - level);
        TorqueCycle {
            mean: self.mean.map(scale),
            denoised: self.denoised.map(scale),
            mechanism_peak: self.mechanism_peak.map(scale),
            error: self.error.map(|curve| curve.map(|error| error * factor)),
            ..self
        }
    }

    pub fn peak(&self) -> f64 {
        self.denoised.peak()
    }
}

/// What the method and the speed's ripple may do to a peak of this run, as a share of it.
pub(super) fn method_error(run: &MeanCycle) -> f64 {
    match &run.speed {
        Some(speed) => RESAMPLING_ERROR + RIPPLE_EFFECT * speed.swing() / speed.mean(),
        None => RESAMPLING_ERROR,
    }
}
