//! Creates the objects of an HDF5 run, and appends to those that grow.

use std::path::Path;

use camstand_samples::{Arrival, Event, Gap, Header, LEAD, Role, StoredChannel, Stream};
use hdf5::dataset::FillTime;
use hdf5::{Dataset, Group, H5Type};

use crate::layout::{
    EventRow, FORMAT, FindingRow, ONE_DEVICE, SEVERAL_DEVICES, UNKNOWN_LOSS, escape,
    with_stored_type,
};
use crate::open::file_options;
use crate::piece::{Appendable, Piece};
use crate::{attribute, events};

/// Rows in a chunk of gaps or of arrivals: 4 KiB, a usual block of a disk.
const PAIR_CHUNK_ROWS: usize = 256;
/// Rows in a chunk of `/events` or `/findings`. Most runs have few, and a chunk takes its whole size once begun.
pub(crate) const EVENT_CHUNK_ROWS: usize = 8;

/// How long a channel's chunk lasts, roughly. Longer chunks need less index, but leave more unused at the end.
const CHUNK_SECONDS: usize = 2;
/// Keeps the index of a slow run small beside its samples.
const FEWEST_CHUNK_ROWS: usize = 1024;
/// Keeps small the space that a fast run must hold in reserve.
const MOST_CHUNK_ROWS: usize = 65_536;
/// Sizes the chunks of a run whose rate is not stated, midway between those two limits.
const ASSUMED_RATE_HZ: f64 = 4000.0;

/// The rows in a chunk of a channel at this rate.
pub(crate) fn chunk_rows(rate_hz: Option<f64>) -> usize {
    let rows = rate_hz.unwrap_or(ASSUMED_RATE_HZ) as usize * CHUNK_SECONDS;
    rows.clamp(FEWEST_CHUNK_ROWS, MOST_CHUNK_ROWS)
        .next_power_of_two()
}

/// An open run's datasets.
pub(crate) struct Datasets {
    /// One for each device.
    pub streams: Vec<StreamDatasets>,
    events: Dataset,
    findings: Dataset,
    file: hdf5::File,
}

/// Those of one device.
pub(crate) struct StreamDatasets {
    channels: Vec<Dataset>,
    gaps: Dataset,
    /// A run of one device keeps none.
    arrivals: Option<Dataset>,
}

impl StreamDatasets {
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

    /// Their rows count from `first_row`.
    pub fn append_arrivals(&self, arrivals: &[Arrival], first_row: usize) -> hdf5::Result<()> {
        let Some(dataset) = &self.arrivals else {
            return Ok(());
        };
        let pair = |arrival: &Arrival| [(first_row + arrival.row) as f64, arrival.time_s];
        let pairs: Vec<[f64; 2]> = arrivals.iter().map(pair).collect();
        write_pairs(dataset, &pairs, dataset.shape()[0])
    }

    /// The gaps stored so far.
    pub fn gap_count(&self) -> usize {
        self.gaps.shape()[0]
    }

    /// Writes gaps from `position` on, over any that are there.
    pub fn write_gaps(&self, gaps: &[Gap], position: usize) -> hdf5::Result<()> {
        let pairs: Vec<[i64; 2]> = gaps.iter().map(gap_row).collect();
        write_pairs(&self.gaps, &pairs, position)?;
        // A reader must never see the rows after a gap without the gap.
        self.gaps.flush()
    }
}

impl Datasets {
    /// Creates every object and then starts SWMR mode, in which no more may be created.
    pub fn create(path: &Path, header: &Header) -> hdf5::Result<Datasets> {
        // With no chunk cache, a flush writes only the new samples.
        let file = file_options()
            .with_fapl(|access| access.libver_v110().chunk_cache(1, 0, 1.0))
            .create(path)?;
        let version = if header.streams.is_empty() {
            ONE_DEVICE
        } else {
            SEVERAL_DEVICES
        };
        attribute::set_text(&file, "format", FORMAT)?;
        attribute::set_text(&file, "started_utc", &header.started_utc)?;
        attribute::set_text(&file, "stand", &header.stand)?;
        attribute::set(&file, "format_version", version)?;
        attribute::set(&file, "rate_hz", header.rate_hz.unwrap_or(0.0))?;
        let streams = create_streams(&file, header)?;
        store_files(&file, header)?;
        let events = create_list::<EventRow>(&file, "events")?;
        let findings = create_list::<FindingRow>(&file, "findings")?;
        file.start_swmr()?;
        Ok(Datasets {
            streams,
            events,
            findings,
            file,
        })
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
        drop(self.streams);
        drop(self.events);
        drop(self.findings);
        self.file.close()
    }
}

fn create_streams(file: &hdf5::File, header: &Header) -> hdf5::Result<Vec<StreamDatasets>> {
    let channels = file.create_group("channels")?;
    if header.streams.is_empty() {
        return Ok(vec![StreamDatasets {
            channels: create_channels(&channels, header, &header.each_stream()[LEAD])?,
            gaps: create_pairs::<i64>(file, "gaps")?,
            arrivals: None,
        }]);
    }
    let devices = file.create_group("devices")?;
    let mut streams = Vec::new();
    for (position, stream) in header.streams.iter().enumerate() {
        let rate_hz = stream.rate_hz.unwrap_or(0.0);
        let device = devices.create_group(&stream.name)?;
        attribute::set(&device, "position", position as i64)?;
        attribute::set(&device, "rate_hz", rate_hz)?;
        attribute::set(&device, "unseen_delay_s", stream.unseen_delay_s)?;
        let own_channels = create_channels(&channels, header, stream)?;
        for dataset in &own_channels {
            attribute::set_text(dataset, "device", &stream.name)?;
            attribute::set(dataset, "rate_hz", rate_hz)?;
        }
        streams.push(StreamDatasets {
            channels: own_channels,
            gaps: create_pairs::<i64>(&device, "gaps")?,
            arrivals: Some(create_pairs::<f64>(&device, "arrivals")?),
        });
    }
    Ok(streams)
}

fn create_channels(group: &Group, header: &Header, stream: &Stream) -> hdf5::Result<Vec<Dataset>> {
    let mut datasets = Vec::new();
    for &position in &stream.columns {
        let dataset = create_channel(
            group,
            &header.channels[position],
            chunk_rows(stream.rate_hz),
        )?;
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

/// An empty dataset of two columns that can grow.
fn create_pairs<T: H5Type>(group: &Group, name: &str) -> hdf5::Result<Dataset> {
    group
        .new_dataset::<T>()
        .chunk((PAIR_CHUNK_ROWS, 2))
        .shape((0.., 2))
        .create(name)
}

/// Writes rows from `position` on, and makes the dataset end with them.
fn write_pairs<T: H5Type>(
    dataset: &Dataset,
    pairs: &[[T; 2]],
    position: usize,
) -> hdf5::Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    let end = position + pairs.len();
    dataset.resize((end, 2))?;
    dataset.write_slice(ndarray::aview2(pairs), (position..end, ..))
}

fn gap_row(gap: &Gap) -> [i64; 2] {
    let lost = match gap.lost {
        Some(lost) => lost.try_into().unwrap_or(UNKNOWN_LOSS),
        None => UNKNOWN_LOSS,
    };
    [gap.row as i64, lost]
}
