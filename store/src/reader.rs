//! Reads the scans of one device, as far as the file really holds them.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use camstand_samples::{Arrival, Event, FileError, Gap, Header, ScanSource, Scans, Tally};
use hdf5::Dataset;

use crate::StoredRun;
use crate::arrivals::ArrivalReader;
use crate::error::hdf5_error;
use crate::fetched::Fetched;

/// Samples, over all channels, that are fetched at once. Each call to HDF5 costs as much as 50 000 of them.
const FETCHED_SAMPLES: usize = 1 << 19;
/// Those that one read gives: 256 KiB as `f64`, which stay in the core's own cache while they are worked on.
const READ_SAMPLES: usize = 1 << 15;
/// The first bytes of an HDF5 file.
const SIGNATURE: &[u8] = b"\x89HDF";

/// Reads a run of one device, or one device's part of a [`StoredRun`]. A clone reads on from the same place.
#[derive(Clone)]
pub struct RunReader {
    pub(crate) path: PathBuf,
    pub(crate) header: Header,
    /// One for each of the header's channels.
    pub(crate) datasets: Vec<Dataset>,
    pub(crate) gaps: Vec<Gap>,
    pub(crate) arrivals: ArrivalReader,
    pub(crate) events: Vec<Event>,
    /// Of the shortest channel: a kill can leave some longer.
    pub(crate) rows: usize,
    pub(crate) next_row: usize,
    pub(crate) complete: bool,
    pub(crate) fetched: Fetched,
}

impl RunReader {
    /// Whether the file begins as HDF5 does.
    pub fn recognises(path: &Path) -> Result<bool, FileError> {
        let file = std::fs::File::open(path).map_err(FileError::io(path))?;
        let mut start = Vec::new();
        file.take(SIGNATURE.len() as u64)
            .read_to_end(&mut start)
            .map_err(FileError::io(path))?;
        Ok(start == SIGNATURE)
    }

    /// Opens a run of one device.
    pub fn open(path: &Path) -> Result<RunReader, FileError> {
        match <[RunReader; 1]>::try_from(StoredRun::open(path)?.parts) {
            Ok([only]) => Ok(only),
            Err(_) => Err(FileError::content(
                path,
                "is a run of several devices, and this needs a run of one",
            )),
        }
    }

    /// The next scans with their times of arrival, whose rows count from their start. `None` at the end.
    pub fn read_with_arrivals(&mut self) -> Result<Option<(Scans, Vec<Arrival>)>, FileError> {
        let first_row = self.next_row;
        let Some(scans) = self.read()? else {
            return Ok(None);
        };
        Ok(Some((scans, self.arrivals.among(first_row..self.next_row))))
    }

    /// The scans and the gaps of the whole run.
    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        tally.add(self.rows, &self.gaps);
        tally
    }

    /// Reads these rows as of unknown time: between gaps of unknown size, and with no arrivals. Call it in the rows' order.
    pub fn set_adrift(&mut self, rows: Range<usize>) {
        for row in [rows.start, rows.end] {
            match self.gaps.binary_search_by_key(&row, |gap| gap.row) {
                Ok(place) => self.gaps[place].lost = None,
                Err(place) => self.gaps.insert(place, Gap { row, lost: None }),
            }
        }
        self.arrivals.ignored.push(rows);
    }

    /// Reads only these of the header's channels, in this order.
    pub fn select(&mut self, channels: &[usize]) {
        self.fetched = Fetched::default();
        self.datasets = channels.iter().map(|&i| self.datasets[i].clone()).collect();
        self.header.channels = channels
            .iter()
            .map(|&i| self.header.channels[i].clone())
            .collect();
    }

    /// The gap before each of these rows, counted from their start. The run's last rows also get the gap after them.
    fn gaps_among(&self, rows: &Range<usize>) -> Vec<Gap> {
        let first = self.gaps.partition_point(|gap| gap.row < rows.start);
        let ends_the_run = rows.end == self.rows;
        self.gaps[first..]
            .iter()
            .take_while(|gap| gap.row < rows.end || ends_the_run)
            .map(|gap| Gap {
                row: gap.row - rows.start,
                lost: gap.lost,
            })
            .collect()
    }
}

