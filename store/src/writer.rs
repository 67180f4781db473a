//! Writes a run: reserves its space, keeps its tally, and moves it into place.

use std::fs::File;

use camstand_samples::{Event, EventKind, FileError, Gap, Header, SampleType, Scans, Tally};

use crate::datasets::{Datasets, EVENT_CHUNK_ROWS};
use crate::destination::Destination;
use crate::draft::Draft;
use crate::error::hdf5_error;
use crate::layout::{FindingRow, scan_bytes};
use crate::open::name_for_hdf5;
use crate::piece::Piece;
use crate::space::Reserve;

/// About how long a channel's chunk lasts. Longer chunks need less index, but leave more unused at the end.
const CHUNK_SECONDS: usize = 2;
/// Keeps the index of a slow run small beside its samples.
const FEWEST_CHUNK_ROWS: usize = 1024;
/// Keeps small the space that a fast run must hold in reserve.
const MOST_CHUNK_ROWS: usize = 65_536;
/// Sizes the chunks of a run whose rate is not stated, midway between those two limits.
const ASSUMED_RATE_HZ: f64 = 4000.0;

/// Spare beyond each channel's next chunk, for the growth of its index.
const SPARE_ROWS: usize = 1024;
/// Spare for the file's metadata, a new chunk of gaps and of events, and the closing events.
const SPARE_BYTES: usize = 48 << 10;
/// Spare for a new chunk of `/findings`, and as much again for its header and index.
const SPARE_FINDING_BYTES: usize = 2 * EVENT_CHUNK_ROWS * size_of::<FindingRow>();

/// Writes a run in SWMR mode (single writer, multiple readers), which keeps the file readable at every moment.
pub struct RunWriter {
    datasets: Datasets,
    /// A second descriptor, for the lock, the reserve and syncing.
    handle: File,
    destination: Destination,
    /// `None` once the file is at its destination.
    draft: Option<Draft>,
    reserve: Reserve,
    types: Vec<SampleType>,
    tally: Tally,
    last_gap: Option<Gap>,
}

impl RunWriter {
    /// Starts a run under a temporary name. It appears at its destination on [`RunWriter::close`].
    pub fn create(destination: &Destination, header: &Header) -> Result<RunWriter, FileError> {
        let path = destination.path();
        let types = sample_types(header);
        let chunk_rows = chunk_rows(header.rate_hz);
        let margin = margin_bytes(&types, chunk_rows);
        let draft = destination.draft()?;
        let handle = draft.as_file().try_clone().map_err(FileError::io(path))?;

        // Only a trial: HDF5 empties the file as it creates the run, which gives the space back.
        let header_fits = Reserve::new(margin)
            .make_room(&handle, header_bytes(header))
            .map_err(FileError::io(path))?;
        if !header_fits {
            return Err(FileError::DiskFull(path.into()));
        }
        let datasets = Datasets::create(
            &name_for_hdf5(draft.path(), draft.as_file()),
            header,
            chunk_rows,
        )
        .map_err(hdf5_error(path))?;
        let mut reserve = Reserve::new(margin);
        reserve.make_room(&handle, 0).map_err(FileError::io(path))?;

        // Shared, so that readers get in but an overwrite does not. A file system without locks goes without.
        let _ = handle.try_lock_shared();
        Ok(RunWriter {
            datasets,
            handle,
            destination: destination.clone(),
            draft: Some(draft),
            reserve,
            types,
            tally: Tally::default(),
            last_gap: None,
        })
    }

    /// Moves the file into place while it is still being written.
    pub fn publish(&mut self) -> Result<(), FileError> {
        self.flush()?;
        if let Some(draft) = self.draft.take() {
            self.destination.publish(draft)?;
        }
        Ok(())
    }

    /// Another descriptor of the file, with which another thread can sync it.
    pub(crate) fn handle(&self) -> Result<File, FileError> {
        self.handle
            .try_clone()
            .map_err(FileError::io(self.destination.path()))
    }

    /// Adds scans with their gaps and events. The events' rows count from the start of `scans`.
    pub fn append(&mut self, scans: &Scans, events: &[Event]) -> Result<(), FileError> {
        self.append_piece(&Piece::new(scans, events, &self.types))
    }

    /// Adds events whose rows count from the start of the run.
    pub fn add_events(&mut self, events: impl IntoIterator<Item = Event>) -> Result<(), FileError> {
        for event in events {
            self.datasets
                .append_event(&event, 0)
                .map_err(hdf5_error(self.destination.path()))?;
        }
        Ok(())
    }

