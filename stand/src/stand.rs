use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_analysis::{AnalysisSpec, AngleSpec, LimitsSpec};
use camstand_calibration::{Calibration, ChannelSpec};
use camstand_daq::DeviceSpec;
use camstand_formats::{TableReader, decode_text};
use camstand_model::{Balancer, LoaderSpec, Machine, Mechanism, MechanismSpec};
use camstand_samples::{
    Channel, Dimension, FileError, Header, KeyedError, MAX_CHANNELS, Role, StoredChannel,
};

use crate::{SimulationSpec, StandError, parse};

const LARGEST_STAND: u64 = 1 << 20;
const LARGEST_NAMED_FILE: u64 = 16 << 20;

/// A stand file. What a command does not use, it does not have to get right: channels and models are built on demand.
#[derive(Debug, Clone)]
pub struct Stand {
    pub device: DeviceSpec,
    pub channel_specs: Vec<ChannelSpec>,
    pub angle: Option<AngleSpec>,
    pub analysis: AnalysisSpec,
    pub limits: LimitsSpec,
    pub mechanism: Option<MechanismSpec>,
    pub loader: Option<LoaderSpec>,
    pub simulation: SimulationSpec,
    pub text: String,
    /// `None` if it is built in, or stored in a run.
    pub path: Option<PathBuf>,
    origin: String,
    /// The files that it names, or why each could not be read.
    files: BTreeMap<String, Result<Vec<u8>, String>>,
}

fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(FileError::io(path))?;
    if bytes.len() as u64 > limit {
        return Err(FileError::content(
            path,
            format!(
                "is over the limit of {} MiB. Check that it is the right file",
                limit >> 20
            ),
        ));
    }
    Ok(bytes)
}

/// The text of a calibration file.
pub fn calibration_text(calibration: &Calibration) -> Result<String, StandError> {
    let body = toml::to_string(calibration).map_err(|error| StandError::Invalid {
        origin: "calibration".into(),
        line: None,
        problem: error.to_string(),
    })?;
    Ok(format!(
        "# A camstand calibration: value = Σ coefficients[i] · reading^i.\n{body}"
    ))
}

impl Stand {
    pub fn load(path: &Path) -> Result<Stand, StandError> {
        if !path.exists() {
            return Err(StandError::NotFound(path.display().to_string()));
        }
        let text = decode_text(&read_limited(path, LARGEST_STAND)?);
        let text = if text.contains('\n') {
            text
        } else {
            text.replace('\r', "\n")
        };
        let mut stand = Stand::parse(&text, &path.display().to_string(), &[])?;
        for (name, content) in &mut stand.files {
            // Windows writes its paths with backslashes.
            *content = read_limited(
                &path.with_file_name(name.replace('\\', "/")),
                LARGEST_NAMED_FILE,
            )
            .map_err(|error| error.to_string());
        }
        Ok(Stand {
            path: Some(path.into()),
            ..stand
        })
    }

    /// `origin` names the text in errors, and `files` are those that it may name.
    pub fn parse(
        text: &str,
        origin: &str,
        files: &[(String, Vec<u8>)],
    ) -> Result<Stand, StandError> {
        let (sections, mechanism) = parse::sections(text, origin)?;
        let named = sections
            .channel
            .iter()
            .filter_map(|spec| spec.calibration.clone())
            .chain(
                sections
                    .loader
                    .as_ref()
                    .and_then(|loader| loader.profile.clone()),
            );
        let content = |name: &String| {
            files
                .iter()
                .find(|file| file.0 == *name)
                .map(|file| file.1.clone())
                .ok_or(format!("{name} is not stored with it. Give --stand"))
        };
        let stand = Stand {
            files: named.map(|name| (name.clone(), content(&name))).collect(),
            device: sections.device,
            channel_specs: sections.channel,
            angle: sections.angle,
            analysis: sections.analysis,
            limits: sections.limits,
            mechanism,
            loader: sections.loader,
            simulation: sections.simulation,
            text: text.into(),
            path: None,
            origin: origin.into(),
        };
        stand.device.check().map_err(|error| stand.locate(error))?;
        stand
            .angle
            .as_ref()
            .map_or(Ok(()), AngleSpec::check)
            .and(stand.analysis.check())
            .and(stand.limits.check())
            .map_err(|error| stand.locate(error))?;
        stand
            .simulation
            .check()
            .map_err(|(key, problem)| stand.key_error(key, problem))?;
        Ok(stand)
    }

    /// The same stand with other text.
    pub fn with_text(&self, text: &str) -> Result<Stand, StandError> {
        Ok(Stand {
            path: self.path.clone(),
            ..Stand::parse(text, &self.origin, &self.files())?
        })
    }

    /// An error in this file as a whole.
    pub fn error(&self, problem: impl ToString) -> StandError {
        StandError::Invalid {
            origin: self.origin.clone(),
            line: None,
            problem: problem.to_string(),
        }
    }

    /// An error in one key. It names the key's line, if only one line sets that key.
    pub fn key_error(&self, key: &str, problem: impl ToString) -> StandError {
        let first = parse::line_of(&self.text, key, 1);
        let line = first.filter(|line| parse::line_of(&self.text, key, line + 1).is_none());
        StandError::Invalid {
            origin: self.origin.clone(),
            line,
            problem: problem.to_string(),
        }
    }

    /// Another crate's error about this file, placed at its key if it has one.
    pub fn locate(&self, error: impl KeyedError) -> StandError {
        match error.key() {
            Some(key) => self.key_error(key, &error),
            None => self.error(error),
        }
    }

    fn file(&self, key: &str, name: &str) -> Result<&[u8], StandError> {
        self.files[name].as_deref().map_err(|problem| {
            self.key_error(
                key,
                format!("`{key}` names a file that cannot be read: {problem}"),
            )
        })
    }

