//! Files' names, identities and locks.

use std::fs::{File, Metadata, Permissions, TryLockError};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// Whether a reader's lock makes another program's writes fail. Here locks only advise.
pub const LOCKS_BLOCK_WRITES: bool = false;

/// Whether a file can be renamed while HDF5 has it open.
pub const MOVES_OPEN_RUNS: bool = true;

/// The mode of any new file, before the user's umask.
const ORDINARY_MODE: u32 = 0o666;

/// What a temporary file needs if it is not to be private to its owner.
pub fn ordinary_permissions() -> Option<Permissions> {
    Some(Permissions::from_mode(ORDINARY_MODE))
}

/// Why no file can have this name, with the cure. Here any will do.
pub fn name_fault(_path: &Path) -> Option<&'static str> {
    None
}

/// A name under which HDF5 can open a file that is open as `file`. It takes only names in UTF-8.
pub fn name_for_hdf5(path: &Path, file: &File) -> PathBuf {
    match path.to_str() {
        Some(_) => path.into(),
        None => format!("/dev/fd/{}", file.as_raw_fd()).into(),
    }
}

/// Whether both exist and are one file, by whatever names or links.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    are_of_one_file(one.metadata(), other.metadata())
}

/// Whether an open file is the one at this path.
pub fn is_at(file: &File, path: &Path) -> bool {
    are_of_one_file(file.metadata(), path.metadata())
}

fn are_of_one_file(one: io::Result<Metadata>, other: io::Result<Metadata>) -> bool {
    match (one, other) {
        (Ok(one), Ok(other)) => one.dev() == other.dev() && one.ino() == other.ino(),
        _ => false,
    }
}

/// Where an open file has been moved to. Only Linux tells.
pub fn present_path(file: &File) -> Option<PathBuf> {
    std::fs::read_link(format!("/proc/self/fd/{}", file.as_raw_fd())).ok()
}

/// Shows other programs that a run is being written. It lasts at least until it is dropped.
pub struct WriterMark;

impl WriterMark {
    /// A shared lock, so that readers get in but an overwrite does not. A file system without locks goes without.
    pub fn set(file: &File) -> WriterMark {
        let _ = file.try_lock_shared();
        WriterMark
    }
}

/// Whether a program is recording to the file, or reading it with HDF5.
pub fn is_in_use(path: &Path) -> bool {
    let Ok(file) = File::open(path) else {
        return false;
    };
    matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}
