//! TOML to a stand file's sections.

use camstand_analysis::{AnalysisSpec, AngleSpec, LimitsSpec};
use camstand_calibration::ChannelSpec;
use camstand_daq::{DeviceSpec, OutputSpec};
use camstand_model::{CamSpec, DrivelineSpec, LeverSpec, LinkageSpec, LoaderSpec, MechanismSpec};
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{DeserializeOwned, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::toml_fault::{TomlFault, classify, explain};
use crate::{SimulationSpec, Stand, StandError};

/// A stand file's sections, each under its TOML name. [`Stand`] says what they are for.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sections {
    #[serde(default = "one_default_device", deserialize_with = "one_or_several")]
    pub device: Vec<DeviceSpec>,
    #[serde(default)]
    pub channel: Vec<ChannelSpec>,
    #[serde(default)]
    pub output: Vec<OutputSpec>,
    pub angle: Option<AngleSpec>,
    #[serde(default)]
    pub analysis: AnalysisSpec,
    #[serde(default)]
    pub limits: LimitsSpec,
    mechanism: Option<Kind>,
    pub loader: Option<LoaderSpec>,
    #[serde(default)]
    pub simulation: SimulationSpec,
}

fn one_default_device() -> Vec<DeviceSpec> {
    vec![DeviceSpec::default()]
}

/// Reads `[device]` or `[[device]]`. An untagged enum would too, but would lose the line of an error.
fn one_or_several<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<DeviceSpec>, D::Error> {
    struct Devices;

    impl<'de> Visitor<'de> for Devices {
        type Value = Vec<DeviceSpec>;

        fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
            formatter.write_str("a [device] section, or several [[device]]")
        }

        fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Vec<DeviceSpec>, A::Error> {
            Ok(vec![DeviceSpec::deserialize(MapAccessDeserializer::new(
                keys,
            ))?])
        }

        fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Vec<DeviceSpec>, A::Error> {
            let devices = Vec::deserialize(SeqAccessDeserializer::new(list))?;
            if devices.is_empty() {
                return Ok(one_default_device());
            }
            Ok(devices)
        }
    }

    deserializer.deserialize_any(Devices)
}

/// The one key of `[mechanism]` that the first pass reads.
#[derive(Debug, Clone, Deserialize)]
struct Kind {
    kind: MechanismKind,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MechanismKind {
    Cam,
    Linkage,
    TwistedLever,
    Driveline,
}

/// The one section that the second pass reads.
#[derive(Deserialize)]
struct MechanismSection<T> {
    mechanism: T,
}

impl Sections {
    /// Reads `[mechanism]` in a second pass over the same text, as the type that its `kind` names.
    ///
    /// A tagged enum would do it in one pass, but would lose the line of an error.
    pub fn read_mechanism(
        &self,
        text: &str,
        origin: &str,
    ) -> Result<Option<MechanismSpec>, StandError> {
        let Some(Kind { kind }) = self.mechanism else {
            return Ok(None);
        };
        let spec = match kind {
            MechanismKind::Cam => MechanismSpec::Cam(mechanism_as(text, origin)?),
            MechanismKind::Linkage => MechanismSpec::Linkage(mechanism_as(text, origin)?),
            MechanismKind::TwistedLever => MechanismSpec::TwistedLever(mechanism_as(text, origin)?),
            MechanismKind::Driveline => MechanismSpec::Driveline(mechanism_as(text, origin)?),
        };
        Ok(Some(spec))
    }

    /// The other files that the sections name: calibrations, the cams' tables and loads, and the loader's profile.
    pub fn file_names(&self, mechanism: Option<&MechanismSpec>) -> Vec<String> {
        let mut names = Vec::new();
        for spec in &self.channel {
            names.extend(spec.calibration.clone());
        }
        if let Some(MechanismSpec::Cam(spec)) = mechanism {
            for cam in spec.cams() {
                names.extend(cam.table.clone());
                names.extend(cam.load.clone());
            }
        }
        if let Some(loader) = &self.loader {
            names.extend(loader.profile.clone());
        }
        names
    }
}

fn mechanism_as<T: DeserializeOwned>(text: &str, origin: &str) -> Result<T, StandError> {
    let section: MechanismSection<T> = read(text, origin)?;
    Ok(section.mechanism)
}

/// Reads any TOML text. `origin` names it in errors.
pub(crate) fn read<T: DeserializeOwned>(text: &str, origin: &str) -> Result<T, StandError> {
    toml::from_str(text).map_err(|error| explain(&error, text, origin))
}

/// Refuses a list that has more entries than its key takes.
///
/// Read from text, such a list loses its last entries in silence. Read from a parsed table, it is an error, but one with
/// no line. So the stand is read once more in that way.
pub(crate) fn check_lists(stand: &Stand, origin: &str) -> Result<(), StandError> {
    let table: toml::Table = read(&stand.text, origin)?;
    let of_mechanism = match &stand.mechanism {
        Some(MechanismSpec::Cam(_)) => fault_as::<MechanismSection<CamSpec>>(&table),
        Some(MechanismSpec::Linkage(_)) => fault_as::<MechanismSection<LinkageSpec>>(&table),
        Some(MechanismSpec::TwistedLever(_)) => fault_as::<MechanismSection<LeverSpec>>(&table),
        Some(MechanismSpec::Driveline(_)) => fault_as::<MechanismSection<DrivelineSpec>>(&table),
        None => None,
    };
    let Some(error) = of_mechanism.or_else(|| fault_as::<Sections>(&table)) else {
        return Ok(());
    };
    let message = error.to_string();
    let TomlFault::LongList(key) = classify(&message) else {
        return Ok(());
    };
    let problem =
        format!("`{key}` has a list with more entries than it takes. Remove the extra ones");
    Err(stand.key_error(key, problem))
}

/// Why a parsed table is no `T`, if it is not.
fn fault_as<T: DeserializeOwned>(table: &toml::Table) -> Option<toml::de::Error> {
    table.clone().try_into::<T>().err()
}
