//! Finds how many of a run's scans are sound.
//!
//! HDF5 checks its own structures, but not the samples. Where a file is cut short, or a power cut left blocks that were
//! never written, the samples read as zeros. A cut shows in the file's length. Zeros must be told from a sensor that
//! truly reads 0, and the evidence is a *stop*: a channel that was lively, and is then exactly 0 for a while.
//!
//! - A run that was not closed is searched for stops in the seconds that may not have reached the disk, and back through
//!   any zeros that a channel ends with. One stop is enough if it is sudden; otherwise it takes two channels.
//! - A closed run was synced, so only zeros at the very end of the file count. They must begin exactly with a chunk, or
//!   suddenly and reach into more than one channel.
//!
//! The run is read up to the first damage. Zeros go unseen here if they touch only channels that are often 0 anyway,
//! such as a wheel's pulses, or only the last chunk of a closed run. The analysis then sees a dropout or a stopped shaft.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use camstand_samples::FileError;
use hdf5::Dataset;

use crate::open::{Extent, extent};

/// A recorder syncs every second. A busy disk may take this long over it.
pub(crate) const UNSYNCED_S: f64 = 5.0;
/// Stands in for the rate where only a time channel gives it.
pub(crate) const ASSUMED_RATE_HZ: f64 = 10_000.0;
/// Bounds the memory of the search, at the highest rates.
const MOST_UNSYNCED_ROWS: usize = 1 << 21;
/// This many zeros in a row are a stop.
const STOP_ZEROS: usize = 16;
/// A channel is lively if, of this many samples, few are 0 and most differ from the one before.
const LIVELY_SAMPLES: usize = 256;
const FEWEST_LIVELY_SAMPLES: usize = 32;
const MOST_ZERO_SHARE: f64 = 0.1;
const LEAST_CHANGE_SHARE: f64 = 0.25;
/// A stop is sudden if the last value is this many of the channel's usual steps from 0.
const SUDDEN_STEPS: f64 = 4.0;
/// Deflate packs no tighter than this, so a channel that claims more bytes is not all there.
const MOST_COMPRESSION: u64 = 1100;
const READ_BYTES: usize = 1 << 16;

/// Why a run has fewer sound scans than it states.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Damage {
    CutShort,
    Zeroed,
}

/// The rows that every channel has.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowCount {
    /// By the datasets' own account.
    pub stated: usize,
    pub sound: usize,
    pub damage: Option<Damage>,
}

/// What is known of a run before its samples are looked at.
pub(crate) struct Suspect<'a> {
    pub path: &'a Path,
    pub datasets: &'a [Dataset],
    pub rate_hz: Option<f64>,
    /// HDF5 says that it is still growing, was cut off by a crash, or was cut short in copying.
    pub unfinished: bool,
    /// Some of its events read as zeros.
    pub has_blank_events: bool,
}

/// Where a lively channel turns to zeros.
#[derive(Debug, Clone, Copy)]
struct Stop {
    row: usize,
    is_sudden: bool,
}

impl RowCount {
    pub fn cut_to(&mut self, rows: usize, damage: Damage) {
        if rows < self.sound {
            self.sound = rows;
            self.damage.get_or_insert(damage);
        }
    }
}

impl Suspect<'_> {
    pub fn count_rows(&self) -> Result<RowCount, FileError> {
        let stated = self
            .datasets
            .iter()
            .map(|dataset| dataset.size())
            .min()
            .unwrap_or(0);
        let mut rows = RowCount {
            stated,
            sound: stated,
            damage: None,
        };
        let mut file = File::open(self.path).map_err(FileError::io(self.path))?;
        let file_bytes = file.metadata().map_err(FileError::io(self.path))?.len();
        if self.unfinished || stated as u64 > MOST_COMPRESSION.saturating_mul(file_bytes) {
            rows.cut_to(self.least_extent(file_bytes).values, Damage::CutShort);
        }

        let written_bytes =
            end_of_content(&mut file, file_bytes).map_err(FileError::io(self.path))?;
        if written_bytes < file_bytes {
            let written = self.least_extent(written_bytes);
            if written.values < stated && self.is_tail_zeroed(written, written_bytes, stated) {
                // Zeros in a closed run's index make it look cut short as well.
                if !self.unfinished {
                    rows.damage = Some(Damage::Zeroed);
                }
                rows.cut_to(written.values, Damage::Zeroed);
            }
        }
        if self.unfinished
            && let Some(row) = self.first_unsynced_stop(rows.sound)
        {
            rows.cut_to(row, Damage::Zeroed);
        }
        Ok(rows)
    }

    fn least_extent(&self, bytes: u64) -> Extent {
        let mut least = Extent {
            values: usize::MAX,
            has_damaged_index: false,
        };
        for dataset in self.datasets {
            let own = extent(dataset, bytes);
            least.values = least.values.min(own.values);
            least.has_damaged_index |= own.has_damaged_index;
        }
        least
    }

    /// Whether the zeros that end the file, in which some samples lie, are damage.
    fn is_tail_zeroed(&self, written: Extent, written_bytes: u64, stated: usize) -> bool {
        if written.has_damaged_index || self.has_blank_events {
            return true;
        }
        let mut channels_touched = 0;
        let mut has_sudden_stop = false;
        for dataset in self.datasets {
            let row = extent(dataset, written_bytes).values;
            if row >= stated {
                continue;
            }
            channels_touched += 1;
            // The last true sample may have ended in a byte of 0, and so lie just beyond.
            let Some(stop) = first_stop(dataset, row..stated.min(row + 2 * STOP_ZEROS)) else {
                continue;
            };
            let chunk_rows = dataset.chunk().map_or(usize::MAX, |shape| shape[0]);
            if stop.row % chunk_rows == 0 {
                return true;
            }
            has_sudden_stop |= stop.is_sudden;
        }
        has_sudden_stop && channels_touched > 1
    }

    fn first_unsynced_stop(&self, rows: usize) -> Option<usize> {
        let unsynced = (UNSYNCED_S * self.rate_hz.unwrap_or(ASSUMED_RATE_HZ)) as usize;
        let unsynced = unsynced.clamp(LIVELY_SAMPLES, MOST_UNSYNCED_ROWS);
        let mut stops = Vec::new();
        for dataset in self.datasets {
            let start = rows.saturating_sub(unsynced);
            let mut stop = first_stop(dataset, start..rows);
            if stop.is_none()
                && let Some(row) = start_of_last_zeros(dataset, rows)
                && row < start
            {
                stop = first_stop(dataset, row..rows.min(row + STOP_ZEROS));
            }
            stops.extend(stop);
        }
        if stops.len() > 1 || stops.iter().any(|stop| stop.is_sudden) {
            stops.iter().map(|stop| stop.row).min()
        } else {
            None
        }
    }
}

