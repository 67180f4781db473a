//! Zip archives, and the limit on how far any packed data may swell.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::FormatError;
use super::part::FilePart;

/// How a zip archive begins.
pub(super) const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// Measurements pack to no less than a fiftieth. Only long stretches of one value pack further.
const MOST_SWELLING: u64 = 200;

/// Up to this size, samples may have swollen by any factor, as those of an idle channel do.
pub(super) const IDLE_SAMPLE_BYTES: u64 = 256 << 20;

/// Refuses a file that says it unpacks to more than `allowed_bytes`, and to far more than its size.
pub(super) fn check_swelling(
    file_bytes: u64,
    unpacked_bytes: u64,
    allowed_bytes: u64,
) -> Result<(), FormatError> {
    if unpacked_bytes <= allowed_bytes.max(file_bytes.saturating_mul(MOST_SWELLING)) {
        return Ok(());
    }
    Err(FormatError::refused(format!(
        "would unpack to {} MiB, which is over the limit of {} MiB and over {MOST_SWELLING} times \
         its size. If it is sound, save a shorter part of it, or save it at a lower rate",
        unpacked_bytes >> 20,
        allowed_bytes >> 20
    )))
}

/// The entries of a zip archive, by name.
pub(super) struct Archive {
    entries: HashMap<String, ArchiveEntry>,
}

/// One file in an archive.
#[derive(Clone)]
pub(super) struct ArchiveEntry {
    file: Arc<File>,
    packed: Range<u64>,
    method: CompressionMethod,
    checksum: u32,
    /// Its length when unpacked. No more than this is ever read.
    pub bytes: u64,
}

impl Archive {
    /// Reads the list of entries. `allowed_bytes` is as for [`check_swelling`].
    pub fn open(path: &Path, allowed_bytes: u64) -> Result<Archive, FormatError> {
        let file = Arc::new(File::open(path)?);
        let mut zip = ZipArchive::new(BufReader::new(&*file)).map_err(zip_error)?;
        let mut entries = HashMap::new();
        let mut unpacked_bytes = 0_u64;
        for index in 0..zip.len() {
            let listed = zip.by_index_raw(index).map_err(zip_error)?;
            if listed.encrypted() {
                return Err(FormatError::refused("has a password. Save it with none"));
            }
            let start = listed.data_start().unwrap_or_default();
            let entry = ArchiveEntry {
                file: file.clone(),
                packed: start..start.saturating_add(listed.compressed_size()),
                method: listed.compression(),
                checksum: listed.crc32(),
                bytes: listed.size(),
            };
            unpacked_bytes = unpacked_bytes.saturating_add(entry.bytes);
            entries.insert(plain_name(listed.name()), entry);
        }
        check_swelling(file.metadata()?.len(), unpacked_bytes, allowed_bytes)?;
        Ok(Archive { entries })
    }

    /// The entry of this name, in any letter case.
    pub fn find(&self, name: &str) -> Option<&ArchiveEntry> {
        self.entries.get(&plain_name(name))
    }

    /// The same for an entry that the format requires.
    pub fn require(&self, name: &str) -> Result<&ArchiveEntry, FormatError> {
        self.find(name)
            .ok_or_else(|| FormatError::damaged(format!("its part {name} is missing")))
    }

    /// Every entry's name in lower case, in no order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }
}

fn plain_name(name: &str) -> String {
    name.replace('\\', "/").to_lowercase()
}

fn zip_error(error: ZipError) -> FormatError {
    match error {
        ZipError::Io(error) => error.into(),
        _ => FormatError::damaged("its list of parts is broken or cut off"),
    }
}

impl ArchiveEntry {
    /// Its content from the start. Any number of readers may be open at once.
    pub fn reader(&self) -> Result<EntryReader, FormatError> {
        let packed = FilePart::new(&self.file, self.packed.clone());
        let unpacked: Box<dyn Read + Send> = match self.method {
            CompressionMethod::Stored => Box::new(packed),
            CompressionMethod::Deflated => Box::new(DeflateDecoder::new(packed)),
            _ => {
                let problem = "is packed by an unusual method. Save it again from its program";
                return Err(FormatError::refused(problem));
            }
        };
        Ok(EntryReader {
            source: CrcReader::new(unpacked),
            bytes_left: self.bytes,
            checksum: self.checksum,
        })
    }
}

/// An entry's content. The read that takes its last byte fails if the checksum is wrong.
pub(super) struct EntryReader {
    source: CrcReader<Box<dyn Read + Send>>,
    bytes_left: u64,
    checksum: u32,
}

impl Read for EntryReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes_left == 0 || buffer.is_empty() {
            return Ok(0);
        }
        let count = (&mut self.source).take(self.bytes_left).read(buffer)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.bytes_left -= count as u64;
        if self.bytes_left == 0 && self.source.crc().sum() != self.checksum {
            let how = "a part fails its checksum";
            return Err(io::Error::new(io::ErrorKind::InvalidData, how));
        }
        Ok(count)
    }
}
