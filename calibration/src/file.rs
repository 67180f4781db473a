//! The calibration file, and what a channel takes from it.

use camstand_samples::{Uncertainty, Unit, polynomial};
use serde::{Deserialize, Serialize};

use crate::fit::HIGHEST_DEGREE;
use crate::{CalibrationPoint, Fit};

const FORMAT_VERSION: u32 = 1;

/// The content of a calibration file.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    /// A file of any other than this program writes is refused.
    pub format_version: u32,
    /// When the calibration was made.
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
    /// The lowest and the highest value, in `unit`, for which the user vouches, where that is more than the loads covered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valid_range: Option<[f64; 2]>,
    /// The furthest that a load's mean reading lies from the best line, against full scale.
    pub nonlinearity_pct: Option<f64>,
    /// The largest difference between loading and unloading, against full scale.
    pub hysteresis_pct: Option<f64>,
    /// The largest spread at one load from one side, against full scale.
    pub repeatability_pct: Option<f64>,
    /// The fit the other way, of which `coefficients` is the inverse.
    pub response: ResponseFit,
    /// In the order taken, so that they can be fitted again.
    pub points: Vec<CalibrationPoint>,
}

/// The fit of reading against value.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResponseFit {
    /// Value to reading, the constant first.
    pub coefficients: Vec<f64>,
    /// One for each coefficient.
    pub std_errors: Vec<f64>,
    /// The readings' standard deviation about the fit.
    pub residual_sd: f64,
    /// Each point's reading, less the fitted one.
    pub residuals: Vec<f64>,
}

impl Calibration {
    /// The file for a fit, with the points that it was made from.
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
            valid_range: None,
            nonlinearity_pct: fit.quality.nonlinearity_pct,
            hysteresis_pct: fit.quality.hysteresis_pct,
            repeatability_pct: fit.quality.repeatability_pct,
            response: fit.response.clone(),
            points: points.to_vec(),
        }
    }

    /// The error is the rest of a sentence that begins with the channel's `calibration` key.
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.format_version != FORMAT_VERSION {
            return Err(format!(
                "names a file of format {}, which needs a newer camstand",
                self.format_version
            ));
        }
        let terms = self.coefficients.len();
        let has_known_degree = (2..=HIGHEST_DEGREE + 1).contains(&terms);
        let is_finite = self.coefficients.iter().all(|c| c.is_finite());
        let rows = &self.covariance;
        let is_square = rows.len() == terms && rows.iter().all(|row| row.len() == terms);
        if !has_known_degree || !is_finite || !is_square {
            return Err(
                "names a file with damaged `coefficients` or `covariance`: fit it again".into(),
            );
        }
        if let Some([low, high]) = self.valid_range
            && !(low.is_finite() && high.is_finite() && low < high)
        {
            return Err(
                "names a file whose `valid_range` is not a lowest and then a highest value: correct it".into(),
            );
        }
        Ok(())
    }

    /// The lowest and the highest reading that the loads covered, or that `valid_range` vouches for.
    pub(crate) fn valid_readings(&self) -> [f64; 2] {
        let [mut low, mut high] = self.range;
        for value in self.valid_range.into_iter().flatten() {
            let reading = polynomial(&self.response.coefficients, value);
            low = low.min(reading);
            high = high.max(reading);
        }
        [low, high]
    }

    /// The factor from the file's unit to `unit`. The error is worded as that of `check`.
    pub(crate) fn factor_to(&self, unit: &str) -> Result<f64, String> {
        if self.unit.is_empty() || self.unit == unit {
            return Ok(1.0);
        }
        match (Unit::parse(&self.unit), Unit::parse(unit)) {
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
        let [low, high] = self.range;
        let unloaded_reading = polynomial(&self.response.coefficients, 0.0);
        let span = polynomial(&self.coefficients, high) - polynomial(&self.coefficients, low);
        let span_sd = self.weighted_sd(|power| high.powi(power) - low.powi(power));
        Uncertainty {
            time_s: 0.0,
            zero: self.weighted_sd(|power| unloaded_reading.powi(power)),
            gain: span_sd / span.abs(),
        }
    }

    /// The standard deviation of Σ weight(i)·cᵢ over the coefficients: √(wᵀ·covariance·w).
    fn weighted_sd(&self, weight: impl Fn(i32) -> f64) -> f64 {
        let mut variance = 0.0;
        for (i, row) in (0..).zip(&self.covariance) {
            let terms = (0..)
                .zip(row)
                .map(|(j, entry)| weight(i) * weight(j) * entry);
            variance += terms.sum::<f64>();
        }
        // Rounding can take a variance of nearly 0 below it.
        f64::max(variance, 0.0).sqrt()
    }
}
