use std::fs::File;
use std::str::FromStr;

use camstand_samples::{Event, EventKind, FileError, Gap, Header, Role, SampleType, Scans, Tally};
use hdf5::dataset::FillTime;
use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, H5Type, Location};
use tempfile::NamedTempFile;

use crate::Destination;
use crate::error::hdf5_error;
use crate::layout::{CONTINUED, EVENT_TEXT_BYTES, EventRow, FORMAT_VERSION, escape};
use crate::space::Reserve;

/// Runs `$body` with `$T` as the Rust type that stores a sample type.
macro_rules! with_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, I24 i32, I32 i32, U32 u32, F32 f32, F64 f64)
    };
    ($kind:expr, $T:ident => $body:expr; $($name:ident $stored:ty),*) => {
        match $kind { $(SampleType::$name => { type $T = $stored; $body })* }
    };
}

trait Samples: Send {
    fn append_to(&self, dataset: &Dataset, start: usize) -> hdf5::Result<()>;
}

impl<T: H5Type + Send> Samples for Vec<T> {
    fn append_to(&self, dataset: &Dataset, start: usize) -> hdf5::Result<()> {
        dataset.resize(start + self.len())?;
        dataset.write_slice(self, start..start + self.len())
    }
}

/// Scans in their own number types, ready to write. Rows count from its start.
pub(crate) struct Piece {
    columns: Vec<Box<dyn Samples>>,
    pub rows: usize,
    pub bytes: usize,
    pub gaps: Vec<Gap>,
    pub events: Vec<Event>,
}

impl Piece {
    pub fn new(scans: &Scans, events: &[Event], types: &[SampleType]) -> Piece {
        let narrow = |(column, kind): (&Vec<f64>, &SampleType)| -> Box<dyn Samples> {
            with_type!(kind, T => Box::new(column.iter().map(|&value| value as T).collect::<Vec<T>>()))
        };
        Piece {
            columns: scans.columns.iter().zip(types).map(narrow).collect(),
            rows: scans.rows(),
            bytes: scans.rows()
                * types
                    .iter()
                    .map(|kind| kind.size().next_power_of_two())
                    .sum::<usize>()
                + scans.gaps.len() * size_of::<Gap>()
                + events
                    .iter()
                    .map(|event| event.text.len() + size_of::<EventRow>())
                    .sum::<usize>(),
            gaps: scans.gaps.clone(),
            events: events.to_vec(),
        }
    }
}

struct Datasets {
    channels: Vec<Dataset>,
    gaps: Dataset,
    events: Dataset,
    file: hdf5::File,
}

/// Writes a run in SWMR mode, which keeps the file readable at every moment.
pub struct RunWriter {
    datasets: Datasets,
    /// A second descriptor, for the lock, the reserve and syncing.
    handle: File,
    destination: Destination,
    draft: Option<NamedTempFile>,
    reserve: Reserve,
    types: Vec<SampleType>,
    tally: Tally,
    last_gap: Option<Gap>,
}

/// HDF5 strings cannot hold NUL.
fn string<T: FromStr<Err: ToString>>(text: &str) -> hdf5::Result<T> {
    text.replace('\0', " ")
        .parse()
        .map_err(|error: T::Err| error.to_string().into())
}

fn set<T: H5Type>(object: &Location, name: &str, value: T) -> hdf5::Result<()> {
    object.new_attr::<T>().create(name)?.write_scalar(&value)
}

