//! A run or a table, opened with the stand and the channels that apply to it.

use std::path::{Path, PathBuf};

use camstand_calibration::{ChannelSpec, Scaler};
use camstand_formats::{Import, ImportSettings};
use camstand_samples::{
    Block, Channel, Code, FileError, Finding, Role, ScanSource, StoredChannel, read_ahead,
};
use camstand_stand::Stand;
use camstand_store::RunReader;

use crate::ExperimentError;

const DEFAULT_STAND: &str = "stand.toml";

pub struct Recording {
    pub path: PathBuf,
    pub source: Box<dyn ScanSource>,
    pub stand: Stand,
    /// One for each of the source's.
    pub channels: Vec<Channel>,
    pub rate_hz: Option<f64>,
    pub findings: Vec<Finding>,
}

/// A stored channel with its own coefficients, and what else the stand says of it.
fn as_stored(stored: &StoredChannel, stand: &Stand) -> Result<Channel, ExperimentError> {
    let listed = stand
        .channel_specs
        .iter()
        .find(|spec| spec.name == stored.name)
        .cloned();
    let mut spec = listed.unwrap_or(ChannelSpec {
        name: stored.name.clone(),
        ..Default::default()
    });
    spec.role = stored.role.or(spec.role);
    if !stored.unit.is_empty() {
        spec.unit = stored.unit.clone();
    }
    let Some(coefficients) = stored.coefficients.clone() else {
        return Ok(stand.channel(&spec)?);
    };
    // The calibration file adds only its range and uncertainty, so a run that lacks it still reads.
    spec.calibration = spec
        .calibration
        .clone()
        .filter(|_| stand.calibration(&spec).is_ok());
    Ok(Channel {
        coefficients,
        ..stand.channel(&spec)?
    })
}

impl Recording {
    /// Without `stand`, a run uses its own, and a table `stand.toml` if there is one.
    pub fn open(path: &Path, stand: Option<&Stand>) -> Result<Recording, ExperimentError> {
        let own = stand.is_none();
        if !RunReader::recognises(path)? {
            let default = Path::new(DEFAULT_STAND);
            let stand = stand.cloned().map_or_else(
                || {
                    if default.exists() {
                        Stand::load(default)
                    } else {
                        Stand::parse("", "the default stand (there is no stand.toml)", &[])
                    }
                },
                Ok,
            )?;
            let stated = ImportSettings {
                rate_hz: stand.device.rate_hz,
                decimal: stand.device.decimal,
            };
            let table = Import::open(
                path,
                &stated,
                &stand.channels()?,
                &stand.text,
                &stand.files(),
            )?;
            let channels = table
                .header()
                .channels
                .iter()
                .map(|stored| as_stored(stored, &stand))
                .collect::<Result<_, _>>()?;
            return Ok(Recording {
                path: path.into(),
                rate_hz: table.header().rate_hz,
                source: Box::new(table),
                stand,
                channels,
                findings: Vec::new(),
            });
        }
        let mut run = RunReader::open(path)?;
        let header = run.header().clone();
        let stand = stand.cloned().map_or_else(
            || {
                Stand::parse(
                    &header.stand,
                    &format!("the stand stored in {}", path.display()),
                    &header.files,
                )
            },
            Ok,
        )?;
        let (mut picks, mut channels) = (Vec::new(), Vec::new());
        for spec in &stand.channel_specs {
            let Some(pick) = header
                .channels
                .iter()
                .position(|stored| stored.name == spec.name)
            else {
                let known = header
                    .channels
                    .iter()
                    .map(|stored| stored.name.as_str())
                    .collect::<Vec<_>>()
                    .join(", ");
                return Err(FileError::content(
                    path,
                    format!(
                        "channel `{}` is missing from the run, which has: {known}. Match the names in the stand file",
                        spec.name
                    ),
                )
                .into());
            };
            picks.push(pick);
        }
        if !own {
            channels = stand.channels()?;
        }
        let timed = channels
            .iter()
            .any(|channel| channel.role == Some(Role::Time));
        let unlisted = |i: &usize| {
            !picks.contains(i)
                && (own
                    || picks.is_empty()
                    || (!timed && header.channels[*i].role == Some(Role::Time)))
        };
        picks.extend(
            (0..header.channels.len())
                .filter(unlisted)
                .collect::<Vec<_>>(),
        );
        for &pick in &picks[channels.len()..] {
            channels.push(as_stored(&header.channels[pick], &stand)?);
        }
        run.select(&picks);
        // A device that is set up gives its own rate, which need not be the one asked for.
        let negotiated = !matches!(
            stand.device.protocol,
            camstand_daq::Protocol::Lines | camstand_daq::Protocol::Frames
        );
        let corrected = stand
            .device
            .rate_hz
            .zip(header.rate_hz)
            .filter(|(stated, stored)| !own && !negotiated && (stated / stored - 1.0).abs() > 1e-6);
        let findings = corrected.map(|(stated, stored)| {
            Finding::new(Code::ClockRate, format!("the stand file's `rate_hz` is {stated}, but the run was stored with {stored}, which is used. If that was wrong, correct the run's `rate_hz` attribute"))
        });
        let rate_hz = header.rate_hz.or(stand.device.rate_hz);
        Ok(Recording {
            path: path.into(),
            source: Box::new(run),
            stand,
            channels,
            rate_hz,
            findings: findings.into_iter().collect(),
        })
    }

    pub fn scaler(&self) -> Scaler {
        Scaler::new(
            &self.channels,
            self.source
                .header()
                .channels
                .iter()
                .map(|stored| stored.sample_type.rails()),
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
