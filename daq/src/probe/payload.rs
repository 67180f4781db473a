//! Guesses the sample type of a frame's payload, and the samples in a scan.
//!
//! Read rightly, a signal changes little from one scan to the next. Read with the wrong type, width or
//! byte order, it looks like noise. So each reading costs the bits that it would take to describe those
//! changes, and the cheapest wins.
//!
//! Channels that are constant, or pure noise, give it nothing to go by. It cannot tell signed from
//! unsigned unless a value crosses the point where one of them wraps.

use camstand_samples::{MAX_CHANNELS, SampleType};

use crate::protocol::frames::Endian;

/// The commonest first.
const SAMPLE_TYPES: [SampleType; 7] = [
    SampleType::I16,
    SampleType::U16,
    SampleType::F32,
    SampleType::I24,
    SampleType::I32,
    SampleType::U8,
    SampleType::I8,
];
/// A later reading must cost under this share of the best so far, so a near tie goes to the commoner.
const CLEARLY_CHEAPER: f64 = 0.93;
/// Added for each sample, which makes a constant field dearer as data than as a header.
const SAMPLE_COST_BITS: f64 = 1.0;
/// Sensors give floats between these sizes. Other bytes, read as floats, mostly do not.
const SMALLEST_FLOAT: f64 = 1e-9;
const LARGEST_FLOAT: f64 = 1e9;
/// A float's changes are counted in the steps of a 16-bit converter, to compare with an integer's.
const FLOAT_STEPS: f64 = 65_536.0;
/// The cost of floats that no sensor gave: more than any integer's.
const IMPLAUSIBLE_BITS: f64 = 64.0;

/// One way to read the payloads.
pub(super) struct PayloadGuess {
    /// The one type of all their numbers.
    pub sample: SampleType,
    /// The stand file's `scans`.
    pub scans_per_frame: usize,
    /// The bits that it takes to describe one frame's changes from scan to scan.
    pub cost_bits: f64,
    columns: Vec<Vec<f64>>,
}

impl PayloadGuess {
    /// The values, a scan at a time.
    pub fn scans(&self) -> Vec<Vec<f64>> {
        let rows = self.columns.first().map_or(0, Vec::len);
        let mut scans = Vec::new();
        for row in 0..rows {
            scans.push(self.columns.iter().map(|column| column[row]).collect());
        }
        scans
    }
}

/// The cheapest reading of some payloads of one size. A counter, if there is one, gives the scans in each.
pub(super) fn guess(
    payloads: &[&[u8]],
    endian: Endian,
    counted_scans: Option<usize>,
) -> Option<PayloadGuess> {
    let payload_size = payloads.first()?.len();
    let bytes = payloads.concat();
    let mut best: Option<PayloadGuess> = None;
    for sample in SAMPLE_TYPES {
        for width in 1..=MAX_CHANNELS {
            let scan_size = sample.size() * width;
            let scans_per_frame = payload_size / scan_size;
            let fits_counter = counted_scans.is_none_or(|counted| counted == scans_per_frame);
            if !payload_size.is_multiple_of(scan_size) || !fits_counter {
                continue;
            }
            let columns = read_columns(&bytes, sample, width, endian);
            let cost_bits = scan_cost_bits(&columns, sample) * scans_per_frame as f64;
            if let Some(best) = &best
                && cost_bits >= CLEARLY_CHEAPER * best.cost_bits
            {
                continue;
            }
            best = Some(PayloadGuess {
                sample,
                scans_per_frame,
                cost_bits,
                columns,
            });
        }
    }
    best
}

fn read_columns(bytes: &[u8], sample: SampleType, width: usize, endian: Endian) -> Vec<Vec<f64>> {
    let scan_size = sample.size() * width;
    let mut columns = vec![Vec::new(); width];
    for (index, column) in columns.iter_mut().enumerate() {
        let offset = index * sample.size();
        sample.decode(bytes, scan_size, offset, endian == Endian::Big, column);
    }
    columns
}

fn scan_cost_bits(columns: &[Vec<f64>], sample: SampleType) -> f64 {
    columns
        .iter()
        .map(|column| SAMPLE_COST_BITS + change_bits(column, sample))
        .sum()
}

/// The bits in a column's mean change from one scan to the next.
fn change_bits(column: &[f64], sample: SampleType) -> f64 {
    let changes = column.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let mean_change = changes.sum::<f64>() / column.len() as f64;
    if sample != SampleType::F32 {
        return (1.0 + mean_change).log2();
    }
    let mut largest = SMALLEST_FLOAT;
    for &value in column {
        if value != 0.0 && !(SMALLEST_FLOAT..LARGEST_FLOAT).contains(&value.abs()) {
            return IMPLAUSIBLE_BITS;
        }
        largest = largest.max(value.abs());
    }
    (1.0 + FLOAT_STEPS * mean_change / largest).log2()
}
