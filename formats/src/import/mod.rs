//! A table or a WAV file, read as a run.

mod timing;

use std::num::NonZeroUsize;
use std::path::Path;

use camstand_calibration::ChannelSpec;
use camstand_samples::{
    Channel, Code, Column, Decimal, Event, FileError, Finding, Header, Heading, MAX_CHANNELS,
    MAX_RATE_HZ, Role, SampleType, ScanSource, Scans, Stamps, StoredChannel, Unit, assign_columns,
};

use crate::TableReader;
use crate::table::Content;
use crate::wav::Wav;
use timing::TimeColumn;

const READ_SAMPLES: usize = 1 << 16;

/// What the stand file's `[device]` says of a file to import.
#[derive(Debug, Clone, Copy, Default)]
pub struct ImportSettings {
    pub rate_hz: Option<f64>,
    pub decimal: Option<Decimal>,
}

enum File {
    Table(Box<TableReader>),
    Wav(Wav),
}

pub struct Import {
    file: File,
    header: Header,
    /// Each channel's column, and then a time column read only to find the holes.
    picks: Vec<usize>,
    stamps: Option<Stamps>,
    findings: Vec<Finding>,
}

impl Import {
    /// With no `channels`, every column of numbers becomes one. `stand` and `files` go into the header.
    pub fn open(
        path: &Path,
        stated: &ImportSettings,
        channels: &[Channel],
        stand: &str,
        files: &[(String, Vec<u8>)],
    ) -> Result<Import, FileError> {
        let located =
            |error: camstand_samples::MissingColumn| FileError::content(path, error.to_string());
        let (mut channels, mut findings) = (channels.to_vec(), Vec::new());
        let (file, mut picks, own_rate, sample_type, time) = if let Some(wav) = Wav::open(path)? {
            let headings = vec![Heading::default(); wav.width()];
            if channels.is_empty() {
                channels = unlisted_channels(path, &headings, 0..wav.width())?;
            }
            let picks = assign_columns(&channels, &headings, None, |_| false).map_err(located)?;
            let (rate, sample_type) = (wav.rate_hz(), wav.sample_type());
            (File::Wav(wav), picks, Some(rate), sample_type, None)
        } else {
            let table = TableReader::open_with(path, stated.decimal)?;
            let time = TimeColumn::find(path, stated, &channels)?;
            let picks = match_columns(
                path,
                &table,
                time.as_ref(),
                stated.rate_hz,
                &mut channels,
                &mut findings,
            )?;
            let own_rate = labview_rate(&table, &picks)?.filter(|_| {
                !channels
                    .iter()
                    .any(|channel| channel.role == Some(Role::Time))
            });
            (
                File::Table(Box::new(table)),
                picks,
                own_rate,
                SampleType::F64,
                time,
            )
        };
        let rate_hz = match (own_rate, stated.rate_hz) {
            (Some(own), _) if !(1e-6..=MAX_RATE_HZ).contains(&own) => {
                return Err(FileError::content(
                    path,
                    format!(
                        "its rate of {own} is not above 0 and within the limit of 10 million scans a second"
                    ),
                ));
            }
            (Some(own), Some(stated)) if (own / stated - 1.0).abs() > 1e-3 => {
                findings.push(Finding::new(Code::ClockRate, format!(
                    "the file gives {own} scans a second, but `rate_hz` is {stated}. The file's rate is used"
                )));
                Some(own)
            }
            (own, stated) => stated.or(own),
        };
        if rate_hz.is_none() && Role::Time.position(&channels).is_none() {
            return Err(FileError::content(
                path,
                "has no time column. Set `rate_hz` under [device] in the stand file",
            ));
        }
        let stamps = match (
            Role::Sequence.position(&channels),
            Role::Time.position(&channels),
            time,
        ) {
            (Some(channel), ..) => Some(Stamps::new(channel, true)),
            (_, Some(channel), _) => Some(Stamps::new(channel, false)),
            (.., Some(time)) if time.shows_holes => {
                picks.push(time.column);
                Some(Stamps::new(channels.len(), false))
            }
            _ => None,
        };
        let modified = path
            .metadata()
            .and_then(|file| file.modified())
            .ok()
            .and_then(|time| jiff::Timestamp::try_from(time).ok());
        let header = Header {
            rate_hz,
            started_utc: modified.map_or_else(Header::now, |time| format!("{time:.3}")),
            stand: stand.into(),
            channels: StoredChannel::list(&channels, std::iter::repeat(sample_type)),
            files: files.to_vec(),
        };
        Ok(Import {
            file,
            header,
            picks,
            stamps,
            findings,
        })
    }
}

