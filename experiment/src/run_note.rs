//! A note on a run that is already closed. It is a text file beside the run, so the run and its checksum stay as they are.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_samples::{Event, EventKind, FileError};
use camstand_store::Destination;

/// It follows the run's whole name.
const SUFFIX: &str = ".note";
/// No more of a note is read.
const LONGEST_BYTES: u64 = 4096;

/// Where the note of a run is, or would be.
pub(crate) fn path_of(run: &Path) -> PathBuf {
    let mut name = run.as_os_str().to_owned();
    name.push(SUFFIX);
    name.into()
}

/// The note beside a run, as one of its events.
pub(crate) fn read(run: &Path) -> Option<Event> {
    let file = File::open(path_of(run)).ok()?;
    let mut bytes = Vec::new();
    file.take(LONGEST_BYTES).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes).trim().to_string();
    if text.is_empty() {
        return None;
    }
    Some(Event::new(0, EventKind::Note, text))
}

/// Replaces any earlier note. An empty one is as good as none.
pub(crate) fn write(run: &Path, text: &str) -> Result<(), FileError> {
    Destination::claim(&path_of(run), true)?.write(format!("{}\n", text.trim()))
}
