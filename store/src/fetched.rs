//! Rows that have been read from the file, still in the number types in which they are stored.

use std::ops::Range;

use camstand_samples::{SampleType, StoredChannel};
use hdf5::{Dataset, H5Type};

/// Converting them here is several times faster than having HDF5 do it.
#[derive(Clone)]
enum StoredColumn {
    I16(Vec<i16>),
    U16(Vec<u16>),
    I32(Vec<i32>),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

/// Some consecutive rows of each channel.
#[derive(Clone, Default)]
pub(crate) struct Fetched {
    pub rows: Range<usize>,
    columns: Vec<StoredColumn>,
}

impl Fetched {
    /// Reads these rows in place of those that are held.
    pub fn fetch(
        &mut self,
        datasets: &[Dataset],
        channels: &[StoredChannel],
        rows: Range<usize>,
    ) -> hdf5::Result<()> {
        *self = Fetched::default();
        for (dataset, channel) in datasets.iter().zip(channels) {
            self.columns.push(match channel.sample_type {
                SampleType::I16 => StoredColumn::I16(read(dataset, &rows)?),
                SampleType::U16 => StoredColumn::U16(read(dataset, &rows)?),
                SampleType::I32 => StoredColumn::I32(read(dataset, &rows)?),
                SampleType::F32 => StoredColumn::F32(read(dataset, &rows)?),
                _ => StoredColumn::F64(read(dataset, &rows)?),
            });
        }
        self.rows = rows;
        Ok(())
    }

    /// Each channel in some of the rows that are held.
    pub fn widened(&self, rows: &Range<usize>) -> Vec<Vec<f64>> {
        let first = rows.start - self.rows.start;
        let end = rows.end - self.rows.start;
        let mut columns = Vec::new();
        for column in &self.columns {
            columns.push(match column {
                StoredColumn::I16(samples) => widen(&samples[first..end]),
                StoredColumn::U16(samples) => widen(&samples[first..end]),
                StoredColumn::I32(samples) => widen(&samples[first..end]),
                StoredColumn::F32(samples) => widen(&samples[first..end]),
                StoredColumn::F64(samples) => samples[first..end].to_vec(),
            });
        }
        columns
    }
}

fn read<T: H5Type>(dataset: &Dataset, rows: &Range<usize>) -> hdf5::Result<Vec<T>> {
    let array = dataset.read_slice_1d::<T, _>(rows.clone())?;
    let (samples, _) = array.into_raw_vec_and_offset();
    Ok(samples)
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn widen<T: Copy + Into<f64>>(samples: &[T]) -> Vec<f64> {
    let mut values = Vec::with_capacity(samples.len());
    values.extend(samples.iter().map(|&sample| sample.into()));
    values
}
