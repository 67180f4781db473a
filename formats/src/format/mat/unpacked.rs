//! Packed variables of a MAT 5 file, unpacked.
//!
//! A packed variable cannot be read in several places at once, as the columns of a matrix must be.
//! So each is unpacked into a temporary file when it is first wanted.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::element::TAG_BYTES;
use crate::format::FormatError;
use crate::format::part::{FilePart, FileWindow, READ_BYTES};

/// A temporary file with the packed variables that have been wanted so far.
pub(super) struct UnpackedVariables {
    file: Arc<File>,
    /// Reads it.
    pub window: FileWindow,
    /// Where each is here, by where it is in the MAT file.
    starts: HashMap<u64, u64>,
}

impl UnpackedVariables {
    /// Empty. It has no name, so that nothing is left of it however the program ends.
    pub fn new() -> Result<UnpackedVariables, FormatError> {
        let file = Arc::new(tempfile::tempfile().map_err(no_room)?);
        Ok(UnpackedVariables {
            window: FileWindow::new(&file),
            file,
            starts: HashMap::new(),
        })
    }

    /// Where the `bytes` of a variable's content are. It is unpacked if it has not been.
    pub fn content_start(
        &mut self,
        source: &Arc<File>,
        packed: &Range<u64>,
        bytes: u64,
    ) -> Result<u64, FormatError> {
        if let Some(&start) = self.starts.get(&packed.start) {
            return Ok(start);
        }
        let mut file = &*self.file;
        let start = file.seek(SeekFrom::End(0)).map_err(no_room)? + TAG_BYTES;
        let mut unpacker = ZlibDecoder::new(FilePart::new(source, packed.clone()));
        let mut bytes_left = TAG_BYTES + bytes;
        let mut buffer = vec![0; bytes_left.min(READ_BYTES as u64) as usize];
        while bytes_left > 0 {
            let piece = &mut buffer[..bytes_left.min(READ_BYTES as u64) as usize];
            unpacker.read_exact(piece)?;
            file.write_all(piece).map_err(no_room)?;
            bytes_left -= piece.len() as u64;
        }
        // The checksum is tested at the end of the stream, after any padding.
        io::copy(&mut unpacker.take(TAG_BYTES), &mut io::sink())?;
        self.starts.insert(packed.start, start);
        Ok(start)
    }
}

fn no_room(error: io::Error) -> FormatError {
    FormatError::refused(format!(
        "cannot be unpacked into {}: {}. Free some space there, or set TMPDIR to another folder",
        std::env::temp_dir().display(),
        error.kind()
    ))
}
