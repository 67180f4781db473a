//! Puts a calibration file into a stand file.

use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use camstand_stand::{Edit, Stand};

use super::JobError;
use super::setup::unused_path;

/// The place of the channel with this name. The error lists those that there are.
pub fn channel_named(stand: &Stand, name: &str) -> Result<usize, JobError> {
    let specs = stand.channel_specs.iter();
    let names: Vec<&str> = specs.map(|spec| spec.name.as_str()).collect();
    match names.iter().position(|own| *own == name) {
        Some(place) => Ok(place),
        None => Err(JobError::Usage(format!(
            "the stand has no channel `{name}`. It has: {}",
            names.join(", ")
        ))),
    }
}

/// A name for a channel's new calibration file, beside the stand file. No file has it yet.
pub fn new_calibration_path(stand: &Stand, channel: &str) -> PathBuf {
    let stem = channel.replace(|letter: char| !letter.is_alphanumeric(), "_");
    unused_path(stand, &stem, "calibration.toml")
}

/// The stand with the calibration in `file` for its channel at `place`. It is checked, but not written.
pub fn with_calibration(stand: &Stand, place: usize, file: &Path) -> Result<Stand, JobError> {
    let file = file.canonicalize().map_err(FileError::io(file))?;
    let own_path = stand.path.clone().unwrap_or_default();
    let own_path = own_path.canonicalize().map_err(FileError::io(&own_path))?;
    // A name from the stand file's folder still holds when that folder is moved.
    let folder = own_path.parent().unwrap_or(&own_path);
    let name = file.strip_prefix(folder).unwrap_or(&file);
    let mut edit = Edit::new(stand)?;
    edit.use_calibration(place, &name.to_string_lossy());
    let changed = edit.checked()?;
    changed.channel(&changed.channel_specs[place])?;
    Ok(changed)
}
