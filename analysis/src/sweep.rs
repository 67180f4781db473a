//! A slow twist of a twisted-lever drive, against its model.

use camstand_model::{LeverSpec, LeverStudy, minimise};
use camstand_samples::{Block, Channel, Code, Finding, Role};
use serde::Serialize;

use crate::{AnalysisError, AngleKind, AngleSpec};

const BINS: usize = 360;

#[derive(Debug, Clone, Serialize)]
pub struct SweepModel {
    pub rms_error_pct: f64,
    #[serde(flatten)]
    pub study: LeverStudy,
}

#[derive(Debug, Clone, Serialize)]
pub struct SweepFigures {
    pub from_deg: f64,
    pub to_deg: f64,
    /// Null if the sweep does not pass over the peak.
    pub peak_n_m: Option<f64>,
    pub peak_deg: Option<f64>,
    pub peak_ideal_n_m: f64,
    pub twist_deg: Vec<f64>,
    pub torque_n_m: Vec<f64>,
    pub model: SweepModel,
    #[serde(flatten, serialize_with = "camstand_samples::serialize_findings")]
    pub findings: Vec<Finding>,
}

/// Averages the torque in bins of twist. Over a sweep out and back, dry friction cancels.
pub struct SweepWatch {
    lever: LeverSpec,
    angle: AngleSpec,
    columns: [usize; 2],
    /// Count, twist and torque.
    bins: Vec<[f64; 3]>,
    last: Option<f64>,
    outside: u64,
}

impl SweepWatch {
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
        let torque = Role::Torque
            .position(channels)
            .ok_or(AnalysisError::MissingRole("a sweep", "torque"))?;
        let columns = [angle.locate(channels)?[0], torque];
        Ok(SweepWatch {
            lever: lever.clone(),
            angle: angle.clone(),
            columns,
            bins: vec![[0.0; 3]; BINS],
            last: None,
            outside: 0,
        })
    }

    pub fn push(&mut self, Block(scans): &Block) {
        let full_deg = self.lever.full_twist().to_degrees();
        for (reading, torque) in scans.columns[self.columns[0]]
            .iter()
            .zip(&scans.columns[self.columns[1]])
            .filter(|(a, b)| (*a + *b).is_finite())
        {
            let twist = self.angle.offset_deg + f64::from(self.angle.direction) * reading;
            // Unwrapped from the reading before; the first may lie just below 0.
            let near = self.last.unwrap_or(if twist > 350.0 && full_deg < 350.0 {
                0.0
            } else {
                twist
            });
            let twist = twist + 360.0 * ((near - twist) / 360.0).round();
            self.last = Some(twist);
            if !(-2.0..=full_deg + 2.0).contains(&twist) {
                self.outside += 1;
                continue;
            }
            let bin = &mut self.bins[((twist / full_deg * BINS as f64) as usize).min(BINS - 1)];
            *bin = [bin[0] + 1.0, bin[1] + twist, bin[2] + torque];
        }
    }

    pub fn finish(&self, inherited: &[Finding]) -> Result<SweepFigures, AnalysisError> {
        let points: Vec<_> = self
            .bins
            .iter()
            .filter(|bin| bin[0] > 0.0)
            .map(|[n, twist, torque]| (twist / n, torque / n))
            .collect();
        let (study, full_deg) = (self.lever.study(), self.lever.full_twist().to_degrees());
        if points.len() < 8 {
            let problem = format!(
                "the run has no sweep within 0° to {full_deg:.0}°. Twist the drive, and check `offset_deg` and `direction`"
            );
            return Err(AnalysisError::Unsuitable(problem));
        }
        let (from_deg, to_deg) = (points[0].0, points[points.len() - 1].0);
        // The top is flat, so noise would move it far. The difference from the model is smoothed by a local line.
        let local = |at: f64| {
            let (mut s, mut sx, mut sxx, mut sy, mut sxy) = (0.0, 0.0, 0.0, 0.0, 0.0);
            for &(twist, torque) in &points {
                let (x, y) = (twist - at, torque - self.lever.torque(twist.to_radians()));
                let w = (-(x / (0.08 * full_deg)).powi(2)).exp();
                (s, sx, sxx, sy, sxy) = (
                    s + w,
                    sx + w * x,
                    sxx + w * x * x,
                    sy + w * y,
                    sxy + w * x * y,
                );
            }
            self.lever.torque(at.to_radians()) + (sxx * sy - sx * sxy) / (s * sxx - sx * sx)
        };
        let top = Some(minimise(from_deg, to_deg, 90, |twist| -local(twist).abs()))
            .filter(|top| (top - from_deg).min(to_deg - top) > 0.01 * full_deg);
        let squares: f64 = points
            .iter()
            .map(|(twist, torque)| (torque - self.lever.torque(twist.to_radians())).powi(2))
            .sum();
        let rms_error_pct = 100.0 * (squares / points.len() as f64).sqrt() / study.peak_ideal_n_m;
        let outside = (self.outside > 0).then(|| {
            Finding::new(Code::OutsideTravel, format!(
                "{} samples lie outside 0° to {full_deg:.0}° and are left out. Check `offset_deg` and `segments`",
                self.outside
            ))
        });
        let unlike = (rms_error_pct > 10.0).then(|| {
            Finding::new(Code::ModelMismatch, format!(
                "the torque differs from the model's by {rms_error_pct:.0} % RMS. Check `load_n`, the zero and the sign"
            ))
        });
        let (twist_deg, torque_n_m) = points.iter().copied().unzip();
        Ok(SweepFigures {
            from_deg,
            to_deg,
            peak_n_m: top.map(|top| local(top).abs()),
            peak_deg: top,
            peak_ideal_n_m: study.peak_ideal_n_m,
            twist_deg,
            torque_n_m,
            model: SweepModel {
                rms_error_pct,
                study,
            },
            findings: outside
                .into_iter()
                .chain(unlike)
                .chain(inherited.iter().cloned())
                .collect(),
        })
    }
}