fn unique_name(wanted: &str, channels: &[Channel]) -> String {
    let numbered = (2..).map(|n| format!("{wanted} {n}"));
    std::iter::once(wanted.to_string())
        .chain(numbered)
        .find(|name| channels.iter().all(|channel| channel.name != *name))
        .unwrap_or_default()
}

fn add(path: &Path, spec: ChannelSpec, channels: &mut Vec<Channel>) -> Result<(), FileError> {
    if channels.len() == MAX_CHANNELS {
        return Err(FileError::content(
            path,
            format!(
                "has more than the limit of {MAX_CHANNELS} channels. List fewer in a stand file"
            ),
        ));
    }
    let channel = ChannelSpec {
        name: unique_name(&spec.name, channels),
        ..spec
    }
    .resolve(None);
    channels.push(channel.map_err(|error| FileError::content(path, error.to_string()))?);
    Ok(())
}

fn unlisted_channels(
    path: &Path,
    headings: &[Heading],
    columns: impl Iterator<Item = usize>,
) -> Result<Vec<Channel>, FileError> {
    let mut channels = Vec::new();
    for column in columns {
        let Heading { name, unit, .. } = &headings[column];
        let name: String = name
            .chars()
            .take(48)
            .map(|c| if c == '/' || c.is_control() { '_' } else { c })
            .collect();
        let name = if name.contains(char::is_alphanumeric) {
            name
        } else {
            format!("column{}", column + 1)
        };
        let column = NonZeroUsize::new(column + 1).map(Column::Number);
        add(
            path,
            ChannelSpec {
                name,
                unit: unit.clone().unwrap_or_default(),
                column,
                ..Default::default()
            },
            &mut channels,
        )?;
    }
    Ok(channels)
}

/// Completes `channels` from the table, and gives the column of each.
fn match_columns(
    path: &Path,
    table: &TableReader,
    time: Option<&TimeColumn>,
    rate_hz: Option<f64>,
    channels: &mut Vec<Channel>,
    findings: &mut Vec<Finding>,
) -> Result<Vec<usize>, FileError> {
    let (headings, time_column) = (table.headings(), time.map(|time| time.column));
    let passed_over = |column: usize| {
        let heading = &headings[column];
        let unused = table.content(column) == Content::Empty
            && (heading.text.is_empty() || heading.is_named("Comment"));
        unused
            || heading.is_named("X_Value")
            || matches!(table.content(column), Content::Text | Content::Clock)
    };
    if channels.is_empty() {
        *channels = unlisted_channels(
            path,
            headings,
            (0..headings.len()).filter(|&i| !passed_over(i) && Some(i) != time_column),
        )?;
    }
    if let Some(time) = time.filter(|_| {
        channels
            .iter()
            .all(|channel| channel.role != Some(Role::Time))
    }) && let Some(spec) = time.channel(table, rate_hz, findings)?
    {
        add(path, spec, channels)?;
    }
    let picks = assign_columns(channels, headings, time_column, passed_over)
        .map_err(|error| table.header_error(error.to_string()))?;
    for (channel, &column) in channels.iter().zip(&picks) {
        let clock = Heading {
            unit: Some("s".into()),
            ..headings[column].clone()
        };
        let heading = if table.content(column) == Content::Clock {
            &clock
        } else {
            &headings[column]
        };
        if let Some(problem) = contradiction(channel, heading) {
            return Err(table.header_error(format!(
                "column {} (\"{}\") {problem}",
                column + 1,
                heading.text
            )));
        }
        let others_named = channels
            .iter()
            .any(|other| headings.iter().any(|heading| heading.is_named(&other.name)));
        if others_named
            && channel.column.is_none()
            && !channel.is_clock()
            && !heading.is_named(&channel.name)
        {
            let (name, text) = (&channel.name, &heading.text);
            findings.push(Finding::new(Code::ColumnGuessed, format!("no column is named `{name}`, so it reads the next in order, \"{text}\". Set its `column` to confirm that")).on(name));
        }
        if let Some(line) = table
            .unread_title(&channel.name)
            .filter(|_| channel.column.is_none())
        {
            let (name, number) = (&channel.name, column + 1);
            findings.push(Finding::new(Code::ColumnGuessed, format!("line {line} names `{name}`, but its words do not line up with the columns, so `{name}` reads the next in order, column {number}. Set its `column` to confirm that")).on(name));
        }
    }
    Ok(picks)
}

