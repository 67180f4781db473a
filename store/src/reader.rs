use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_samples::{
    Code, Event, EventKind, FileError, Finding, Gap, Header, MAX_CHANNELS, MAX_RATE_HZ, Role,
    SampleType, ScanSource, Scans, StoredChannel, Tally,
};
use hdf5::types::{
    FixedAscii, FixedUnicode, FloatSize, IntSize, TypeDescriptor, VarLenAscii, VarLenUnicode,
};
use hdf5::{Container, Dataset, H5Type, Location};

use crate::error::hdf5_error;
use crate::layout::{CONTINUED, EventRow, FORMAT_VERSION, unescape};
use crate::open::{open, values_present};

/// Samples, over all channels, in one read.
const READ_SAMPLES: usize = 1 << 17;
const LARGEST_STORED_FILE: usize = 64 << 20;

/// Reads a run as it is: finished, growing, or cut off by a crash.
pub struct RunReader {
    path: PathBuf,
    header: Header,
    datasets: Vec<Dataset>,
    gaps: Vec<Gap>,
    events: Vec<Event>,
    /// Of the shortest channel: a kill can leave some longer.
    rows: usize,
    next: usize,
    ended: bool,
    complete: bool,
}

/// A string attribute, of any of the kinds that programs write.
fn text(object: &Location, name: &str) -> Option<String> {
    const LONGEST: usize = 1 << 16;
    fn first<T: H5Type + AsRef<[u8]>>(attribute: &Container) -> Option<String> {
        attribute
            .read_raw::<T>()
            .ok()?
            .first()
            .map(|text| String::from_utf8_lossy(text.as_ref()).into())
    }
    let attribute = object
        .attr(name)
        .ok()
        .filter(|attribute| attribute.size() == 1)?;
    match attribute
        .dtype()
        .and_then(|kind| kind.to_descriptor())
        .ok()?
    {
        TypeDescriptor::VarLenUnicode => first::<VarLenUnicode>(&attribute),
        TypeDescriptor::VarLenAscii => first::<VarLenAscii>(&attribute),
        TypeDescriptor::FixedUnicode(_) => first::<FixedUnicode<LONGEST>>(&attribute),
        _ => first::<FixedAscii<LONGEST>>(&attribute),
    }
}

fn numbers(object: &Location, name: &str) -> Option<Vec<f64>> {
    object
        .attr(name)
        .and_then(|attribute| attribute.read_raw())
        .ok()
        .filter(|values| !values.is_empty())
}

fn sample_type(dataset: &Dataset) -> Option<SampleType> {
    Some(
        match dataset.dtype().and_then(|kind| kind.to_descriptor()).ok()? {
            TypeDescriptor::Integer(IntSize::U1) => SampleType::I8,
            TypeDescriptor::Integer(IntSize::U2) => SampleType::I16,
            TypeDescriptor::Integer(IntSize::U4) => SampleType::I32,
            TypeDescriptor::Unsigned(IntSize::U1) => SampleType::U8,
            TypeDescriptor::Unsigned(IntSize::U2) => SampleType::U16,
            TypeDescriptor::Unsigned(IntSize::U4) => SampleType::U32,
            TypeDescriptor::Float(FloatSize::U4) => SampleType::F32,
            TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) | TypeDescriptor::Float(_) => {
                SampleType::F64
            }
            _ => return None,
        },
    )
}

