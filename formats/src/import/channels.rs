//! Channels that the stand file does not list, made from a file's own columns.

use std::num::NonZeroUsize;
use std::path::Path;

use camstand_calibration::ChannelSpec;
use camstand_samples::{Channel, Column, FileError, Heading, MAX_CHANNELS, Role};

use super::stamps::TIME_UNITS;

/// A title is cut to this many characters: at 4 bytes each, that leaves room for a number within
/// the 200 bytes that a channel's name may have.
const LONGEST_NAME: usize = 48;

/// A channel for each of `columns`, with the name and the unit of its heading.
pub(super) fn from_columns(
    path: &Path,
    headings: &[Heading],
    columns: impl IntoIterator<Item = usize>,
) -> Result<Vec<Channel>, FileError> {
    let mut channels = Vec::new();
    for column in columns {
        let heading = &headings[column];
        let number = column + 1;
        let spec = ChannelSpec {
            name: channel_name(heading, number),
            unit: heading.unit.clone().unwrap_or_default(),
            column: NonZeroUsize::new(number).map(Column::Number),
            ..Default::default()
        };
        add(path, spec, &mut channels)?;
    }
    Ok(channels)
}

/// Appends a time channel that reads `column`, which counts in units of `unit_s` seconds.
pub(super) fn add_time(
    path: &Path,
    column: usize,
    unit_s: f64,
    channels: &mut Vec<Channel>,
) -> Result<(), FileError> {
    let unit = TIME_UNITS.iter().find(|(_, own_s)| *own_s == unit_s);
    let spec = ChannelSpec {
        name: "time".into(),
        role: Some(Role::Time),
        unit: unit.map_or("s", |(name, _)| *name).into(),
        scale: if unit.is_none() { Some(unit_s) } else { None },
        column: NonZeroUsize::new(column + 1).map(Column::Number),
        ..Default::default()
    };
    add(path, spec, channels)
}

/// Appends a channel, with a number after its name if that is taken. `path` is for errors.
fn add(path: &Path, mut spec: ChannelSpec, channels: &mut Vec<Channel>) -> Result<(), FileError> {
    if channels.len() == MAX_CHANNELS {
        let problem = format!(
            "has more than the limit of {MAX_CHANNELS} channels. List fewer in a stand file"
        );
        return Err(FileError::content(path, problem));
    }
    spec.name = unique_name(&spec.name, channels);
    let channel = spec
        .resolve(None)
        .map_err(|error| FileError::content(path, error.to_string()))?;
    channels.push(channel);
    Ok(())
}

/// The heading's name as a run can store it, or `column3` if it has no letter or digit.
fn channel_name(heading: &Heading, column_number: usize) -> String {
    let name: String = heading.name.chars().take(LONGEST_NAME).collect();
    if !name.contains(char::is_alphanumeric) {
        return format!("column{column_number}");
    }
    name.replace(|c: char| c == '/' || c.is_control(), "_")
}

fn unique_name(wanted: &str, channels: &[Channel]) -> String {
    let mut name = wanted.to_string();
    let mut number = 1;
    while channels.iter().any(|channel| channel.name == name) {
        number += 1;
        name = format!("{wanted} {number}");
    }
    name
}
