//! A channel's index, which says how many values it has in a TDMS segment, and of what type.

use super::value::ValueType;
use crate::format::FormatError;
use crate::format::bytes::FieldReader;

const DAQMX_SAMPLES: u32 = 0x1269;
/// NI's description gives the second, and its files have the first.
const DAQMX_LINES: [u32; 2] = [0x126A, 0x1369];
/// A channel has a scaler or two, and a task a buffer for each of its devices.
const MOST_DAQMX_PARTS: u32 = 64;

/// How many values a channel has in each chunk of a segment, and of what kind.
pub(super) enum ValueIndex {
    /// Its values are its own. For text, `values` counts bytes.
    Plain { value_type: ValueType, values: u64 },
    /// It has a place in rows that a device sent for all its channels.
    Daqmx {
        values: u64,
        scalers: Vec<DaqmxScaler>,
        /// The bytes of a row in each buffer.
        strides: Vec<usize>,
    },
}

/// One raw value in each row of a DAQmx buffer.
pub(super) struct DaqmxScaler {
    /// The number of the scale that it stands for.
    pub id: u32,
    /// What the device sent.
    pub value_type: ValueType,
    /// Which buffer has it.
    pub buffer: usize,
    /// Where it begins in a row.
    pub offset: usize,
}

/// `kind` is the index's first word, which has been read.
pub(super) fn read_index(
    fields: &mut FieldReader<&[u8]>,
    kind: u32,
) -> Result<ValueIndex, FormatError> {
    let type_code = fields.u32()?;
    if fields.u32()? != 1 {
        return Err(FormatError::damaged("a channel has several dimensions"));
    }
    let mut values = fields.u64()?;
    if kind != DAQMX_SAMPLES && !DAQMX_LINES.contains(&kind) {
        let value_type = ValueType::of_code(type_code)?;
        if value_type == ValueType::Text {
            values = fields.u64()?;
        }
        return Ok(ValueIndex::Plain { value_type, values });
    }
    let mut scalers = Vec::new();
    for _ in 0..daqmx_count(fields)? {
        scalers.push(read_scaler(fields, kind != DAQMX_SAMPLES)?);
    }
    let mut strides = Vec::new();
    for _ in 0..daqmx_count(fields)? {
        strides.push(fields.u32()? as usize);
    }
    Ok(ValueIndex::Daqmx {
        values,
        scalers,
        strides,
    })
}

fn daqmx_count(fields: &mut FieldReader<&[u8]>) -> Result<u32, FormatError> {
    let count = fields.u32()?;
    if count > MOST_DAQMX_PARTS {
        return Err(FormatError::damaged("a DAQmx index is too long"));
    }
    Ok(count)
}

/// A digital line's offset is in bits.
fn read_scaler(fields: &mut FieldReader<&[u8]>, is_line: bool) -> Result<DaqmxScaler, FormatError> {
    let mut value_type = ValueType::of_daqmx_code(fields.u32()?)?;
    let buffer = fields.u32()? as usize;
    let mut offset = fields.u32()? as usize;
    if is_line {
        let _sample_format = fields.u8()?;
        let bit = (offset % 8) as u8;
        offset /= 8;
        if fields.big_endian {
            offset += value_type.size() - 1;
        }
        value_type = ValueType::Bit(bit);
    } else {
        let _sample_format = fields.u32()?;
    }
    Ok(DaqmxScaler {
        id: fields.u32()?,
        value_type,
        buffer,
        offset,
    })
}
