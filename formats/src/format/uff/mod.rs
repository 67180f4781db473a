//! The Universal File Format's datasets 58 and 58b, in which vibration analysers export signals.
//!
//! A file is a series of datasets, each between two lines of `-1`. A 58 holds one function: eleven
//! lines that describe it (`header`), and its values as text. In a 58b the values are binary.
//! Only time records are read. Every other dataset is passed over.

mod header;
mod lines;
mod scan;
mod values;

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::sync::Arc;

use camstand_samples::SampleType;

use super::signals::{FileSignal, SignalKind, SignalList, rate_of_step};
use super::{FileColumn, Format, FormatError, Opened};
use header::NAMINGS;
use scan::TimeRecord;
use values::{PointReader, UffSeries, UffSource};

/// The line before and after each dataset.
const DELIMITER: &[u8] = b"-1";

/// The format of `.uff` and `.unv` files.
pub(super) struct Uff;

impl Format for Uff {
    fn name(&self) -> &'static str {
        "UFF"
    }

    /// A table of one column may begin with -1 and 58 too, but then goes on with lone numbers.
    fn recognises(&self, start: &[u8]) -> bool {
        let start = start.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(start);
        let lines = start.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let mut lines = lines.filter(|line| !line.is_empty());
        let is_in_table = |line: &[u8]| {
            let is_in_number = |byte: &u8| byte.is_ascii_digit() || b"+-.,eE".contains(byte);
            line.iter().all(is_in_number) || line.eq_ignore_ascii_case(b"nan")
        };
        lines.next() == Some(DELIMITER)
            && lines.next().and_then(header::dataset_number).is_some()
            && !lines.take(2).all(is_in_table)
    }

    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError> {
        let file = Arc::new(File::open(path)?);
        let mut list = SignalList::default();
        let records = scan::time_records(&file, &mut list)?;
        let series = list_signals(&file, &records, &mut list.signals)?;
        let members = list.choose(group)?;
        Ok(list.open(members, Box::new(UffSource::new(file, series))))
    }
}

/// Adds a signal for each record, and one for each set of times that uneven records share.
fn list_signals(
    file: &Arc<File>,
    records: &[TimeRecord],
    signals: &mut Vec<FileSignal>,
) -> Result<Vec<UffSeries>, FormatError> {
    let mut series = Vec::new();
    let mut groups_by_times: HashMap<u64, String> = HashMap::new();
    for (TimeRecord { header, points }, name) in records.iter().zip(names(records)) {
        let column = FileColumn::named(name, &header.unit, points.sample_type());
        let mut signal = FileSignal::new("", column, points.count);
        if header.is_even {
            signal.rate_hz = rate_of_step(header.step * header.time_unit_s());
            signal.start_s = Some(header.start * header.time_unit_s());
        } else {
            let times = hash_times(PointReader::new(file, points), points.count)?;
            if !groups_by_times.contains_key(&times) {
                let column = FileColumn::named("time", &header.time_unit, SampleType::F64);
                signals.push(FileSignal {
                    kind: SignalKind::Time,
                    ..FileSignal::new(name, column, points.count)
                });
                series.push(UffSeries::Times(points.clone()));
            }
            signal.group = groups_by_times.entry(times).or_insert(name.into()).clone();
        }
        signals.push(signal);
        series.push(UffSeries::Values(points.clone()));
    }
    Ok(series)
}

/// Programs put a channel's name in different fields. The first that tells all apart is taken.
fn names(records: &[TimeRecord]) -> Vec<&str> {
    let headers = || records.iter().map(|record| &record.header);
    for naming in 0..NAMINGS {
        let names: Vec<&str> = headers().map(|header| &*header.names[naming]).collect();
        let distinct: HashSet<&str> = names.iter().copied().collect();
        if distinct.len() == names.len() && !distinct.contains("") {
            return names;
        }
    }
    headers().map(|header| header.name()).collect()
}

fn hash_times(mut reader: PointReader, count: u64) -> Result<u64, FormatError> {
    let mut hasher = DefaultHasher::new();
    for _ in 0..count {
        hasher.write_u64(reader.next_point()?.time.to_bits());
    }
    Ok(hasher.finish())
}
