//! Room on the disk.

use std::fs::File;
use std::io;
use std::path::Path;

/// The length beyond which this program may not write any file. Windows sets none.
pub fn largest_file_bytes() -> u64 {
    u64::MAX
}

/// Whether the disk of the file's folder has so many bytes free. Nothing is set aside.
pub fn reserve(_file: &File, folder: &Path, _from: u64, bytes: u64) -> io::Result<bool> {
    match fs4::available_space(std::path::absolute(folder)?) {
        Ok(free_bytes) => Ok(free_bytes >= bytes),
        // Some network drives do not tell.
        Err(_) => Ok(true),
    }
}

/// Does nothing: Windows chooses by itself when to write a file out.
pub fn start_writing_out(_file: &File, _from: u64) {}
