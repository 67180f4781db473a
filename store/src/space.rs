//! Reserves disk space before HDF5 needs it: a write that fails part-way can leave a file that will not open.

use std::fs::File;
use std::io::Error;
use std::path::{Path, PathBuf};

use camstand_system::{largest_file_bytes, reserve, start_writing_out};

/// Reserved beyond what is needed now, where the disk allows, so that few writes have to ask the system.
const AHEAD_BYTES: u64 = 8 << 20;

/// The disk space that is set aside for one file.
#[derive(Debug)]
pub(crate) struct Reserve {
    /// Where the file is.
    folder: PathBuf,
    /// Spare bytes for chunks not yet begun, metadata, and the closing events.
    margin: u64,
    /// The length to which the file can surely grow.
    reserved: u64,
    /// The length up to which the system has been told to write the file out.
    handed_over: u64,
}

impl Reserve {
    pub fn new(folder: &Path, margin: u64) -> Reserve {
        Reserve {
            folder: folder.into(),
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
        start_writing_out(file, self.handed_over);
        self.handed_over = length;
        let limit = largest_file_bytes();
        for size in [needed + AHEAD_BYTES, needed] {
            if size <= limit && reserve(file, &self.folder, length, size - length)? {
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
