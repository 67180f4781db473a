//! Scans in the number types in which they are stored.

use std::any::Any;

use camstand_samples::{Arrival, Event, Gap, LEAD, SampleType, Scans};
use hdf5::{Dataset, H5Type};

use crate::events;
use crate::layout::{scan_bytes, with_stored_type};

/// Values of any one type, which can go at the end of a dataset of one dimension.
pub(crate) trait Appendable: Any + Send {
    /// Adds the values that come next, which must be of the same type.
    fn extend_with(&mut self, more: &dyn Any);

    /// Writes them from position `start`, and makes the dataset end with them.
    fn append_to(&self, dataset: &Dataset, start: usize) -> hdf5::Result<()>;
}

impl<T: H5Type + Clone + Send> Appendable for Vec<T> {
    fn extend_with(&mut self, more: &dyn Any) {
        let more: &Vec<T> = more.downcast_ref().expect("a channel keeps its type");
        self.extend_from_slice(more);
    }

    fn append_to(&self, dataset: &Dataset, start: usize) -> hdf5::Result<()> {
        let end = start + self.len();
        dataset.resize(end)?;
        dataset.write_slice(self, start..end)
    }
}

/// Some scans of one device, with what goes with them. The rows of its arrivals and events count from their start.
#[derive(Debug, Clone, Copy)]
pub struct Portion<'a> {
    /// The device's place among the header's streams.
    pub stream: usize,
    /// With the device's own columns.
    pub scans: &'a Scans,
    /// A run of one device keeps none.
    pub arrivals: &'a [Arrival],
    /// A run's events count the lead's rows, so those of any other device go at the lead's latest.
    pub events: &'a [Event],
}

impl<'a> Portion<'a> {
    /// For a run of one device.
    pub fn of_lead(scans: &'a Scans, events: &'a [Event]) -> Portion<'a> {
        Portion {
            stream: LEAD,
            scans,
            arrivals: &[],
            events,
        }
    }
}

/// Scans that are ready to write. The rows of its gaps and events count from its start.
pub(crate) struct Piece {
    pub stream: usize,
    pub arrivals: Vec<Arrival>,
    pub columns: Vec<Box<dyn Appendable>>,
    pub rows: usize,
    /// About how much it adds to the file.
    pub bytes: usize,
    pub gaps: Vec<Gap>,
    pub events: Vec<Event>,
}

impl Piece {
    pub fn new(portion: Portion, types: &[SampleType]) -> Piece {
        let Portion {
            stream,
            scans,
            arrivals,
            events,
        } = portion;
        let sample_bytes = scans.rows() * scan_bytes(types);
        let gap_bytes = scans.gaps.len() * size_of::<Gap>();
        let event_bytes: usize = events.iter().map(events::stored_bytes).sum();
        let columns = scans.columns.iter().zip(types);
        Piece {
            stream,
            arrivals: arrivals.to_vec(),
            columns: columns
                .map(|(column, kind)| narrow(column, *kind))
                .collect(),
            rows: scans.rows(),
            bytes: sample_bytes + gap_bytes + event_bytes + size_of_val(arrivals),
            gaps: scans
                .gaps
                .iter()
                .copied()
                .filter(|gap| !gap.is_pause())
                .collect(),
            events: events.to_vec(),
        }
    }

    /// Whether it has no gap and no event.
    pub fn is_plain(&self) -> bool {
        self.gaps.is_empty() && self.events.is_empty()
    }

    /// Adds the same device's next piece, which must be plain.
    pub fn join(&mut self, next: &Piece) {
        for (column, more) in self.columns.iter_mut().zip(&next.columns) {
            column.extend_with(more.as_ref());
        }
        self.arrivals
            .extend(next.arrivals.iter().map(|arrival| Arrival {
                row: self.rows + arrival.row,
                ..*arrival
            }));
        self.rows += next.rows;
        self.bytes += next.bytes;
    }
}

fn narrow(column: &[f64], kind: SampleType) -> Box<dyn Appendable> {
    if kind == SampleType::I16
        && let Some(samples) = exactly_i16(column)
    {
        return Box::new(samples);
    }
    with_stored_type!(kind, T => Box::new(column.iter().map(|&value| value as T).collect::<Vec<T>>()))
}

/// The commonest type, several times faster than by a cast. `None` if any value is no `i16`.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn exactly_i16(column: &[f64]) -> Option<Vec<i16>> {
    /// Added to a small whole number, it leaves that number in the lowest bits.
    const SHIFT: f64 = (3u64 << 51) as f64;
    const LOWEST_BITS: u64 = (SHIFT + i16::MIN as f64).to_bits();
    let mut samples = Vec::with_capacity(column.len());
    // Any bit that is set here shows a fraction, or a number out of range.
    let mut strays = 0;
    samples.extend(column.iter().map(|&value| {
        let shifted = value + SHIFT;
        strays |= (shifted - SHIFT - value).to_bits();
        strays |= shifted.to_bits().wrapping_sub(LOWEST_BITS) >> i16::BITS;
        shifted.to_bits() as i16
    }));
    (strays == 0).then_some(samples)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_i16_is_kept_and_nothing_else_passes_for_one() {
        let all: Vec<i16> = (i16::MIN..=i16::MAX).collect();
        let column: Vec<f64> = all.iter().copied().map(f64::from).collect();
        assert_eq!(exactly_i16(&column), Some(all));
        for other in [0.5, 32_768.0, -32_769.0, 65_536.0, 1e300, f64::NAN] {
            assert_eq!(exactly_i16(&[1.0, other]), None, "{other}");
        }
    }
}