impl RunReader {
    /// Whether the file begins as HDF5 does.
    pub fn recognises(path: &Path) -> Result<bool, FileError> {
        let mut start = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(4).read_to_end(&mut start))
            .map_err(FileError::io(path))?;
        Ok(start == b"\x89HDF")
    }

    pub fn open(path: &Path) -> Result<RunReader, FileError> {
        let refuse = |problem: String| Err(FileError::content(path, problem));
        if !RunReader::recognises(path)? {
            return refuse("is not an HDF5 run. `camstand import` makes one from a table".into());
        }
        let (file, unfinished) = open(path).map_err(hdf5_error(path))?;
        let Some(group) = file
            .group("channels")
            .ok()
            .filter(|_| text(&file, "format").is_none_or(|format| format == "camstand"))
        else {
            return refuse(
                "is HDF5, but not a camstand run with a /channels group. Save it as a table and import that".into(),
            );
        };
        let version = numbers(&file, "format_version").map_or(1.0, |version| version[0]);
        if version != FORMAT_VERSION as f64 {
            return refuse(format!(
                "has format version {version}, and this camstand reads {FORMAT_VERSION}. Use a newer camstand"
            ));
        }
        let rate_hz = numbers(&file, "rate_hz")
            .map(|rate| rate[0])
            .filter(|rate| *rate != 0.0);
        if rate_hz.is_some_and(|rate| !(1e-6..=MAX_RATE_HZ).contains(&rate)) {
            return refuse(
                "has a `rate_hz` that is not above 0 and within the limit of 10 million. Correct the attribute".into(),
            );
        }
        if !(1..=MAX_CHANNELS as u64).contains(&group.len()) {
            return refuse(format!(
                "has {} channels; a run has from 1 to {MAX_CHANNELS}",
                group.len()
            ));
        }
        let (mut channels, mut datasets) = (Vec::new(), Vec::new());
        for name in group.member_names().map_err(hdf5_error(path))? {
            let dataset = group.dataset(&name).map_err(hdf5_error(path))?;
            let Some(sample_type) = sample_type(&dataset).filter(|_| dataset.ndim() == 1) else {
                return refuse(format!(
                    "channel `{name}` is not one dimension of numbers. Store each channel as such a dataset"
                ));
            };
            let role = text(&dataset, "role")
                .and_then(|name| Role::ALL.into_iter().find(|role| role.name() == name));
            let unit = text(&dataset, "unit").unwrap_or_default();
            channels.push(StoredChannel {
                name,
                role,
                unit,
                coefficients: numbers(&dataset, "coefficients"),
                sample_type,
            });
            datasets.push(dataset);
        }
        let (started_utc, stand) = (
            text(&file, "started_utc").unwrap_or_default(),
            text(&file, "stand").unwrap_or_default(),
        );
        let stated = datasets
            .iter()
            .map(|dataset| dataset.size())
            .min()
            .unwrap_or(0);
        let length = path.metadata().map_err(FileError::io(path))?.len();
        let present = datasets
            .iter()
            .filter(|_| unfinished)
            .map(|dataset| values_present(dataset, length));
        let rows = present.fold(stated, usize::min);
        // Read after the channels' lengths, so that no gap among those rows is missed.
        let gaps = gaps(&file, rows).or_else(|error| {
            if rows < stated {
                Ok(Vec::new())
            } else {
                Err(error)
            }
        });
        let (gaps, files) = (
            gaps.map_err(hdf5_error(path))?,
            files(&file).map_err(hdf5_error(path))?,
        );
        let mut events = events(&file);
        if rows < stated {
            let text = format!(
                "the file is cut short or damaged: only the first {rows} of its {stated} scans are there. \
                 If it is a copy, copy it again"
            );
            let kept = events.get_or_insert_default();
            kept.retain(|event| {
                event.row <= rows as u64 && event.kind != EventKind::Other(String::new())
            });
            kept.push(Event::of_finding(
                rows,
                Finding::new(Code::DamagedFile, text),
            ));
        }
        let closed = |events: &Vec<Event>| {
            events
                .last()
                .is_some_and(|last| last.kind == EventKind::Closed)
        };
        let complete = events.as_ref().map_or(!unfinished, closed);
        let header = Header {
            rate_hz,
            started_utc,
            stand,
            channels,
            files,
        };
        Ok(RunReader {
            path: path.into(),
            header,
            datasets,
            gaps,
            events: events.unwrap_or_default(),
            rows,
            next: 0,
            ended: false,
            complete,
        })
    }

    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        tally.add(self.rows, &self.gaps);
        tally
    }

    /// Reads only these of the header's channels, in this order.
    pub fn select(&mut self, channels: &[usize]) {
        self.datasets = channels.iter().map(|&i| self.datasets[i].clone()).collect();
        self.header.channels = channels
            .iter()
            .map(|&i| self.header.channels[i].clone())
            .collect();
    }
}

