//! What the operator can do to a saved point: give it a note, set it aside, and restore it. No file is ever deleted.

use std::path::{Path, PathBuf};

use camstand_samples::FileError;

use super::stimulus::Stimulus;
use crate::jobs::files::SET_ASIDE;
use crate::{AnalysedRun, ExperimentError, run_note};

/// A change to a saved point or baseline.
#[derive(Debug, Clone, PartialEq)]
pub struct Amendment {
    /// Its run.
    pub path: PathBuf,
    /// What becomes of it.
    pub change: PointChange,
}

/// What becomes of a saved point.
#[derive(Debug, Clone, PartialEq)]
pub enum PointChange {
    /// It gets this note, in place of any that it was given before.
    Note(String),
    /// It no longer counts, in the dashboard or in the report.
    SetAside,
    /// It counts again.
    Restore,
}

impl Amendment {
    /// Changes the files, and reads the run back as a restart would.
    pub(super) fn carry_out(&self) -> Result<Stimulus, ExperimentError> {
        let folder = parent(&self.path);
        let path = match &self.change {
            PointChange::Note(text) => {
                run_note::write(&self.path, text)?;
                self.path.clone()
            }
            PointChange::SetAside => move_run(&self.path, &folder.join(SET_ASIDE))?,
            PointChange::Restore => move_run(&self.path, parent(folder))?,
        };
        let run = AnalysedRun::open(&path, None, &|_| ())?;
        Ok(Stimulus::PointAmended(self.clone(), Box::new(run)))
    }
}

fn parent(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

pub(super) fn is_set_aside(run: &Path) -> bool {
    parent(run).ends_with(SET_ASIDE)
}

/// Moves a run with its note, and returns where it now is.
fn move_run(run: &Path, folder: &Path) -> Result<PathBuf, FileError> {
    std::fs::create_dir_all(folder).map_err(FileError::io(folder))?;
    let place = free_place(&folder.join(run.file_name().unwrap_or_default()));
    std::fs::rename(run, &place).map_err(FileError::io(run))?;
    let note = run_note::path_of(run);
    if note.exists()
        && let Err(error) = std::fs::rename(&note, run_note::path_of(&place))
    {
        std::fs::rename(&place, run).map_err(FileError::io(&place))?;
        return Err(FileError::io(&note)(error));
    }
    Ok(place)
}

/// A plan takes a point again under the same name, so the second to be moved becomes `NAME.2.h5`.
fn free_place(wanted: &Path) -> PathBuf {
    let mut place = wanted.to_path_buf();
    let mut number = 1;
    while place.symlink_metadata().is_ok() || run_note::path_of(&place).exists() {
        number += 1;
        place = wanted.with_extension(format!("{number}.h5"));
    }
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_takes_its_note_along_and_replaces_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let run = folder.path().join("point-300rpm.h5");
        let aside = folder.path().join(SET_ASIDE);
        let mut places = Vec::new();
        for text in ["first", "second"] {
            std::fs::write(&run, text).unwrap();
            run_note::write(&run, text).unwrap();
            places.push(move_run(&run, &aside).unwrap());
        }
        assert_eq!(places[1], aside.join("point-300rpm.2.h5"));
        for (place, text) in places.iter().zip(["first", "second"]) {
            assert!(is_set_aside(place));
            assert_eq!(std::fs::read_to_string(place).unwrap(), text);
            assert_eq!(run_note::read(place).unwrap().text, text);
        }
    }
}
