//! Reserves disk space before HDF5 needs it: a write that fails part-way can leave a file that will not open.

use std::fs::File;
use std::io::{Error, ErrorKind};

use rustix::process::{Resource, getrlimit};

/// Reserved beyond what is needed now, where the disk allows, so that few writes have to ask the system.
const AHEAD_BYTES: u64 = 8 << 20;

/// The disk space that is set aside for one file.
#[derive(Debug)]
pub(crate) struct Reserve {
    /// Spare bytes for chunks not yet begun, metadata, and the closing events.
    margin: u64,
    /// The length to which the file can surely grow.
    reserved: u64,
    /// The length up to which the system has been told to write the file out.
    handed_over: u64,
}

impl Reserve {
    pub fn new(margin: u64) -> Reserve {
        Reserve {
            margin,
            reserved: 0,
            handed_over: 0,
        }
    }

    /// Reserves enough for the file to grow by `bytes` and still be closed. False if there is not that much.
    pub fn make_room(&mut self, file: &File, bytes: u64) -> Result<bool, Error> {
        let length = file.metadata()?.len();
        let needed = length + bytes + self.margin;
        if needed <= self.reserved {
            return Ok(true);
        }
        #[cfg(target_os = "linux")]
        self.start_writing_out(file, length);
        let limit = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        for size in [needed + AHEAD_BYTES, needed] {
            if size <= limit && allocate(file, length, size - length)? {
                self.reserved = size;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Starts the disk on what has been written since last time, so that closing need not wait for it all.
    #[cfg(target_os = "linux")]
    fn start_writing_out(&mut self, file: &File, length: u64) {
        let _ = rustix::fs::fadvise(file, self.handed_over, None, rustix::fs::Advice::DontNeed);
        self.handed_over = length;
    }

    /// Gives back what was not used.
    pub fn release(file: &File) -> Result<(), Error> {
        file.set_len(file.metadata()?.len())
    }
}

/// Sets aside `bytes` from offset `from` on, and leaves the file's length as it is. False if there is no room.
fn allocate(file: &File, from: u64, bytes: u64) -> Result<bool, Error> {
    #[cfg(target_os = "linux")]
    match rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, from, bytes) {
        Ok(()) => return Ok(true),
        Err(error) if means_no_room(error.kind()) => return Ok(false),
        // This file system cannot reserve; its free space is the next best guide.
        Err(_) => {}
    }
    let disk = rustix::fs::fstatvfs(file)?;
    let size_unknown = disk.f_blocks == 0;
    let free_bytes = disk.f_bavail.saturating_mul(disk.f_frsize);
    Ok(size_unknown || free_bytes >= bytes)
}

#[cfg(target_os = "linux")]
fn means_no_room(error: ErrorKind) -> bool {
    matches!(
        error,
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
    )
}
