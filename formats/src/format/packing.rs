//! Numbers that lie at even steps among a file's bytes.

use camstand_samples::{SampleType, field};

/// The type to store a logic level in. It is signed, so that 0 is not the end of its range and is not taken for clipping.
pub(super) const LEVEL_TYPE: SampleType = SampleType::I8;

/// A type of number in a file: a device's, or an integer that is wider than any device's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum NumberType {
    /// One that a run can store as it is.
    Sample(SampleType),
    /// Eight bytes, in two's complement.
    I64,
    /// Eight bytes, unsigned.
    U64,
}

impl NumberType {
    /// The type to store it in. Beyond 2⁵³, a wide integer is rounded.
    pub fn sample_type(self) -> SampleType {
        match self {
            NumberType::Sample(sample_type) => sample_type,
            NumberType::I64 | NumberType::U64 => SampleType::F64,
        }
    }

    /// Its bytes in the file.
    pub fn size(self) -> usize {
        self.sample_type().size()
    }

    /// The first number in `bytes`, if there is a whole one.
    pub fn first(self, bytes: &[u8], big_endian: bool) -> Option<f64> {
        let mut values = Vec::new();
        let packing = Packing::dense(self, big_endian);
        packing.decode(bytes.get(..self.size())?, &mut values);
        values.pop()
    }
}

/// How one signal's values lie in rows of bytes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Packing {
    /// What each value is.
    pub number: NumberType,
    /// Whether its most significant byte comes first.
    pub big_endian: bool,
    /// The bytes of a row.
    pub stride: usize,
    /// Where the value begins in its row. It must end within it.
    pub offset: usize,
}

impl Packing {
    /// For values with nothing between them.
    pub fn dense(number: NumberType, big_endian: bool) -> Packing {
        Packing {
            number,
            big_endian,
            stride: number.size(),
            offset: 0,
        }
    }

    /// Appends the value of each whole row.
    pub fn decode(self, bytes: &[u8], out: &mut Vec<f64>) {
        if let NumberType::Sample(sample_type) = self.number {
            sample_type.decode(bytes, self.stride, self.offset, self.big_endian, out);
            return;
        }
        for row in bytes.chunks_exact(self.stride) {
            let bits = field(&row[self.offset..][..self.number.size()], self.big_endian);
            if self.number == NumberType::I64 {
                out.push(bits as i64 as f64);
            } else {
                out.push(bits as f64);
            }
        }
    }
}
