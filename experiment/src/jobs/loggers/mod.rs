//! Makes one run of the files of several loggers.
//!
//! Each file is one of the stand's devices, and is stored as if its scans had arrived at the moments when they were
//! taken, by the lead's clock. That clock comes from a shared signal if there is one, and else from the files' stamps.
//! Reading the run then refines it as it does for live devices.

mod placement;
mod storing;

use std::path::{Path, PathBuf};

use camstand_formats::{Import, Understanding};
use camstand_samples::{Channel, Event, Finding, Header, LEAD, ScanSource, StoredChannel, Stream};
use camstand_stand::{Instrument, Stand};

use super::error::JobError;
use crate::recording::{as_stored, import_settings};
use crate::{ExperimentError, Ports};

/// One logger's file, open at its first row.
struct LoggerFile {
    path: PathBuf,
    instrument: Instrument,
    import: Import,
    /// The instrument's, and then any time channel that the file needs.
    channels: Vec<Channel>,
}

/// The files of a stand's devices.
pub struct Loggers<'a> {
    stand: &'a Stand,
    group: Option<&'a str>,
    /// With the lead's first.
    files: Vec<LoggerFile>,
}

impl<'a> Loggers<'a> {
    /// `words` are `NAME=FILE`, or files in the order of the stand's devices.
    pub fn open(
        stand: &'a Stand,
        words: &[String],
        group: Option<&'a str>,
    ) -> Result<Loggers<'a>, JobError> {
        let instruments = stand.sources()?;
        if instruments.len() != words.len() {
            return Err(JobError::Usage(format!(
                "{} files are given, but the stand has {} devices with channels. Give each file its own [[device]], and each device its file",
                words.len(),
                instruments.len()
            )));
        }
        let places: Vec<usize> = instruments
            .iter()
            .map(|instrument| instrument.place)
            .collect();
        let paths = Ports::resolve(stand, &places, words, "the file")?;
        let mut loggers = Loggers {
            stand,
            group,
            files: Vec::new(),
        };
        for instrument in instruments {
            loggers
                .files
                .push(loggers.open_file(Path::new(paths.path(instrument.place)), instrument)?);
        }
        Ok(loggers)
    }

    fn open_file(
        &self,
        path: &Path,
        instrument: Instrument,
    ) -> Result<LoggerFile, ExperimentError> {
        let settings = import_settings(&instrument.device, self.group);
        let import = Import::open(path, &settings, &instrument.channels, "", &[])?;
        let mut channels = instrument.channels.clone();
        for added in &import.header().channels[channels.len()..] {
            let name = format!("{} {}", instrument.device.name, added.name);
            channels.push(as_stored(
                &StoredChannel {
                    name,
                    ..added.clone()
                },
                self.stand,
            )?);
        }
        Ok(LoggerFile {
            path: path.into(),
            instrument,
            import,
            channels,
        })
    }

    /// Each file, its device's name, and what was made of it.
    pub fn understandings(&self) -> Vec<(PathBuf, String, Understanding)> {
        let describe = |file: &LoggerFile| {
            (
                file.path.clone(),
                file.instrument.device.name.clone(),
                file.import.understanding.clone(),
            )
        };
        self.files.iter().map(describe).collect()
    }

    /// What the tops of the files show, and after they have been read, the whole of them.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for file in &self.files {
            let prefix = format!("device `{}`: ", file.instrument.device.name);
            let events = file.import.events();
            findings.extend(
                events
                    .iter()
                    .filter_map(Event::finding)
                    .map(|finding| finding.prefixed(&prefix)),
            );
        }
        findings
    }

    /// The stand's channels in its order, and then those that the files add.
    fn header(&self, errors_s: &[f64]) -> Header {
        let mut listed = vec![None; self.stand.channel_specs.len()];
        let mut streams = Vec::new();
        for (file, &error_s) in self.files.iter().zip(errors_s) {
            let own = file.import.header();
            let mut columns = file.instrument.stream.columns.clone();
            while columns.len() < file.channels.len() {
                columns.push(listed.len());
                listed.push(None);
            }
            let types = own.channels.iter().map(|channel| channel.sample_type);
            for (&column, stored) in columns
                .iter()
                .zip(StoredChannel::list(&file.channels, types))
            {
                listed[column] = Some(stored);
            }
            streams.push(Stream {
                name: file.instrument.device.name.clone(),
                rate_hz: own.rate_hz,
                columns,
                unseen_delay_s: error_s,
            });
        }
        Header {
            stand: self.stand.text.clone(),
            channels: listed.into_iter().flatten().collect(),
            files: self.stand.files(),
            streams,
            ..self.files[LEAD].import.header().clone()
        }
    }
}
