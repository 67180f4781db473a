//! Puts a calibration file into a stand file.

use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use camstand_stand::{Edit, Part, Stand, calibration_text};
use camstand_store::Destination;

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

/// Writes a copy of a channel's calibration that is valid over `range`, and returns the stand that names it.
/// The values stay the same, and so the channel's zero does. The stand is not written.
pub fn with_valid_range(stand: &Stand, place: usize, range: [f64; 2]) -> Result<Stand, JobError> {
    let spec = &stand.channel_specs[place];
    let Some(mut calibration) = stand.calibration(spec)? else {
        return Ok(stand.clone());
    };
    calibration.valid_range = Some(range);
    let path = new_calibration_path(stand, &spec.name);
    Destination::claim(&path, false)?.write(calibration_text(&calibration)?)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut edit = Edit::new(stand)?;
    edit.put(Part::Channel(place), "calibration", name.into_owned());
    Ok(edit.checked()?)
}
