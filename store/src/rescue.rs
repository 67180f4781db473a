//! Saves a run whose file or folder was removed while it was being written.

use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use camstand_system::{is_at, present_path};

use crate::Destination;

/// Names that are tried in each folder: the run's own, and then the same with a number.
const NAMES_TRIED: u32 = 100;

/// Where the closed run behind `handle` is. If it is no longer at `path` nor anywhere else, it is copied to safety.
pub(crate) fn locate_or_rescue(handle: &File, path: &Path) -> Result<PathBuf, FileError> {
    if is_at(handle, path) {
        return Ok(path.into());
    }
    if let Some(moved) = present_path(handle)
        && is_at(handle, &moved)
    {
        return Ok(moved);
    }
    let folders = [std::env::current_dir().ok(), std::env::home_dir()];
    let mut problem = "there is no working folder and no home folder".to_string();
    for folder in folders.into_iter().flatten() {
        match copy_into(handle, &folder, path) {
            Ok(copy) => return Ok(copy),
            Err(error) => problem = error.to_string(),
        }
    }
    let problem =
        format!("was removed during the recording, and could not be saved elsewhere: {problem}");
    Err(FileError::content(path, problem))
}

/// Replaces nothing.
fn copy_into(mut handle: &File, folder: &Path, original: &Path) -> Result<PathBuf, FileError> {
    let mut names = (1..=NAMES_TRIED).map(|number| folder.join(numbered(original, number)));
    let Some(path) = names.find(|path| path.symlink_metadata().is_err()) else {
        return Err(FileError::Exists(folder.join(numbered(original, 1))));
    };
    Destination::claim(&path, false)?.write_with(|copy| {
        handle.rewind().map_err(FileError::io(&path))?;
        std::io::copy(&mut handle, copy).map_err(FileError::io(&path))?;
        Ok::<(), FileError>(())
    })?;
    Ok(path)
}

/// `run.h5`, `run-2.h5`, and so on.
fn numbered(original: &Path, number: u32) -> PathBuf {
    let mut name = original.file_stem().unwrap_or_default().to_owned();
    if number > 1 {
        name.push(format!("-{number}"));
    }
    if let Some(extension) = original.extension() {
        name.push(".");
        name.push(extension);
    }
    name.into()
}
