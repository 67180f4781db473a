//! The 95 % margin of the mean of a short series, whose values may wander.

use camstand_calibration::student_t;

/// The chance left beyond each end of a 95 % interval.
pub(crate) const TAIL: f64 = 0.025;
/// Neighbours among n independent values correlate by about 1/√n by chance. This many times that is taken as real.
const REAL_CORRELATION: f64 = 1.3;
/// The fewest independent values that a wandering series counts as. Its mean may well lie further from the truth than
/// its values lie from each other.
const FEWEST_INDEPENDENT: f64 = 0.5;

/// The sum of the products of a series' deviations from its mean, `lag` places apart.
fn covariation(series: &[f64], lag: usize) -> f64 {
    let mean = series.iter().sum::<f64>() / series.len() as f64;
    let pairs = series.iter().zip(&series[lag..]);
    pairs.map(|(a, b)| (a - mean) * (b - mean)).sum()
}

/// The 95 % margin of the mean of independent values.
pub(crate) fn independent_margin(series: &[f64]) -> f64 {
    let count = series.len() as f64;
    if count < 2.0 {
        return 0.0;
    }
    student_t(count - 1.0, TAIL) * (covariation(series, 0) / (count - 1.0) / count).sqrt()
}

/// What must be added to that, in quadrature, if each value follows the one before.
pub(crate) fn wander_margin(series: &[f64]) -> f64 {
    let count = series.len() as f64;
    if count < 2.0 {
        return 0.0;
    }
    let correlation = covariation(series, 1) / covariation(series, 0);
    let is_real = correlation > REAL_CORRELATION / count.sqrt();
    if !is_real {
        return 0.0;
    }
    // A short series shows less correlation than it has, by about (1 + 4ρ)/n.
    let correlation = (correlation + (1.0 + 4.0 * correlation) / count).min(1.0);
    let independent = (count * (1.0 - correlation) / (1.0 + correlation)).max(FEWEST_INDEPENDENT);
    independent_margin(series) * (count / independent - 1.0).sqrt()
}
