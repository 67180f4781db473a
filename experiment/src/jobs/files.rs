//! Finds the files of several runs, and names and identifies each.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use sha2::{Digest, Sha256};

const RUN_EXTENSIONS: [&str; 2] = ["h5", "hdf5"];
const TABLE_EXTENSIONS: [&str; 5] = ["csv", "tsv", "txt", "lvm", "wav"];
/// The folder, within an experiment's, of the runs that the operator has set aside.
pub(crate) const SET_ASIDE: &str = "set-aside";
/// The same for a plan's runs that were cut short.
pub(super) const INTERRUPTED: &str = "interrupted";
/// A file is hashed in pieces of this size, so that a long run need not fit in memory.
const PIECE_BYTES: usize = 1 << 16;

/// The files that `paths` stand for. A folder stands for its runs or, if it has none, its tables.
pub fn expand_folders(paths: &[PathBuf]) -> Result<Vec<PathBuf>, FileError> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            files.extend(runs_in(path)?);
        } else {
            files.push(path.clone());
        }
    }
    // A run may be named by itself and by its folder.
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(identity(file)));
    Ok(files)
}

/// The same for all paths to one file.
pub(super) fn identity(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// In the order of their names.
fn runs_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let entries = folder.read_dir().map_err(FileError::io(folder))?;
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    files.sort();
    let has_runs = files.iter().any(|file| is_run(file));
    let wanted: &[&str] = if has_runs {
        &RUN_EXTENSIONS
    } else {
        &TABLE_EXTENSIONS
    };
    files.retain(|file| has_extension(file, wanted));
    if files.is_empty() {
        return Err(FileError::content(
            folder,
            "has no runs: their names end in .h5",
        ));
    }
    Ok(files)
}

/// By its name alone.
pub(super) fn is_run(file: &Path) -> bool {
    has_extension(file, &RUN_EXTENSIONS)
}

fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    let Some(own) = file.extension() else {
        return false;
    };
    extensions
        .iter()
        .any(|wanted| own.eq_ignore_ascii_case(wanted))
}

/// Without its folders.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

/// In hexadecimal.
pub(super) fn sha256(path: &Path) -> std::io::Result<String> {
    let mut file = std::fs::File::open(path)?;
    let mut hash = Sha256::new();
    let mut piece = vec![0; PIECE_BYTES];
    loop {
        let length = file.read(&mut piece)?;
        if length == 0 {
            break;
        }
        hash.update(&piece[..length]);
    }
    Ok(hexadecimal(&hash.finalize()))
}

/// Two digits for each byte.
pub(super) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
