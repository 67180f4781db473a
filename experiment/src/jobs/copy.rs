//! Copies scans into a new, closed run: from another program's file, or from a run that was cut off.

use std::sync::atomic::{AtomicBool, Ordering};

use camstand_samples::{
    Event, EventKind, Finding, Header, LEAD, ScanSource, Scans, StoredChannel, Tally, read_ahead,
};
use camstand_store::{Destination, Portion, RunWriter, StoredRun};

use super::error::JobError;
use crate::recording::own_channels;
use crate::{Recording, Timeline};

/// Where a copy goes, and how it is followed and stopped.
pub struct Copier<'a> {
    /// The new run.
    pub destination: &'a Destination,
    /// Once this is set, the copy is given up and nothing is written.
    pub stop: &'a AtomicBool,
    /// Is told how far the copy is, from 0 to 1.
    pub progress: &'a dyn Fn(f64),
}

/// A run that was made from another file.
#[derive(Debug, Clone)]
pub struct ImportedRun {
    /// Its scans and gaps.
    pub tally: Tally,
    /// As stated, or else as its time channel shows.
    pub rate_hz: Option<f64>,
    /// In the order stored.
    pub channel_names: Vec<String>,
    /// What was wrong with the file, or had to be assumed about it.
    pub findings: Vec<Finding>,
}

impl Copier<'_> {
    /// Stores the recording's raw scans, with its stand and that stand's calibrations.
    pub fn import(&self, mut recording: Recording) -> Result<ImportedRun, JobError> {
        if !recording.devices.is_empty() {
            return self.recalibrate(&recording);
        }
        let header = header_of(&recording);
        let mut scaler = recording.scaler();
        let mut timeline = Timeline::new(&recording.channels, recording.rate_hz);
        let measure_rate = |scans: &Scans| {
            if header.rate_hz.is_none() {
                timeline.seconds(&scaler.calibrate(scans.clone()));
            }
        };
        let tally = self.copy(recording.source.as_mut(), &header, measure_rate)?;
        let events = recording.source.events();
        let warnings = events
            .iter()
            .filter(|event| event.kind == EventKind::Warning);
        Ok(ImportedRun {
            tally,
            rate_hz: timeline.rate_hz(),
            channel_names: header
                .channels
                .into_iter()
                .map(|channel| channel.name)
                .collect(),
            findings: warnings.filter_map(Event::finding).collect(),
        })
    }

    /// Copies a run of several devices, each with its own scans, under the recording's stand.
    fn recalibrate(&self, recording: &Recording) -> Result<ImportedRun, JobError> {
        let mut run = StoredRun::open(&recording.path)?;
        let stand = &recording.stand;
        let channels = own_channels(&recording.path, &run.header, stand, stand.path.is_some())?;
        let sample_types: Vec<_> = run
            .header
            .channels
            .iter()
            .map(|channel| channel.sample_type)
            .collect();
        run.header.channels = StoredChannel::list(&channels, sample_types);
        run.header.stand = stand.text.clone();
        run.header.files = stand.files();
        Ok(ImportedRun {
            tally: self.recover(run)?,
            rate_hz: recording.rate_hz,
            channel_names: channels.into_iter().map(|channel| channel.name).collect(),
            findings: Vec::new(),
        })
    }

    /// Copies a run as far as it goes. The copy of one that was not closed says so in its last event.
    pub fn recover(&self, run: StoredRun) -> Result<Tally, JobError> {
        let StoredRun { header, mut parts } = run;
        let mut writer = RunWriter::create(self.destination, &header)?;
        let count = parts.len() as f64;
        for (stream, part) in parts.iter_mut().enumerate() {
            while let Some((scans, arrivals)) = part.read_with_arrivals()? {
                writer.append_portion(Portion {
                    stream,
                    scans: &scans,
                    arrivals: &arrivals,
                    events: &[],
                })?;
                (self.progress)((stream as f64 + part.progress()) / count);
                self.check_stop()?;
            }
        }
        let lead = &parts[LEAD];
        let mut events = lead.events();
        if !lead.is_complete() {
            let text =
                "this is a copy of a run that was not closed; its last moments may be missing";
            events.push(Event::new(
                lead.tally().scans as usize,
                EventKind::Recovered,
                text,
            ));
        }
        close_with(writer, events)
    }

    pub(super) fn check_stop(&self) -> Result<(), JobError> {
        if self.stop.load(Ordering::Relaxed) {
            return Err(JobError::Refused("interrupted; nothing was written".into()));
        }
        Ok(())
    }

    /// Writes the source's scans and events. `watch` sees the scans as they pass.
    fn copy(
        &self,
        source: &mut dyn ScanSource,
        header: &Header,
        mut watch: impl FnMut(&Scans),
    ) -> Result<Tally, JobError> {
        let mut writer = RunWriter::create(self.destination, header)?;
        let mut written = Ok(());
        let write_and_go_on = |scans: Scans, done: f64| {
            written = writer.append(&scans, &[]);
            watch(&scans);
            (self.progress)(done);
            written.is_ok() && !self.stop.load(Ordering::Relaxed)
        };
        read_ahead(source, |scans| scans, write_and_go_on)?;
        written?;
        self.check_stop()?;
        close_with(writer, source.events())
    }
}

/// The copy gets a closing event of its own.
fn close_with(mut writer: RunWriter, mut events: Vec<Event>) -> Result<Tally, JobError> {
    events.retain(|event| event.kind != EventKind::Closed);
    writer.add_events(events)?;
    Ok(writer.close()?)
}

/// The source's header, with the channels and the stand that the recording was opened with.
fn header_of(recording: &Recording) -> Header {
    let own = recording.source.header();
    let sample_types = own.channels.iter().map(|channel| channel.sample_type);
    Header {
        channels: StoredChannel::list(&recording.channels, sample_types),
        stand: recording.stand.text.clone(),
        files: recording.stand.files(),
        ..own.clone()
    }
}
