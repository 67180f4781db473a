//! Makes one run of the files of several loggers.
//!
//! Each file is one of the stand's devices, and is stored as if its scans had arrived at the moments when they were
//! taken, by the lead's clock. That clock comes from a shared signal if there is one, and else from the files' stamps.
//! Reading the run then refines it as it does for live devices.

use std::path::{Path, PathBuf};

use camstand_formats::{Epoch, FileStart, Import, Understanding};
use camstand_merge::{ClockLine, DeviceTime, EdgeList, shared_columns};
use camstand_samples::{
    Arrival, Channel, Code, Event, Finding, Header, LEAD, ScanSource, Severity, StoredChannel,
    Stream,
};
use camstand_stand::{Instrument, Stand};
use camstand_store::{Portion, RunWriter};

use super::copy::{Copier, ImportedRun};
use super::error::JobError;
use crate::recording::{as_stored, import_settings};
use crate::{ExperimentError, Ports};

/// A file's scans are given an arrival this often.
const ARRIVAL_EVERY_S: f64 = 0.25;
/// The error of a start that is only assumed: two buttons pressed one after the other.
const ASSUMED_START_S: f64 = 0.5;
/// The error of one that a shared signal shows, until reading the run has followed it.
const MATCHED_START_S: f64 = 2e-4;

/// One logger's file, open at its first row.
struct LoggerFile {
    path: PathBuf,
    instrument: Instrument,
    import: Import,
    /// The instrument's, and then any time channel that the file needs.
    channels: Vec<Channel>,
}

/// Where a follower's scans lie on the lead's clock.
struct Placement {
    /// From its own time to the lead's.
    line: ClockLine,
    finding: Option<Finding>,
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

    fn edges(&self, file: &LoggerFile, column: usize) -> Result<EdgeList, JobError> {
        let mut again = self.open_file(&file.path, file.instrument.clone())?.import;
        let mut edges = EdgeList::new(&file.channels, column, again.header().rate_hz);
        while let Some(scans) = again.read()?
            && edges.push(&scans)
        {}
        Ok(edges)
    }