    /// Those of the named files that could be read.
    pub fn files(&self) -> Vec<(String, Vec<u8>)> {
        self.files
            .iter()
            .filter_map(|(name, content)| Some((name.clone(), content.clone().ok()?)))
            .collect()
    }

    pub fn calibration(&self, spec: &ChannelSpec) -> Result<Option<Calibration>, StandError> {
        spec.calibration
            .as_ref()
            .map(|name| parse::read(&decode_text(self.file("calibration", name)?), name))
            .transpose()
    }

    pub fn channel(&self, spec: &ChannelSpec) -> Result<Channel, StandError> {
        let channel = spec
            .resolve(self.calibration(spec)?.as_ref())
            .map_err(|error| self.error(error))?;
        let problem = match (&self.mechanism, channel.dimension) {
            (Some(MechanismSpec::Cam(_)), Some(Dimension::LinearAcceleration)) => {
                "is linear, so a cam's rocker needs its `radius_mm`"
            }
            (Some(MechanismSpec::Linkage(_)), Some(Dimension::AngularAcceleration)) => {
                "must be the output point's, in m/s^2 or g with no `radius_mm`"
            }
            _ => return Ok(channel),
        };
        Err(self.error(format!(
            "channel `{}`: the acceleration {problem}",
            spec.name
        )))
    }

    pub fn channels(&self) -> Result<Vec<Channel>, StandError> {
        let specs = &self.channel_specs;
        if specs.len() > MAX_CHANNELS {
            return Err(self.error(format!(
                "has {} channels, over the limit of {MAX_CHANNELS}. Remove some",
                specs.len()
            )));
        }
        for (i, spec) in specs.iter().enumerate() {
            if let Some(other) = specs[..i].iter().find(|other| {
                other.name == spec.name || (spec.role.is_some() && other.role == spec.role)
            }) {
                let shared = if other.name == spec.name {
                    "name"
                } else {
                    "role"
                };
                return Err(self.error(format!(
                    "channels `{}` and `{}` have the same {shared}. Give it to only one",
                    other.name, spec.name
                )));
            }
        }
        specs.iter().map(|spec| self.channel(spec)).collect()
    }

    /// The channels, for a device that is to be read or simulated.
    pub fn device_channels(&self) -> Result<Vec<Channel>, StandError> {
        let channels = self.channels()?;
        if channels.is_empty() {
            return Err(
                self.error("has no [[channel]]. `camstand probe` drafts them, and `camstand init` shows an example")
            );
        }
        if self.device.rate_hz.is_none()
            && channels
                .iter()
                .all(|channel| channel.role != Some(Role::Time))
        {
            return Err(
                self.error("has no `rate_hz` under [device], and no channel with role = \"time\". Add one of them")
            );
        }
        Ok(channels)
    }

    /// The header of a run that starts now, at the rate that the device gave.
    pub fn header(&self, rate_hz: Option<f64>) -> Result<Header, StandError> {
        let channels = self.device_channels()?;
        let types = self
            .device
            .sample_types(&channels)
            .map_err(|error| self.locate(error))?;
        Ok(Header {
            rate_hz,
            started_utc: Header::now(),
            stand: self.text.clone(),
            channels: StoredChannel::list(&channels, types),
            files: self.files(),
        })
    }

    pub fn required_angle(&self) -> Result<&AngleSpec, StandError> {
        self.angle.as_ref().ok_or_else(|| self.error("has no [angle], which says where the shaft's angle comes from. Add it, or name another file with --stand"))
    }

    pub fn build_mechanism(&self) -> Result<Option<Mechanism>, StandError> {
        self.mechanism
            .as_ref()
            .map(|spec| spec.build().map_err(|error| self.locate(error)))
            .transpose()
    }

    pub fn required_mechanism(&self) -> Result<Mechanism, StandError> {
        self.build_mechanism()?.ok_or_else(|| {
            self.error("has no [mechanism]. Add one; `camstand init` shows an example")
        })
    }

    /// The cam or linkage, for a job that needs a repeating cycle.
    pub fn required_machine(&self) -> Result<Machine, StandError> {
        match self.required_mechanism()? {
            Mechanism::Cyclic(machine) => Ok(*machine),
            _ => Err(self.key_error(
                "kind",
                "`kind` must be \"cam\" or \"linkage\" for this, since it needs a repeating cycle",
            )),
        }
    }

    /// The balancing cam's table, in degrees and millimetres.
    pub fn profile(&self) -> Result<Option<Vec<(f64, f64)>>, StandError> {
        let Some(name) = self
            .loader
            .as_ref()
            .and_then(|loader| loader.profile.as_ref())
        else {
            return Ok(None);
        };
        let mut table = TableReader::from_bytes(name, self.file("profile", name)?)?;
        let named =
            table
                .find(&["angle_deg", "angle"])
                .zip(table.find(&["stroke_mm", "stroke", "lift"]));
        let bare = <[usize; 2]>::try_from(table.numeric_columns())
            .ok()
            .filter(|_| !table.has_header())
            .map(Into::into);
        let (angle, stroke) = named.or(bare).ok_or_else(|| {
            table.header_error("the columns must be `angle_deg` and `stroke_mm`".into())
        })?;
        Ok(Some(table.pairs(angle, stroke)?))
    }

    pub fn balancer(&self, machine: &Machine) -> Result<Option<Balancer>, StandError> {
        let profile = self.profile()?;
        self.loader
            .as_ref()
            .map(|loader| {
                loader
                    .balancer(machine, profile.as_deref())
                    .map_err(|error| self.locate(error))
            })
            .transpose()
    }
}
