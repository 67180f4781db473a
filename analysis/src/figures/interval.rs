//! 95 % intervals for peaks and their ratios.

use camstand_calibration::student_t;
use camstand_model::{Curve, STEPS};

use crate::{MeanCycle, Signal};

const Z: f64 = 1.96;
/// What resampling and the band limit may do to a peak, as a share of it.
const RESAMPLING: f64 = 0.001;

/// The figures are defined at a steady speed, and ripple moves an inertial peak by about its own size.
pub(super) fn method(mean_cycle: &MeanCycle) -> f64 {
    RESAMPLING
        + mean_cycle
            .speed
            .as_ref()
            .map_or(0.0, |speed| 1.2 * speed.swing() / speed.mean())
}

/// A torque cycle with all that is uncertain in it.
#[derive(Debug, Clone)]
pub(super) struct TorqueEstimate {
    pub mean: Curve,
    pub denoised: Curve,
    /// The standard error at each angle; `None` from a single cycle.
    pub error: Option<Curve>,
    pub cycles: u64,
    pub bandwidth: f64,
    /// The calibration's standard deviations.
    pub zero: f64,
    pub gain: f64,
    /// What the method and the speed's ripple may do to the peak, as a share of it.
    pub method: f64,
    /// Whether its angles are those of the run.
    pub aligned: bool,
    /// Its peak without the shaft's own inertia.
    pub own_peak: Option<f64>,
}

impl TorqueEstimate {
    pub fn of(signal: &Signal, mean_cycle: &MeanCycle) -> TorqueEstimate {
        let (mean, denoised, uncertainty) = (
            signal.mean.clone(),
            signal.denoised.clone(),
            signal.channel.uncertainty,
        );
        let (cycles, bandwidth) = (mean_cycle.cycles, mean_cycle.bandwidth());
        TorqueEstimate {
            mean,
            denoised,
            error: signal.error(),
            cycles,
            bandwidth,
            zero: uncertainty.zero,
            gain: uncertainty.gain,
            method: method(mean_cycle),
            aligned: true,
            own_peak: None,
        }
    }

    pub fn exact(curve: Curve) -> TorqueEstimate {
        let error = Some(curve.map(|_| 0.0));
        TorqueEstimate {
            mean: curve.clone(),
            denoised: curve,
            error,
            cycles: 1000,
            bandwidth: 1.0,
            zero: 0.0,
            gain: 0.0,
            method: RESAMPLING,
            aligned: true,
            own_peak: None,
        }
    }

    /// With the varying part scaled.
    pub fn scaled(self, factor: f64) -> TorqueEstimate {
        let level = self.mean.mean();
        let scale = |curve: &Curve| curve.map(|x| level + factor * (x - level));
        TorqueEstimate {
            mean: scale(&self.mean),
            denoised: scale(&self.denoised),
            own_peak: self.own_peak.map(|peak| level + factor * (peak - level)),
            error: self.error.map(|e| e.map(|e| e * factor)),
            ..self
        }
    }

    pub fn peak(&self) -> f64 {
        self.denoised.peak()
    }

    /// How far the true peak may be below and above [`TorqueEstimate::peak`], as shares of it, from noise alone.
    ///
    /// Noise can only have hidden the true peak by the error at one angle, but it may have raised the highest
    /// point by the worst error among all the angles near the top.
    fn margins(&self) -> Option<(f64, f64)> {
        let (error, top, peak) = (self.error.as_ref()?, self.mean.peak(), self.peak());
        let rough = error.rms();
        let near: Vec<f64> = self
            .mean
            .iter()
            .zip(error.iter())
            .filter(|(x, e)| x.abs() >= top - 5.0 * e.max(rough))
            .map(|(_, e)| *e)
            .collect();
        let sd = (near.iter().map(|e| e * e).sum::<f64>() / near.len() as f64).sqrt();
        let independent = (near.len() as f64 * 2.0 * self.bandwidth / STEPS as f64).max(1.0);
        // Errors pooled over angles may yet be one error, as in a drift; so only the cycles count as freedom.
        let freedom = (self.cycles - 1) as f64;
        let (low, high) = (
            top - student_t(freedom * independent.sqrt(), 0.025 / independent) * sd,
            top + student_t(freedom, 0.025) * sd,
        );
        Some((
            (1.0 - low / peak).clamp(0.0, 1.0) + self.method,
            (high / peak - 1.0).max(0.0) + self.method,
        ))
    }

    /// The change in the peak's logarithm if the zero is out by `shift`.
    fn moved_by(&self, shift: f64) -> f64 {
        (self.denoised.map(|x| x + shift).peak() / self.peak()).ln()
    }
}

/// `value` with each list of relative margins, added in quadrature, taken off and put on.
fn around(value: f64, below: &[f64], above: &[f64]) -> [f64; 2] {
    let total = |margins: &[f64]| {
        margins
            .iter()
            .map(|margin| margin * margin)
            .sum::<f64>()
            .sqrt()
    };
    [
        value * (-total(below)).exp(),
        value * total(above).exp().min(1e6),
    ]
}

/// The furthest that a logarithm falls and rises over the zero's own interval.
fn zero_margins(change: impl Fn(f64) -> f64) -> (f64, f64) {
    let changes = [-Z, -Z / 2.0, Z / 2.0, Z].map(change);
    (
        -changes.into_iter().fold(0.0, f64::min),
        changes.into_iter().fold(0.0, f64::max),
    )
}

fn logarithmic((below, above): (f64, f64)) -> (f64, f64) {
    (-(-below.min(0.999_999)).ln_1p(), above.ln_1p())
}

pub(super) fn of_k_d(k_d: f64, unbalanced: &TorqueEstimate) -> Option<[f64; 2]> {
    let (noise, zero) = (
        logarithmic(unbalanced.margins()?),
        zero_margins(|z| unbalanced.moved_by(z * unbalanced.zero)),
    );
    Some(around(
        k_d,
        &[noise.0, zero.0, Z * unbalanced.gain],
        &[noise.1, zero.1, Z * unbalanced.gain],
    ))
}

/// With `same_gauge`, its gain cancels. Its zero never does, but moves both peaks together.
pub(super) fn of_k_y(
    unbalanced: &TorqueEstimate,
    balanced: &TorqueEstimate,
    same_gauge: bool,
) -> Option<[f64; 2]> {
    let (over, under) = (
        logarithmic(unbalanced.margins()?),
        logarithmic(balanced.margins()?),
    );
    let zero = zero_margins(|z| {
        unbalanced.moved_by(z * unbalanced.zero) - balanced.moved_by(z * balanced.zero)
    });
    let gain = if same_gauge {
        0.0
    } else {
        Z * unbalanced.gain.hypot(balanced.gain)
    };
    Some(around(
        unbalanced.peak() / balanced.peak(),
        &[over.0, under.1, zero.0, gain],
        &[over.1, under.0, zero.1, gain],
    ))
}
