//! The experiment's folder, and the names of the runs in it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use camstand_store::Destination;

use super::Pending;
use crate::jobs::files::SET_ASIDE;
use crate::{AnalysedRun, ExperimentError, PlannedRun};

/// The first word of a free recording's name. It spans many settings, and is no point.
const FREE_RUN: &str = "run";

/// Nor are the seconds around a trip.
const TRIP_PREFIX: &str = "trip-";

pub(super) struct Folder {
    pub path: PathBuf,
    /// The number of the last name given out, whose file may not be there yet.
    last_number: u32,
}

impl Folder {
    /// The folder is made when the first run is saved.
    pub fn new(path: &Path) -> Folder {
        Folder {
            path: path.into(),
            last_number: 0,
        }
    }

    /// The points and baselines already there, or why each cannot be used. Those that are set aside are among them.
    pub fn resume(&self) -> Vec<Result<AnalysedRun, ExperimentError>> {
        let mut runs = Vec::new();
        for path in self.runs() {
            let name = name(&path);
            if !name.starts_with(&format!("{FREE_RUN}-")) && !name.starts_with(TRIP_PREFIX) {
                runs.push(AnalysedRun::open(&path, None, &|_| ()));
            }
        }
        runs
    }

    /// The runs there, set aside or not, in the order of their numbers.
    fn runs(&self) -> Vec<PathBuf> {
        if !self.path.is_dir() {
            return Vec::new();
        }
        let mut runs = Vec::new();
        for folder in [self.path.clone(), self.path.join(SET_ASIDE)] {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            runs.extend(entries.map(|entry| entry.path()));
        }
        runs.retain(|path| name(path).ends_with(".h5"));
        runs.sort_by_key(|path| (number(name(path)), name(path).to_string()));
        runs
    }

    pub fn claim_free_run(&mut self) -> Result<Destination, FileError> {
        self.claim(FREE_RUN, "")
    }

    pub fn claim_point(&mut self, what: Pending, rpm: f64) -> Result<Destination, FileError> {
        let kind = match what {
            Pending::Baseline => "baseline",
            Pending::Point => "point",
        };
        self.claim(kind, &format!("-{rpm:.0}rpm"))
    }

    pub fn claim_planned(&self, run: &PlannedRun) -> Result<Destination, FileError> {
        std::fs::create_dir_all(&self.path).map_err(FileError::io(&self.path))?;
        Destination::claim(&self.path.join(run.file_name()), false)
    }

    fn claim(&mut self, kind: &str, suffix: &str) -> Result<Destination, FileError> {
        std::fs::create_dir_all(&self.path).map_err(FileError::io(&self.path))?;
        let numbers = self.runs().into_iter().map(|path| number(name(&path)));
        self.last_number = numbers.fold(self.last_number, u32::max).saturating_add(1);
        let name = format!("{kind}-{:03}{suffix}.h5", self.last_number);
        Destination::claim(&self.path.join(name), false)
    }
}

/// Empty unless it is text.
fn name(path: &Path) -> &str {
    path.file_name().and_then(OsStr::to_str).unwrap_or("")
}

/// The 7 of `point-007-350rpm.h5`.
fn number(name: &str) -> u32 {
    let second_word = name.split(['-', '.']).nth(1).unwrap_or("");
    second_word.parse().unwrap_or(0)
}
