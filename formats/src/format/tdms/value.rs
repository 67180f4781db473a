//! The types of TDMS's values and properties.

use camstand_samples::SampleType;

use crate::format::FormatError;
use crate::format::packing::{LEVEL_TYPE, NumberType};

/// A timestamp is one signed number of 128 bits, which counts this many to a second.
pub(super) const TICKS_A_SECOND: f64 = (1_u128 << 64) as f64;

/// What a channel or a property holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ValueType {
    /// An integer or a float.
    Number(NumberType),
    /// One bit of a byte, counted from the lowest: a Boolean, or a digital line.
    Bit(u8),
    /// A moment, counted from the start of 1904.
    Timestamp,
    /// UTF-8 of any length.
    Text,
    /// A complex number, or nothing, in this many bytes.
    Other(usize),
}

impl ValueType {
    /// From the code in a property or in an ordinary channel's index.
    pub fn of_code(code: u32) -> Result<ValueType, FormatError> {
        let sample_type = match code {
            1 => SampleType::I8,
            2 => SampleType::I16,
            3 => SampleType::I32,
            5 => SampleType::U8,
            6 => SampleType::U16,
            7 => SampleType::U32,
            9 | 0x19 => SampleType::F32,
            10 | 0x1A => SampleType::F64,
            0 => return Ok(ValueType::Other(0)),
            4 => return Ok(ValueType::Number(NumberType::I64)),
            8 => return Ok(ValueType::Number(NumberType::U64)),
            0x20 => return Ok(ValueType::Text),
            0x21 => return Ok(ValueType::Bit(0)),
            0x44 => return Ok(ValueType::Timestamp),
            0x08_000C => return Ok(ValueType::Other(8)),
            0x10_000D => return Ok(ValueType::Other(16)),
            11 | 0x1B | 0x4F => {
                return Err(FormatError::refused(
                    "is a TDMS file with numbers in extended precision or fixed point. \
                     Save them as DBL",
                ));
            }
            _ => return Err(unknown_type(code)),
        };
        Ok(ValueType::Number(NumberType::Sample(sample_type)))
    }

    /// From the code in a DAQmx scaler, which numbers the types otherwise.
    pub fn of_daqmx_code(code: u32) -> Result<ValueType, FormatError> {
        const ORDINARY_CODES: [u32; 10] = [5, 1, 6, 2, 7, 3, 8, 4, 9, 10];
        match ORDINARY_CODES.get(code as usize) {
            Some(&ordinary) => ValueType::of_code(ordinary),
            None if code == u32::MAX => Ok(ValueType::Timestamp),
            None => Err(unknown_type(code)),
        }
    }

    /// The bytes of one value. Text is measured in single bytes.
    pub fn size(self) -> usize {
        match self {
            ValueType::Number(number) => number.size(),
            ValueType::Bit(_) | ValueType::Text => 1,
            ValueType::Timestamp => size_of::<i128>(),
            ValueType::Other(size) => size,
        }
    }

    /// The type to store it in, or `None` if it is no real number.
    pub fn sample_type(self) -> Option<SampleType> {
        match self {
            ValueType::Number(number) => Some(number.sample_type()),
            ValueType::Bit(_) => Some(LEVEL_TYPE),
            ValueType::Timestamp => Some(SampleType::F64),
            ValueType::Text | ValueType::Other(_) => None,
        }
    }
}

fn unknown_type(code: u32) -> FormatError {
    FormatError::damaged(format!("it has a value of the unknown type {code:#x}"))
}