impl ScanSource for RunReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        if self.next_row == self.rows {
            return Ok(None);
        }
        // A power of two, as a chunk's length is, so that fetches and chunks line up.
        let width = self.datasets.len().next_power_of_two();
        if !self.fetched.rows.contains(&self.next_row) {
            let rows = self.next_row..self.rows.min(self.next_row + FETCHED_SAMPLES / width);
            self.fetched
                .fetch(&self.datasets, &self.header.channels, rows)
                .map_err(hdf5_error(&self.path))?;
        }
        let fetched_end = self.fetched.rows.end;
        let rows = self.next_row..fetched_end.min(self.next_row + READ_SAMPLES / width);
        self.next_row = rows.end;
        let columns = self.fetched.widened(&rows);
        let gaps = self.gaps_among(&rows);
        Ok(Some(Scans { columns, gaps }))
    }

    fn progress(&self) -> f64 {
        self.next_row as f64 / self.rows.max(1) as f64
    }

    fn known_scans(&self) -> u64 {
        self.tally().scans
    }

    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn is_complete(&self) -> bool {
        self.complete
    }
}

#[cfg(test)]
mod tests {
    use camstand_samples::SampleType::{self, F32, I16, I24, I32, U16};
    use tempfile::TempDir;

    use super::*;
    use crate::examples::{counting, header, read_all};
    use crate::{Destination, RunWriter};

    const TYPES: [SampleType; 5] = [I16, U16, I32, F32, I24];
    const FETCHED_ROWS: usize = FETCHED_SAMPLES / TYPES.len().next_power_of_two();
    const READ_ROWS: usize = READ_SAMPLES / TYPES.len().next_power_of_two();
    const ROWS: usize = FETCHED_ROWS + READ_ROWS + 5;

    /// With gaps at the end of a read, around that of a fetch, and at that of the run.
    fn scans() -> Scans {
        let mut scans = counting(0..ROWS, TYPES.len());
        let around_the_end = FETCHED_ROWS - 1..=FETCHED_ROWS + 1;
        for row in [READ_ROWS].into_iter().chain(around_the_end).chain([ROWS]) {
            let lost = Some(row as u64);
            scans.gaps.push(Gap { row, lost });
        }
        scans
    }

    /// The run lasts as long as the folder.
    fn stored(scans: &Scans) -> (TempDir, RunReader) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.h5");
        let destination = Destination::claim(&path, false).unwrap();
        let mut writer = RunWriter::create(&destination, &header(&TYPES, 1)).unwrap();
        writer.append(scans, &[]).unwrap();
        writer.close().unwrap();
        (folder, RunReader::open(&path).unwrap())
    }

    #[test]
    fn every_scan_and_gap_is_read_once_across_the_end_of_a_fetch() {
        let written = scans();
        let (_folder, mut reader) = stored(&written);
        let read = read_all(&mut reader);
        assert_eq!(read.gaps, written.gaps);
        assert!(read.columns == written.columns);
    }

    #[test]
    fn a_clone_and_a_selection_read_on_from_within_a_fetch() {
        let written = scans();
        let (_folder, mut reader) = stored(&written);
        assert_eq!(reader.read().unwrap().unwrap().rows(), READ_ROWS);
        let mut clone = reader.clone();
        reader.select(&[3, 0]);
        let selected = read_all(&mut reader);
        let whole = read_all(&mut clone);
        let rest = |column: usize| written.columns[column][READ_ROWS..].to_vec();
        assert!(selected.columns == [3, 0].map(rest));
        assert!(whole.columns == [0, 1, 2, 3, 4].map(rest));
        assert_eq!(whole.gaps.len(), written.gaps.len());
        assert_eq!(selected.gaps, whole.gaps);
    }
}
