//! The columns that the channels read, and the time beside them.

use camstand_samples::{FileError, Scans};

use super::file::ImportedFile;
use super::time_column::FractionColumn;

/// About how many samples one read gives: half a megabyte, however many channels share it.
const READ_SAMPLES: usize = 1 << 16;

/// A file's rows, cut down to the columns that are wanted.
pub(super) struct PickedRows {
    pub file: ImportedFile,
    /// Each channel's column, and then a time column that is no channel's.
    pub picks: Vec<usize>,
    /// Where the time column is among the picks.
    pub time_place: Option<usize>,
    /// What is added to the time column.
    pub fraction: Option<FractionColumn>,
}

impl PickedRows {
    /// How many rows make a block.
    pub fn block_rows(&self) -> usize {
        READ_SAMPLES / self.picks.len().max(1)
    }

    /// The next block, with a column for each pick. `None` at the end.
    pub fn read(&mut self) -> Result<Option<Scans>, FileError> {
        let mut picks = self.picks.clone();
        picks.extend(self.fraction.map(|fraction| fraction.column));
        let mut scans = Scans::new(picks.len());
        let rows = self.block_rows();
        if !self.file.read_into(&picks, rows, &mut scans)? {
            return Ok(None);
        }
        if let Some(fraction) = self.fraction
            && let Some(parts) = scans.columns.pop()
            && let Some(place) = self.time_place
        {
            add_fractions(&mut scans.columns[place], &parts, fraction);
        }
        Ok(Some(scans))
    }

    /// Shows `take` every block, and goes back to the first row.
    pub fn survey(&mut self, mut take: impl FnMut(&Scans)) -> Result<(), FileError> {
        while let Some(scans) = self.read()? {
            take(&scans);
        }
        self.file.rewind()
    }
}

/// Adds to each whole second its part.
pub(super) fn add_fractions(times_s: &mut [f64], parts: &[f64], fraction: FractionColumn) {
    for (time_s, part) in times_s.iter_mut().zip(parts) {
        *time_s += part * fraction.unit_s;
    }
}
