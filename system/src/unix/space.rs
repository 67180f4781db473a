//! Room on the disk.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The length beyond which this program may not write any file.
pub fn largest_file_bytes() -> u64 {
    getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX)
}

/// Sets aside `bytes` from offset `from` on, and leaves the file's length as it is. False if there is no room.
///
/// Where nothing can be set aside, the disk's free space is the next best guide.
pub fn reserve(file: &File, _folder: &Path, from: u64, bytes: u64) -> io::Result<bool> {
    if let Some(fits) = allocate(file, from, bytes) {
        return Ok(fits);
    }
    let disk = rustix::fs::fstatvfs(file)?;
    let size_unknown = disk.f_blocks == 0;
    let free_bytes = disk.f_bavail.saturating_mul(disk.f_frsize);
    Ok(size_unknown || free_bytes >= bytes)
}

/// `None` if this file system cannot.
#[cfg(target_os = "linux")]
fn allocate(file: &File, from: u64, bytes: u64) -> Option<bool> {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    use rustix::fs::{FallocateFlags, fallocate};

    match fallocate(file, FallocateFlags::KEEP_SIZE, from, bytes).map_err(|error| error.kind()) {
        Ok(()) => Some(true),
        Err(StorageFull | QuotaExceeded | FileTooLarge) => Some(false),
        Err(_) => None,
    }
}

#[cfg(not(target_os = "linux"))]
fn allocate(_file: &File, _from: u64, _bytes: u64) -> Option<bool> {
    None
}

/// Starts the disk on what has been written from this offset on, so that closing need not wait for it all.
#[cfg(target_os = "linux")]
pub fn start_writing_out(file: &File, from: u64) {
    let _ = rustix::fs::fadvise(file, from, None, rustix::fs::Advice::DontNeed);
}

/// Does nothing: this system chooses by itself when to write a file out.
#[cfg(not(target_os = "linux"))]
pub fn start_writing_out(_file: &File, _from: u64) {}
