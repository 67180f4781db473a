//! A cycle of torque with all that is uncertain in it.

use camstand_model::Curve;

use crate::Signal;
use crate::series::{independent_margin, wander_margin};

/// What resampling and the band limit may do to a peak, as a share of it.
pub(super) const RESAMPLING_ERROR: f64 = 0.001;
/// A baseline is scaled as if all of it were inertial. This share of the change may be wrong.
const SCALING_ERROR: f64 = 0.2;

/// What the scatter between cycles leaves uncertain in a mean cycle, in N·m. An exact curve has none of it.
#[derive(Debug, Clone, Default)]
pub(super) struct Noise {
    /// How each batch of consecutive cycles differs from the mean, in the orders that count towards the peak.
    pub deviations: Vec<Curve>,
    /// For the real orders that were left out as noise.
    pub gate_error: f64,
    /// Of the mean cycle at one angle, with every order in it.
    pub standard_error: f64,
}

impl Noise {
    /// `None` from a single cycle.
    pub fn of(signal: &Signal) -> Option<Noise> {
        let deviations = signal.deviations();
        if deviations.len() < 2 {
            return None;
        }
        Some(Noise {
            deviations,
            gate_error: signal.gate_error(),
            standard_error: signal.standard_error(),
        })
    }

    /// The noise of a curve that a linear `change` makes of this one. `gain` is about what it does to broadband noise.
    pub fn changed(&self, change: impl Fn(&Curve) -> Curve, gain: f64) -> Noise {
        Noise {
            deviations: self.deviations.iter().map(change).collect(),
            gate_error: gain * self.gate_error,
            standard_error: gain * self.standard_error,
        }
    }
}

/// A cycle of torque in N·m, with all that is uncertain in it.
#[derive(Debug, Clone)]
pub(super) struct TorqueCycle {
    pub mean: Curve,
    /// The same without the orders that are only noise.
    pub denoised: Curve,
    /// `None` from a single cycle.
    pub noise: Option<Noise>,
    /// The standard deviation of the calibration's zero, in N·m.
    pub zero_sd: f64,
    /// The standard deviation of the calibration's gain, as a share of it.
    pub gain_sd: f64,
    /// What the method may do to the peak, as a share of it.
    pub method_error: f64,
    /// Whether its angles are those of the run.
    pub aligned: bool,
    /// A baseline's peak without the shaft's own inertia.
    pub mechanism_peak: Option<f64>,
}

impl TorqueCycle {
    pub fn measured(gauge: &Signal) -> TorqueCycle {
        TorqueCycle {
            mean: gauge.mean.clone(),
            denoised: gauge.denoised.clone(),
            noise: Noise::of(gauge),
            zero_sd: gauge.channel.uncertainty.zero,
            gain_sd: gauge.channel.uncertainty.gain,
            method_error: RESAMPLING_ERROR,
            aligned: true,
            mechanism_peak: None,
        }
    }

    /// A curve with no noise and no calibration, such as the model's.
    pub fn exact(curve: Curve) -> TorqueCycle {
        TorqueCycle {
            noise: Some(Noise::default()),
            mean: curve.clone(),
            denoised: curve,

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
            method_error: self.method_error + SCALING_ERROR * (factor - 1.0).abs(),
            ..self
        }
    }

    /// With an exact curve added.
    pub fn plus(self, curve: &Curve) -> TorqueCycle {
        let denoised = self.denoised.plus(curve);
        let rise = denoised.peak() - self.peak();
        TorqueCycle {
            mean: self.mean.plus(curve),
            denoised,
            mechanism_peak: self.mechanism_peak.map(|peak| peak + rise),
            ..self
        }
    }

    pub fn peak(&self) -> f64 {
        self.denoised.peak()
    }

    /// The 95 % margin of its level, from the scatter between cycles.
    pub fn level_margin(&self) -> f64 {
        let deviations = self.noise.iter().flat_map(|noise| &noise.deviations);
        let levels: Vec<f64> = deviations.map(Curve::mean).collect();
        independent_margin(&levels).hypot(wander_margin(&levels))
    }

    /// Of the mean cycle at one angle; 0 if it is not known.
    pub fn standard_error(&self) -> f64 {
        self.noise
            .as_ref()
            .map_or(0.0, |noise| noise.standard_error)
    }
}
