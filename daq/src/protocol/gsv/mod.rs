//! ME-Meßsysteme GSV-6 and GSV-8 amplifiers.
//!
//! A frame is `AA | kind and count | code | payload | 85`, with no checksum and no counter.
//! Numbers are big-endian.
//!
//! | Kind, in the high four bits | Count, in the low four | Code |
//! |---|---|---|
//! | Measurement | Channels, less one | Bit 7 set, the sample type in bits 6 to 4, and flags |
//! | Request | Bytes of payload | The command |
//! | Answer | Bytes of payload | 0 or 1, or an error |

mod commands;
mod decoder;
mod emulator;

pub(crate) use commands::{read_measurement, read_rate_hz};
pub(crate) use decoder::GsvDecoder;
pub(crate) use emulator::GsvEmulator;

use camstand_samples::field;
use serde::Deserialize;

const FIRST_BYTE: u8 = 0xAA;
const LAST_BYTE: u8 = 0x85;
/// Bytes before the payload.
const HEAD_SIZE: usize = 3;
/// Bytes around the payload.
const OVERHEAD_SIZE: usize = HEAD_SIZE + 1;

// The kinds of frame.
const MEASUREMENT: u8 = 0x10;
const ANSWER: u8 = 0x50;
const REQUEST: u8 = 0x90;

/// An integer's ends lie at this share of the input's range.
const INTEGER_FULL_SCALE: f64 = 1.05;

/// The stand file's `data_type`: the numbers that the amplifier is set to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(crate) enum DataType {
    /// A share of the range, in offset binary.
    Int16,
    /// Likewise.
    Int24,
    /// In the unit to which the amplifier is scaled.
    Float32,
}

impl DataType {
    /// The type that a measurement's code names.
    fn of(code: u8) -> Option<DataType> {
        match code & 0xF0 {
            0x90 => Some(DataType::Int16),
            0xA0 => Some(DataType::Int24),
            0xB0 => Some(DataType::Float32),
            _ => None,
        }
    }

    /// Bytes in a sample.
    fn size(self) -> usize {
        match self {
            DataType::Int16 => 2,
            DataType::Int24 => 3,
            DataType::Float32 => 4,
        }
    }

    /// The raw value of one sample's bytes.
    fn value(self, sample: &[u8]) -> f64 {
        let bits = field(sample, true) as u32;
        let zero: u32 = match self {
            DataType::Int16 => 0x8000,
            DataType::Int24 => 0x80_0000,
            DataType::Float32 => return f64::from(f32::from_bits(bits)),
        };
        (f64::from(bits) / f64::from(zero) - 1.0) * INTEGER_FULL_SCALE
    }
}

/// One scan, as the amplifier sent it.
pub(crate) struct Measurement {
    /// The type of all its samples.
    pub data_type: DataType,
    /// A raw value for each of the amplifier's channels.
    pub values: Vec<f64>,
}

/// One message, in either direction.
pub(crate) struct Frame<'a> {
    kind: u8,
    code: u8,
    payload: &'a [u8],
}

/// What stands at the start of some bytes.
pub(crate) enum Parsed<'a> {
    /// A frame whose last byte is where its count says.
    Frame(Frame<'a>),
    /// More bytes will tell.
    Incomplete,
    /// No frame starts at this byte.
    No,
}

impl Frame<'_> {
    /// Bytes on the wire.
    pub fn size(&self) -> usize {
        self.payload.len() + OVERHEAD_SIZE
    }

    /// `None` for a request or an answer.
    pub fn measurement(&self) -> Option<Measurement> {
        if self.kind != MEASUREMENT {
            return None;
        }
        let data_type = DataType::of(self.code)?;
        let samples = self.payload.chunks_exact(data_type.size());
        let values = samples.map(|sample| data_type.value(sample)).collect();
        Some(Measurement { data_type, values })
    }
}

/// What a measurement takes on the wire.
pub(crate) fn bytes_per_scan(channels: usize, data_type: DataType) -> f64 {
    (data_type.size() * channels + OVERHEAD_SIZE) as f64
}

/// Looks for a frame at the very start of `bytes`.
pub(crate) fn parse(bytes: &[u8]) -> Parsed<'_> {
    if bytes.first().is_some_and(|&byte| byte != FIRST_BYTE) {
        return Parsed::No;
    }
    let [_, kind_and_count, code, ..] = *bytes else {
        return Parsed::Incomplete;
    };
    let kind = kind_and_count & 0xF0;
    let count = usize::from(kind_and_count & 0x0F);
    let payload_size = match (kind, DataType::of(code)) {
        (MEASUREMENT, Some(data_type)) => (count + 1) * data_type.size(),
        (ANSWER | REQUEST, _) => count,
        _ => return Parsed::No,
    };
    let end = HEAD_SIZE + payload_size;
    match bytes.get(end) {
        None => Parsed::Incomplete,
        Some(&LAST_BYTE) => Parsed::Frame(Frame {
            kind,
            code,
            payload: &bytes[HEAD_SIZE..end],
        }),
        Some(_) => Parsed::No,
    }
}

/// The frames in a finished stretch of bytes, passing over whatever lies between them.
pub(crate) fn frames_in(mut bytes: &[u8]) -> Vec<Frame<'_>> {
    let mut frames = Vec::new();
    while !bytes.is_empty() {
        if let Parsed::Frame(frame) = parse(bytes) {
            bytes = &bytes[frame.size()..];
            frames.push(frame);
        } else {
            bytes = &bytes[1..];
        }
    }
    frames
}
