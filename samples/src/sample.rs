use serde::Deserialize;

/// A device's number type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SampleType {
    U8,
    I8,
    U16,
    I16,
    I24,
    U32,
    I32,
    F32,
    /// Text. No frame carries it.
    #[serde(skip)]
    F64,
}

impl SampleType {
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

    /// Appends the sample at `offset` of each `stride` bytes.
    pub fn decode(
        self,
        bytes: &[u8],
        stride: usize,
        offset: usize,
        big_endian: bool,
        out: &mut Vec<f64>,
    ) {
        fn each<const N: usize>(
            at: (&[u8], usize, usize, bool),
            out: &mut Vec<f64>,
            read: impl Fn([u8; N]) -> f64,
        ) {
            let (bytes, stride, offset, big_endian) = at;
            out.extend(bytes.chunks_exact(stride).map(|scan| {
                let mut sample = [0; N];
                sample.copy_from_slice(&scan[offset..offset + N]);
                if big_endian {
                    sample.reverse();
                }
                read(sample)
            }));
        }
        let at = (bytes, stride, offset, big_endian);
        match self {
            Self::U8 => each(at, out, |b| u8::from_le_bytes(b).into()),
            Self::I8 => each(at, out, |b| i8::from_le_bytes(b).into()),
            Self::U16 => each(at, out, |b| u16::from_le_bytes(b).into()),
            Self::I16 => each(at, out, |b| i16::from_le_bytes(b).into()),
            Self::I24 => each(at, out, |[a, b, c]| {
                (i32::from_le_bytes([0, a, b, c]) >> 8).into()
            }),
            Self::U32 => each(at, out, |b| u32::from_le_bytes(b).into()),
            Self::I32 => each(at, out, |b| i32::from_le_bytes(b).into()),
            Self::F32 => each(at, out, |b| f32::from_le_bytes(b).into()),
            Self::F64 => each(at, out, f64::from_le_bytes),
        }
    }

    pub fn encode(self, value: f64, big_endian: bool, out: &mut Vec<u8>) {
        let bits = match self {
            Self::F32 => (value as f32).to_bits().into(),
            Self::F64 => value.to_bits(),
            _ => value as i64 as u64,
        };
        put_field(bits, self.size(), big_endian, out);
    }
}

/// Appends the low `size` bytes of a number.
pub fn put_field(value: u64, size: usize, big_endian: bool, out: &mut Vec<u8>) {
    out.extend_from_slice(
        &if big_endian {
            (value << (8 * (8 - size.max(1)))).to_be_bytes()
        } else {
            value.to_le_bytes()
        }[..size],
    );
}

pub fn field(bytes: &[u8], big_endian: bool) -> u64 {
    let shift_in = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
    if big_endian {
        bytes.iter().fold(0, shift_in)
    } else {
        bytes.iter().rev().fold(0, shift_in)
    }
}
