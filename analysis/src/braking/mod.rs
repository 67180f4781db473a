//! Finds a braking in a recording, and sets it beside the driveline's model.
//!
//! # How it works
//!
//! Until the first mass stops, the gauge's torque is a constant plus a cosine at each natural frequency. That time
//! is the first stage.
//!
//! 1. The braking is noticed where the torque leaves its steady level, and is kept from a little before (`window`).
//! 2. Its onset is where the model's torque best matches the first wave (`expected`, `record`).
//! 3. The angle gives the speed before the onset, and the deceleration after it (`motion`).
//! 4. A constant and waves are fitted to the first stage, each frequency being sought near the model's (`waves`).
//! 5. The fit gives the bound and the frequencies, and the samples give the peaks (`study`, `figures`).
//!
//! # When it fails
//!
//! - Only the first departure from a steady torque is studied, so the recording must begin in steady running.
//!   A run-up or a knock before the braking is taken for it.
//! - The model must be roughly right: it sets the threshold, and a frequency far from the model's is not found.
//! - The waves are fitted without damping, so a well damped drive's bound comes out low.
//! - A gap ends the record. With no angle and no speed, the stop is only guessed from where the waves break off.

mod expected;
mod figures;
mod motion;
mod record;
mod study;
mod waves;
mod window;

use camstand_model::Driveline;
use camstand_samples::{Block, Channel, Finding, Role};

use crate::angle::{self, AngleSensor};
use crate::clock::Clock;
use crate::{AnalysisError, AngleSpec};
use expected::ExpectedTorque;
pub use figures::BrakingFigures;
use study::BrakingStudy;
use window::BrakingWindow;

/// The torque must leave its steady level by this share of the model's swing: above noise, and within the first wave.
const TRIGGER_SWINGS: f64 = 0.3;

/// Watches a run's blocks for a braking, and gives its figures at the end.
pub struct BrakingWatch {
    driveline: Driveline,
    expected: ExpectedTorque,
    clock: Clock,
    window: BrakingWindow,
    overruled_unit: Option<Finding>,
}

impl BrakingWatch {
    /// Needs a torque channel and a time base. An angle sensor adds the speed and the stopping time.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        spec: Option<&AngleSpec>,
        driveline: &Driveline,
    ) -> Result<BrakingWatch, AnalysisError> {
        let torque_column = Role::Torque
            .position(channels)
            .ok_or(AnalysisError::MissingRole("a braking test", "torque"))?;
        let sensor = match spec {
            Some(spec) => Some(AngleSensor::new(spec, channels, None)?),
            None => None,
        };
        let overruled_unit = match spec {
            Some(spec) => spec.overruled_unit(&channels[spec.locate(channels)?[0]]),
            None => None,
        };
        let expected = ExpectedTorque::new(driveline)?;
        let threshold_n_m = TRIGGER_SWINGS * expected.swing_n_m();
        Ok(BrakingWatch {
            driveline: driveline.clone(),
            expected,
            clock: Clock::new(channels, rate_hz, angle::blends(spec, channels))?,
            window: BrakingWindow::new(torque_column, sensor, threshold_n_m),
            overruled_unit,
        })
    }

    /// Takes the next block. The memory is bounded, however long the run.
    pub fn push(&mut self, block: &Block) {
        self.clock.push(block, &mut self.window);
    }

    /// Studies the braking. `rpm` is for a stand with no angle sensor, and `inherited` follow the study's own findings.
    pub fn finish(
        mut self,
        rpm: Option<f64>,
        inherited: &[Finding],
    ) -> Result<BrakingFigures, AnalysisError> {
        self.clock.end(false, &mut self.window);
        let Some(record) = self.window.into_record(&self.expected) else {
            return Err(AnalysisError::Unsuitable(
                "no braking was found: the torque never leaves a steady level. Record from steady running until the drive rests, and check `gauge`".into(),
            ));
        };
        let study = BrakingStudy::new(&self.driveline, &self.expected, &record, rpm)?;
        let mut figures = study.figures()?;
        figures.findings.extend(self.overruled_unit);
        figures.findings.extend_from_slice(inherited);
        Ok(figures)
    }
}
