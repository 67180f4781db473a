//! Opens an HDF5 file in whatever state it was left, and finds how much of it is really there.

use std::path::Path;

use hdf5::{Dataset, File, OpenMode};

/// HDF5 rereads a bad checksum in case a writer is at it, doubling its wait each time. These take half a second.
const READ_ATTEMPTS: u32 = 29;

/// The file, and whether it is unfinished: still growing, cut off by a crash, or cut short in copying.
pub(crate) fn open(path: &Path) -> hdf5::Result<(File, bool)> {
    let with_cache = |bytes: usize| {
        let mut options = File::with_options();
        options.with_fapl(|access| {
            access
                .chunk_cache(101, bytes, 1.0)
                .metadata_read_attempts(READ_ATTEMPTS)
        });
        let finished = options.open(path).map(|file| (file, false));
        finished.or_else(|_| Ok((options.open_as(path, OpenMode::ReadSWMR)?, true)))
    };
    // A chunk cache only costs a copy and memory, unless the chunks are compressed.
    let opened: hdf5::Result<(File, bool)> = with_cache(0);
    let (file, unfinished) = opened?;
    let datasets = file
        .group("channels")
        .and_then(|group| group.datasets())
        .unwrap_or_default();
    if datasets
        .into_iter()
        .all(|dataset| dataset.filters().is_empty())
    {
        return Ok((file, unfinished));
    }
    drop(file);
    with_cache(8 << 20)
}

/// The leading values of a channel that lie within a file of `length` bytes. HDF5 reads the rest as zeros.
pub(crate) fn values_present(dataset: &Dataset, length: u64) -> usize {
    let value_bytes = dataset.dtype().map_or(8, |kind| kind.size()) as u64;
    let Some(chunk) = dataset.chunk() else {
        return dataset.offset().map_or(usize::MAX, |start| {
            (length.saturating_sub(start) / value_bytes) as usize
        });
    };
    let (mut present, compressed) = (0, !dataset.filters().is_empty());
    // Where the index itself is damaged, the chunks before that place still count.
    let _ = dataset.chunks_visit(|stored| {
        let room = length.saturating_sub(stored.addr);
        if stored.offset[0] == present as u64 && (room >= stored.size || !compressed) {
            present += if room >= stored.size {
                chunk[0]
            } else {
                (room / value_bytes) as usize
            };
        }
        0
    });
    present
}
