//! A sensor's polynomial, by least squares.

use camstand_samples::polynomial;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::CalibrationError;
use crate::file::ResponseFit;
use crate::quality::{Quality, levels};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CalibrationPoint {
    pub reference: f64,
    pub reading: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Fit {
    /// Reading to value, the constant first.
    pub coefficients: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
    pub range: [f64; 2],
    pub response: ResponseFit,
    #[serde(flatten)]
    pub quality: Quality,
    /// The number, from 1, of a point too far from the rest to be chance. It is kept in the fit.
    pub outlier: Option<usize>,
}

/// The value that Student's t exceeds with probability `tail`.
pub fn student_t(freedom: f64, tail: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom.min(1e4)).map_or(f64::INFINITY, |t| t.inverse_cdf(1.0 - tail))
}

pub(crate) fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| {
        [low.min(x), high.max(x)]
    })
}

pub(crate) struct Regression {
    coefficients: Vec<f64>,
    /// (XᵀX)⁻¹.
    spread: DMatrix<f64>,
    pub residuals: Vec<f64>,
    leverages: Vec<f64>,
}

/// QR on x mapped to −1…1, where the powers are far from parallel; then back to powers of x.
pub(crate) fn regress(xs: &[f64], ys: &[f64], degree: usize) -> Option<Regression> {
    let [low, high] = extent(xs.iter().copied());
    let (centre, half, n) = ((low + high) / 2.0, (high - low) / 2.0, degree + 1);
    let design = DMatrix::from_fn(xs.len(), n, |row, power| {
        ((xs[row] - centre) / half).powi(power as i32)
    });
    let (q, r) = design.clone().qr().unpack();
    let (inverse, ys) = (r.try_inverse()?, DVector::from_column_slice(ys));
    let scaled = &inverse * (q.transpose() * &ys);
    // Column j holds the coefficients of ((x − centre)/half)^j.
    let mut expand = DMatrix::identity(n, n);
    for j in 1..n {
        for i in 0..=j {
            expand[(i, j)] = (if i > 0 { expand[(i - 1, j - 1)] } else { 0.0 }
                - centre * expand[(i, j - 1)])
                / half;
        }
    }
    let root = &expand * inverse;
    let regression = Regression {
        coefficients: (expand * &scaled).data.into(),
        spread: &root * root.transpose(),
        residuals: (ys - design * scaled).data.into(),
        leverages: q.row_iter().map(|row| row.norm_squared()).collect(),
    };
    regression
        .coefficients
        .iter()
        .all(|c| c.is_finite())
        .then_some(regression)
}

impl Fit {
    /// The points are in the order taken, which tells loading from unloading.
    pub fn new(points: &[CalibrationPoint], degree: usize) -> Result<Fit, CalibrationError> {
        if !(1..=3).contains(&degree) {
            return Err(CalibrationError::Degree(degree));
        }
        if let Some(i) = points
            .iter()
            .position(|point| !(0.0..1e30).contains(&(point.reading.abs() + point.reference.abs())))
        {
            return Err(CalibrationError::InvalidPoint(i + 1));
        }
        let too_few = CalibrationError::TooFewPoints {
            degree,
            points: points.len(),
            loads: levels(points).len(),
        };
        if points.len() < degree + 2 || levels(points).len() <= degree {
            return Err(too_few);
        }
        let (references, readings): (Vec<_>, Vec<_>) = points
            .iter()
            .map(|point| (point.reference, point.reading))
            .unzip();
        let forward = regress(&references, &readings, degree).ok_or(too_few)?;
        let freedom = (points.len() - degree - 1) as f64;
        let residual_sd = (forward.residuals.iter().map(|r| r * r).sum::<f64>() / freedom).sqrt();
        let range = extent(readings.iter().copied());
        let outlier = outlier(&forward, freedom, range[1] - range[0]);
        let slope = monotonic_slope(points, &forward.coefficients, outlier)?;
        // The inverse of the fitted response, not a second fit to the scatter, which would be biased.
        let fitted: Vec<_> = references
            .iter()
            .map(|&x| polynomial(&forward.coefficients, x))
            .collect();
        let inverse = regress(&fitted, &references, degree)
            .ok_or(CalibrationError::NotMonotonic("anywhere".into()))?;
        let covariance = inverse.spread * (residual_sd / slope).powi(2);
        Ok(Fit {
            coefficients: inverse.coefficients,
            covariance: covariance
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
            range,
            response: ResponseFit {
                coefficients: forward.coefficients,
                std_errors: forward
                    .spread
                    .diagonal()
                    .iter()
                    .map(|v| v.sqrt() * residual_sd)
                    .collect(),
                residual_sd,
                residuals: forward.residuals,
            },
            quality: Quality::of(points),
            outlier: outlier.map(|i| i + 1),
        })
    }
}

