//! Parts of one open file, each read as if the others were not there.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use super::packing::Packing;

/// The most that one read takes from the file, unless a single row is longer.
pub(super) const READ_BYTES: usize = 1 << 20;

/// The least that a window takes, so that small neighbours cost one system call between them.
const LEAST_WINDOW_BYTES: usize = 8 << 10;

/// A range of a file, read in order. The parts of one file must stay on one thread.
pub(super) struct FilePart {
    file: Arc<File>,
    /// What is still to be read.
    range: Range<u64>,
}

impl FilePart {
    /// It ends early if the file does.
    pub fn new(file: &Arc<File>, range: Range<u64>) -> FilePart {
        FilePart {
            file: file.clone(),
            range,
        }
    }
}

impl Read for FilePart {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(self.range.start))?;
        let bytes_left = self.range.end.saturating_sub(self.range.start);
        let count = file.take(bytes_left).read(buffer)?;
        self.range.start += count as u64;
        Ok(count)
    }
}

/// Gives any bytes of a file, and keeps the last, which the next signal often wants too.
pub(super) struct FileWindow {
    file: Arc<File>,
    buffer: Vec<u8>,
    /// The part of the file that is at the start of the buffer.
    held: Range<u64>,
}

impl FileWindow {
    /// It reads nothing yet.
    pub fn new(file: &Arc<File>) -> FileWindow {
        FileWindow {
            file: file.clone(),
            buffer: Vec::new(),
            held: 0..0,
        }
    }

    /// Exactly `count` bytes. The caller must have bounded that.
    pub fn bytes(&mut self, start: u64, count: usize) -> io::Result<&[u8]> {
        if start < self.held.start || start + count as u64 > self.held.end {
            self.fill(start, count)?;
        }
        Ok(&self.buffer[(start - self.held.start) as usize..][..count])
    }

    /// Appends the values of `rows` rows, the first of which begins at `start`.
    pub fn decode(
        &mut self,
        mut start: u64,
        mut rows: usize,
        packing: Packing,
        out: &mut Vec<f64>,
    ) -> io::Result<()> {
        while rows > 0 {
            let rows_now = rows.min(READ_BYTES.div_ceil(packing.stride));
            let count = rows_now * packing.stride;
            packing.decode(self.bytes(start, count)?, out);
            start += count as u64;
            rows -= rows_now;
        }
        Ok(())
    }

    fn fill(&mut self, start: u64, count: usize) -> io::Result<()> {
        let wanted = count.max(LEAST_WINDOW_BYTES);
        if self.buffer.len() < wanted {
            self.buffer.resize(wanted, 0);
        }
        self.held = start..start;
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(start))?;
        let mut filled = 0;
        while filled < count {
            match file.read(&mut self.buffer[filled..wanted])? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                more => filled += more,
            }
        }
        self.held.end += filled as u64;
        Ok(())
    }
}
