//! The types of number that devices send, and their bytes.

use serde::Deserialize;

/// A device's number type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SampleType {
    /// One byte, unsigned.
    U8,
    /// One byte, in two's complement.
    I8,
    /// Two bytes, unsigned.
    U16,
    /// Two bytes, in two's complement.
    I16,
    /// Three bytes, in two's complement.
    I24,
    /// Four bytes, unsigned.
    U32,
    /// Four bytes, in two's complement.
    I32,
    /// IEEE 754 single precision.
    F32,
    /// IEEE 754 double precision, which also holds a number read from text.
    F64,
}

impl SampleType {
    /// As the stand file spells it and `info` prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::U8 => "u8",
            Self::I8 => "i8",
            Self::U16 => "u16",
            Self::I16 => "i16",
            Self::I24 => "i24",
            Self::U32 => "u32",
            Self::I32 => "i32",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }

    /// Bytes on the wire.
    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::I24 => 3,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The least and the greatest value of an integer type.
    pub fn rails(self) -> Option<[f64; 2]> {
        let range = 256f64.powi(self.size() as i32);
        match self {
            Self::U8 | Self::U16 | Self::U32 => Some([0.0, range - 1.0]),
            Self::I8 | Self::I16 | Self::I24 | Self::I32 => Some([-range / 2.0, range / 2.0 - 1.0]),
            Self::F32 | Self::F64 => None,
        }
    }

    /// Appends the sample at `offset` of each `stride` bytes. It must lie within the stride.
    pub fn decode(
        self,
        bytes: &[u8],
        stride: usize,
        offset: usize,
        big_endian: bool,
        out: &mut Vec<f64>,
    ) {
        let column = PackedColumn {
            bytes,
            stride,
            offset,
            big_endian,
        };
        match self {
            Self::U8 => column.unpack(u8::from_le_bytes, out),
            Self::I8 => column.unpack(i8::from_le_bytes, out),
            Self::U16 => column.unpack(u16::from_le_bytes, out),
            Self::I16 => column.unpack(i16::from_le_bytes, out),
            Self::I24 => column.unpack(i24_from_le_bytes, out),
            Self::U32 => column.unpack(u32::from_le_bytes, out),
            Self::I32 => column.unpack(i32::from_le_bytes, out),
            Self::F32 => column.unpack(f32::from_le_bytes, out),
            Self::F64 => column.unpack(f64::from_le_bytes, out),
        }
    }
}

/// One channel's samples, among the bytes of whole scans.
struct PackedColumn<'a> {
    bytes: &'a [u8],
    stride: usize,
    offset: usize,
    big_endian: bool,
}

impl PackedColumn<'_> {
    /// Generic, so that each type gets a loop of its own with no branch on the type.
    fn unpack<const SIZE: usize, T: Into<f64>>(
        self,
        from_le_bytes: impl Fn([u8; SIZE]) -> T,
        out: &mut Vec<f64>,
    ) {
        let offset = self.offset;
        let samples = self.bytes.chunks_exact(self.stride).map(move |scan| {
            let mut sample = [0; SIZE];
            sample.copy_from_slice(&scan[offset..offset + SIZE]);
            sample
        });
        if self.big_endian {
            out.extend(samples.map(|mut sample| {
                sample.reverse();
                from_le_bytes(sample).into()
            }));
        } else {
            out.extend(samples.map(|sample| from_le_bytes(sample).into()));
        }
    }
}

fn i24_from_le_bytes([low, middle, high]: [u8; 3]) -> i32 {
    // Shifting down from the top extends the sign.
    i32::from_le_bytes([0, low, middle, high]) >> 8
}

/// The unsigned number in up to eight bytes; 0 in none.
#[inline]
pub fn field(bytes: &[u8], big_endian: bool) -> u64 {
    let shift_in = |value: u64, byte: &u8| (value << 8) | u64::from(*byte);
    if big_endian {
        bytes.iter().fold(0, shift_in)
    } else {
        bytes.iter().rev().fold(0, shift_in)
    }
}

#[cfg(test)]
mod tests {
    use serde::de::value::{Error, StrDeserializer};

    use super::SampleType::*;
    use super::*;

    #[test]
    fn a_name_is_the_stand_file_s_spelling() {
        for sample in [U8, I8, U16, I16, I24, U32, I32, F32, F64] {
            let spelling = StrDeserializer::<Error>::new(sample.name());
            assert_eq!(SampleType::deserialize(spelling), Ok(sample));
        }
    }
}
