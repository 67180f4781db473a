//! Creates the objects of an HDF5 run, and appends to those that grow.

use std::path::Path;

use camstand_samples::{Event, Gap, Header, Role, StoredChannel};
use hdf5::dataset::FillTime;
use hdf5::{Dataset, Group, H5Type};

use crate::layout::{
    EventRow, FORMAT, FORMAT_VERSION, FindingRow, UNKNOWN_LOSS, escape, with_stored_type,
};
use crate::piece::{Appendable, Piece};
use crate::{attribute, events};

/// Rows in a chunk of `/gaps`: 4 KiB, a usual block of a disk.
const GAP_CHUNK_ROWS: usize = 256;
/// Rows in a chunk of `/events` or `/findings`. Most runs have few, and a chunk takes its whole size once begun.
pub(crate) const EVENT_CHUNK_ROWS: usize = 8;

/// An open run's datasets.
pub(crate) struct Datasets {
    channels: Vec<Dataset>,
    gaps: Dataset,
    events: Dataset,
    findings: Dataset,
    file: hdf5::File,
}

impl Datasets {
    /// Creates every object and then starts SWMR mode, in which no more may be created.
    pub fn create(path: &Path, header: &Header, chunk_rows: usize) -> hdf5::Result<Datasets> {
        // With no chunk cache, a flush writes only the new samples.
        let file = hdf5::File::with_options()
            .with_fapl(|access| access.libver_v110().chunk_cache(1, 0, 1.0))
            .create(path)?;
        attribute::set_text(&file, "format", FORMAT)?;
        attribute::set_text(&file, "started_utc", &header.started_utc)?;
        attribute::set_text(&file, "stand", &header.stand)?;
        attribute::set(&file, "format_version", FORMAT_VERSION)?;
        attribute::set(&file, "rate_hz", header.rate_hz.unwrap_or(0.0))?;
        let channels = create_channels(&file, header, chunk_rows)?;
        store_files(&file, header)?;
        let gaps = file
            .new_dataset::<i64>()
            .chunk((GAP_CHUNK_ROWS, 2))
            .shape((0.., 2))
            .create("gaps")?;
        let events = create_list::<EventRow>(&file, "events")?;
        let findings = create_list::<FindingRow>(&file, "findings")?;
        file.start_swmr()?;
        Ok(Datasets {
            channels,
            gaps,
            events,
            findings,
            file,
        })
    }

    /// Writes the piece's samples from `first_row` on.
    pub fn append_samples(&self, piece: &Piece, first_row: usize) -> hdf5::Result<()> {
        if piece.rows == 0 {
            return Ok(());
        }
        for (column, dataset) in piece.columns.iter().zip(&self.channels) {
            column.append_to(dataset, first_row)?;
        }
        Ok(())
    }

    /// The gaps stored so far.
    pub fn gap_count(&self) -> usize {
        self.gaps.shape()[0]
    }

    /// Writes gaps from `position` in `/gaps` on, over any that are there.
    pub fn write_gaps(&self, gaps: &[Gap], position: usize) -> hdf5::Result<()> {
        let rows: Vec<[i64; 2]> = gaps.iter().map(gap_row).collect();
        let end = position + rows.len();
        self.gaps.resize((end, 2))?;
        self.gaps
            .write_slice(ndarray::aview2(&rows), (position..end, ..))?;
        // A reader must never see the rows after a gap without the gap.
        self.gaps.flush()
    }

    /// Stores an event and its label. Its row counts from `first_row`.
    pub fn append_event(&self, event: &Event, first_row: u64) -> hdf5::Result<()> {
        let position = self.events.size();
        events::event_rows(event, first_row)?.append_to(&self.events, position)?;
        if let Some(label) = &event.label {
            let rows = vec![events::finding_row(label, position)?];
            rows.append_to(&self.findings, self.findings.size())?;
        }
        Ok(())
    }

    pub fn flush(&self) -> hdf5::Result<()> {
        self.file.flush()
    }

    /// HDF5 keeps a file open for as long as any of its datasets is.
    pub fn close(self) -> hdf5::Result<()> {
        drop(self.channels);
        drop(self.gaps);
        drop(self.events);
        drop(self.findings);
        self.file.close()
    }
}

fn create_channels(
    file: &hdf5::File,
    header: &Header,
    chunk_rows: usize,
) -> hdf5::Result<Vec<Dataset>> {
    let group = file.create_group("channels")?;
    let mut datasets = Vec::new();
    for (position, channel) in header.channels.iter().enumerate() {
        let dataset = create_channel(&group, channel, chunk_rows)?;
        attribute::set(&dataset, "position", position as i64)?;
        datasets.push(dataset);
    }
    Ok(datasets)
}

fn create_channel(
    group: &Group,
    channel: &StoredChannel,
    chunk_rows: usize,
) -> hdf5::Result<Dataset> {
    let builder = with_stored_type!(channel.sample_type, T => group.new_dataset::<T>());
    let dataset = builder
        .fill_time(FillTime::Never)
        .chunk(chunk_rows)
        .shape(0..)
        .create(channel.name.as_str())?;
    attribute::set_text(&dataset, "role", channel.role.map_or("", Role::name))?;
    attribute::set_text(&dataset, "unit", &channel.unit)?;
    if let Some(coefficients) = &channel.coefficients {
        dataset
            .new_attr_builder()
            .with_data(coefficients)
            .create("coefficients")?;
    }
    Ok(dataset)
}

fn store_files(file: &hdf5::File, header: &Header) -> hdf5::Result<()> {
    let group = file.create_group("files")?;
    for (name, bytes) in &header.files {
        group
            .new_dataset_builder()
            .with_data(bytes)
            .create(escape(name).as_str())?;
    }
    Ok(())
}

/// An empty dataset of rows that can grow.
fn create_list<Row: H5Type>(file: &hdf5::File, name: &str) -> hdf5::Result<Dataset> {
    file.new_dataset::<Row>()
        .chunk(EVENT_CHUNK_ROWS)
        .shape(0..)
        .create(name)
}

fn gap_row(gap: &Gap) -> [i64; 2] {
    let lost = match gap.lost {
        Some(lost) => lost.try_into().unwrap_or(UNKNOWN_LOSS),
        None => UNKNOWN_LOSS,
    };
    [gap.row as i64, lost]
}
