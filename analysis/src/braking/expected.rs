//! The torque that the model expects at the gauge in the first stage, whatever the speed.

use std::f64::consts::TAU;

use camstand_model::Driveline;

use crate::AnalysisError;

/// A mode under this share of the swing would be lost in the noise.
const FAINTEST_MODE: f64 = 0.005;
/// A mode that turns this far in one sample is too near half the sample rate, π, to be fitted.
const FASTEST_MODE_RAD: f64 = 2.5;
/// The most modes that are fitted, which bounds the time that the fit takes.
const MOST_MODES: usize = 8;

/// M(t) = constant + Σ amplitude·cos(frequency·t).
pub(super) struct ExpectedTorque {
    constant_n_m: f64,
    amplitudes_n_m: Vec<f64>,
    /// The natural frequencies, ascending. A driveline has at least one.
    pub frequencies_rad_s: Vec<f64>,
    /// What the torque would reach if all its waves peaked together.
    pub bound_n_m: f64,
    /// The bound over the steady torque, if the shaft carries any.
    pub overload: Option<f64>,
    /// The masses at the ends of the gauge's shaft.
    pub between: [String; 2],
}

impl ExpectedTorque {
    /// From the driveline's closed form.
    pub fn new(driveline: &Driveline) -> Result<ExpectedTorque, AnalysisError> {
        let braking = driveline.braking(None)?;
        let shaft = &braking.shafts[driveline.gauge];
        Ok(ExpectedTorque {
            constant_n_m: shaft.constant_n_m,
            amplitudes_n_m: shaft.amplitudes_n_m.clone(),
            frequencies_rad_s: braking.frequencies_rad_s.clone(),
            bound_n_m: shaft.bound_n_m,
            overload: shaft.overload,
            between: shaft.between.clone(),
        })
    }

    /// The torque at a time from the onset. Before the onset it is the steady torque.
    pub fn at(&self, time_s: f64) -> f64 {
        let time_s = time_s.max(0.0);
        let waves_n_m: f64 = self
            .amplitudes_n_m
            .iter()
            .zip(&self.frequencies_rad_s)
            .map(|(amplitude, frequency)| amplitude * (frequency * time_s).cos())
            .sum();
        self.constant_n_m + waves_n_m
    }

    /// How far the waves together can take the torque from the constant.
    pub fn swing_n_m(&self) -> f64 {
        self.bound_n_m - self.constant_n_m.abs()
    }

    /// The period of the lowest mode.
    pub fn slowest_period_s(&self) -> f64 {
        TAU / self.frequencies_rad_s[0]
    }

    /// The frequency of the highest mode, whether or not the gauge sees it.
    pub fn fastest_rad_s(&self) -> f64 {
        self.frequencies_rad_s[self.frequencies_rad_s.len() - 1]
    }

    /// The indices of the modes that the gauge should see, and that samples `step_s` apart can.
    pub fn visible_modes(&self, step_s: f64) -> Vec<usize> {
        (0..self.frequencies_rad_s.len())
            .filter(|&mode| self.amplitudes_n_m[mode].abs() > FAINTEST_MODE * self.swing_n_m())
            .filter(|&mode| self.frequencies_rad_s[mode] * step_s < FASTEST_MODE_RAD)
            .take(MOST_MODES)
            .collect()
    }
}
