//! A slow twist of a twisted-lever drive, against its model.
//!
//! The torque is averaged in bins of twist, so that over a sweep out and back, dry friction cancels. The curve's top
//! is flat, and noise would move it far; so the peak is sought on the model plus its smoothed difference from the
//! bins. A sweep one way only keeps its friction, and one that dwells longer on the way out keeps a part of it.

use camstand_model::{LeverSpec, LeverStudy, minimise};
use camstand_samples::{Block, Channel, Code, Finding, Role};
use serde::Serialize;

use crate::{AnalysisError, AngleKind, AngleSpec};

/// Bins over the drive's full twist.
const BINS: usize = 360;
/// Fewer bins with samples are a drive at rest, not a sweep.
const FEWEST_BINS: usize = 8;
/// A first reading above this is taken to lie just below 0°, unless the drive can twist so far.
const NEARLY_A_TURN_DEG: f64 = 350.0;
/// A twist may lie this far beyond the drive's travel, for play and for an error in the zero.
const OVERTRAVEL_DEG: f64 = 2.0;
/// The width over which the difference from the model is smoothed, as a share of the full twist.
const SMOOTHING_SHARE: f64 = 0.08;
/// Twists tried before the best is refined into the peak.
const PEAK_TRIALS: usize = 90;
/// A highest point within this share of the full twist from an end of the sweep is that end, and no peak.
const END_SHARE: f64 = 0.01;
/// A greater error is more than friction and a fair calibration explain.
const WORST_RMS_ERROR_PCT: f64 = 10.0;

/// What the model gives for the measured sweep.
#[derive(Debug, Clone, Serialize)]
pub struct SweepModel {
    /// Of measured less predicted torque over the bins, as a share of the ideal peak.
    pub rms_error_pct: f64,
    /// The drive's own figures, over its whole travel.
    #[serde(flatten)]
    pub study: LeverStudy,
}

/// A measured sweep. The fields' names and order are the JSON's.
#[derive(Debug, Clone, Serialize)]
pub struct SweepFigures {
    /// The twist of the first bin that has samples.
    pub from_deg: f64,
    /// The twist of the last.
    pub to_deg: f64,
    /// The size of the smoothed torque at its peak. Null if the sweep does not pass over the peak.
    pub peak_n_m: Option<f64>,
    /// The twist at that peak.
    pub peak_deg: Option<f64>,
    /// The model's ideal peak, for comparison.
    pub peak_ideal_n_m: f64,
    /// The mean twist in each bin that has samples, ascending.
    pub twist_deg: Vec<f64>,
    /// The mean torque in each of those bins.
    pub torque_n_m: Vec<f64>,
    /// The prediction, and how far the sweep is from it.
    pub model: SweepModel,
    /// The sweep's own, then the run's.
    #[serde(flatten, serialize_with = "camstand_samples::serialize_findings")]
    pub findings: Vec<Finding>,
}

/// Sums over the samples in one bin of twist.
#[derive(Debug, Clone, Copy, Default)]
struct TwistBin {
    samples: f64,
    twist_deg: f64,
    torque_n_m: f64,
}

/// The mean of one bin.
#[derive(Debug, Clone, Copy)]
struct TwistPoint {
    twist_deg: f64,
    torque_n_m: f64,
}

/// Gathers a run's blocks into bins of twist, and gives the sweep's figures at the end.
pub struct SweepWatch {
    lever: LeverSpec,
    angle: AngleSpec,
    full_deg: f64,
    angle_column: usize,
    degrees_per_unit: f64,
    overruled_unit: Option<Finding>,
    torque_column: usize,
    bins: Vec<TwistBin>,
    last_twist_deg: Option<f64>,
    /// Samples beyond the drive's travel.
    outside: u64,
}

impl SweepWatch {
    /// Needs a torque channel, and an angle in degrees.
    pub fn new(
        channels: &[Channel],
        angle: &AngleSpec,
        lever: &LeverSpec,
    ) -> Result<SweepWatch, AnalysisError> {
        if angle.kind != AngleKind::Degrees {
            return Err(AnalysisError::Setting {
                key: "kind",
                problem: "under [angle] must be \"degrees\" for a twisted-lever sweep".into(),
            });
        }
        let torque_column = Role::Torque
            .position(channels)
            .ok_or(AnalysisError::MissingRole("a sweep", "torque"))?;
        let angle_column = angle.locate(channels)?[0];
        Ok(SweepWatch {
            lever: lever.clone(),
            angle: angle.clone(),
            full_deg: lever.full_twist().to_degrees(),
            angle_column,
            degrees_per_unit: angle.degrees_per_unit(&channels[angle_column]),
            overruled_unit: angle.overruled_unit(&channels[angle_column]),
            torque_column,
            bins: vec![TwistBin::default(); BINS],
            last_twist_deg: None,
            outside: 0,
        })
    }

    /// Takes the next block. Scans with an invalid angle or torque are passed over, and gaps do not matter.
    pub fn push(&mut self, Block(scans): &Block) {
        let readings = &scans.columns[self.angle_column];
        let torques_n_m = &scans.columns[self.torque_column];
        for (&reading, &torque_n_m) in readings.iter().zip(torques_n_m) {
            let reading_deg = reading * self.degrees_per_unit;
            if (reading_deg + torque_n_m).is_finite() {
                self.add(reading_deg, torque_n_m);
            }
        }
    }

