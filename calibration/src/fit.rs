//! A sensor's polynomial, from its calibration points.
//!
//! The loads are known and the readings scatter, so the *response*, reading against load, is what is
//! fitted. A channel needs the inverse. That comes from a second fit, of load against the *fitted*
//! readings: one against the scattered readings would be biased. It is exact for a line, and for a
//! curve as close as a polynomial of that degree can come.
//!
//! A response that turns back has no inverse, and is refused.

use camstand_samples::polynomial;
use serde::Serialize;

use crate::file::ResponseFit;
use crate::point::{levels, readings, references};
use crate::quality::Quality;
use crate::regression::{Regression, extent};
use crate::{CalibrationError, CalibrationPoint};

/// Beyond a cubic, a polynomial follows the scatter of a few points rather than the sensor.
pub(crate) const HIGHEST_DEGREE: usize = 3;
/// No real quantity is larger, and the powers of one this large still fit an `f64`.
pub(crate) const LARGEST_NUMBER: f64 = 1e30;
/// Noise may set a load's mean reading back by this share of full scale from its neighbour's.
const TOLERATED_REVERSAL: f64 = 0.002;
/// The fitted curve is searched for a turn in this many steps; a cubic has two turns at most.
const CURVE_STEPS: u32 = 100;

/// A calibration as it is worked out from its points.
#[derive(Debug, Clone, Serialize)]
pub struct Fit {
    /// Reading to value, the constant first.
    pub coefficients: Vec<f64>,
    /// Of `coefficients`, row by row.
    pub covariance: Vec<Vec<f64>>,
    /// The lowest and the highest reading.
    pub range: [f64; 2],
    /// The fit the other way, of which `coefficients` is the inverse.
    pub response: ResponseFit,
    /// The sensor's errors, which do not depend on the degree.
    #[serde(flatten)]
    pub quality: Quality,
    /// The number, from 1, of a point too far from the rest to be chance. It is kept in the fit.
    pub outlier: Option<usize>,
}

impl Fit {
    /// The points are in the order taken, which tells loading from unloading.
    pub fn new(points: &[CalibrationPoint], degree: usize) -> Result<Fit, CalibrationError> {
        let response = fit_response(points, degree)?;
        let range = extent(points.iter().map(|point| point.reading));
        let outlier = response.outlier(range[1] - range[0]);
        let slope = monotonic_slope(points, &response.coefficients, outlier)?;
        let inverse = invert(&response, &references(points), degree)?;
        let residual_sd = response.residual_sd();
        // The readings' scatter, as a scatter of the load.
        let load_variance = (residual_sd / slope).powi(2);
        let covariance = inverse.unit_covariance * load_variance;
        Ok(Fit {
            coefficients: inverse.coefficients,
            covariance: covariance
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
            range,
            response: ResponseFit {
                std_errors: response.std_errors(),
                coefficients: response.coefficients,
                residual_sd,
                residuals: response.residuals,
            },
            quality: Quality::of(points),
            outlier: outlier.map(|index| index + 1),
        })
    }
}

/// Checks the points, and fits reading against load.
fn fit_response(
    points: &[CalibrationPoint],
    degree: usize,
) -> Result<Regression, CalibrationError> {
    if !(1..=HIGHEST_DEGREE).contains(&degree) {
        return Err(CalibrationError::Degree(degree));
    }
    for (index, point) in points.iter().enumerate() {
        let size = point.reading.abs() + point.reference.abs();
        if size.is_nan() || size >= LARGEST_NUMBER {
            return Err(CalibrationError::InvalidPoint(index + 1));
        }
    }
    let loads = levels(points).len();
    let too_few = CalibrationError::TooFewPoints {
        degree,
        points: points.len(),
        loads,
    };
    // A load for each coefficient, and one point more to show the scatter.
    let terms = degree + 1;
    if loads < terms || points.len() <= terms {
        return Err(too_few);
    }
    Regression::new(&references(points), &readings(points), degree).ok_or(too_few)
}

