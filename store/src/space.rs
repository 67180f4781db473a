//! Reserves disk space before HDF5 needs it: a write that fails part-way can leave a file that will not open.

use std::fs::File;
use std::io::{Error, ErrorKind};

use rustix::process::{Resource, getrlimit};

#[derive(Debug, Clone)]
pub(crate) struct Reserve {
    /// Spare for chunks not yet begun, metadata, and the closing events.
    margin: u64,
    reserved: u64,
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

    /// Whether the file can grow by `bytes` and still be closed.
    pub fn allows(&mut self, file: &File, bytes: u64) -> Result<bool, Error> {
        let length = file.metadata()?.len();
        let needed = length + bytes + self.margin;
        if needed <= self.reserved {
            return Ok(true);
        }
        // Starts the disk on what has been written since last time, so that closing need not wait for it all.
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(
            file,
            std::mem::replace(&mut self.handed_over, length),
            None,
            rustix::fs::Advice::DontNeed,
        );
        let limit = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        for size in [needed + (8 << 20), needed]
            .into_iter()
            .filter(|size| *size <= limit)
        {
            if allocate(file, length, size - length)? {
                self.reserved = size;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives back what was not used.
    pub fn release(file: &File) -> Result<(), Error> {
        file.set_len(file.metadata()?.len())
    }
}

fn allocate(file: &File, from: u64, bytes: u64) -> Result<bool, Error> {
    #[cfg(target_os = "linux")]
    match rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, from, bytes)
        .map_err(Error::from)
    {
        Ok(()) => return Ok(true),
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
            ) =>
        {
            return Ok(false);
        }
        // This file system cannot reserve; its free space is the next best guide.
        Err(_) => {}
    }
    let disk = rustix::fs::fstatvfs(file)?;
    Ok(disk.f_blocks == 0 || disk.f_bavail.saturating_mul(disk.f_frsize) >= bytes)
}
