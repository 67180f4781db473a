//! Another program's file, read as a run.
//!
//! `file` makes columns of any format. `time_column` finds the time among them, and `columns` gives
//! the rest to the channels. `timing` then chooses how the rows are placed in time: at a `rate`, by
//! their `stamps`, by a `fit` through those, or as a list of `changes`.

mod bunching;
mod changes;
mod channels;
mod columns;
mod file;
mod fit;
mod picked;
mod rate;
mod stamps;
mod start;
mod steady_clock;
mod time_column;
mod timing;
mod understanding;

use std::path::Path;

use camstand_samples::{
    Channel, Code, Decimal, Event, FileError, Finding, Header, ImportSpec, Role, SampleType,
    ScanSource, Scans, StoredChannel, TimeForm, Timebase, TimedSource,
};

use file::ImportedFile;
use picked::PickedRows;
pub use start::{Epoch, FileStart};
use time_column::TimeColumn;
use timing::{Retimer, TimeJudge, Timing};
pub use understanding::{Understanding, UnderstoodColumn};

/// What the stand file's `[device]` says of a file to import.
#[derive(Debug, Clone, Default)]
pub struct ImportSettings {
    /// Scans a second. The file's own rate or times overrule it where they disagree.
    pub rate_hz: Option<f64>,
    /// The decimal mark of text. `None` leaves it to be worked out.
    pub decimal: Option<Decimal>,
    /// What ends a line of text, beside LF and CR.
    pub line_end: Option<String>,
    /// All else that is not to be guessed.
    pub import: ImportSpec,
}

/// Another program's recording, which gives its scans as a stored run does.
pub struct Import {
    source: TimedSource<ImportedScans>,
    /// What was made of the file.
    pub understanding: Understanding,
    /// When its first scan was taken, if it tells.
    pub start: Option<FileStart>,
}

impl Import {
    /// Opens a file to read the `listed` channels from it. With none, every column of numbers becomes one.
    ///
    /// `stand` is the stand file's text, and `files` are those that it names. Both only go into
    /// the header.
    pub fn open(
        path: &Path,
        settings: &ImportSettings,
        listed: &[Channel],
        stand: &str,
        files: &[(String, Vec<u8>)],
    ) -> Result<Import, FileError> {
        let mut matched = MatchedFile::open(path, settings, listed)?;
        let timing = matched.judge_time(settings, listed)?;
        let understanding = Understanding::of(&mut matched.rows, &matched.channels, &timing)?;
        let stated_start = matched
            .rows
            .file
            .binary()
            .and_then(|binary| FileStart::of_utc(binary.contents().started_utc.as_ref()?));
        let start = timing
            .start
            .filter(|start| start.epoch != Epoch::Own)
            .or(stated_start)
            .or(timing.start);
        let header = Header {
            rate_hz: timing.rate_hz,
            started_utc: started_utc(&matched.rows.file).unwrap_or_else(Header::now),
            stand: stand.into(),
            channels: StoredChannel::list(&matched.channels, matched.sample_types(&timing)),
            files: files.to_vec(),
            streams: Vec::new(),
        };
        let timebase = matched.timebase(&timing);
        let scans = ImportedScans {
            rows: matched.rows,
            retimer: timing.retimer,
            header,
            findings: matched.findings,
        };
        Ok(Import {
            source: TimedSource::new(scans, timebase),
            understanding,
            start,
        })
    }
}

impl ScanSource for Import {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        self.source.read()
    }

    fn progress(&self) -> f64 {
        self.source.progress()
    }

    fn events(&self) -> Vec<Event> {
        self.source.events()
    }
}

/// An open file, with a column found for each channel.
struct MatchedFile {
    rows: PickedRows,
    channels: Vec<Channel>,
    /// The column at the rows' `time_place`.
    time: Option<TimeColumn>,
    /// Warnings about how the columns and the rate were chosen.
    findings: Vec<Finding>,
}

