//! A run or a table, opened with the stand and the channels that apply to it.

use std::path::{Path, PathBuf};

use camstand_calibration::{ChannelSpec, Scaler};
use camstand_daq::{DeviceSpec, Protocol};
use camstand_formats::{Import, ImportSettings, Understanding};
use camstand_samples::{
    Block, Channel, Code, FileError, Finding, Header, LEAD, Role, ScanSource, StoredChannel,
    Timebase, TimedSource, Usage, read_ahead,
};
use camstand_stand::Stand;
use camstand_store::{RunReader, StoredRun};

use crate::merged_run::MergedRun;
use crate::{DeviceClock, ExperimentError};

const DEFAULT_STAND: &str = "stand.toml";
/// Rates that differ by less than this share differ only by rounding.
const SAME_RATE: f64 = 1e-6;

/// A file of scans, ready to be read.
pub struct Recording {
    /// The file.
    pub path: PathBuf,
    /// Its scans, with the gaps that the timebase finds.
    pub source: Box<dyn ScanSource>,
    /// The one that was given, or else the file's own.
    pub stand: Stand,
    /// One for each of the source's.
    pub channels: Vec<Channel>,
    /// `None` if only a time channel gives it.
    pub rate_hz: Option<f64>,
    /// Where the stand and the file disagree.
    pub findings: Vec<Finding>,
    /// Each device and its clock, if there are several.
    pub devices: Vec<DeviceClock>,
    /// What was made of another program's file. `None` for a run.
    pub understanding: Option<Understanding>,
}

impl Recording {
    /// Without `stand`, a run uses its own, and a table `stand.toml` if there is one.
    pub fn open(path: &Path, stand: Option<&Stand>) -> Result<Recording, ExperimentError> {
        Recording::open_group(path, stand, None)
    }

    /// The same, for a `group` of a file's columns in place of the one that the stand names or the fullest.
    pub fn open_group(
        path: &Path,
        stand: Option<&Stand>,
        group: Option<&str>,
    ) -> Result<Recording, ExperimentError> {
        match (RunReader::recognises(path)?, stand) {
            (true, _) if group.is_some() => {
                let problem = "is a run, which has no groups. Leave --group out";
                Err(FileError::content(path, problem).into())
            }
            (true, _) => Recording::of_run(path, stand),
            (false, Some(stand)) => Recording::of_table(path, stand.clone(), group),
            (false, None) => Recording::of_table(path, default_stand()?, group),
        }
    }

    fn of_table(
        path: &Path,
        stand: Stand,
        group: Option<&str>,
    ) -> Result<Recording, ExperimentError> {
        if stand.sources()?.len() > 1 {
            let problem = "is one file, but the stand has several devices with channels. \
                           `camstand import` makes one run of a file from each";
            return Err(FileError::content(path, problem).into());
        }
        let stated = import_settings(stand.lead_device(), group);
        let table = Import::open(
            path,
            &stated,
            &stand.channels()?,
            &stand.text,
            &stand.files(),
        )?;
        let mut channels = Vec::new();
        for stored in &table.header().channels {
            channels.push(as_stored(stored, &stand)?);
        }
        Ok(Recording {
            path: path.into(),
            rate_hz: table.header().rate_hz,
            understanding: Some(table.understanding.clone()),
            source: Box::new(table),
            stand,
            channels,
            findings: Vec::new(),
            devices: Vec::new(),
        })
    }

    fn of_run(path: &Path, given: Option<&Stand>) -> Result<Recording, ExperimentError> {
        let stored = StoredRun::open(path)?;
        let stand = stand_for(path, &stored.header, given)?;
        if stored.header.streams.is_empty() {
            Recording::of_device(path, stored.parts[LEAD].clone(), stand, given.is_some())
        } else {
            Recording::of_devices(path, stored, stand, given.is_some())
        }
    }