/// The worst externally studentised residual, if chance gives one as large in under 1 % of calibrations.
fn outlier(fit: &Regression, freedom: f64, full_scale: f64) -> Option<usize> {
    let total: f64 = fit.residuals.iter().map(|r| r * r).sum();
    let studentised = fit
        .residuals
        .iter()
        .zip(&fit.leverages)
        .map(|(residual, leverage)| {
            let share = residual * residual / (1.0 - leverage).max(1e-9);
            // The floor keeps rounding in a perfect table from counting.
            (share / ((total - share) / (freedom - 1.0)).max((2e-5 * full_scale).powi(2))).sqrt()
        });
    let (worst, t) = studentised.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    (freedom >= 2.0 && t > student_t(freedom - 1.0, 0.005 / fit.residuals.len() as f64))
        .then_some(worst)
}

/// The response's mean slope, once both it and the points are known to go one way.
fn monotonic_slope(
    points: &[CalibrationPoint],
    response: &[f64],
    outlier: Option<usize>,
) -> Result<f64, CalibrationError> {
    let [low, high] = extent(points.iter().map(|point| point.reference));
    let [least, most] = extent(points.iter().map(|point| point.reading));
    let span = polynomial(response, high) - polynomial(response, low);
    if most <= least {
        return Err(CalibrationError::NotMonotonic(
            "(the reading never changes)".into(),
        ));
    }
    // One stray point within the range is an outlier; at an end it may be the sensor folding over.
    let stray = outlier.filter(|&i| points[i].reference > low && points[i].reference < high);
    let kept: Vec<_> = points
        .iter()
        .enumerate()
        .filter(|(i, _)| Some(*i) != stray)
        .map(|(_, point)| *point)
        .collect();
    let curve = (0..=100).map(|i| low + (high - low) * f64::from(i) / 100.0);
    let curve = curve
        .map(|reference| CalibrationPoint {
            reference,
            reading: polynomial(response, reference),
        })
        .collect();
    for (sequence, allowed) in [(levels(&kept), 0.002 * (most - least)), (curve, 0.0)] {
        if let Some(pair) = sequence
            .windows(2)
            .find(|pair| (pair[1].reading - pair[0].reading) * span.signum() <= -allowed)
        {
            return Err(CalibrationError::NotMonotonic(format!(
                "from {:.4} to {:.4}",
                pair[0].reference, pair[1].reference
            )));
        }
    }
    Ok(span / (high - low))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn table(response: impl Fn(f64) -> f64) -> Vec<CalibrationPoint> {
        (0..10)
            .map(f64::from)
            .map(|reference| CalibrationPoint {
                reference,
                reading: response(reference),
            })
            .collect()
    }

    #[test]
    fn a_line_has_the_textbook_standard_errors() {
        let fit = Fit::new(&table(|x| 2.0 + 3.0 * x + 0.1 * (x * 2.3).sin()), 1).unwrap();
        let (sd, sxx) = (fit.response.residual_sd, 82.5f64);
        assert!((fit.response.std_errors[1] - sd / sxx.sqrt()).abs() < 1e-14);
        assert!((fit.response.std_errors[0] - sd * (0.1 + 4.5 * 4.5 / sxx).sqrt()).abs() < 1e-14);
        assert!((fit.coefficients[1] * fit.response.coefficients[1] - 1.0).abs() < 1e-12);
        assert_eq!(fit.outlier, None);
    }

    #[test]
    fn an_outlier_is_named_and_bad_tables_are_refused() {
        let stray = table(|x| x + 0.01 * (x * 2.3).sin() + if x == 6.0 { 3.0 } else { 0.0 });
        assert_eq!(Fit::new(&stray, 1).unwrap().outlier, Some(7));
        assert!(matches!(
            Fit::new(&stray[..3], 2),
            Err(CalibrationError::TooFewPoints { .. })
        ));
        for degree in 1..=3 {
            for response in [|x: f64| x * (14.0 - x), |_| 5.0] {
                assert!(matches!(
                    Fit::new(&table(response), degree),
                    Err(CalibrationError::NotMonotonic(_))
                ));
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn an_exact_cubic_is_recovered_at_any_scale(c in [-1e3..1e3, 50.0..100.0, -1.0..1.0, -0.05..0.05f64], decade in -6..7) {
            let unit = 10f64.powi(decade);
            let points: Vec<_> = table(|x| polynomial(&c, x)).iter().map(|p| CalibrationPoint { reference: p.reference * unit, ..*p }).collect();
            let fit = Fit::new(&points, 3).unwrap();
            for (power, (got, want)) in (0..).zip(fit.response.coefficients.iter().zip(c)) {
                prop_assert!((got * unit.powi(power) - want).abs() < 1e-9);
            }
        }
    }
}