impl MatchedFile {
    fn open(
        path: &Path,
        settings: &ImportSettings,
        listed: &[Channel],
    ) -> Result<MatchedFile, FileError> {
        let mut file = ImportedFile::open(path, settings)?;
        let mut time = TimeColumn::find(&mut file, settings, listed)?;
        let mut channels = listed.to_vec();
        if channels.is_empty() {
            let contents = columns::measured_contents(&file, time.as_ref());
            let measured =
                (0..contents.len()).filter(|&column| contents[column].is_taken_in_order());
            channels = channels::from_columns(path, &file.headings, measured)?;
        }
        let mut findings = Vec::new();
        let mut picks = columns::assign(&file, &channels, time.as_ref(), &mut findings)?;
        if let Some(time) = &time {
            findings.extend(time_column::second_clock(&mut file, time, &picks)?);
        }
        let mut time_place = Role::Time.position(&channels);
        if let Some(place) = time_place {
            let column = picks[place];
            let found = time.filter(|found| found.column == column);
            time = Some(TimeColumn {
                column,
                is_declared: true,
                fraction: found.and_then(|found| found.fraction),
            });
        } else if let Some(time) = time {
            time_place = Some(picks.len());
            picks.push(time.column);
        }
        if channels.is_empty() {
            let problem = "no column but the time holds numbers. Check `decimal`, and `separator` under [device.import]";
            return Err(file.error(problem.into()));
        }
        let fraction = time.and_then(|time| time.fraction);
        let rows = PickedRows {
            file,
            picks,
            time_place,
            fraction,
        };
        Ok(MatchedFile {
            rows,
            channels,
            time,
            findings,
        })
    }

    /// Chooses the form of time, and adds a time channel if that needs one.
    fn judge_time(
        &mut self,
        settings: &ImportSettings,
        listed: &[Channel],
    ) -> Result<Timing, FileError> {
        let mut judge = TimeJudge {
            rows: &mut self.rows,
            settings,
            channels: &self.channels,
            findings: &mut self.findings,
        };
        let timing = judge.judge(self.time)?;
        let Some(time) = self.time else {
            return Ok(timing);
        };
        let file = &self.rows.file;
        if let Some(unit_s) = timing.new_channel_unit_s {
            channels::add_time(&file.path, time.column, unit_s, &mut self.channels)?;
        }

        let is_unexplained = timing.form == TimeForm::Rate
            && !time.is_declared
            && file.headings[time.column].text.is_empty();
        let is_contested =
            listed.is_empty() || listed.iter().any(|channel| channel.column.is_none());
        if is_unexplained && is_contested {
            let text = format!(
                "column {} climbs steadily, so it is taken for row numbers. If it is a channel, set that channel's `column`",
                time.column + 1
            );
            self.findings.push(Finding::new(Code::ColumnGuessed, text));
        }
        Ok(timing)
    }

    /// The number type of each channel. Times that are worked out need all of an `f64`.
    fn sample_types(&self, timing: &Timing) -> Vec<SampleType> {
        let is_worked_out =
            self.rows.fraction.is_some() || !matches!(timing.retimer, Retimer::None);
        let mut types: Vec<SampleType> = self
            .rows
            .picks
            .iter()
            .map(|&pick| self.rows.file.sample_type(pick))
            .collect();
        if is_worked_out && let Some(place) = self.rows.time_place {
            types[place] = SampleType::F64;
        }
        types
    }

    /// What finds the lost scans: a channel, or else a time column that is no channel.
    fn timebase(&self, timing: &Timing) -> Timebase {
        let of_channels = Timebase::counting(&self.channels, timing.rate_hz);
        match self.rows.time_place {
            Some(place) if timing.shows_holes && !of_channels.has_stamps() => {
                Timebase::of_time_column(place)
            }
            _ => of_channels,
        }
    }
}

/// When the file says that it began; or else when it was last written, which is the best guess.
fn started_utc(file: &ImportedFile) -> Option<String> {
    if let Some(binary) = file.binary()
        && let Some(started) = &binary.contents().started_utc
    {
        return Some(started.clone());
    }
    let modified = file.path.metadata().ok()?.modified().ok()?;
    let time = jiff::Timestamp::try_from(modified).ok()?;
    Some(format!("{time:.3}"))
}

/// The file's scans, before the timebase has judged them.
struct ImportedScans {
    rows: PickedRows,
    retimer: Retimer,
    header: Header,
    findings: Vec<Finding>,
}

impl ScanSource for ImportedScans {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        match &mut self.retimer {
            Retimer::None => self.rows.read(),
            Retimer::Changes(holder) => holder.read(&mut self.rows),
            Retimer::Fitted(clock) => {
                let mut scans = self.rows.read()?;
                if let Some(scans) = &mut scans {
                    clock.retime(scans);
                }
                Ok(scans)
            }
        }
    }

    fn progress(&self) -> f64 {
        self.rows.file.progress()
    }

    fn events(&self) -> Vec<Event> {
        let mut findings = self.findings.clone();
        findings.extend(self.rows.file.findings());
        if let Retimer::Changes(holder) = &self.retimer {
            findings.extend(holder.finding());
        }
        let events = findings
            .into_iter()
            .map(|finding| Event::of_finding(0, finding));
        events.collect()
    }
}
