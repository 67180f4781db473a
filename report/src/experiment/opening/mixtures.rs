//! Tells when a group holds runs of several mechanisms, among which the summary picks the best as if they were one.

use crate::experiment::naming::{brief_name, quoted};
use crate::experiment::{Report, RunEntry};

/// A key of the stand file, and its value.
type StandKey = (String, String);

const SECTION: &str = "mechanism.";
/// Friction changes from day to day in one mechanism.
const FRICTION: &str = "mechanism.friction_n_m";
/// Begins the key that holds the checksum of a file which the stand names.
const FILE: &str = "file.";

/// One sentence, however many groups are mixed.
pub(super) fn sentence(report: &Report) -> Option<String> {
    let mut mixed = Vec::new();
    for group in 0..report.campaign.groups.len() {
        if let Some(key) = differing_key(&mechanisms(report, group)) {
            mixed.push((group, brief_name(key)));
        }
    }
    let (group, key) = mixed.first()?;
    let name = quoted(&report.campaign, *group);
    let place = match mixed.len() {
        1 => name,
        count => format!("{count} groups, such as {name},"),
    };
    Some(format!(
        "The runs in {place} are taken together, though their mechanisms differ in {key}; \
        to compare mechanisms, give each a folder."
    ))
}

/// That of each of a group's points which has one.
fn mechanisms(report: &Report, group: usize) -> Vec<Vec<&StandKey>> {
    let mut mechanisms = Vec::new();
    for source in report.sources.iter().filter(|own| own.group == group) {
        let is_point = report.points.iter().any(|point| point.run == source.name);
        let keys = mechanism_of(source);
        if is_point && !keys.is_empty() {
            mechanisms.push(keys);
        }
    }
    mechanisms
}

/// The mechanism's keys, and the checksums of the files that they name.
fn mechanism_of(source: &RunEntry) -> Vec<&StandKey> {
    let mut keys: Vec<&StandKey> = Vec::new();
    for entry in &source.stand_keys {
        let key = entry.0.as_str();
        let belongs = match key.strip_prefix(FILE) {
            Some(file) => keys.iter().any(|own| own.1 == file),
            None => key.starts_with(SECTION) && key != FRICTION,
        };
        if belongs {
            keys.push(entry);
        }
    }
    keys
}

/// The first key that not all of them have with the same value.
fn differing_key<'a>(mechanisms: &[Vec<&'a StandKey>]) -> Option<&'a str> {
    for &entry in mechanisms.iter().flatten() {
        if mechanisms.iter().any(|other| !other.contains(&entry)) {
            return Some(entry.0.as_str());
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Table;

    fn run(keys: &[(&str, &str)]) -> RunEntry {
        let owned = |&(key, value): &(&str, &str)| (key.to_string(), value.to_string());
        RunEntry {
            name: String::new(),
            group: 0,
            facts: Vec::new(),
            devices: Table::default(),
            stand: String::new(),
            stand_keys: keys.iter().map(owned).collect(),
        }
    }

    fn difference(first: &[(&str, &str)], second: &[(&str, &str)]) -> Option<String> {
        let first = run(first);
        let second = run(second);
        let mechanisms = [mechanism_of(&first), mechanism_of(&second)];
        differing_key(&mechanisms).map(String::from)
    }

    #[test]
    fn a_mechanism_differs_in_its_keys_and_files_but_not_in_friction_or_the_loader() {
        let law = ("mechanism.law", "harmonic");
        let other_law = difference(&[law], &[("mechanism.law", "cycloidal")]);
        assert_eq!(other_law.as_deref(), Some("mechanism.law"));
        let added = difference(&[law], &[law, ("mechanism.cams", "3")]);
        assert_eq!(added.as_deref(), Some("mechanism.cams"));

        let table = ("mechanism.table", "a.csv");
        let edited = difference(&[table, ("file.a.csv", "1")], &[table, ("file.a.csv", "2")]);
        assert_eq!(edited.as_deref(), Some("file.a.csv"));

        let rest = [law, (FRICTION, "1"), ("loader.loss", "0"), ("file.b", "1")];
        assert_eq!(difference(&[law], &rest), None);
    }
}
