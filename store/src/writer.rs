//! Writes a run: reserves its space, keeps its tally, and moves it into place.

use std::fs::File;
use std::time::Duration;

use camstand_samples::{Event, EventKind, FileError, Gap, Header, LEAD, SampleType, Scans, Tally};
use camstand_system::{MOVES_OPEN_RUNS, WriterMark, name_for_hdf5};

use crate::datasets::{Datasets, EVENT_CHUNK_ROWS, chunk_rows};
use crate::destination::Destination;
use crate::draft::Draft;
use crate::error::hdf5_error;
use crate::layout::{FindingRow, scan_bytes};
use crate::piece::{Piece, Portion};
use crate::space::Reserve;
use crate::syncer::Syncer;

/// A copy is synced as it grows, with this pause between syncs, so that closing it need not wait for it all.
const COPY_SYNC_PAUSE: Duration = Duration::from_millis(20);
/// Spare beyond each channel's next chunk, for the growth of its index.
const SPARE_ROWS: usize = 1024;
/// Spare for the file's metadata, a new chunk of gaps and of events, and the closing events.
const SPARE_BYTES: usize = 48 << 10;
/// Spare for a new chunk of `/findings`, and as much again for its header and index.
const SPARE_FINDING_BYTES: usize = 2 * EVENT_CHUNK_ROWS * size_of::<FindingRow>();

/// Spare for a device's next chunks of gaps and of arrivals, with their headers and indexes.
const SPARE_DEVICE_BYTES: usize = 24 << 10;

/// How far one device's part has been written.
struct StreamProgress {
    types: Vec<SampleType>,
    tally: Tally,
    last_gap: Option<Gap>,
}

/// Writes a run in SWMR mode (single writer, multiple readers), which keeps the file readable at every moment.
pub struct RunWriter {
    datasets: Datasets,
    /// A second descriptor, for the lock, the reserve and syncing.
    handle: File,
    _mark: WriterMark,
    destination: Destination,
    /// `None` once the file is at its destination.
    draft: Option<Draft>,
    reserve: Reserve,
    /// A live run has its recorder's instead.
    syncer: Option<Syncer>,
    streams: Vec<StreamProgress>,
}

impl RunWriter {
    /// Starts a run under a temporary name. It appears at its destination on [`RunWriter::close`].
    pub fn create(destination: &Destination, header: &Header) -> Result<RunWriter, FileError> {
        let mut writer = RunWriter::begin(destination, header, false)?;
        writer.syncer = Some(Syncer::start(writer.handle()?, COPY_SYNC_PAUSE));
        Ok(writer)
    }

    /// Starts a run that is at its destination while it is written.
    pub fn create_live(destination: &Destination, header: &Header) -> Result<RunWriter, FileError> {
        let mut writer = RunWriter::begin(destination, header, !MOVES_OPEN_RUNS)?;
        writer.flush()?;
        if let Some(draft) = writer.draft.take() {
            destination.publish(draft)?;
        }
        Ok(writer)
    }

    /// With `moves_first`, the file goes to its destination while it is still empty, before HDF5 opens it.
    fn begin(
        destination: &Destination,
        header: &Header,
        moves_first: bool,
    ) -> Result<RunWriter, FileError> {
        let path = destination.path();
        let margin = margin_bytes(header);
        let draft = destination.draft()?;
        let handle = draft.as_file().try_clone().map_err(FileError::io(path))?;

        // Only a trial: HDF5 empties the file as it creates the run, which gives the space back.
        let header_fits = Reserve::new(destination.folder(), margin)
            .make_room(&handle, header_bytes(header))
            .map_err(FileError::io(path))?;
        if !header_fits {
            return Err(FileError::DiskFull(path.into()));
        }
        let draft = if moves_first {
            destination.publish(draft)?;
            None
        } else {
            Some(draft)
        };
        let name = name_for_hdf5(draft.as_ref().map_or(path, Draft::path), &handle);
        let datasets = Datasets::create(&name, header).map_err(hdf5_error(path))?;
        let mut reserve = Reserve::new(destination.folder(), margin);
        reserve.make_room(&handle, 0).map_err(FileError::io(path))?;

        let mut streams = Vec::new();
        for stream in header.each_stream() {
            streams.push(StreamProgress {
                types: header.sample_types(&stream),
                tally: Tally::default(),
                last_gap: None,
            });
        }
        Ok(RunWriter {
            datasets,
            _mark: WriterMark::set(&handle),
            handle,
            destination: destination.clone(),
            draft,
            reserve,
            syncer: None,
            streams,
        })
    }

    /// Another descriptor of the file, with which another thread can sync it.
    pub(crate) fn handle(&self) -> Result<File, FileError> {
        self.handle
            .try_clone()
            .map_err(FileError::io(self.destination.path()))
    }