    /// One device's own scans, at its own rate, from a run of several.
    pub fn of_one_device(
        path: &Path,
        name: &str,
        given: Option<&Stand>,
    ) -> Result<Recording, ExperimentError> {
        let stored = StoredRun::open(path)?;
        let names: Vec<&str> = stored
            .header
            .streams
            .iter()
            .map(|stream| stream.name.as_str())
            .collect();
        let Some(place) = names.iter().position(|own| *own == name) else {
            let problem = match names.len() {
                0 => "is a run of one device. Leave --device out".into(),
                _ => format!("has no device `{name}`. It has: {}", names.join(", ")),
            };
            return Err(FileError::content(path, problem).into());
        };
        let stand = stand_for(path, &stored.header, given)?;
        let all = own_channels(path, &stored.header, &stand, given.is_some())?;
        let stream = &stored.header.streams[place];
        Ok(Recording {
            path: path.into(),
            source: Box::new(stored.parts[place].clone()),
            channels: stream.channels(&all),
            rate_hz: stream.rate_hz,
            stand,
            findings: Vec::new(),
            devices: Vec::new(),
            understanding: None,
        })
    }

    fn of_devices(
        path: &Path,
        stored: StoredRun,
        stand: Stand,
        is_given: bool,
    ) -> Result<Recording, ExperimentError> {
        let own = own_channels(path, &stored.header, &stand, is_given)?;
        let (run, clocks) = MergedRun::open(stored, &own, &stand)?;
        let mut findings = clocks.findings;
        if is_given {
            findings.extend(ignored_rate(&stand, run.header()));
        }
        let timebase = following(&stand, &clocks.channels);
        Ok(Recording {
            path: path.into(),
            rate_hz: run.header().rate_hz,
            source: Box::new(TimedSource::new(run, timebase)),
            stand,
            channels: clocks.channels,
            findings,
            devices: clocks.devices,
            understanding: None,
        })
    }

    fn of_device(
        path: &Path,
        mut run: RunReader,
        stand: Stand,
        is_given: bool,
    ) -> Result<Recording, ExperimentError> {
        let header = run.header().clone();
        let mut picks = listed_picks(path, &header, &stand)?;
        // A stand that is given calibrates the channels that it lists. All others are as stored.
        let mut channels = Vec::new();
        let mut findings = Vec::new();
        if is_given {
            channels = stand.channels()?;
            findings.extend(ignored_rate(&stand, &header));
        }
        let takes_all = !is_given || picks.is_empty();
        let needs_time = Role::Time.position(&channels).is_none();
        for (pick, stored) in header.channels.iter().enumerate() {
            let is_wanted = takes_all || (needs_time && stored.role == Some(Role::Time));
            if is_wanted && !picks.contains(&pick) {
                picks.push(pick);
            }
        }
        for &pick in &picks[channels.len()..] {
            channels.push(as_stored(&header.channels[pick], &stand)?);
        }
        run.select(&picks);

        let timebase = following(&stand, &channels);
        Ok(Recording {
            path: path.into(),
            source: Box::new(TimedSource::new(run, timebase)),
            rate_hz: header.rate_hz.or(stand.lead_device().rate_hz),
            devices: Vec::new(),
            stand,
            channels,
            findings,
            understanding: None,
        })
    }

    /// A scaler for the source's scans.
    pub fn scaler(&self) -> Scaler {
        let stored = self.source.header().channels.iter();
        Scaler::new(
            &self.channels,
            stored.map(|stored| stored.sample_type.rails()),
        )
    }

    /// Reads and calibrates on another core, while `take` has each block and the progress until it returns false.
    pub(crate) fn stream(
        &mut self,
        mut take: impl FnMut(&Block, f64) -> bool,
    ) -> Result<Scaler, FileError> {
        let mut scaler = self.scaler();
        read_ahead(
            self.source.as_mut(),
            |scans| scaler.calibrate(scans),
            |block, progress| take(&block, progress),
        )?;
        Ok(scaler)
    }
}

/// What a device's keys say of a file to import.
pub(crate) fn import_settings(device: &DeviceSpec, group: Option<&str>) -> ImportSettings {
    let mut stated = ImportSettings {
        rate_hz: device.rate_hz,
        decimal: device.decimal,
        line_end: device.line_end.clone(),
        import: device.import.clone(),
    };
    if let Some(group) = group {
        stated.import.group = Some(group.into());
    }
    stated
}

