//! Samples in the order in which they were taken, with the gaps among them.

use std::ops::Range;

use serde::Serialize;

/// Scans that never arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Gap {
    /// The row before which they were lost.
    pub row: usize,
    /// How many; `None` if unknown. With 0 it is a pause: time leaps, though no scan is missing.
    pub lost: Option<u64>,
}

impl Gap {
    /// Whether only time is missing. A pause breaks a stretch, but is neither counted nor stored.
    pub fn is_pause(&self) -> bool {
        self.lost == Some(0)
    }

    /// This gap and one right after it, as one.
    pub(crate) fn joined(self, next: Gap) -> Gap {
        let lost = match (self.lost, next.lost) {
            (Some(first), Some(second)) => Some(first.saturating_add(second)),
            _ => None,
        };
        Gap { lost, ..self }
    }
}

/// Consecutive scans as the device sent them. Every device's number type fits an `f64` exactly.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Scans {
    /// One for each channel, all of one length. An invalid sample is NaN.
    pub columns: Vec<Vec<f64>>,
    /// Ascending. The last may come after the last row.
    pub gaps: Vec<Gap>,
}

impl Scans {
    /// No rows and no gaps.
    pub fn new(channels: usize) -> Scans {
        Scans {
            columns: vec![Vec::new(); channels],
            gaps: Vec::new(),
        }
    }

    /// How many scans are here.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// Whether there is neither a row nor a gap.
    pub fn is_empty(&self) -> bool {
        self.rows() == 0 && self.gaps.is_empty()
    }

    /// Adds a row, given as a value for each channel.
    pub fn push(&mut self, scan: impl IntoIterator<Item = f64>) {
        for (column, value) in self.columns.iter_mut().zip(scan) {
            column.push(value);
        }
    }

    /// Notes a loss before the next row.
    pub fn lose(&mut self, lost: Option<u64>) {
        self.insert_gap(Gap {
            row: self.rows(),
            lost,
        });
    }

    /// Notes a loss before any row. If there is a gap already, the two become one.
    pub fn insert_gap(&mut self, gap: Gap) {
        match self.gaps.binary_search_by_key(&gap.row, |gap| gap.row) {
            Ok(place) => self.gaps[place] = self.gaps[place].joined(gap),
            Err(place) => self.gaps.insert(place, gap),
        }
    }

    /// Adds the scans that come next.
    pub fn append(&mut self, more: &Scans) {
        let rows = self.rows();
        for gap in &more.gaps {
            self.insert_gap(Gap {
                row: rows + gap.row,
                ..*gap
            });
        }
        for (column, more) in self.columns.iter_mut().zip(&more.columns) {
            column.extend_from_slice(more);
        }
    }

    /// Some of the rows, each with any gap before it.
    pub fn slice(&self, rows: Range<usize>) -> Scans {
        let inside = self.gaps.iter().filter(|gap| rows.contains(&gap.row));
        Scans {
            columns: self
                .columns
                .iter()
                .map(|column| column[rows.clone()].to_vec())
                .collect(),
            gaps: inside
                .map(|gap| Gap {
                    row: gap.row - rows.start,
                    ..*gap
                })
                .collect(),
        }
    }

    /// Removes and returns all from this row on, with any gap before it.
    pub fn split_off(&mut self, row: usize) -> Scans {
        let first_gap = self.gaps.partition_point(|gap| gap.row < row);
        let mut gaps = self.gaps.split_off(first_gap);
        for gap in &mut gaps {
            gap.row -= row;
        }
        let columns = self.columns.iter_mut();
        Scans {
            columns: columns.map(|column| column.split_off(row)).collect(),
            gaps,
        }
    }

    /// The unbroken stretches of rows, each with the gap before it.
    pub fn stretches(&self) -> impl Iterator<Item = (Option<Gap>, Range<usize>)> {
        let starts = std::iter::once(None).chain(self.gaps.iter().copied().map(Some));
        let ends = self.gaps.iter().map(|gap| gap.row).chain([self.rows()]);
        starts
            .zip(ends)
            .map(|(gap, end)| (gap, gap.map_or(0, |gap| gap.row)..end))
    }
}

/// Scans in SI units, with any time channel continuous and in seconds.
#[derive(Debug, Clone)]
pub struct Block(pub Scans);

/// How many scans a stream has had, and how many it has lost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Tally {
    /// Those that arrived.
    pub scans: u64,
    /// In the gaps whose size is known.
    pub scans_lost: u64,
    /// Of known and of unknown size.
    pub gaps: u64,
    /// Those that `scans_lost` leaves out.
    pub gaps_of_unknown_size: u64,
}

impl Tally {
    /// Counts more rows, and the gaps among them.
    pub fn add(&mut self, rows: usize, gaps: &[Gap]) {
        self.scans += rows as u64;
        for gap in gaps.iter().filter(|gap| !gap.is_pause()) {
            self.gaps += 1;
            match gap.lost {
                Some(lost) => self.scans_lost = self.scans_lost.saturating_add(lost),
                None => self.gaps_of_unknown_size += 1,
            }
        }
    }
}
