//! Where each channel's values lie in a TDMS segment.
//!
//! A segment repeats one chunk. A chunk is a series of slabs, and a slab is rows of one length.
//! Ordinarily each channel has a slab to itself. Interleaved channels share one, and DAQmx has one
//! for each device.

use std::ops::Range;

use super::index::{DaqmxScaler, ValueIndex};
use super::objects::ObjectTable;
use super::value::ValueType;
use crate::format::FormatError;
use crate::format::part::READ_BYTES;

/// Half a terabyte. No logger writes so much at once, so a size beyond it is damage and no cut.
pub(super) const LARGEST_WRITE_BYTES: u64 = 1 << 39;

/// A channel's place in the rows of a slab.
#[derive(Clone, Copy)]
pub(super) struct RowPlace {
    /// Its position in the table of objects.
    pub object: usize,
    /// For DAQmx, the number of the scale that these raw values stand for.
    pub scaler: Option<u32>,
    /// False for a channel's further scalers, which add nothing to its length.
    pub is_first: bool,
    /// What each value is.
    pub value_type: ValueType,
    /// Where it begins in a row.
    pub offset: usize,
}

/// A channel's values in one segment: the same rows of one chunk after another.
#[derive(Clone, Copy)]
pub(super) struct Stripe {
    /// Whose they are.
    pub place: RowPlace,
    /// The byte order of the segment.
    pub big_endian: bool,
    /// Where the first row begins in the file.
    pub start: u64,
    /// The bytes of a row.
    pub stride: usize,
    /// In each chunk; never 0.
    pub rows: u64,
    /// Never 0.
    pub chunks: u64,
    /// From one chunk to the next.
    pub chunk_bytes: u64,
}

/// The values of a segment, as its lead-in describes them.
pub(super) struct SegmentValues {
    /// The part of the file that holds them.
    pub range: Range<u64>,
    /// Whether the most significant byte comes first.
    pub big_endian: bool,
    /// Whether channels take turns value by value.
    pub is_interleaved: bool,
    /// Whether the file ends before the segment does.
    pub is_cut: bool,
}

#[derive(Default)]
struct Slab {
    stride: usize,
    rows: u64,
    places: Vec<RowPlace>,
}

impl Slab {
    fn bytes(&self) -> u64 {
        self.rows.saturating_mul(self.stride as u64)
    }
}

impl SegmentValues {
    /// Each channel's stripes, in the order of its values.
    pub fn stripes(&self, table: &ObjectTable) -> Result<Vec<Stripe>, FormatError> {
        let mut stripes = Vec::new();
        if self.range.is_empty() {
            return Ok(stripes);
        }
        let mut slabs = slabs(table, self.is_interleaved)?;
        let chunk_bytes = total_bytes(&slabs);
        if chunk_bytes == 0 || chunk_bytes > LARGEST_WRITE_BYTES {
            return Err(misfit());
        }
        let bytes = self.range.end - self.range.start;
        let chunks = bytes / chunk_bytes;
        self.add_stripes(&slabs, self.range.start, chunks, &mut stripes);
        let bytes_over = bytes % chunk_bytes;
        if bytes_over == 0 {
            return Ok(stripes);
        }
        if self.is_cut {
            cut_off(&mut slabs, bytes_over);
        } else {
            shrink(&mut slabs, bytes_over, chunk_bytes);
            let may_be_short = chunks > 0 || slabs[0].places.len() > 1;
            if !may_be_short || total_bytes(&slabs) != bytes_over {
                return Err(misfit());
            }
        }
        self.add_stripes(&slabs, self.range.end - bytes_over, 1, &mut stripes);
        Ok(stripes)
    }

    fn add_stripes(&self, slabs: &[Slab], mut start: u64, chunks: u64, out: &mut Vec<Stripe>) {
        let chunk_bytes = total_bytes(slabs);
        for slab in slabs {
            if chunks > 0 && slab.rows > 0 {
                out.extend(slab.places.iter().map(|&place| Stripe {
                    place,
                    big_endian: self.big_endian,
                    start,
                    stride: slab.stride,
                    rows: slab.rows,
                    chunks,
                    chunk_bytes,
                }));
            }
            start += slab.bytes();
        }
    }
}

