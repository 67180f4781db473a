//! Reads a run's scans, gaps and events, as far as the file really holds them.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use camstand_samples::{
    Code, Event, EventKind, FileError, Finding, Gap, Header, SampleType, ScanSource, Scans,
    StoredChannel, Tally,
};
use hdf5::{Dataset, H5Type};

use crate::damage::{ASSUMED_RATE_HZ, Damage, RowCount, Suspect, UNSYNCED_S};
use crate::error::hdf5_error;
use crate::open::{OpenFile, open};
use crate::{attribute, events, header};

/// Samples, over all channels, in one read: 1 MiB as `f64`. More would save calls to HDF5, and cost memory.
const READ_SAMPLES: usize = 1 << 17;
/// The most gaps in a run. They are all held in memory, in 200 MB.
const MOST_GAPS: usize = 5_000_000;
/// The first bytes of an HDF5 file.
const SIGNATURE: &[u8] = b"\x89HDF";

/// Reads a run as it is: finished, growing, or cut off by a crash.
pub struct RunReader {
    path: PathBuf,
    header: Header,
    /// One for each of the header's channels.
    datasets: Vec<Dataset>,
    gaps: Vec<Gap>,
    events: Vec<Event>,
    /// Of the shortest channel: a kill can leave some longer.
    rows: usize,
    next_row: usize,
    complete: bool,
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

    /// Reads all but the samples. Scans that a growing run gains after this are not seen.
    pub fn open(path: &Path) -> Result<RunReader, FileError> {
        if !RunReader::recognises(path)? {
            let problem = "is not an HDF5 run. `camstand import` makes one from a table";
            return Err(FileError::content(path, problem));
        }
        let opened = open(path).map_err(hdf5_error(path))?;
        let file = &opened.file;
        let group = header::channel_group(file, path)?;
        let rate_hz = header::rate_hz(file, path)?;
        let (channels, datasets): (Vec<StoredChannel>, Vec<Dataset>) =
            header::channels(&group, path)?
                .into_iter()
                .map(|channel| (channel.description, channel.dataset))
                .unzip();
        let events = events::read(file);
        let is_too_long = events::are_past_limit(file);
        let suspect = Suspect {
            path,
            datasets: &datasets,
            rate_hz,
            unfinished: opened.unfinished,
            has_blank_events: !is_too_long && events.iter().flatten().any(is_blank),
        };
        let mut rows = suspect.count_rows()?;
        // Read after the channels' lengths, so that no gap among those rows is missed.
        let gaps = sound_gaps(&opened, &suspect, &mut rows)?;
        let was_closed = was_closed(events.as_deref(), &opened);
        let mut faults = Vec::new();
        faults.extend(damage_text(rows, rate_hz));
        if !opened.unfinished && rows.damage.is_none() {
            faults.extend(unequal_lengths_text(&channels, &datasets));
        }
        if is_too_long {
            faults.push(format!(
                "the run lists more than the limit of {} events. Later ones are not read",
                events::MOST_ROWS_READ
            ));
        }
        let mut events = events.unwrap_or_default();
        events.retain(|event| {
            !is_blank(event) && (rows.damage.is_none() || event.row <= rows.sound as u64)
        });
        for text in faults {
            events.push(Event::of_finding(
                rows.sound,
                Finding::new(Code::DamagedFile, text),
            ));
        }
        let header = Header {
            rate_hz,
            started_utc: attribute::text(file, "started_utc").unwrap_or_default(),
            stand: attribute::text(file, "stand").unwrap_or_default(),
            channels,
            files: header::files(file).map_err(hdf5_error(path))?,
        };

        Ok(RunReader {
            path: path.into(),
            header,
            datasets,
            gaps,
            complete: was_closed && rows.damage.is_none(),
            events,
            rows: rows.sound,
            next_row: 0,
        })
    }

    /// The scans and the gaps of the whole run.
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
        // A power of two, as a chunk's length is, so that reads and chunks line up.
        let most_rows = READ_SAMPLES / self.datasets.len().next_power_of_two();
        let rows = self.next_row..self.rows.min(self.next_row + most_rows);
        self.next_row = rows.end;
        let mut columns = Vec::with_capacity(self.datasets.len());
        for (dataset, channel) in self.datasets.iter().zip(&self.header.channels) {
            let column = read_column(dataset, channel.sample_type, rows.clone());
            columns.push(column.map_err(hdf5_error(&self.path))?);
        }
        let gaps = self.gaps_among(&rows);
        Ok(Some(Scans { columns, gaps }))
    }

    fn progress(&self) -> f64 {
        self.next_row as f64 / self.rows.max(1) as f64
    }

    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn is_complete(&self) -> bool {
        self.complete
    }
}

/// A row that never reached the disk reads as zeros, and so has no kind.
fn is_blank(event: &Event) -> bool {
    event.kind == EventKind::Other(String::new()) && event.text.is_empty()
}