/// Load against the reading that the response gives for it.
fn invert(
    response: &Regression,
    loads: &[f64],
    degree: usize,
) -> Result<Regression, CalibrationError> {
    let fitted_readings: Vec<f64> = loads
        .iter()
        .map(|&load| polynomial(&response.coefficients, load))
        .collect();
    Regression::new(&fitted_readings, loads, degree)
        .ok_or(CalibrationError::NotMonotonic("anywhere".into()))
}

/// The response's mean slope, once both it and the points are known to go one way.
fn monotonic_slope(
    points: &[CalibrationPoint],
    response: &[f64],
    outlier: Option<usize>,
) -> Result<f64, CalibrationError> {
    let [lowest_load, highest_load] = extent(points.iter().map(|point| point.reference));
    let [lowest_reading, highest_reading] = extent(points.iter().map(|point| point.reading));
    if highest_reading <= lowest_reading {
        return Err(CalibrationError::NotMonotonic(
            "(the reading never changes)".into(),
        ));
    }
    let mut kept = points.to_vec();
    if let Some(index) = outlier {
        let load = points[index].reference;
        // One stray point within the range is an outlier; at an end it may be the sensor folding over.
        if load > lowest_load && load < highest_load {
            kept.remove(index);
        }
    }
    let span = polynomial(response, highest_load) - polynomial(response, lowest_load);
    let direction = span.signum();
    let tolerance = TOLERATED_REVERSAL * (highest_reading - lowest_reading);
    check_direction(&levels(&kept), direction, tolerance)?;
    check_direction(&curve(response, lowest_load, highest_load), direction, 0.0)?;
    Ok(span / (highest_load - lowest_load))
}

/// Points along the response, at even steps of the load.
fn curve(response: &[f64], lowest_load: f64, highest_load: f64) -> Vec<CalibrationPoint> {
    let width = highest_load - lowest_load;
    let mut points = Vec::new();
    for step in 0..=CURVE_STEPS {
        let reference = lowest_load + width * f64::from(step) / f64::from(CURVE_STEPS);
        let reading = polynomial(response, reference);
        points.push(CalibrationPoint { reference, reading });
    }
    points
}

/// Fails where the reading goes against `direction`, which is ±1, by `tolerance` or more.
fn check_direction(
    ascending: &[CalibrationPoint],
    direction: f64,
    tolerance: f64,
) -> Result<(), CalibrationError> {
    for pair in ascending.windows(2) {
        let advance = (pair[1].reading - pair[0].reading) * direction;
        if advance <= -tolerance {
            let place = format!("from {:.4} to {:.4}", pair[0].reference, pair[1].reference);
            return Err(CalibrationError::NotMonotonic(place));
        }
    }
    Ok(())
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
        let response = &fit.response;
        // Of the loads 0 to 9: their mean, and the sum of their squares about it.
        let mean = 4.5;
        let squares = 82.5f64;
        let slope_error = response.residual_sd / squares.sqrt();
        let offset_error = response.residual_sd * (0.1 + mean * mean / squares).sqrt();
        // All three are identities, so only rounding is allowed.
        assert!((response.std_errors[1] - slope_error).abs() < 1e-14);
        assert!((response.std_errors[0] - offset_error).abs() < 1e-14);
        assert!((fit.coefficients[1] * response.coefficients[1] - 1.0).abs() < 1e-12);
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
        fn an_exact_cubic_is_recovered_at_any_scale(
            cubic in [-1e3..1e3, 50.0..100.0, -1.0..1.0, -0.05..0.05f64],
            decade in -6..7,
        ) {
            let unit = 10f64.powi(decade);
            let mut points = table(|x| polynomial(&cubic, x));
            for point in &mut points {
                point.reference *= unit;
            }
            let fit = Fit::new(&points, 3).unwrap();
            for (power, wanted) in cubic.into_iter().enumerate() {
                let found = fit.response.coefficients[power] * unit.powi(power as i32);
                // Rounding, on readings of up to 2000.
                prop_assert!((found - wanted).abs() < 1e-9);
            }
        }
    }
}