/// The file's length without the zeros that it ends with.
fn end_of_content(file: &mut File, mut end: u64) -> std::io::Result<u64> {
    let mut buffer = vec![0; READ_BYTES];
    while end > 0 {
        let start = end.saturating_sub(READ_BYTES as u64);
        let bytes = &mut buffer[..(end - start) as usize];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(bytes)?;
        if let Some(last) = bytes.iter().rposition(|byte| *byte != 0) {
            return Ok(start + last as u64 + 1);
        }
        end = start;
    }
    Ok(0)
}

/// Samples that cannot be read are as good as none.
fn samples(dataset: &Dataset, rows: Range<usize>) -> Vec<f64> {
    match dataset.read_slice_1d::<f64, _>(rows) {
        Ok(array) => array.to_vec(),
        Err(_) => Vec::new(),
    }
}

/// The row from which all of a channel's first `rows` are 0. `None` if it was never anything else.
fn start_of_last_zeros(dataset: &Dataset, rows: usize) -> Option<usize> {
    let mut end = rows;
    while end > 0 {
        let start = end.saturating_sub(READ_BYTES);
        if let Some(last) = samples(dataset, start..end)
            .iter()
            .rposition(|sample| *sample != 0.0)
        {
            return Some(start + last + 1);
        }
        end = start;
    }
    None
}

/// The first stop that begins among these rows.
fn first_stop(dataset: &Dataset, rows: Range<usize>) -> Option<Stop> {
    let first = rows.start.saturating_sub(LIVELY_SAMPLES);
    let samples = samples(dataset, first..rows.end);
    let mut start = rows.start - first;
    while start < samples.len() {
        let zeros = samples[start..]
            .iter()
            .take_while(|sample| **sample == 0.0)
            .count();
        let before = &samples[start.saturating_sub(LIVELY_SAMPLES)..start];
        if zeros >= STOP_ZEROS && is_lively(before) {
            return Some(Stop {
                // Only part of the last sample may have been written.
                row: first + start - usize::from(is_torn(dataset, first + start)),
                is_sudden: is_sudden(before),
            });
        }
        start += zeros.max(1);
    }
    None
}

/// Whether zeros that begin at this row may have begun within the sample before it. A disk's blocks ignore the samples.
fn is_torn(dataset: &Dataset, row: usize) -> bool {
    dataset
        .chunk()
        .is_none_or(|shape| !row.is_multiple_of(shape[0]))
}

fn is_lively(samples: &[f64]) -> bool {
    let zeros = samples.iter().filter(|sample| **sample == 0.0).count();
    let changes = samples.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let count = samples.len() as f64;
    samples.len() >= FEWEST_LIVELY_SAMPLES
        && zeros as f64 <= MOST_ZERO_SHARE * count
        && changes as f64 >= LEAST_CHANGE_SHARE * count
}

/// A gauge that is vented, or a rig that comes to rest, runs down to 0 by its ordinary steps.
fn is_sudden(before: &[f64]) -> bool {
    // The very last may be torn.
    let whole = &before[before.len() - FEWEST_LIVELY_SAMPLES..before.len() - 1];
    let steps = whole.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let usual_step = steps.sum::<f64>() / (whole.len() - 1) as f64;
    // A slow fall moves by whole counts, and not at every sample.
    let changes = before.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let one_count = changes
        .filter(|step| *step > 0.0)
        .fold(f64::INFINITY, f64::min);
    whole[whole.len() - 1].abs() > SUDDEN_STEPS * usual_step.max(one_count)
}