    pub(crate) fn append_piece(&mut self, piece: &Piece) -> Result<(), FileError> {
        let fits = self
            .reserve
            .make_room(&self.handle, piece.bytes as u64)
            .map_err(FileError::io(self.destination.path()))?;
        if !fits {
            return Err(FileError::DiskFull(self.destination.path().into()));
        }
        let written = self.write(piece);
        written.map_err(hdf5_error(self.destination.path()))
    }

    /// The samples go last, so that a reader who sees them also sees their gaps.
    fn write(&mut self, piece: &Piece) -> hdf5::Result<()> {
        let first_row = self.tally.scans as usize;
        let mut gaps = piece.gaps.clone();
        for gap in &mut gaps {
            gap.row += first_row;
        }
        self.write_gaps(&mut gaps)?;
        for event in &piece.events {
            self.datasets.append_event(event, first_row as u64)?;
        }
        self.datasets.append_samples(piece, first_row)?;
        self.tally.add(piece.rows, &gaps);
        Ok(())
    }

    /// One loss can be reported at the end of one piece and the start of the next. The first of `gaps` then takes in
    /// the last one stored, and takes its place in the file and in the tally.
    fn write_gaps(&mut self, gaps: &mut [Gap]) -> hdf5::Result<()> {
        let Some(first) = gaps.first_mut() else {
            return Ok(());
        };
        let mut position = self.datasets.gap_count();
        if let Some(last) = self.last_gap
            && last.row == first.row
        {
            first.lost = match (first.lost, last.lost) {
                (Some(later), Some(earlier)) => Some(later.saturating_add(earlier)),
                _ => None,
            };
            uncount(&mut self.tally, last);
            position -= 1;
        }
        self.datasets.write_gaps(gaps, position)?;
        self.last_gap = gaps.last().copied();
        Ok(())
    }

    /// After this, what was appended survives a kill.
    pub fn flush(&mut self) -> Result<(), FileError> {
        self.datasets
            .flush()
            .map_err(hdf5_error(self.destination.path()))
    }

    /// Marks the run as whole, syncs it and moves it into place.
    pub fn close(self) -> Result<Tally, FileError> {
        self.end_with(Event::new(0, EventKind::Closed, ""))
    }

    /// Closes the file with this as its last event, whose row counts from the end of the run.
    pub(crate) fn end_with(self, last: Event) -> Result<Tally, FileError> {
        let path = self.destination.path();
        self.datasets
            .append_event(&last, self.tally.scans)
            .map_err(hdf5_error(path))?;
        self.datasets.close().map_err(hdf5_error(path))?;
        Reserve::release(&self.handle).map_err(FileError::io(path))?;
        self.handle.sync_all().map_err(FileError::io(path))?;
        if let Some(draft) = self.draft {
            self.destination.publish(draft)?;
        }
        Ok(self.tally)
    }
}

/// The number type of each channel.
pub(crate) fn sample_types(header: &Header) -> Vec<SampleType> {
    header
        .channels
        .iter()
        .map(|channel| channel.sample_type)
        .collect()
}

fn chunk_rows(rate_hz: Option<f64>) -> usize {
    let rows = rate_hz.unwrap_or(ASSUMED_RATE_HZ) as usize * CHUNK_SECONDS;
    rows.clamp(FEWEST_CHUNK_ROWS, MOST_CHUNK_ROWS)
        .next_power_of_two()
}

/// What the file may need beyond the bytes that it is given, up to the moment that it is closed.
fn margin_bytes(types: &[SampleType], chunk_rows: usize) -> u64 {
    let channel_bytes = (chunk_rows + SPARE_ROWS) * scan_bytes(types);
    (channel_bytes + SPARE_BYTES + SPARE_FINDING_BYTES) as u64
}

/// The stand file and the files that it names.
fn header_bytes(header: &Header) -> u64 {
    let file_bytes: usize = header.files.iter().map(|(_, bytes)| bytes.len()).sum();
    (header.stand.len() + file_bytes) as u64
}

fn uncount(tally: &mut Tally, gap: Gap) {
    tally.gaps -= 1;
    match gap.lost {
        Some(lost) => tally.scans_lost -= lost,
        None => tally.gaps_of_unknown_size -= 1,
    }
}
