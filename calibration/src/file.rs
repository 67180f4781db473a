use serde::{Deserialize, Serialize};

use crate::{CalibrationPoint, Fit};
use camstand_samples::{Uncertainty, Unit, polynomial};

const FORMAT_VERSION: u32 = 1;

/// The content of a calibration file.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    pub format_version: u32,
    pub date: String,
    /// The weights, manometer or other standard used.
    pub reference: String,
    /// Of the values; empty if it is that of the channel which names the file.
    pub unit: String,
    /// Reading to value, the constant first.
    pub coefficients: Vec<f64>,
    /// Of `coefficients`.
    pub covariance: Vec<Vec<f64>>,
    /// The lowest and the highest reading.
    pub range: [f64; 2],
    pub nonlinearity_pct: Option<f64>,
    pub hysteresis_pct: Option<f64>,
    pub repeatability_pct: Option<f64>,
    pub response: ResponseFit,
    pub points: Vec<CalibrationPoint>,
}

/// The fit of reading against value.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResponseFit {
    pub coefficients: Vec<f64>,
    pub std_errors: Vec<f64>,
    pub residual_sd: f64,
    pub residuals: Vec<f64>,
}

impl Calibration {
    pub fn new(
        fit: &Fit,
        points: &[CalibrationPoint],
        unit: &str,
        reference: &str,
        date: &str,
    ) -> Calibration {
        Calibration {
            format_version: FORMAT_VERSION,
            date: date.into(),
            reference: reference.into(),
            unit: unit.into(),
            coefficients: fit.coefficients.clone(),
            covariance: fit.covariance.clone(),
            range: fit.range,
            nonlinearity_pct: fit.quality.nonlinearity_pct,
            hysteresis_pct: fit.quality.hysteresis_pct,
            repeatability_pct: fit.quality.repeatability_pct,
            response: fit.response.clone(),
            points: points.to_vec(),
        }
    }

    /// Checks the file, and gives the factor from its unit to `unit`.
    pub(crate) fn factor_to(&self, unit: &str) -> Result<f64, String> {
        let n = self.coefficients.len();
        if self.format_version != FORMAT_VERSION {
            return Err(format!(
                "names a file of format {}, which needs a newer camstand",
                self.format_version
            ));
        }
        let square = self.covariance.len() == n && self.covariance.iter().all(|row| row.len() == n);
        if !(2..=4).contains(&n) || !square || !self.coefficients.iter().all(|c| c.is_finite()) {
            return Err(
                "names a file with damaged `coefficients` or `covariance`: fit it again".into(),
            );
        }
        match (Unit::parse(&self.unit), Unit::parse(unit)) {
            _ if self.unit.is_empty() || self.unit == unit => Ok(1.0),
            (Some(own), Some(wanted)) if own.dimension == wanted.dimension => {
                Ok(own.si / wanted.si)
            }
            _ => Err(format!(
                "names a file in \"{}\", which does not convert to the channel's \"{unit}\"",
                self.unit
            )),
        }
    }

    /// From the covariance: at no load, in the file's unit, and of the span over the whole range.
    pub(crate) fn uncertainty(&self) -> Uncertainty {
        let deviation = |weight: &dyn Fn(i32) -> f64| {
            let row = |(i, row): (i32, &Vec<f64>)| {
                (0..)
                    .zip(row)
                    .map(|(j, c)| weight(i) * weight(j) * c)
                    .sum::<f64>()
            };
            (0..)
                .zip(&self.covariance)
                .map(row)
                .sum::<f64>()
                .max(0.0)
                .sqrt()
        };
        let ([low, high], unloaded) = (self.range, polynomial(&self.response.coefficients, 0.0));
        let span = polynomial(&self.coefficients, high) - polynomial(&self.coefficients, low);
        Uncertainty {
            zero: deviation(&|i| unloaded.powi(i)),
            gain: deviation(&|i| high.powi(i) - low.powi(i)) / span.abs(),
        }
    }
}
