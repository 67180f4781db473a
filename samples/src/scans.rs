use std::ops::Range;

use serde::Serialize;

/// Scans that never arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Gap {
    /// The row before which they were lost.
    pub row: usize,
    /// How many; `None` if unknown.
    pub lost: Option<u64>,
}

/// Consecutive scans as the device sent them, a column to a channel. An invalid sample is NaN.
///
/// Every device number type fits an `f64` exactly.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Scans {
    pub columns: Vec<Vec<f64>>,
    /// Ascending. The last may come after the last row.
    pub gaps: Vec<Gap>,
}

impl Scans {
    pub fn new(channels: usize) -> Scans {
        Scans {
            columns: vec![Vec::new(); channels],
            gaps: Vec::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    pub fn is_empty(&self) -> bool {
        self.rows() == 0 && self.gaps.is_empty()
    }

    pub fn push(&mut self, scan: impl IntoIterator<Item = f64>) {
        self.columns
            .iter_mut()
            .zip(scan)
            .for_each(|(column, value)| column.push(value));
    }

    /// Notes a loss before the next row.
    pub fn lose(&mut self, lost: Option<u64>) {
        self.add_gap(Gap {
            row: self.rows(),
            lost,
        });
    }

    fn add_gap(&mut self, gap: Gap) {
        match self.gaps.last_mut() {
            Some(last) if last.row == gap.row => {
                last.lost = last.lost.zip(gap.lost).map(|(a, b)| a.saturating_add(b))
            }
            _ => self.gaps.push(gap),
        }
    }

    pub fn append(&mut self, more: &Scans) {
        let rows = self.rows();
        more.gaps.iter().for_each(|gap| {
            self.add_gap(Gap {
                row: rows + gap.row,
                ..*gap
            })
        });
        self.columns
            .iter_mut()
            .zip(&more.columns)
            .for_each(|(column, more)| column.extend_from_slice(more));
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

    /// The unbroken stretches of rows, each with the gap before it.
    pub fn stretches(&self) -> impl Iterator<Item = (Option<Gap>, Range<usize>)> {
        let starts = std::iter::once(None).chain(self.gaps.iter().copied().map(Some));
        let ends = self.gaps.iter().map(|gap| gap.row).chain([self.rows()]);
        starts
            .zip(ends)
            .map(|(gap, end)| (gap, gap.map_or(0, |gap| gap.row)..end))
    }
}

/// Scans in SI units, with any time channel unwrapped and in seconds.
#[derive(Debug, Clone)]
pub struct Block(pub Scans);

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Tally {
    pub scans: u64,
    /// In the gaps whose size is known.
    pub scans_lost: u64,
    pub gaps: u64,
    pub gaps_of_unknown_size: u64,
}

impl Tally {
    pub fn add(&mut self, rows: usize, gaps: &[Gap]) {
        self.scans += rows as u64;
        self.gaps += gaps.len() as u64;
        self.scans_lost = gaps
            .iter()
            .filter_map(|gap| gap.lost)
            .fold(self.scans_lost, u64::saturating_add);
        self.gaps_of_unknown_size += gaps.iter().filter(|gap| gap.lost.is_none()).count() as u64;
    }
}
