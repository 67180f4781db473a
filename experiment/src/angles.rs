//! The shaft's angle at each scan, for an export.

use std::collections::VecDeque;
use std::path::Path;

use camstand_analysis::{Cutter, Cycle, CycleOutcome};
use camstand_calibration::Scaler;
use camstand_stand::Stand;

use crate::{Analysis, ExperimentError, Recording, Window, analyse};

/// The shaft's angle at ascending times, from a second reading of the run that keeps just ahead.
pub struct Angles {
    recording: Recording,
    scaler: Scaler,
    cutter: Cutter,
    cycles: VecDeque<Cycle>,
    ended: bool,
    /// What the mean cycle was moved by, for a sensor with no zero or no first turn; and the length of a cycle.
    matched_deg: f64,
    cycle_deg: f64,
}

impl Angles {
    /// `None` if the run has no repeating cycle to give an angle in.
    pub fn open(
        path: &Path,
        stand: Option<&Stand>,
        progress: &dyn Fn(f64),
    ) -> Result<Option<Angles>, ExperimentError> {
        let recording = Recording::open(path, stand)?;
        let Some(angle) = &recording.stand.angle else {
            return Ok(None);
        };
        let Analysis::Cyclic(run) = analyse(path, stand, Window::default(), progress)? else {
            return Ok(None);
        };
        let cutter = Cutter::new(
            &recording.channels,
            recording.rate_hz,
            angle,
            &recording.stand.analysis,
            run.model.as_ref(),
        );
        Ok(Some(Angles {
            cutter: cutter.map_err(ExperimentError::analysis(path))?,
            matched_deg: run.statistics.mean_cycle.matched_deg.unwrap_or(0.0),
            cycle_deg: 360.0 * angle.revs_per_cycle as f64,
            scaler: recording.scaler(),
            recording,
            cycles: VecDeque::new(),
            ended: false,
        }))
    }

    /// NaN outside the accepted cycles.
    pub fn degrees(&mut self, seconds: f64) -> Result<f64, ExperimentError> {
        loop {
            match self.cycles.front() {
                Some(cycle) if seconds >= cycle.end_s => drop(self.cycles.pop_front()),
                Some(cycle) if seconds >= cycle.start_s => {
                    return Ok(
                        (cycle.angle_deg(seconds) + self.matched_deg).rem_euclid(self.cycle_deg)
                    );
                }
                None if !self.ended => self.read()?,
                _ => return Ok(f64::NAN),
            }
        }
    }

    fn read(&mut self) -> Result<(), ExperimentError> {
        let scans = self.recording.source.read()?;
        self.ended = scans.is_none();
        let outcomes = match scans {
            Some(scans) => self.cutter.push(&self.scaler.calibrate(scans)),
            None => self.cutter.finish(),
        };
        for outcome in outcomes {
            if let CycleOutcome::Cycle(cycle) = outcome {
                self.cycles.push_back(cycle);
            }
        }
        Ok(())
    }
}