/// The stand file's scale must be about what takes the column's unit to the channel's.
fn contradiction(channel: &Channel, heading: &Heading) -> Option<String> {
    let (own, stated) = (
        Unit::parse(&channel.unit).filter(|_| channel.dimension.is_some())?,
        heading.unit.as_ref()?,
    );
    let (name, unit, scale) = (&channel.name, &channel.unit, *channel.coefficients.get(1)?);
    match heading.known_unit() {
        Some(found) if found.dimension == own.dimension => {
            let ratio = scale.abs() * own.si / found.si;
            let agrees = if scale.abs() == 1.0 {
                (ratio - 1.0).abs() < 1e-9
            } else {
                (0.5..2.0).contains(&ratio)
            };
            (!agrees).then(|| format!("is in {stated}, but channel `{name}` scales it by {scale} to {unit}. Set unit = \"{stated}\" with no scale, or correct the title"))
        }
        None if scale != 1.0 || !camstand_samples::is_unit(stated) => None,
        _ => Some(format!(
            "is in {stated}, but channel `{name}` is in {unit}. Give the channel its `column`, `scale` or `unit`, or correct the title"
        )),
    }
}

fn labview_rate(table: &TableReader, picks: &[usize]) -> Result<Option<f64>, FileError> {
    let steps = table
        .labview_steps()
        .into_iter()
        .filter(|(column, _)| picks.contains(column) && table.content(*column) == Content::Numbers);
    let steps: Vec<f64> = steps.map(|(_, step)| step).collect();
    if steps
        .iter()
        .any(|step| (step / steps[0] - 1.0).abs() > 1e-6)
    {
        return Err(table.header_error(
            "the channels differ in `Delta_X`, and a run has one rate. List those of one rate in a stand file".into(),
        ));
    }
    Ok(steps.first().map(|step| 1.0 / step))
}

impl ScanSource for Import {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        let (mut scans, rows) = (
            Scans::new(self.picks.len()),
            READ_SAMPLES / self.picks.len().max(1),
        );
        let more = match &mut self.file {
            File::Table(table) => table.read_into(&self.picks, rows, &mut scans)?,
            File::Wav(wav) => wav.read_into(&self.picks, rows, &mut scans)?,
        };
        if let Some(stamps) = &mut self.stamps {
            scans = stamps.mark(scans, true).0;
        }
        scans.columns.truncate(self.header.channels.len());
        Ok(more.then_some(scans))
    }

    fn progress(&self) -> f64 {
        match &self.file {
            File::Table(table) => table.progress(),
            File::Wav(wav) => wav.progress(),
        }
    }

    fn events(&self) -> Vec<Event> {
        let of_table = if let File::Table(table) = &self.file {
            &table.findings[..]
        } else {
            &[]
        };
        self.findings
            .iter()
            .chain(of_table)
            .map(|finding| Event::of_finding(0, finding.clone()))
            .collect()
    }
}
