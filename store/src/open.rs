//! Opens an HDF5 file in whatever state it was left, and finds how much of it is really there.

use std::path::Path;

use camstand_system::{LOCKS_BLOCK_WRITES, name_for_hdf5};
use hdf5::{Dataset, File, FileBuilder, OpenMode};

/// HDF5 rereads a bad checksum in case a writer is at it, doubling its wait each time. These take half a second.
const READ_ATTEMPTS: u32 = 29;
/// Each channel's cache where chunks are compressed, so that one that spans several reads is unpacked once.
const CACHE_BYTES: usize = 8 << 20;
/// The size of the cache's hash table, for which HDF5 advises a prime.
const CACHE_SLOTS: usize = 101;
/// A chunk that has been read whole leaves the cache first: a run is read once, in order.
const EVICT_READ_CHUNKS_FIRST: f64 = 1.0;

/// An HDF5 file, open for reading.
pub(crate) struct OpenFile {
    pub file: File,
    /// It is still growing, was cut off by a crash, or was cut short in copying.
    pub unfinished: bool,
}

pub(crate) fn open(path: &Path) -> hdf5::Result<OpenFile> {
    let handle = std::fs::File::open(path).map_err(|error| error.to_string())?;
    let path = &name_for_hdf5(path, &handle);
    // A chunk cache only costs a copy and memory, unless the chunks are compressed.
    let uncached = open_with_cache(path, 0)?;
    if !has_compressed_channel(&uncached.file) {
        return Ok(uncached);
    }
    drop(uncached);
    open_with_cache(path, CACHE_BYTES)
}

fn open_with_cache(path: &Path, cache_bytes: usize) -> hdf5::Result<OpenFile> {
    let mut options = file_options();
    options.with_fapl(|access| {
        access
            .chunk_cache(CACHE_SLOTS, cache_bytes, EVICT_READ_CHUNKS_FIRST)
            .metadata_read_attempts(READ_ATTEMPTS)
    });
    match options.open(path) {
        Ok(file) => Ok(OpenFile {
            file,
            unfinished: false,
        }),
        // HDF5 opens an unfinished file only in SWMR mode.
        Err(_) => Ok(OpenFile {
            file: options.open_as(path, OpenMode::ReadSWMR)?,
            unfinished: true,
        }),
    }
}

fn has_compressed_channel(file: &File) -> bool {
    let Ok(group) = file.group("channels") else {
        return false;
    };
    let datasets = group.datasets().unwrap_or_default();
    datasets.iter().any(is_compressed)
}

fn is_compressed(dataset: &Dataset) -> bool {
    !dataset.filters().is_empty()
}

/// How much of a channel lies within the start of a file. HDF5 reads the rest as zeros, or fails.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    /// Its leading values that do.
    pub values: usize,
    /// The list of its chunks could not be read to its end. The chunks before that place still count.
    pub has_damaged_index: bool,
}

pub(crate) fn extent(dataset: &Dataset, file_bytes: u64) -> Extent {
    let value_bytes = dataset.dtype().map_or(size_of::<f64>(), |kind| kind.size()) as u64;
    let values_from = |address: u64| (file_bytes.saturating_sub(address) / value_bytes) as usize;
    let Some(chunk_shape) = dataset.chunk() else {
        let values = match dataset.offset() {
            Some(address) => values_from(address),
            // The values are in the dataset's own header, or were never written.
            None => (dataset.storage_size() / value_bytes) as usize,
        };
        return Extent {
            values,
            has_damaged_index: false,
        };
    };
    let compressed = is_compressed(dataset);
    let mut values = 0;
    let visit = dataset.chunks_visit(|chunk| {
        const KEEP_VISITING: i32 = 0;
        let is_next = chunk.offset[0] == values as u64;
        let is_whole = file_bytes.saturating_sub(chunk.addr) >= chunk.size;
        if is_next && is_whole {
            values += chunk_shape[0];
        } else if is_next && !compressed {
            values += values_from(chunk.addr);
        }
        KEEP_VISITING
    });
    Extent {
        values,
        has_damaged_index: visit.is_err(),
    }
}

/// Where a lock would make a recorder's writes fail, HDF5 takes none.
pub(crate) fn file_options() -> FileBuilder {
    let mut options = File::with_options();
    if LOCKS_BLOCK_WRITES {
        options.with_fapl(|access| access.file_locking(false));
    }
    options
}
