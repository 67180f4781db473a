//! Runs for the unit tests, whose every value tells its own row and column.

use std::ops::Range;

use camstand_samples::{Header, SampleType, ScanSource, Scans, StoredChannel, Stream};

use crate::RunReader;

const RATE_HZ: f64 = 20_000.0;
/// Every type but those of one byte holds the values below this, with their column added.
const COUNT_WRAPS_AT: usize = 30_011;

/// Each device has a channel of each of these types.
pub fn header(types: &[SampleType], devices: usize) -> Header {
    let mut channels = Vec::new();
    let mut streams = Vec::new();
    for device in 0..devices {
        streams.push(Stream {
            name: format!("device{device}"),
            rate_hz: Some(RATE_HZ),
            columns: (channels.len()..channels.len() + types.len()).collect(),
            unseen_delay_s: 0.0,
        });
        for (column, &sample_type) in types.iter().enumerate() {
            channels.push(StoredChannel {
                name: format!("channel{device}_{column}"),
                role: None,
                unit: String::new(),
                coefficients: None,
                sample_type,
            });
        }
    }
    if devices == 1 {
        streams.clear();
    }
    Header {
        rate_hz: Some(RATE_HZ),
        started_utc: String::new(),
        stand: String::new(),
        channels,
        files: Vec::new(),
        streams,
    }
}

/// Each value is its row plus its column.
pub fn counting(rows: Range<usize>, width: usize) -> Scans {
    let mut scans = Scans::new(width);
    for row in rows {
        scans.push((0..width).map(|column| (row % COUNT_WRAPS_AT + column) as f64));
    }
    scans
}

/// All that the reader has yet to give.
pub fn read_all(reader: &mut RunReader) -> Scans {
    let mut all = Scans::new(reader.header().channels.len());
    while let Some(scans) = reader.read().unwrap() {
        all.append(&scans);
    }
    all
}
