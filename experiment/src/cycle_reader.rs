//! A run's cycles one by one, from a second reading of it.

use camstand_analysis::{Cutter, CycleLog, CycleRow, CycleTrend};
use camstand_calibration::Scaler;
use camstand_samples::Channel;
use camstand_stand::Stand;

use crate::{AnalysedRun, ExperimentError, Recording};

/// Gives a row for each cycle of a run, in bounded memory.
pub struct CycleReader {
    recording: Recording,
    scaler: Scaler,
    log: CycleLog,
    ended: bool,
}

impl CycleReader {
    /// For a run that was analysed whole, with `stand`.
    pub fn open(run: &AnalysedRun, stand: Option<&Stand>) -> Result<CycleReader, ExperimentError> {
        let path = &run.provenance.path;
        let recording = Recording::open(path, stand)?;
        let cutter = Cutter::new(
            &recording.channels,
            recording.rate_hz,
            recording.stand.required_angle()?,
            &recording.stand.analysis,
            run.model.as_ref(),
        )
        .map_err(ExperimentError::analysis(path))?;
        Ok(CycleReader {
            scaler: recording.scaler(),
            log: CycleLog::new(cutter, &run.statistics),
            recording,
            ended: false,
        })
    }

    /// One for each of a row's levels.
    pub fn channels(&self) -> &[Channel] {
        self.log.channels()
    }

    /// The next cycle, or `None` at the end of the run.
    pub fn read(&mut self) -> Result<Option<CycleRow>, ExperimentError> {
        loop {
            let row = self.log.next_row();
            if row.is_some() || self.ended {
                return Ok(row);
            }
            match self.recording.source.read()? {
                Some(scans) => self.log.push(&self.scaler.calibrate(scans)),
                None => {
                    self.log.finish();
                    self.ended = true;
                }
            }
        }
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        self.recording.source.progress()
    }
}

impl AnalysedRun {
    /// How its cycles changed. It reads the run again, with the `stand` that it was analysed with.
    pub fn trend(
        &self,
        stand: Option<&Stand>,
        progress: &dyn Fn(f64),
    ) -> Result<CycleTrend, ExperimentError> {
        let mut reader = CycleReader::open(self, stand)?;
        let mut trend = CycleTrend::new(reader.channels());
        while let Some(row) = reader.read()? {
            trend.add(row);
            progress(reader.progress());
        }
        Ok(trend)
    }
}
