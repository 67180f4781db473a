//! A stand file as a flat list of keys and values, and the keys in which groups differ.

use camstand_analysis::campaign::StandDifference;
use camstand_stand::Stand;
use sha2::{Digest, Sha256};
use toml::{Table, Value};

use crate::jobs::files::hexadecimal;

/// An entry of a list, such as a `[[channel]]`, is known by the first of these that it has, or else by its number.
const NAMING_KEYS: [&str; 2] = ["name", "role"];
/// So many bytes of a checksum tell two versions of a file apart.
const CHECKSUM_BYTES: usize = 4;
/// Stands for a run that lacks a key which others of its group have.
const NOT_SET: &str = "not set";

/// One stand's keys, each with its value.
pub(super) type Keys = Vec<(String, String)>;

/// In the file's order. Each file that it names follows, with the start of its checksum.
pub(super) fn of(stand: &Stand) -> Keys {
    let mut keys = of_text(&stand.text);
    for (name, bytes) in stand.files() {
        let start = hexadecimal(&Sha256::digest(&bytes[..])[..CHECKSUM_BYTES]);
        keys.push((format!("file.{name}"), format!("SHA-256 {start}…")));
    }
    keys
}

fn of_text(text: &str) -> Keys {
    let mut keys = Keys::new();
    // It has been read as a stand already, so it is sound.
    let table: Table = toml::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_default();
    for (key, value) in &table {
        flatten(key.clone(), value, &mut keys);
    }
    keys
}

fn flatten(key: String, value: &Value, keys: &mut Keys) {
    match value {
        Value::Table(table) => {
            for (inner, value) in table {
                flatten(format!("{key}.{inner}"), value, keys);
            }
        }
        Value::Array(entries) if entries.iter().any(Value::is_table) => {
            for (position, entry) in entries.iter().enumerate() {
                let name = NAMING_KEYS
                    .into_iter()
                    .find_map(|naming| entry.get(naming)?.as_str());
                let name = name.map_or((position + 1).to_string(), String::from);
                flatten(format!("{key}.{name}"), entry, keys);
            }
        }
        _ => keys.push((key, text_of(value))),
    }
}

/// 350 and 350.0 are the same value, and get the same text.
fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(number) => number.to_string(),
        Value::Array(items) => {
            let texts: Vec<String> = items.iter().map(text_of).collect();
            format!("[{}]", texts.join(", "))
        }
        other => other.to_string(),
    }
}

/// Each of the `groups` lists the keys of each of its runs.
pub(super) fn differences(groups: &[Vec<&Keys>]) -> Vec<StandDifference> {
    let mut names: Vec<&str> = Vec::new();
    for keys in groups.iter().flatten() {
        for (name, _) in keys.iter() {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
    }
    let mut differences = Vec::new();
    for name in names {
        let values: Vec<_> = groups.iter().map(|runs| value_in(runs, name)).collect();
        if values.windows(2).any(|pair| pair[0] != pair[1]) {
            differences.push(StandDifference {
                key: name.into(),
                values,
            });
        }
    }
    differences
}

/// Each value that the runs give a key, once. `None` if none sets it.
fn value_in(runs: &[&Keys], key: &str) -> Option<String> {
    let mut values: Vec<Option<&str>> = Vec::new();
    for keys in runs {
        let entry = keys.iter().find(|(name, _)| name == key);
        values.push(entry.map(|(_, value)| value.as_str()));
    }
    if values.iter().all(Option::is_none) {
        return None;
    }
    values.sort_unstable();
    values.dedup();
    let texts: Vec<&str> = values
        .into_iter()
        .map(|value| value.unwrap_or(NOT_SET))
        .collect();
    Some(texts.join(" / "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_values_differ_and_not_their_spelling_or_their_order() {
        let before = of_text(
            "[loader]\ndesign_rpm = 350\nloss = 0.1\n\
             [[channel]]\nname = 'a'\n[[channel]]\nname = 'b'\nscale = 2",
        );
        let after = of_text(
            "# new\n[[channel]]\nname = 'b'\nscale = 3\n[[channel]]\nname = 'a'\n\
             [loader]\ndesign_rpm = 350.0",
        );
        let found = differences(&[vec![&before], vec![&after, &after]]);
        let values_of = |key: &str| {
            let difference = found.iter().find(|difference| difference.key == key);
            difference.unwrap().values.clone()
        };
        assert_eq!(found.len(), 2);
        assert_eq!(values_of("loader.loss"), [Some("0.1".to_string()), None]);
        let scales = ["2", "3"].map(|scale| Some(scale.to_string()));
        assert_eq!(values_of("channel.b.scale"), scales);
    }
}
