//! Opens a run as it is, finished, growing or cut off by a crash, and finds how much of each device's part is sound.

use std::path::Path;

use camstand_samples::{
    Code, Event, EventKind, FileError, Finding, Gap, Header, LEAD, StoredChannel, Stream,
};
use hdf5::{Dataset, Group};

use crate::arrivals::ArrivalReader;
use crate::damage::{ASSUMED_RATE_HZ, Damage, RowCount, Suspect, UNSYNCED_S};
use crate::error::hdf5_error;
use crate::open::{OpenFile, open};
use crate::reader::RunReader;
use crate::{attribute, events, header};

/// The most gaps in a run. They are all held in memory, in 200 MB.
const MOST_GAPS: usize = 5_000_000;

/// A run of any number of devices.
#[derive(Clone)]
pub struct StoredRun {
    /// With the channels of all devices.
    pub header: Header,
    /// Each device's part, as if it were a run by itself. The lead's comes first, and has the events.
    pub parts: Vec<RunReader>,
}

/// What is known of the whole file before its parts are looked at.
struct Whole<'a> {
    path: &'a Path,
    opened: &'a OpenFile,
    header: &'a Header,
    datasets: &'a [Dataset],
    has_blank_events: bool,
}

/// One device's part, and what is wrong with it.
struct CheckedPart {
    reader: RunReader,
    rows: RowCount,
    fault: Option<String>,
}

impl StoredRun {
    /// Reads all but the samples. Scans that a growing run gains after this are not seen.
    pub fn open(path: &Path) -> Result<StoredRun, FileError> {
        if !RunReader::recognises(path)? {
            let problem = "is not an HDF5 run. `camstand import` makes one from a table";
            return Err(FileError::content(path, problem));
        }
        let opened = open(path).map_err(hdf5_error(path))?;
        let file = &opened.file;
        let group = header::channel_group(file, path)?;
        let mut rate_hz = header::rate_hz(file, path)?;
        let channels = header::channels(&group, path)?;
        let (streams, mut groups): (Vec<Stream>, Vec<Group>) =
            header::devices(file, &channels, path)?.into_iter().unzip();
        match streams.get(LEAD) {
            Some(lead) => rate_hz = lead.rate_hz,
            None => groups.push(file.as_group().map_err(hdf5_error(path))?),
        }
        let datasets: Vec<Dataset> = channels
            .iter()
            .map(|channel| channel.dataset.clone())
            .collect();
        let header = Header {
            rate_hz,
            started_utc: attribute::text(file, "started_utc").unwrap_or_default(),
            stand: attribute::text(file, "stand").unwrap_or_default(),
            channels: channels
                .into_iter()
                .map(|channel| channel.description)
                .collect(),
            files: header::files(file).map_err(hdf5_error(path))?,
            streams,
        };
        let events = events::read(file);
        let is_too_long = events::are_past_limit(file);
        let whole = Whole {
            path,
            opened: &opened,
            header: &header,
            datasets: &datasets,
            has_blank_events: !is_too_long && events.iter().flatten().any(is_blank),
        };
        let mut checked = Vec::new();
        for (stream, group) in header.each_stream().iter().zip(&groups) {
            checked.push(whole.check(stream, group)?);
        }
        let is_complete = was_closed(events.as_deref(), &opened)
            && checked.iter().all(|part| part.rows.damage.is_none());
        let events = sound_events(events.unwrap_or_default(), &checked, is_too_long);
        let mut parts: Vec<RunReader> = checked.into_iter().map(|part| part.reader).collect();
        parts[LEAD].events = events;
        for part in &mut parts {
            part.complete = is_complete;
        }
        Ok(StoredRun { header, parts })
    }
}

impl Whole<'_> {
    /// `group` holds the device's gaps and arrivals.
    fn check(&self, stream: &Stream, group: &Group) -> Result<CheckedPart, FileError> {
        let columns = stream.columns.iter();
        let datasets: Vec<Dataset> = columns
            .clone()
            .map(|&column| self.datasets[column].clone())
            .collect();
        let header = Header {
            rate_hz: stream.rate_hz,
            channels: columns
                .map(|&column| self.header.channels[column].clone())
                .collect(),
            streams: Vec::new(),
            ..self.header.clone()
        };
        let suspect = Suspect {
            path: self.path,
            datasets: &datasets,
            rate_hz: stream.rate_hz,
            unfinished: self.opened.unfinished,
            has_blank_events: self.has_blank_events,
        };
        let mut rows = suspect.count_rows()?;
        // Read after the channels' lengths, so that no gap among those rows is missed.
        let gaps = sound_gaps(group, &suspect, &mut rows)?;
        let mut fault = damage_text(rows, stream.rate_hz);
        if !self.opened.unfinished && fault.is_none() {
            fault = unequal_lengths_text(&header.channels, &datasets);
        }
        if !stream.name.is_empty() {
            fault = fault.map(|text| format!("device `{}`: {text}", stream.name));
        }
        let reader = RunReader {
            path: self.path.into(),
            header,
            datasets,
            gaps,
            arrivals: ArrivalReader::open(group),
            events: Vec::new(),
            rows: rows.sound,
            next_row: 0,
            fetched: Default::default(),
            complete: false,
        };
        Ok(CheckedPart {
            reader,
            rows,
            fault,
        })
    }
}

/// The stored events among the sound rows, and then a finding for each fault of the file.
fn sound_events(mut events: Vec<Event>, parts: &[CheckedPart], is_too_long: bool) -> Vec<Event> {
    let rows = parts[LEAD].rows;
    events.retain(|event| {
        !is_blank(event) && (rows.damage.is_none() || event.row <= rows.sound as u64)
    });
    let mut faults: Vec<String> = parts.iter().filter_map(|part| part.fault.clone()).collect();
    if is_too_long {
        faults.push(format!(
            "the run lists more than the limit of {} events. Later ones are not read",
            events::MOST_ROWS_READ
        ));
    }
    for text in faults {
        events.push(Event::of_finding(
            rows.sound,
            Finding::new(Code::DamagedFile, text),
        ));
    }
    events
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
    group: &Group,
    suspect: &Suspect,
    rows: &mut RowCount,
) -> Result<Vec<Gap>, FileError> {
    let path = suspect.path;
    let mut gaps = Vec::new();
    if !group.link_exists("gaps") {
        return Ok(gaps);
    }
    let dataset = group.dataset("gaps").map_err(hdf5_error(path))?;
    if dataset.size() > 2 * MOST_GAPS {
        let problem = "lists more than the limit of 5 million gaps. Check that its /gaps is sound";
        return Err(FileError::content(path, problem));
    }
    let is_in_doubt = suspect.unfinished || rows.damage.is_some();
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