/// The timebase for stored scans, whose gaps were judged when they were taken.
fn following(stand: &Stand, channels: &[Channel]) -> Timebase {
    let is_counted =
        stand.lead_device().counts_scans() || Role::Sequence.position(channels).is_some();
    Timebase::following(channels, is_counted)
}

fn stand_for(
    path: &Path,
    header: &Header,
    given: Option<&Stand>,
) -> Result<Stand, ExperimentError> {
    if let Some(stand) = given {
        return Ok(stand.clone());
    }
    let origin = format!("the stand stored in {}", path.display());
    Ok(Stand::parse(&header.stand, &origin, &header.files)?)
}

/// Every channel of a run of several devices, as its own device has it.
///
/// A stand that is given calibrates the channels that it lists. The others then serve only for timing.
pub(crate) fn own_channels(
    path: &Path,
    header: &Header,
    stand: &Stand,
    is_given: bool,
) -> Result<Vec<Channel>, ExperimentError> {
    let picks = listed_picks(path, header, stand)?;
    let mut channels = Vec::new();
    for stored in &header.channels {
        channels.push(as_stored(stored, stand)?);
    }
    if !is_given || picks.is_empty() {
        return Ok(channels);
    }
    for channel in channels.iter_mut().filter(|channel| !channel.is_clock()) {
        channel.role = None;
        channel.usage = Usage::Timing;
    }
    for (pick, listed) in picks.into_iter().zip(stand.channels()?) {
        channels[pick] = listed;
    }
    Ok(channels)
}

fn default_stand() -> Result<Stand, ExperimentError> {
    let path = Path::new(DEFAULT_STAND);
    if path.exists() {
        return Ok(Stand::load(path)?);
    }
    Ok(Stand::parse(
        "",
        "the default stand (there is no stand.toml)",
        &[],
    )?)
}

/// Where each of the stand's channels is among the run's.
fn listed_picks(path: &Path, header: &Header, stand: &Stand) -> Result<Vec<usize>, FileError> {
    let names: Vec<&str> = header
        .channels
        .iter()
        .map(|stored| stored.name.as_str())
        .collect();
    let mut picks = Vec::new();
    for spec in &stand.channel_specs {
        let Some(pick) = names.iter().position(|name| *name == spec.name) else {
            let problem = format!(
                "channel `{}` is missing from the run, which has: {}. Match the names in the stand file",
                spec.name,
                names.join(", ")
            );
            return Err(FileError::content(path, problem));
        };
        picks.push(pick);
    }
    Ok(picks)
}

/// A stored channel with its own coefficients, and what else the stand says of it.
pub(crate) fn as_stored(stored: &StoredChannel, stand: &Stand) -> Result<Channel, ExperimentError> {
    let mut spec = match stand
        .channel_specs
        .iter()
        .find(|spec| spec.name == stored.name)
    {
        Some(listed) => listed.clone(),
        None => ChannelSpec {
            name: stored.name.clone(),
            ..Default::default()
        },
    };
    spec.role = stored.role.or(spec.role);
    if !stored.unit.is_empty() {
        spec.unit = stored.unit.clone();
    }
    let Some(coefficients) = stored.coefficients.clone() else {
        return Ok(stand.channel(&spec)?);
    };
    // The calibration file adds only its range and uncertainty, so a run that lacks it still reads.
    if stand.calibration(&spec).is_err() {
        spec.calibration = None;
    }
    Ok(Channel {
        coefficients,
        ..stand.channel(&spec)?
    })
}

/// Says so if the given stand states another rate than the run was stored with.
fn ignored_rate(stand: &Stand, header: &Header) -> Option<Finding> {
    let stated = stand.lead_device().rate_hz?;
    let stored = header.rate_hz?;
    // A device that is set up gives its own rate, which need not be the one asked for.
    let is_negotiated = matches!(
        stand.lead_device().protocol,
        Protocol::Gsv | Protocol::Dataq
    );
    if is_negotiated || (stated / stored - 1.0).abs() <= SAME_RATE {
        return None;
    }
    let text = format!(
        "the stand file's `rate_hz` is {stated}, but the run was stored with {stored}, which is used. \
         If that was wrong, correct the run's `rate_hz` attribute"
    );
    Some(Finding::new(Code::ClockRate, text))
}