    /// Adds scans with their gaps and events. The events' rows count from the start of `scans`.
    pub fn append(&mut self, scans: &Scans, events: &[Event]) -> Result<(), FileError> {
        self.append_portion(Portion::of_lead(scans, events))
    }

    /// The same for any device of a run.
    pub fn append_portion(&mut self, portion: Portion) -> Result<(), FileError> {
        self.append_piece(&Piece::new(portion, &self.streams[portion.stream].types))
    }

    /// Each device's scans and gaps so far.
    pub fn tallies(&self) -> Vec<Tally> {
        self.streams.iter().map(|stream| stream.tally).collect()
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

    /// Reserves so many more bytes. False if the disk has not that many.
    pub(crate) fn make_room(&mut self, bytes: usize) -> Result<bool, FileError> {
        self.reserve
            .make_room(&self.handle, bytes as u64)
            .map_err(FileError::io(self.destination.path()))
    }

    pub(crate) fn append_piece(&mut self, piece: &Piece) -> Result<(), FileError> {
        if !self.make_room(piece.bytes)? {
            return Err(FileError::DiskFull(self.destination.path().into()));
        }
        self.append_reserved(piece)
    }

    /// Adds a piece for which [`RunWriter::make_room`] has found room.
    pub(crate) fn append_reserved(&mut self, piece: &Piece) -> Result<(), FileError> {
        let written = self.write(piece);
        written.map_err(hdf5_error(self.destination.path()))
    }

    /// The samples go last, so that a reader who sees them also sees their gaps.
    fn write(&mut self, piece: &Piece) -> hdf5::Result<()> {
        let first_row = self.streams[piece.stream].tally.scans as usize;
        let mut gaps = piece.gaps.clone();
        for gap in &mut gaps {
            gap.row += first_row;
        }
        self.write_gaps(piece.stream, &mut gaps)?;
        let lead_rows = self.streams[LEAD].tally.scans;
        for event in &piece.events {
            let row = if piece.stream == LEAD { event.row } else { 0 };
            self.datasets.append_event(
                &Event {
                    row,
                    ..event.clone()
                },
                lead_rows,
            )?;
        }
        let datasets = &self.datasets.streams[piece.stream];
        datasets.append_arrivals(&piece.arrivals, first_row)?;
        datasets.append_samples(piece, first_row)?;
        self.streams[piece.stream].tally.add(piece.rows, &gaps);
        Ok(())
    }

    /// One loss can be reported at the end of one piece and the start of the next. The first of `gaps` then takes in
    /// the last one stored, and takes its place in the file and in the tally.
    fn write_gaps(&mut self, stream: usize, gaps: &mut [Gap]) -> hdf5::Result<()> {
        let Some(first) = gaps.first_mut() else {
            return Ok(());
        };
        let datasets = &self.datasets.streams[stream];
        let progress = &mut self.streams[stream];
        let mut position = datasets.gap_count();
        if let Some(last) = progress.last_gap
            && last.row == first.row
        {
            first.lost = match (first.lost, last.lost) {
                (Some(later), Some(earlier)) => Some(later.saturating_add(earlier)),
                _ => None,
            };
            uncount(&mut progress.tally, last);
            position -= 1;
        }
        datasets.write_gaps(gaps, position)?;
        progress.last_gap = gaps.last().copied();
        Ok(())
    }

    /// After this, what was appended survives a kill.
    pub fn flush(&mut self) -> Result<(), FileError> {
        self.datasets
            .flush()
            .map_err(hdf5_error(self.destination.path()))
    }

    /// Marks the run as whole, syncs it and moves it into place. Returns the lead's tally.
    pub fn close(self) -> Result<Tally, FileError> {
        self.end_with(Event::new(0, EventKind::Closed, ""))
    }

    /// Closes the file with this as its last event, whose row counts from the end of the run.
    pub(crate) fn end_with(self, last: Event) -> Result<Tally, FileError> {
        let path = self.destination.path();
        let tally = self.streams[LEAD].tally;
        self.datasets
            .append_event(&last, tally.scans)
            .map_err(hdf5_error(path))?;
        self.datasets.close().map_err(hdf5_error(path))?;
        if let Some(syncer) = self.syncer {
            syncer.stop().map_err(FileError::io(path))?;
        }
        Reserve::release(&self.handle).map_err(FileError::io(path))?;
        self.handle.sync_all().map_err(FileError::io(path))?;
        if let Some(draft) = self.draft {
            self.destination.publish(draft)?;
        }
        Ok(tally)
    }
}

/// What the file may need beyond the bytes that it is given, up to the moment that it is closed.
fn margin_bytes(header: &Header) -> u64 {
    let mut bytes = SPARE_BYTES + SPARE_FINDING_BYTES + header.streams.len() * SPARE_DEVICE_BYTES;
    for stream in header.each_stream() {
        bytes +=
            (chunk_rows(stream.rate_hz) + SPARE_ROWS) * scan_bytes(&header.sample_types(&stream));
    }
    bytes as u64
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