    fn place(&self, file: &LoggerFile) -> Result<Placement, JobError> {
        let lead = &self.files[LEAD];
        let by_stamps = by_stamps(lead, file);
        let Some((on_lead, on_follower)) = shared_columns(&lead.channels, &file.channels) else {
            return Ok(by_stamps);
        };
        let names = format!(
            "`{}` and `{}`",
            lead.channels[on_lead].name, file.channels[on_follower].name
        );
        let found = self
            .edges(lead, on_lead)?
            .find(&self.edges(file, on_follower)?, by_stamps.line.at(0.0));
        let Some(overlap) = found else {
            return Err(JobError::Refused(format!(
                "{names} show the same edges nowhere in {} and {}. Check that the files overlap in time, that both carry \
                 the signal the same way up, and their rates; or remove `same_as` to go by the files' stamps",
                lead.path.display(),
                file.path.display()
            )));
        };
        let line = ClockLine {
            error_s: MATCHED_START_S,
            ..overlap.line.inverse()
        };
        let finding = overlap.rival_s.map(|rival_s| {
            let text = format!(
                "{names} repeat so evenly that they fit as well {rival_s:.4} s apart, so device `{}` may be out by a multiple \
                 of that. Let both loggers run through a start or a stop",
                file.instrument.device.name
            );
            let mut finding = Finding::new(Code::ClockAlignment, text);
            // Stamps that are well within half of the way to the next place settle it, if the loggers' clocks agree.
            if by_stamps.finding.is_none() && rival_s >= 6.0 * by_stamps.line.error_s {
                finding.severity = Severity::Note;
                finding.text += ", unless their clocks are known to agree: the files' stamps have chosen";
            }
            finding
        });
        Ok(Placement { line, finding })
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

fn starting_after(seconds: f64, error_s: f64) -> ClockLine {
    ClockLine {
        from_s: 0.0,
        to_s: seconds,
        slope: 1.0,
        error_s,
        slope_error: 0.0,
    }
}

/// Whoever reads the run learns from this that the file's drift is unknown.
fn stamps_note(file: &LoggerFile) -> Option<Finding> {
    let text = format!(
        "device `{}` is placed by its first stamp alone, so its uncertainty allows for clocks that part by 1 ms in each \
         second. Record one signal on both loggers, and name it with `same_as`",
        file.instrument.device.name
    );
    Some(Finding::new(Code::PlacedByStamps, text).on(&file.channels.first()?.name))
}

fn by_stamps(lead: &LoggerFile, file: &LoggerFile) -> Placement {
    let starts = lead.import.start.zip(file.import.start);
    if let Some((first, second)) = starts
        && let Some(after_s) = second.after(&first)
    {
        return Placement {
            line: starting_after(after_s, first.error_s.hypot(second.error_s)),
            finding: None,
        };
    }
    let is_own = |start: FileStart| start.epoch == Epoch::Own;
    let (after_s, assumed) = match starts {
        Some((first, second))
            if is_own(first) && is_own(second) && first.seconds != second.seconds =>
        {
            (
                second.seconds - first.seconds,
                "their time columns are taken to count from one moment",
            )
        }
        _ => (0.0, "they are taken to have begun together"),
    };
    let text = format!(
        "{} and {} do not both tell the time of day, so {assumed}. If that is not so, the channels of `{}` are at the wrong \
         angles. Record one signal on both, and name it with `same_as`",
        lead.path.display(),
        file.path.display(),
        file.instrument.device.name
    );
    Placement {
        line: starting_after(after_s, ASSUMED_START_S),
        finding: Some(Finding::new(Code::ClockAlignment, text)),
    }
}

impl Copier<'_> {
    /// Stores each file's raw scans as its device's.
    pub fn import_loggers(&self, mut loggers: Loggers) -> Result<ImportedRun, JobError> {
        let mut lines = vec![starting_after(0.0, 0.0)];
        let mut findings = Vec::new();
        for file in &loggers.files[LEAD + 1..] {
            let placement = loggers.place(file)?;
            lines.push(placement.line);
            findings.extend(placement.finding);
            if shared_columns(&loggers.files[LEAD].channels, &file.channels).is_none() {
                findings.extend(stamps_note(file));
            }
        }
        let errors_s: Vec<f64> = lines.iter().map(|line| line.error_s).collect();
        let header = loggers.header(&errors_s);
        let mut writer = RunWriter::create(self.destination, &header)?;
        let mut spans_s = Vec::new();
        for (stream, (file, line)) in loggers.files.iter_mut().zip(&lines).enumerate() {
            let length_s = self.copy_file(file, stream, line, &mut writer, lines.len())?;
            spans_s.push(line.at(0.0)..line.at(length_s));
        }
        for (file, span_s) in loggers.files.iter().zip(&spans_s).skip(LEAD + 1) {
            if span_s.start > spans_s[LEAD].end || span_s.end < 0.0 {
                return Err(JobError::Refused(format!(
                    "{} does not overlap {} in time: by their stamps it begins {:.1} s later. Check the files and the \
                     loggers' clocks, or record one signal on both and name it with `same_as`",
                    file.path.display(),
                    loggers.files[LEAD].path.display(),
                    span_s.start
                )));
            }
        }
        findings.extend(loggers.findings());
        writer.add_events(
            findings
                .iter()
                .map(|finding| Event::of_finding(0, finding.clone())),
        )?;
        Ok(ImportedRun {
            tally: writer.close()?,
            rate_hz: header.rate_hz,
            channel_names: header
                .channels
                .into_iter()
                .map(|channel| channel.name)
                .collect(),
            findings,
        })
    }

    /// Returns the file's length by its own clock. It is one of so many `files`.
    fn copy_file(
        &self,
        file: &mut LoggerFile,
        stream: usize,
        line: &ClockLine,
        writer: &mut RunWriter,
        files: usize,
    ) -> Result<f64, JobError> {
        let mut time = DeviceTime::new(&file.channels, file.import.header().rate_hz);
        let mut due_s = 0.0;
        while let Some(scans) = file.import.read()? {
            let timed = time.time(&scans);
            let mut arrivals = Vec::new();
            for stretch in timed.stretches {
                for row in stretch.rows.clone() {
                    let own_s = timed.seconds[row];
                    if own_s >= due_s || (row == stretch.rows.start && !stretch.continues) {
                        arrivals.push(Arrival {
                            row,
                            time_s: line.at(own_s),
                        });
                        due_s = own_s + ARRIVAL_EVERY_S;
                    }
                }
            }
            writer.append_portion(Portion {
                stream,
                scans: &scans,
                arrivals: &arrivals,
                events: &[],
            })?;
            (self.progress)((stream as f64 + file.import.progress()) / files as f64);
            self.check_stop()?;
        }
        Ok(time.now_s())
    }
}