fn misfit() -> FormatError {
    FormatError::damaged("a segment's values do not fit the sizes that it states")
}

fn total_bytes(slabs: &[Slab]) -> u64 {
    slabs.iter().map(Slab::bytes).fold(0, u64::saturating_add)
}

/// Keeps the whole rows among a chunk's first bytes.
fn cut_off(slabs: &mut [Slab], mut bytes_left: u64) {
    for slab in slabs {
        let planned_bytes = slab.bytes();
        slab.rows = slab.rows.min(bytes_left / slab.stride as u64);
        bytes_left = bytes_left.saturating_sub(planned_bytes);
    }
}

/// A last chunk that was written short has the same share of every slab.
fn shrink(slabs: &mut [Slab], bytes: u64, chunk_bytes: u64) {
    for slab in slabs {
        slab.rows = (u128::from(slab.rows) * u128::from(bytes) / u128::from(chunk_bytes)) as u64;
    }
}

fn slabs(table: &ObjectTable, is_interleaved: bool) -> Result<Vec<Slab>, FormatError> {
    let mut plain = Vec::new();
    let mut buffers = Vec::new();
    for &object in &table.listed {
        if !table.objects[object].has_values {
            continue;
        }
        match &table.objects[object].index {
            Some(ValueIndex::Plain { value_type, values }) => {
                add_plain(&mut plain, object, *value_type, *values, is_interleaved)?;
            }
            Some(ValueIndex::Daqmx {
                values,
                scalers,
                strides,
            }) => add_daqmx(&mut buffers, object, *values, scalers, strides)?,
            None => return Err(misfit()),
        }
    }
    if !plain.is_empty() && !buffers.is_empty() {
        return Err(misfit());
    }
    plain.append(&mut buffers);
    plain.retain(|slab| slab.bytes() > 0);
    if plain.iter().any(|slab| slab.stride > READ_BYTES) {
        return Err(misfit());
    }
    Ok(plain)
}

fn add_plain(
    slabs: &mut Vec<Slab>,
    object: usize,
    value_type: ValueType,
    rows: u64,
    is_interleaved: bool,
) -> Result<(), FormatError> {
    if rows == 0 {
        return Ok(());
    }
    if !is_interleaved || slabs.is_empty() {
        slabs.push(Slab {
            rows,
            ..Default::default()
        });
    }
    let last = slabs.len() - 1;
    let slab = &mut slabs[last];
    if slab.rows != rows {
        return Err(misfit());
    }
    slab.places.push(RowPlace {
        object,
        scaler: None,
        is_first: true,
        value_type,
        offset: slab.stride,
    });
    slab.stride += value_type.size();
    Ok(())
}

fn add_daqmx(
    buffers: &mut Vec<Slab>,
    object: usize,
    rows: u64,
    scalers: &[DaqmxScaler],
    strides: &[usize],
) -> Result<(), FormatError> {
    if buffers.is_empty() {
        buffers.extend(strides.iter().map(|&stride| Slab {
            stride,
            ..Default::default()
        }));
    }
    if !buffers.iter().map(|buffer| &buffer.stride).eq(strides) {
        return Err(misfit());
    }
    for (position, scaler) in scalers.iter().enumerate() {
        let buffer = buffers.get_mut(scaler.buffer).ok_or_else(misfit)?;
        if scaler.offset + scaler.value_type.size() > buffer.stride {
            return Err(misfit());
        }
        buffer.rows = buffer.rows.max(rows);
        buffer.places.push(RowPlace {
            object,
            scaler: Some(scaler.id),
            is_first: position == 0,
            value_type: scaler.value_type,
            offset: scaler.offset,
        });
    }
    Ok(())
}
