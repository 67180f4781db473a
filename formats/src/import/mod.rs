//! A table or a WAV file, read as a run.

mod channels;
mod columns;
mod rate;
mod timing;

use std::path::Path;

use camstand_samples::{
    Channel, Decimal, Event, FileError, Finding, Header, Heading, Role, SampleType, ScanSource,
    Scans, StoredChannel, Timebase, TimedSource, assign_columns,
};

use crate::TableReader;
use crate::wav::Wav;
use timing::TimeColumn;

/// About how many samples one read gives: half a megabyte, however many channels share it.
const READ_SAMPLES: usize = 1 << 16;

/// What the stand file's `[device]` says of a file to import.
#[derive(Debug, Clone, Copy, Default)]
pub struct ImportSettings {
    /// Scans a second. The file's own rate or times overrule it where they disagree.
    pub rate_hz: Option<f64>,
    /// A table's decimal mark. `None` leaves it to be worked out.
    pub decimal: Option<Decimal>,
}

/// Another program's recording, which gives its scans as a stored run does.
pub struct Import {
    file: ImportedFile,
    header: Header,
    /// Each channel's column, and then a time column read only to find the holes.
    picks: Vec<usize>,
    /// Warnings about how the columns and the rate were chosen.
    findings: Vec<Finding>,
}

enum ImportedFile {
    Table(Box<TableReader>),
    Wav(Wav),
}

/// An open file of either kind, with a column found for each channel.
struct MatchedFile {
    file: ImportedFile,
    channels: Vec<Channel>,
    /// The column of each channel.
    picks: Vec<usize>,
    /// The rate that the file itself states.
    own_rate_hz: Option<f64>,
    sample_type: SampleType,
    time: Option<TimeColumn>,
}

impl Import {
    /// Opens a file to read `channels` from it. With none, every column of numbers becomes one.
    ///
    /// `stand` is the stand file's text, and `files` are those that it names. Both only go into
    /// the header.
    pub fn open(
        path: &Path,
        stated: &ImportSettings,
        channels: &[Channel],
        stand: &str,
        files: &[(String, Vec<u8>)],
    ) -> Result<TimedSource<Import>, FileError> {
        let mut findings = Vec::new();
        let mut matched = match Wav::open(path)? {
            Some(wav) => MatchedFile::of_wav(path, wav, channels)?,
            None => MatchedFile::of_table(path, stated, channels, &mut findings)?,
        };
        let rate_hz = rate::choose(path, matched.own_rate_hz, stated.rate_hz, &mut findings)?;
        if rate_hz.is_none() && !has_time_channel(&matched.channels) {
            let problem = "has no time column. Set `rate_hz` under [device] in the stand file";
            return Err(FileError::content(path, problem));
        }
        let timebase = matched.timebase(rate_hz);
        let sample_types = std::iter::repeat(matched.sample_type);
        let header = Header {
            rate_hz,
            started_utc: modified_utc(path).unwrap_or_else(Header::now),
            stand: stand.into(),
            channels: StoredChannel::list(&matched.channels, sample_types),
            files: files.to_vec(),
        };
        let import = Import {
            file: matched.file,
            header,
            picks: matched.picks,
            findings,
        };
        Ok(TimedSource::new(import, timebase))
    }
}

impl MatchedFile {
    fn of_wav(path: &Path, wav: Wav, listed: &[Channel]) -> Result<MatchedFile, FileError> {
        let headings = vec![Heading::default(); wav.width()];
        let mut channels = listed.to_vec();
        if channels.is_empty() {
            channels = channels::from_columns(path, &headings, 0..wav.width())?;
        }
        let picks = assign_columns(&channels, &headings, None, |_| false)
            .map_err(|error| FileError::content(path, error.to_string()))?;
        Ok(MatchedFile {
            channels,
            picks,
            own_rate_hz: Some(wav.rate_hz()),
            sample_type: wav.sample_type(),
            time: None,
            file: ImportedFile::Wav(wav),
        })
    }

    fn of_table(
        path: &Path,
        stated: &ImportSettings,
        listed: &[Channel],
        findings: &mut Vec<Finding>,
    ) -> Result<MatchedFile, FileError> {
        let table = TableReader::open_with(path, stated.decimal)?;
        let time = TimeColumn::find(path, stated, listed)?;
        let time_column = time.as_ref().map(|time| time.column);
        let mut channels = listed.to_vec();
        if channels.is_empty() {
            let measured = columns::measured(&table, time_column);
            channels = channels::from_columns(path, table.headings(), measured)?;
        }
        if !has_time_channel(&channels)
            && let Some(time) = &time
            && let Some(spec) = time.channel(&table, stated.rate_hz, findings)?
        {
            channels::add(path, spec, &mut channels)?;
        }
        let picks = columns::assign(&table, &channels, time_column, findings)?;
        let mut own_rate_hz = rate::of_labview(&table, &picks)?;
        if has_time_channel(&channels) {
            own_rate_hz = None;
        }
        Ok(MatchedFile {
            file: ImportedFile::Table(Box::new(table)),
            channels,
            picks,
            own_rate_hz,
            sample_type: SampleType::F64,
            time,
        })
    }

    /// Chooses the column that shows lost scans, and adds it to the picks if it is no channel's.
    fn timebase(&mut self, rate_hz: Option<f64>) -> Timebase {
        let of_channels = Timebase::counting(&self.channels, rate_hz);
        if let Some(time) = &self.time
            && time.shows_holes
            && !of_channels.has_stamps()
        {
            self.picks.push(time.column);
            return Timebase::of_time_column(self.channels.len());
        }
        of_channels
    }
}

fn has_time_channel(channels: &[Channel]) -> bool {
    Role::Time.position(channels).is_some()
}

/// When the file was last written, which is the best guess at when it was recorded.
fn modified_utc(path: &Path) -> Option<String> {
    let modified = path.metadata().ok()?.modified().ok()?;
    let time = jiff::Timestamp::try_from(modified).ok()?;
    Some(format!("{time:.3}"))
}

impl ScanSource for Import {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        let mut scans = Scans::new(self.picks.len());
        let rows = READ_SAMPLES / self.picks.len().max(1);
        let found_rows = match &mut self.file {
            ImportedFile::Table(table) => table.read_into(&self.picks, rows, &mut scans)?,
            ImportedFile::Wav(wav) => wav.read_into(&self.picks, rows, &mut scans)?,
        };

        if !found_rows {
            return Ok(None);
        }

        Ok(Some(scans))
    }

    fn progress(&self) -> f64 {
        match &self.file {
            ImportedFile::Table(table) => table.progress(),
            ImportedFile::Wav(wav) => wav.progress(),
        }
    }

    fn events(&self) -> Vec<Event> {
        let mut findings = self.findings.clone();
        if let ImportedFile::Table(table) = &self.file {
            findings.extend_from_slice(&table.findings);
        }
        findings
            .into_iter()
            .map(|finding| Event::of_finding(0, finding))
            .collect()
    }
}