impl Datasets {
    fn create(draft: &NamedTempFile, header: &Header, chunk: usize) -> hdf5::Result<Datasets> {
        // With no chunk cache, a flush writes only the new samples.
        let file = hdf5::File::with_options()
            .with_fapl(|access| access.libver_v110().chunk_cache(1, 0, 1.0))
            .create(draft.path())?;
        for (name, text) in [
            ("format", "camstand"),
            ("started_utc", &header.started_utc),
            ("stand", &header.stand),
        ] {
            set(&file, name, string::<VarLenUnicode>(text)?)?;
        }
        set(&file, "format_version", FORMAT_VERSION)?;
        set(&file, "rate_hz", header.rate_hz.unwrap_or(0.0))?;
        let (group, mut channels) = (file.create_group("channels")?, Vec::new());
        for channel in &header.channels {
            let builder = with_type!(channel.sample_type, T => group.new_dataset::<T>());
            let dataset = builder
                .fill_time(FillTime::Never)
                .chunk(chunk)
                .shape(0..)
                .create(channel.name.as_str())?;
            set(
                &dataset,
                "role",
                string::<VarLenUnicode>(channel.role.map_or("", Role::name))?,
            )?;
            set(&dataset, "unit", string::<VarLenUnicode>(&channel.unit)?)?;
            if let Some(coefficients) = &channel.coefficients {
                dataset
                    .new_attr_builder()
                    .with_data(coefficients)
                    .create("coefficients")?;
            }
            channels.push(dataset);
        }
        let files = file.create_group("files")?;
        for (name, bytes) in &header.files {
            files
                .new_dataset_builder()
                .with_data(bytes)
                .create(escape(name).as_str())?;
        }
        drop((group, files));
        let gaps = file
            .new_dataset::<i64>()
            .chunk((256, 2))
            .shape((0.., 2))
            .create("gaps")?;
        let events = file
            .new_dataset::<EventRow>()
            .chunk(8)
            .shape(0..)
            .create("events")?;
        file.start_swmr()?;
        Ok(Datasets {
            channels,
            gaps,
            events,
            file,
        })
    }

    /// With `rewrite_last`, the first gap takes the place of the last one stored.
    fn append_gaps(&self, gaps: &[Gap], rewrite_last: bool) -> hdf5::Result<()> {
        let start = self.gaps.shape()[0] - usize::from(rewrite_last);
        let rows: Vec<[i64; 2]> = gaps
            .iter()
            .map(|gap| {
                [
                    gap.row as i64,
                    gap.lost.and_then(|lost| lost.try_into().ok()).unwrap_or(-1),
                ]
            })
            .collect();
        self.gaps.resize((start + rows.len(), 2))?;
        self.gaps
            .write_slice(ndarray::aview2(&rows), (start..start + rows.len(), ..))?;
        // A reader must never see the rows after a gap without the gap.
        self.gaps.flush()
    }

    fn append_event(&self, event: &Event, base: u64) -> hdf5::Result<()> {
        let (mut rest, mut rows) = (event.text.as_str(), Vec::new());
        while !rest.is_empty() || rows.is_empty() {
            let cut = (0..EVENT_TEXT_BYTES)
                .rev()
                .find(|&cut| rest.is_char_boundary(cut))
                .unwrap_or(0);
            let kind = if rows.is_empty() {
                event.kind.to_string()
            } else {
                CONTINUED.into()
            };
            rows.push(EventRow {
                row: (base + event.row) as i64,
                kind: string(&kind)?,
                text: string(&rest[..cut])?,
            });
            rest = &rest[cut..];
        }
        rows.append_to(&self.events, self.events.size())
    }
}

impl RunWriter {
    /// The file appears at its destination on [`RunWriter::publish`] or [`RunWriter::close`].
    pub fn create(destination: &Destination, header: &Header) -> Result<RunWriter, FileError> {
        let path = destination.path();
        let types: Vec<_> = header
            .channels
            .iter()
            .map(|channel| channel.sample_type)
            .collect();
        let chunk = (header.rate_hz.unwrap_or(4000.0) as usize * 2)
            .clamp(1024, 65_536)
            .next_power_of_two();
        let mut reserve = Reserve::new(
            (types
                .iter()
                .map(|kind| (chunk + 1024) * kind.size().next_power_of_two())
                .sum::<usize>()
                + (48 << 10)) as u64,
        );
        let draft = destination.draft()?;
        let handle = draft.as_file().try_clone().map_err(FileError::io(path))?;
        let stored = header.stand.len()
            + header
                .files
                .iter()
                .map(|(_, bytes)| bytes.len())
                .sum::<usize>();
        if !reserve
            .clone()
            .allows(&handle, stored as u64)
            .map_err(FileError::io(path))?
        {
            return Err(FileError::DiskFull(path.into()));
        }
        let datasets = Datasets::create(&draft, header, chunk).map_err(hdf5_error(path))?;
        reserve.allows(&handle, 0).map_err(FileError::io(path))?;
        // Shared, so that readers get in but an overwrite does not. A file system without locks goes without.
        let _ = handle.try_lock_shared();
        let (destination, draft) = (destination.clone(), Some(draft));
        Ok(RunWriter {
            datasets,
            handle,
            destination,
            draft,
            reserve,
            types,
            tally: Tally::default(),
            last_gap: None,
        })
    }

