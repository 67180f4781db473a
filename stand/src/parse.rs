//! TOML to sections, with errors that name the line and the likeliest key.

use camstand_analysis::{AnalysisSpec, AngleSpec, LimitsSpec};
use camstand_calibration::ChannelSpec;
use camstand_daq::{DeviceSpec, OutputSpec};
use camstand_model::{LoaderSpec, MechanismSpec};
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{DeserializeOwned, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::{SimulationSpec, StandError};

/// An error quotes at most this many characters of the user's text: a line of a terminal.
const LONGEST_QUOTE: usize = 80;

/// Added to a likeness of 0 to 1 for a key that begins with the given word, since the commonest
/// slip is to leave the unit off a key.
const PREFIX_BONUS: f64 = 0.5;

/// A stand file's sections, each under its TOML name. [`crate::Stand`] says what they are for.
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
enum MechanismKind {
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
pub(crate) fn check_lists(text: &str, origin: &str) -> Result<(), StandError> {
    fn fault<T: DeserializeOwned>(table: &toml::Table) -> Option<toml::de::Error> {
        table.clone().try_into::<T>().err()
    }
    let table: toml::Table = read(text, origin)?;
    let sections: Sections = read(text, origin)?;
    let of_mechanism = match sections.read_mechanism(text, origin)? {
        Some(MechanismSpec::Cam(spec)) => fault_like(&spec, &table),
        Some(MechanismSpec::Linkage(spec)) => fault_like(&spec, &table),
        Some(MechanismSpec::TwistedLever(spec)) => fault_like(&spec, &table),
        Some(MechanismSpec::Driveline(spec)) => fault_like(&spec, &table),
        None => None,
    };
    /// The same for `[mechanism]`, read as the type of `_spec`.
    fn fault_like<T: DeserializeOwned>(_spec: &T, table: &toml::Table) -> Option<toml::de::Error> {
        fault::<MechanismSection<T>>(table)
    }
    let Some(error) = of_mechanism.or_else(|| fault::<Sections>(&table)) else {
        return Ok(());
    };
    let message = error.to_string();
    let TomlFault::LongList(key) = classify(&message) else {
        return Ok(());
    };
    let lines = lines_that_set(text, key);
    Err(StandError::Invalid {
        origin: origin.into(),
        line: if lines.len() == 1 {
            Some(lines[0])
        } else {
            None
        },
        problem: format!(
            "`{key}` has a list with more entries than it takes. Remove the extra ones"
        ),
    })
}

/// The numbers, from 1, of the lines that set `key` in any section.
pub(crate) fn lines_that_set(text: &str, key: &str) -> Vec<usize> {
    let mut numbers = Vec::new();
    for (position, line) in text.lines().enumerate() {
        if let Some(rest) = line.trim_start().strip_prefix(key)
            && rest.trim_start().starts_with('=')
        {
            numbers.push(position + 1);
        }
    }
    numbers
}

/// What the toml crate objects to.
#[derive(Debug, PartialEq)]
enum TomlFault<'a> {
    /// A key or a section that has no place there.
    UnknownKey { given: &'a str, known: Vec<&'a str> },
    /// A word that is not one of a key's choices.
    UnknownValue { given: &'a str, known: Vec<&'a str> },
    /// A required key that its section lacks.
    MissingKey(&'a str),
    /// A key whose list has entries left over.
    LongList(&'a str),
    /// Bad syntax, a value of the wrong type, or a message that is not recognised.
    Other,
}

/// The only code that reads the toml crate's messages, since its errors have no kinds.
///
/// A test pins their wording. Were it to change, users would get those messages as they are.
fn classify(message: &str) -> TomlFault<'_> {
    let mut in_backticks = message.split('`').skip(1).step_by(2);
    let Some(given) = in_backticks.next() else {
        return TomlFault::Other;
    };
    let known = in_backticks.collect();
    if message.starts_with("unknown field") {
        TomlFault::UnknownKey { given, known }
    } else if message.starts_with("unknown ") {
        TomlFault::UnknownValue { given, known }
    } else if message.starts_with("missing field") {
        TomlFault::MissingKey(given)
    } else if message.starts_with("invalid length") && message.contains("fewer elements") {
        TomlFault::LongList(given.rsplit('.').next().unwrap_or(given))
    } else {
        TomlFault::Other
    }
}

/// Puts the toml crate's error in the stand file's own terms, with a cure.
fn explain(error: &toml::de::Error, text: &str, origin: &str) -> StandError {
    let mut line = error.span().map(|span| line_at(text, span.start));
    let source = quote_line(text, line);
    let problem = match classify(error.message()) {
        TomlFault::UnknownKey { given, known } => {
            let given = shorten(given);
            // The error may point at the key's section, and not at the key.
            let from = line.unwrap_or(1);
            let setting = lines_that_set(text, &given);
            if let Some(own) = setting.into_iter().find(|&number| number >= from) {
                line = Some(own);
            }
            format!("unknown key {}", suggest(&given, &known))
        }
        TomlFault::UnknownValue { given, known } => {
            format!("unknown value {}", suggest(&shorten(given), &known))
        }
        TomlFault::MissingKey(key) if source.starts_with('[') => {
            format!("`{key}` is missing under {source}. Add it")
        }
        TomlFault::MissingKey(key) => format!("`{key}` is missing. Add it"),
        TomlFault::LongList(_) | TomlFault::Other => {
            format!("{}. Correct `{source}`", error.message().trim_end())
        }
    };
    StandError::Invalid {
        origin: origin.into(),
        line,
        problem,
    }
}

/// The number, from 1, of the line that holds a byte.
pub(crate) fn line_at(text: &str, byte_offset: usize) -> usize {
    let before = text.bytes().take(byte_offset);
    before.filter(|&byte| byte == b'\n').count() + 1
}

/// A line's text for an error, or nothing if there is no such line.
fn quote_line(text: &str, number: Option<usize>) -> String {
    let Some(number) = number else {
        return String::new();
    };
    let line = text.lines().nth(number - 1).unwrap_or("");
    shorten(line.trim())
}

fn shorten(text: &str) -> String {
    text.chars().take(LONGEST_QUOTE).collect()
}

/// The given word, the known one that is most like it, and then all that are known.
fn suggest(given: &str, known: &[&str]) -> String {
    let nearest = known
        .iter()
        .max_by(|a, b| likeness(given, a).total_cmp(&likeness(given, b)))
        .unwrap_or(&"");
    let all = known.join(", ");
    format!("`{given}`. Did you mean `{nearest}`? Known here: {all}")
}

fn likeness(given: &str, known: &str) -> f64 {
    let spelling = strsim::normalized_damerau_levenshtein(&given.to_lowercase(), known);
    if known.starts_with(given) {
        spelling + PREFIX_BONUS
    } else {
        spelling
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    #[allow(dead_code, reason = "only its errors are looked at")]
    struct TwoKeys {
        kind: MechanismKind,
        swing_deg: Option<f64>,
    }

    /// Holds the toml crate to its wording, and `classify` to its verdict on that.
    #[track_caller]
    fn assert_pinned(text: &str, message: &str, fault: TomlFault) {
        let error = toml::from_str::<TwoKeys>(text).unwrap_err();
        assert_eq!(error.message(), message);
        assert_eq!(classify(error.message()), fault);
    }

    #[test]
    fn the_toml_crates_messages_are_those_that_are_searched_for() {
        assert_pinned(
            "swing = 1",
            "unknown field `swing`, expected `kind` or `swing_deg`",
            TomlFault::UnknownKey {
                given: "swing",
                known: vec!["kind", "swing_deg"],
            },
        );
        assert_pinned(
            "kind = \"kam\"",
            "unknown variant `kam`, expected one of `cam`, `linkage`, `twisted-lever`, `driveline`",
            TomlFault::UnknownValue {
                given: "kam",
                known: vec!["cam", "linkage", "twisted-lever", "driveline"],
            },
        );
        assert_pinned(
            "swing_deg = 1",
            "missing field `kind`",
            TomlFault::MissingKey("kind"),
        );
        assert_pinned(
            "swing_deg = true",
            "invalid type: boolean `true`, expected f64",
            TomlFault::Other,
        );
    }
}