    /// Fails if the run has no sweep. `inherited` follow the sweep's own findings.
    pub fn finish(&self, inherited: &[Finding]) -> Result<SweepFigures, AnalysisError> {
        let points = self.points();
        if points.len() < FEWEST_BINS {
            return Err(AnalysisError::Unsuitable(format!(
                "the run has no sweep within 0° to {:.0}°. Twist the drive, and check `offset_deg` and `direction`",
                self.full_deg
            )));
        }
        let study = self.lever.study();
        let squares: f64 = points
            .iter()
            .map(|&point| self.error_n_m(point).powi(2))
            .sum();
        let rms_error_pct = 100.0 * (squares / points.len() as f64).sqrt() / study.peak_ideal_n_m;
        let peak_deg = self.peak_deg(&points);
        let mut findings = self.findings(rms_error_pct);
        findings.extend_from_slice(inherited);
        Ok(SweepFigures {
            from_deg: points[0].twist_deg,
            to_deg: points[points.len() - 1].twist_deg,
            peak_n_m: peak_deg.map(|peak_deg| self.smoothed_n_m(&points, peak_deg).abs()),
            peak_deg,
            peak_ideal_n_m: study.peak_ideal_n_m,
            twist_deg: points.iter().map(|point| point.twist_deg).collect(),
            torque_n_m: points.iter().map(|point| point.torque_n_m).collect(),
            model: SweepModel {
                rms_error_pct,
                study,
            },
            findings,
        })
    }

    fn add(&mut self, reading_deg: f64, torque_n_m: f64) {
        let twist_deg = self.twist_deg(reading_deg);
        self.last_twist_deg = Some(twist_deg);
        if !(-OVERTRAVEL_DEG..=self.full_deg + OVERTRAVEL_DEG).contains(&twist_deg) {
            self.outside += 1;
            return;
        }
        let index = (twist_deg / self.full_deg * BINS as f64) as usize;
        let bin = &mut self.bins[index.min(BINS - 1)];
        bin.samples += 1.0;
        bin.twist_deg += twist_deg;
        bin.torque_n_m += torque_n_m;
    }

    /// A reading as a twist, unwrapped to lie near the last.
    fn twist_deg(&self, reading_deg: f64) -> f64 {
        let gear_ratio = self.angle.gear_ratio;
        let wrapped_deg =
            self.angle.offset_deg + f64::from(self.angle.direction) * reading_deg / gear_ratio;
        let near_deg = match self.last_twist_deg {
            Some(last_deg) => last_deg,
            None if wrapped_deg > NEARLY_A_TURN_DEG && self.full_deg < NEARLY_A_TURN_DEG => 0.0,
            None => wrapped_deg,
        };
        let wrap_deg = 360.0 / gear_ratio;
        wrapped_deg + wrap_deg * ((near_deg - wrapped_deg) / wrap_deg).round()
    }

    fn points(&self) -> Vec<TwistPoint> {
        self.bins
            .iter()
            .filter(|bin| bin.samples > 0.0)
            .map(|bin| TwistPoint {
                twist_deg: bin.twist_deg / bin.samples,
                torque_n_m: bin.torque_n_m / bin.samples,
            })
            .collect()
    }

    /// Measured less predicted.
    fn error_n_m(&self, point: TwistPoint) -> f64 {
        point.torque_n_m - self.lever.torque(point.twist_deg.to_radians())
    }

    /// The model's torque, plus a line through the errors nearby with Gaussian weights.
    fn smoothed_n_m(&self, points: &[TwistPoint], at_deg: f64) -> f64 {
        let mut sum = 0.0;
        let mut sum_x = 0.0;
        let mut sum_xx = 0.0;
        let mut sum_y = 0.0;
        let mut sum_xy = 0.0;
        for &point in points {
            let x = point.twist_deg - at_deg;
            let y = self.error_n_m(point);
            let weight = (-(x / (SMOOTHING_SHARE * self.full_deg)).powi(2)).exp();
            sum += weight;
            sum_x += weight * x;
            sum_xx += weight * x * x;
            sum_y += weight * y;
            sum_xy += weight * x * y;
        }
        let intercept_n_m = (sum_xx * sum_y - sum_x * sum_xy) / (sum * sum_xx - sum_x * sum_x);
        self.lever.torque(at_deg.to_radians()) + intercept_n_m
    }

    /// Where the smoothed torque is greatest, unless that is at an end of the sweep.
    fn peak_deg(&self, points: &[TwistPoint]) -> Option<f64> {
        let from_deg = points.first()?.twist_deg;
        let to_deg = points.last()?.twist_deg;
        let top_deg = minimise(from_deg, to_deg, PEAK_TRIALS, |at_deg| {
            -self.smoothed_n_m(points, at_deg).abs()
        });
        let to_nearer_end_deg = (top_deg - from_deg).min(to_deg - top_deg);
        if to_nearer_end_deg > END_SHARE * self.full_deg {
            Some(top_deg)
        } else {
            None
        }
    }

    fn findings(&self, rms_error_pct: f64) -> Vec<Finding> {
        let mut findings = Vec::from_iter(self.overruled_unit.clone());
        if self.outside > 0 {
            let text = format!(
                "{} samples lie outside 0° to {:.0}° and are left out. Check `offset_deg` and `segments`",
                self.outside, self.full_deg
            );
            findings.push(Finding::new(Code::OutsideTravel, text));
        }
        if rms_error_pct > WORST_RMS_ERROR_PCT {
            let text = format!(
                "the torque differs from the model's by {rms_error_pct:.0} % RMS. Check `load_n`, the zero and the sign"
            );
            findings.push(Finding::new(Code::ModelMismatch, text));
        }
        findings
    }
}