    /// Moves the file into place while it is still being written.
    pub(crate) fn publish(&mut self) -> Result<(), FileError> {
        self.flush()?;
        self.draft
            .take()
            .map_or(Ok(()), |draft| self.destination.publish(draft))
    }

    pub(crate) fn handle(&self) -> Result<File, FileError> {
        self.handle
            .try_clone()
            .map_err(FileError::io(self.destination.path()))
    }

    /// The events' rows count from the start of `scans`.
    pub fn append(&mut self, scans: &Scans, events: &[Event]) -> Result<(), FileError> {
        self.append_piece(&Piece::new(scans, events, &self.types))
    }

    /// These events' rows count from the start of the run.
    pub fn add_events(&mut self, events: impl IntoIterator<Item = Event>) -> Result<(), FileError> {
        events
            .into_iter()
            .try_for_each(|event| self.datasets.append_event(&event, 0))
            .map_err(hdf5_error(self.destination.path()))
    }

    pub(crate) fn append_piece(&mut self, piece: &Piece) -> Result<(), FileError> {
        let path = self.destination.path().to_owned();
        if !self
            .reserve
            .allows(&self.handle, piece.bytes as u64)
            .map_err(FileError::io(&path))?
        {
            return Err(FileError::DiskFull(path));
        }
        self.write(piece).map_err(hdf5_error(&path))
    }

    fn write(&mut self, piece: &Piece) -> hdf5::Result<()> {
        let base = self.tally.scans as usize;
        let mut gaps: Vec<_> = piece
            .gaps
            .iter()
            .map(|gap| Gap {
                row: base + gap.row,
                ..*gap
            })
            .collect();
        if let Some(first) = gaps.first_mut() {
            // One loss can be reported at the end of one piece and the start of the next.
            let same = self.last_gap.filter(|last| last.row == first.row);
            if let Some(last) = same {
                first.lost = first.lost.zip(last.lost).map(|(a, b)| a.saturating_add(b));
                self.tally.gaps -= 1;
                self.tally.scans_lost -= last.lost.unwrap_or(0);
                self.tally.gaps_of_unknown_size -= u64::from(last.lost.is_none());
            }
            self.datasets.append_gaps(&gaps, same.is_some())?;
            self.last_gap = gaps.last().copied();
        }
        for event in &piece.events {
            self.datasets.append_event(event, base as u64)?;
        }
        for (column, dataset) in piece
            .columns
            .iter()
            .zip(&self.datasets.channels)
            .filter(|_| piece.rows > 0)
        {
            column.append_to(dataset, base)?;
        }
        self.tally.add(piece.rows, &gaps);
        Ok(())
    }

    /// After this, what was appended survives a kill.
    pub(crate) fn flush(&mut self) -> Result<(), FileError> {
        self.datasets
            .file
            .flush()
            .map_err(hdf5_error(self.destination.path()))
    }

    pub fn close(self) -> Result<Tally, FileError> {
        self.end_with(Event::new(0, EventKind::Closed, ""))
    }

    pub(crate) fn end_with(self, last: Event) -> Result<Tally, FileError> {
        let path = self.destination.path();
        self.datasets
            .append_event(&last, self.tally.scans)
            .map_err(hdf5_error(path))?;
        let Datasets {
            channels,
            gaps,
            events,
            file,
        } = self.datasets;
        drop((channels, gaps, events));
        file.close().map_err(hdf5_error(path))?;
        Reserve::release(&self.handle)
            .and_then(|()| self.handle.sync_all())
            .map_err(FileError::io(path))?;
        self.draft
            .map_or(Ok(()), |draft| self.destination.publish(draft))?;
        Ok(self.tally)
    }
}
