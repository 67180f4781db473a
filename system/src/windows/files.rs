//! Files' names, identities and locks.
//!
//! HDF5 opens a file so that others may read and write it, but not rename, replace or remove it. Locks are enforced:
//! while any handle has a shared lock on some bytes, nobody can write them.

use std::fs::{File, Permissions};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use file_guard::{FileGuard, Lock};
use same_file::Handle;

use super::ports::is_only_a_port;
use crate::windows_names::file_name_fault;

/// Whether a reader's lock makes another program's writes fail.
pub const LOCKS_BLOCK_WRITES: bool = true;

/// Whether a file can be renamed while HDF5 has it open.
pub const MOVES_OPEN_RUNS: bool = false;

/// The byte that a writer locks. No run grows so long, so the lock hinders no read and no write.
const MARKED_BYTE: usize = usize::MAX / 4;
/// The right to rename or remove a file.
const DELETE_ACCESS: u32 = 0x0001_0000;
const ERROR_SHARING_VIOLATION: i32 = 32;
/// A path as long as this must be spelt in the form that begins with `\\?\`.
const MAX_PATH: usize = 260;

/// What a temporary file needs if it is not to be private to its owner. Here it has its folder's rights anyway.
pub fn ordinary_permissions() -> Option<Permissions> {
    None
}

/// Why no file can have this name, with the cure.
pub fn name_fault(path: &Path) -> Option<&'static str> {
    file_name_fault(&path.file_name()?.to_string_lossy())
}

/// A name under which HDF5 can open a file that exists. It takes UTF-8, but does not respell a long path as Rust does.
pub fn name_for_hdf5(path: &Path, _file: &File) -> PathBuf {
    match path.canonicalize() {
        Ok(whole) if whole.as_os_str().len() >= MAX_PATH => whole,
        _ => path.into(),
    }
}

/// Whether both exist and are one file, by whatever names or links.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    // To compare them is to open them, which can reset the device on a port.
    if is_only_a_port(one) || is_only_a_port(other) {
        return false;
    }
    same_file::is_same_file(one, other).unwrap_or(false)
}

/// Whether an open file is the one at this path.
pub fn is_at(file: &File, path: &Path) -> bool {
    let own = file.try_clone().and_then(Handle::from_file);
    match (own, Handle::from_path(path)) {
        (Ok(own), Ok(found)) => own == found,
        _ => false,
    }
}

/// Where an open file has been moved to. A run cannot be moved while it is written.
pub fn present_path(_file: &File) -> Option<PathBuf> {
    None
}

/// Keeps other programs from harming a run that is being written. It lasts until it is dropped.
pub struct WriterMark {
    _lock: Option<FileGuard<Box<File>>>,
}

impl WriterMark {
    /// Other programs' HDF5 locks the whole of a file that it reads, and the recorder's next write would fail.
    /// With one byte locked here, it is their lock that fails. A file system without locks goes without.
    pub fn set(file: &File) -> WriterMark {
        let lock = |file| file_guard::try_lock(Box::new(file), Lock::Exclusive, MARKED_BYTE, 1);
        WriterMark {
            _lock: file.try_clone().and_then(lock).ok(),
        }
    }
}

/// Whether a program holds the file so that it cannot be replaced, as HDF5 and spreadsheets do.
pub fn is_in_use(path: &Path) -> bool {
    let trial = File::options().access_mode(DELETE_ACCESS).open(path);
    trial.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
}
