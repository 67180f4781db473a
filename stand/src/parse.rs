//! TOML to sections, with errors that name the line and the likeliest key.

use camstand_analysis::{AnalysisSpec, AngleSpec, LimitsSpec};
use camstand_calibration::ChannelSpec;
use camstand_daq::DeviceSpec;
use camstand_model::{LoaderSpec, MechanismSpec};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{SimulationSpec, StandError};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sections {
    #[serde(default)]
    pub device: DeviceSpec,
    #[serde(default)]
    pub channel: Vec<ChannelSpec>,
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

#[derive(Debug, Clone, Deserialize)]
struct Kind {
    kind: MechanismKind,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum MechanismKind {
    Cam,
    Linkage,
    TwistedLever,
    Driveline,
}

/// The mechanism is read in a second pass, as its own type: a tagged enum would lose the line of an error.
pub(crate) fn sections(
    text: &str,
    origin: &str,
) -> Result<(Sections, Option<MechanismSpec>), StandError> {
    #[derive(Deserialize)]
    struct Only<T> {
        mechanism: T,
    }
    let sections: Sections = read(text, origin)?;
    let mechanism = match sections.mechanism.as_ref().map(|mechanism| mechanism.kind) {
        None => None,
        Some(MechanismKind::Cam) => {
            Some(MechanismSpec::Cam(read::<Only<_>>(text, origin)?.mechanism))
        }
        Some(MechanismKind::Linkage) => Some(MechanismSpec::Linkage(
            read::<Only<_>>(text, origin)?.mechanism,
        )),
        Some(MechanismKind::TwistedLever) => Some(MechanismSpec::TwistedLever(
            read::<Only<_>>(text, origin)?.mechanism,
        )),
        Some(MechanismKind::Driveline) => Some(MechanismSpec::Driveline(
            read::<Only<_>>(text, origin)?.mechanism,
        )),
    };
    Ok((sections, mechanism))
}

pub(crate) fn read<T: DeserializeOwned>(text: &str, origin: &str) -> Result<T, StandError> {
    toml::from_str(text).map_err(|error| {
        let mut line = error.span().map(|span| {
            text.as_bytes()[..span.start.min(text.len())]
                .iter()
                .filter(|byte| **byte == b'\n')
                .count()
                + 1
        });
        let message = error.message();
        let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
        let source: String = line
            .and_then(|line| text.lines().nth(line - 1))
            .unwrap_or("")
            .trim()
            .chars()
            .take(80)
            .collect();
        let problem = match quoted.split_first() {
            Some((given, known)) if message.starts_with("unknown ") => {
                let given: String = given.chars().take(80).collect();
                let likeness = |key: &str| {
                    strsim::normalized_damerau_levenshtein(&given.to_lowercase(), key)
                        + 0.5 * f64::from(key.starts_with(&given))
                };
                let nearest = known
                    .iter()
                    .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
                    .unwrap_or(&"");
                let is_key = message.starts_with("unknown field");
                line = line_of(text, &given, line.unwrap_or(1))
                    .filter(|_| is_key)
                    .or(line);
                format!(
                    "unknown {} `{given}`. Did you mean `{nearest}`? Known here: {}",
                    if is_key { "key" } else { "value" },
                    known.join(", ")
                )
            }
            Some((key, _)) if message.starts_with("missing field") => {
                format!("`{key}` is missing under {source}. Add it")
            }
            _ => format!("{}. Correct `{source}`", message.trim_end()),
        };
        StandError::Invalid {
            origin: origin.into(),
            line,
            problem,
        }
    })
}

/// The number of the first line from `from` on that sets `key`.
pub(crate) fn line_of(text: &str, key: &str, from: usize) -> Option<usize> {
    let sets = |line: &str| {
        line.trim_start()
            .strip_prefix(key)
            .is_some_and(|rest| rest.trim_start().starts_with('='))
    };
    (1..)
        .zip(text.lines())
        .find(|(number, line)| *number >= from && sets(line))
        .map(|(number, _)| number)
}
