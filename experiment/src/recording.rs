//! A run or a table, opened with the stand and the channels that apply to it.

use std::path::{Path, PathBuf};

use camstand_calibration::{ChannelSpec, Scaler};
use camstand_daq::Protocol;
use camstand_formats::{Import, ImportSettings, Understanding};
use camstand_samples::{
    Block, Channel, Code, FileError, Finding, Header, Role, ScanSource, StoredChannel, Timebase,
    TimedSource, read_ahead,
};
use camstand_stand::Stand;
use camstand_store::RunReader;

use crate::ExperimentError;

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
        let mut stated = ImportSettings {
            rate_hz: stand.device.rate_hz,
            decimal: stand.device.decimal,
            line_end: stand.device.line_end.clone(),
            import: stand.device.import.clone(),
        };
        if let Some(group) = group {
            stated.import.group = Some(group.into());
        }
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
        })
    }

    fn of_run(path: &Path, given: Option<&Stand>) -> Result<Recording, ExperimentError> {
        let mut run = RunReader::open(path)?;
        let header = run.header().clone();
        let stand = match given {
            Some(stand) => stand.clone(),
            None => {
                let origin = format!("the stand stored in {}", path.display());
                Stand::parse(&header.stand, &origin, &header.files)?
            }
        };
        let mut picks = listed_picks(path, &header, &stand)?;
        // A stand that is given calibrates the channels that it lists. All others are as stored.
        let mut channels = Vec::new();
        let mut findings = Vec::new();
        if given.is_some() {
            channels = stand.channels()?;
            findings.extend(ignored_rate(&stand, &header));
        }
        let takes_all = given.is_none() || picks.is_empty();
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

        let is_counted =
            stand.device.counts_scans() || Role::Sequence.position(&channels).is_some();
        let timebase = Timebase::following(&channels, is_counted);
        Ok(Recording {
            path: path.into(),
            source: Box::new(TimedSource::new(run, timebase)),
            rate_hz: header.rate_hz.or(stand.device.rate_hz),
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
fn as_stored(stored: &StoredChannel, stand: &Stand) -> Result<Channel, ExperimentError> {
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
    let stated = stand.device.rate_hz?;
    let stored = header.rate_hz?;
    // A device that is set up gives its own rate, which need not be the one asked for.
    let is_negotiated = !matches!(stand.device.protocol, Protocol::Lines | Protocol::Frames);
    if is_negotiated || (stated / stored - 1.0).abs() <= SAME_RATE {
        return None;
    }
    let text = format!(
        "the stand file's `rate_hz` is {stated}, but the run was stored with {stored}, which is used. \
         If that was wrong, correct the run's `rate_hz` attribute"
    );
    Some(Finding::new(Code::ClockRate, text))
}