fn damage_text(rows: RowCount, rate_hz: Option<f64>) -> Option<String> {
    let RowCount { stated, sound, .. } = rows;
    let lost = match rate_hz {
        Some(rate_hz) => format!(
            "; the last {:.1} s are lost",
            (stated - sound) as f64 / rate_hz
        ),
        None => String::new(),
    };
    Some(match rows.damage? {
        Damage::CutShort => format!(
            "the file is cut short or damaged: only the first {sound} of its {stated} scans are there{lost}. \
             If it is a copy, copy it again"
        ),
        Damage::Zeroed => format!(
            "the file is damaged: it has zeros in place of its end, as after a power cut. \
             Only the first {sound} of its {stated} scans are sound{lost}"
        ),
    })
}

/// Only a kill can leave the channels of a run unequal. In a closed one, they may not even share a rate.
fn unequal_lengths_text(channels: &[StoredChannel], datasets: &[Dataset]) -> Option<String> {
    let numbers = 0..datasets.len();
    let shortest = numbers.clone().min_by_key(|&i| datasets[i].size())?;
    let longest = numbers.max_by_key(|&i| datasets[i].size())?;
    let [fewest, most] = [shortest, longest].map(|i| datasets[i].size());
    if fewest == most {
        return None;
    }
    Some(format!(
        "the channels differ in length: `{}` has {fewest} samples and `{}` has {most}. Only the first {fewest} scans are read. \
         If the channels differ in rate or in start, every figure is wrong: store them at one rate",
        channels[shortest].name, channels[longest].name
    ))
}

/// A run that keeps events says so with its last. Of any other, only HDF5 can tell.
fn was_closed(events: Option<&[Event]>, opened: &OpenFile) -> bool {
    match events {
        Some([.., last]) => last.kind == EventKind::Closed,
        Some([]) => false,
        None => !opened.unfinished,
    }
}

/// The gaps among the sound rows, ascending. Rows among which a gap may have been lost are no longer sound.
fn sound_gaps(
    opened: &OpenFile,
    suspect: &Suspect,
    rows: &mut RowCount,
) -> Result<Vec<Gap>, FileError> {
    let path = suspect.path;
    let mut gaps = Vec::new();
    if !opened.file.link_exists("gaps") {
        return Ok(gaps);
    }
    let dataset = opened.file.dataset("gaps").map_err(hdf5_error(path))?;
    if dataset.size() > 2 * MOST_GAPS {
        let problem = "lists more than the limit of 5 million gaps. Check that its /gaps is sound";
        return Err(FileError::content(path, problem));
    }
    let is_in_doubt = opened.unfinished || rows.damage.is_some();
    let numbers = match dataset.read_raw::<i64>() {
        Ok(numbers) => numbers,
        Err(_) if is_in_doubt => vec![0; 2],
        Err(error) => return Err(hdf5_error(path)(error)),
    };
    let (pairs, _) = numbers.as_chunks::<2>();
    for &[row, lost] in pairs {
        if let Ok(row) = usize::try_from(row)
            && lost != 0
        {
            // A negative size is an unknown one.
            let lost = u64::try_from(lost).ok();
            gaps.push(Gap { row, lost });
        }
    }
    gaps.sort_by_key(|gap| gap.row);
    // A gap that never reached the disk reads as zeros. It came after the last sync, and after the last that did.
    if is_in_doubt && pairs.contains(&[0, 0]) {
        let unsynced = UNSYNCED_S * suspect.rate_hz.unwrap_or(ASSUMED_RATE_HZ);
        let synced = rows.stated.saturating_sub(unsynced as usize);
        rows.cut_to(
            synced.max(gaps.last().map_or(0, |gap| gap.row)),
            Damage::Zeroed,
        );
    }
    gaps.retain(|gap| gap.row <= rows.sound);
    Ok(gaps)
}

fn read_column(dataset: &Dataset, kind: SampleType, rows: Range<usize>) -> hdf5::Result<Vec<f64>> {
    match kind {
        SampleType::I16 => widen::<i16>(dataset, rows),
        SampleType::U16 => widen::<u16>(dataset, rows),
        SampleType::I32 => widen::<i32>(dataset, rows),
        SampleType::F32 => widen::<f32>(dataset, rows),
        _ => widen::<f64>(dataset, rows),
    }
}

/// Converting here is several times faster than having HDF5 do it.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn widen<T: H5Type + Copy + Into<f64>>(
    dataset: &Dataset,
    rows: Range<usize>,
) -> hdf5::Result<Vec<f64>> {
    let array = dataset.read_slice_1d::<T, _>(rows)?;
    let (samples, _) = array.into_raw_vec_and_offset();
    let mut values = Vec::with_capacity(samples.len());
    values.extend(samples.iter().map(|&sample| sample.into()));
    Ok(values)
}
