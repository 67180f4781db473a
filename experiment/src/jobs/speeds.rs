//! The speeds that a job is asked to work at.

use super::error::JobError;

/// A slower shaft is taken to be at rest, and so has no cycle to work out.
const LEAST_RPM: f64 = 1e-3;
/// The share of a step by which rounding may fall short of the range's end, without losing the last speed.
const STEP_SLACK: f64 = 1e-9;
/// Speeds are rounded to one part in this many of an rpm, so that 0.1 + 0.2 is printed as 0.3.
const PARTS_PER_RPM: f64 = 1e9;

/// One speed or a range, in rpm.
#[derive(Debug, Clone, Copy)]
pub struct Speeds {
    /// The only speed, or the range's first.
    pub from: f64,
    /// The range's last speed.
    pub to: Option<f64>,
    /// The range's step, if the user chose one.
    pub step: Option<f64>,
}

impl Speeds {
    /// Whether a range was asked for, even one that holds a single speed.
    pub fn is_range(&self) -> bool {
        self.to.is_some()
    }

    /// The speeds, ascending. A range with no step of its own is cut into `steps`.
    pub fn list(&self, steps: u32) -> Result<Vec<f64>, JobError> {
        let to = self.to.unwrap_or(self.from);
        if self.from < LEAST_RPM || to < self.from {
            return Err(JobError::Usage(
                "--rpm must be above 0, and a range must ascend".into(),
            ));
        }
        let span = to - self.from;
        let step = self.step.unwrap_or(span / f64::from(steps));
        let last = if step > 0.0 {
            (span / step + STEP_SLACK) as u32
        } else {
            0
        };
        let speeds = (0..=last)
            .map(|i| self.from + step * f64::from(i))
            .map(|rpm| (rpm * PARTS_PER_RPM).round() / PARTS_PER_RPM);
        Ok(speeds.collect())
    }
}