fn gaps(file: &hdf5::File, rows: usize) -> hdf5::Result<Vec<Gap>> {
    if !file.link_exists("gaps") {
        return Ok(Vec::new());
    }
    let pairs = file.dataset("gaps")?.read_raw::<i64>()?;
    let gap = |[row, lost]: &[i64; 2]| {
        Some(Gap {
            row: (*row).try_into().ok().filter(|row| *row <= rows)?,
            lost: (*lost).try_into().ok(),
        })
        .filter(|gap| gap.lost != Some(0))
    };
    let mut gaps: Vec<_> = pairs.as_chunks().0.iter().filter_map(gap).collect();
    gaps.sort_by_key(|gap| gap.row);
    Ok(gaps)
}

/// `None` for another program's run, which need keep no events, or keeps them in its own way.
fn events(file: &hdf5::File) -> Option<Vec<Event>> {
    let rows = file
        .dataset("events")
        .and_then(|dataset| dataset.read_raw::<EventRow>())
        .ok()?;
    let mut events: Vec<Event> = Vec::new();
    for stored in rows {
        let [kind, text] = [stored.kind.as_bytes(), stored.text.as_bytes()]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        match events.last_mut() {
            Some(last) if kind == CONTINUED => last.text += &text,
            _ => events.push(Event::new(
                stored.row.max(0) as usize,
                kind.parse().unwrap_or(EventKind::Other(kind)),
                text,
            )),
        }
    }
    Some(events)
}

fn files(file: &hdf5::File) -> hdf5::Result<Vec<(String, Vec<u8>)>> {
    let Ok(group) = file.group("files") else {
        return Ok(Vec::new());
    };
    let read = |name: String| match group.dataset(&name)? {
        dataset if dataset.size() > LARGEST_STORED_FILE => {
            Err(format!("/files/{name} is over the limit of 64 MiB").into())
        }
        dataset => Ok((unescape(&name), dataset.read_raw()?)),
    };
    group.member_names()?.into_iter().map(read).collect()
}

/// Converting here is several times faster than having HDF5 do it.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn widen<T: H5Type + Copy + Into<f64>>(
    dataset: &Dataset,
    rows: std::ops::Range<usize>,
) -> hdf5::Result<Vec<f64>> {
    let samples = dataset
        .read_slice_1d::<T, _>(rows)?
        .into_raw_vec_and_offset()
        .0;
    let mut values = Vec::with_capacity(samples.len());
    values.extend(samples.iter().map(|&sample| sample.into()));
    Ok(values)
}

impl ScanSource for RunReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        if self.ended || self.rows == 0 {
            return Ok(None);
        }
        let rows = self.next
            ..self
                .rows
                .min(self.next + READ_SAMPLES / self.datasets.len().next_power_of_two());
        let column = |(dataset, channel): (&Dataset, &StoredChannel)| match channel.sample_type {
            SampleType::I16 => widen::<i16>(dataset, rows.clone()),
            SampleType::U16 => widen::<u16>(dataset, rows.clone()),
            SampleType::I32 => widen::<i32>(dataset, rows.clone()),
            SampleType::F32 => widen::<f32>(dataset, rows.clone()),
            _ => widen::<f64>(dataset, rows.clone()),
        };
        let columns = self
            .datasets
            .iter()
            .zip(&self.header.channels)
            .map(column)
            .collect::<Result<_, _>>();
        (self.next, self.ended) = (rows.end, rows.end == self.rows);
        let later = &self.gaps[self.gaps.partition_point(|gap| gap.row < rows.start)..];
        let gaps = later
            .iter()
            .take_while(|gap| gap.row < rows.end || self.ended)
            .map(|gap| Gap {
                row: gap.row - rows.start,
                ..*gap
            });
        Ok(Some(Scans {
            columns: columns.map_err(hdf5_error(&self.path))?,
            gaps: gaps.collect(),
        }))
    }

    fn progress(&self) -> f64 {
        self.next as f64 / self.rows.max(1) as f64
    }

    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn is_complete(&self) -> bool {
        self.complete
    }
}
