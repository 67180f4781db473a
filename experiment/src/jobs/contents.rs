//! Finds what a run or a table holds, without analysing it.

use std::path::Path;

use camstand_samples::{Event, Header, LEAD, ScanSource, Tally};
use camstand_stand::Stand;
use camstand_store::StoredRun;

use super::error::JobError;
use crate::{DeviceClock, Recording, Timeline};

/// All of a run but its samples.
#[derive(Debug, Clone)]
pub struct RunContents {
    /// Its channels, stand and files.
    pub header: Header,
    /// In order.
    pub events: Vec<Event>,
    /// Its scans and gaps.
    pub tally: Tally,
    /// As stated, or else as its time channel shows.
    pub rate_hz: Option<f64>,
    /// Each device and its clock, if there are several.
    pub devices: Vec<DeviceClock>,
    /// False for a run that is still growing, or was cut off.
    pub complete: bool,
}

impl RunContents {
    /// Of an HDF5 run. Its scans are read only if it states no rate.
    pub fn of_run(path: &Path, progress: &dyn Fn(f64)) -> Result<RunContents, JobError> {
        let stored = StoredRun::open(path)?;
        let lead = &stored.parts[LEAD];
        let mut contents = RunContents::new(lead, lead.tally(), stored.header.rate_hz);
        if contents.rate_hz.is_some() && stored.header.streams.is_empty() {
            return Ok(contents);
        }
        // What a run holds does not hang on its stand file being sound.
        let recording = match Recording::open(path, None) {
            Ok(recording) if !stored.header.streams.is_empty() => recording,
            _ => Recording::open(path, Some(&Stand::parse("", "", &[])?))?,
        };
        if stored.header.streams.is_empty() {
            return RunContents::of_recording(recording, progress);
        }
        contents.header = stored.header;
        contents.rate_hz = Some(recording.devices[LEAD].rate_hz);
        contents.devices = recording.devices;
        Ok(contents)
    }

    /// Reads every scan, for the count and the rate.
    pub fn of_recording(
        mut recording: Recording,
        progress: &dyn Fn(f64),
    ) -> Result<RunContents, JobError> {
        let mut scaler = recording.scaler();
        let mut timeline = Timeline::new(&recording.channels, recording.rate_hz);
        let mut tally = Tally::default();
        while let Some(scans) = recording.source.read()? {
            tally.add(scans.rows(), &scans.gaps);
            timeline.seconds(&scaler.calibrate(scans));
            progress(recording.source.progress());
        }
        Ok(RunContents::new(
            recording.source.as_ref(),
            tally,
            timeline.rate_hz(),
        ))
    }

    fn new(source: &dyn ScanSource, tally: Tally, rate_hz: Option<f64>) -> RunContents {
        RunContents {
            header: source.header().clone(),
            events: source.events(),
            tally,
            rate_hz,
            devices: Vec::new(),
            complete: source.is_complete(),
        }
    }

    /// Its length, with the scans known to be lost.
    pub fn seconds(&self) -> Option<f64> {
        let scans = self.tally.scans.saturating_add(self.tally.scans_lost);
        Some(scans as f64 / self.rate_hz?)
    }
}
