//! ME-Meßsysteme GSV-6 and GSV-8 amplifiers.
//!
//! A frame is `AA | kind and count | code | payload | 85`, with no checksum and no counter.
//! Numbers are big-endian.
//!
//! | Kind, in the high four bits | Count, in the low four | Code |
//! |---|---|---|
//! | Measurement | Channels, less one | Bit 7 set, the sample type in bits 6 to 4, and flags |
//! | Request | Bytes of payload | The command |
//! | Answer | Bytes of payload | 0, or an error |

mod decoder;
mod emulator;

pub(crate) use decoder::GsvDecoder;
pub(crate) use emulator::GsvEmulator;

use camstand_samples::SampleType;

const FIRST_BYTE: u8 = 0xAA;
const LAST_BYTE: u8 = 0x85;
/// Bytes before the payload.
const HEAD_SIZE: usize = 3;
/// Bytes around the payload.
const OVERHEAD_SIZE: usize = HEAD_SIZE + 1;
const FLOAT_SIZE: usize = 4;

// The kinds of frame.
const MEASUREMENT: u8 = 0x10;
const ANSWER: u8 = 0x50;
const REQUEST: u8 = 0x90;

// The codes of a request.
const STOP: u8 = 0x23;
const START: u8 = 0x24;
const READ_RATE: u8 = 0x8A;
const WRITE_RATE: u8 = 0x8B;

/// The code of an answer that is no error.
const SUCCESS: u8 = 0;

// The high four bits of a measurement's code.
const INT16_SAMPLES: u8 = 0x90;
const INT24_SAMPLES: u8 = 0xA0;
const FLOAT_SAMPLES: u8 = 0xB0;
/// The flag in a measurement's code for a saturated input.
const OVERLOAD: u8 = 0x01;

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

    /// The scan in a measurement of floats; `None` for any other frame.
    pub fn values(&self) -> Option<Vec<f64>> {
        if self.kind != MEASUREMENT || self.code & 0xF0 != FLOAT_SAMPLES {
            return None;
        }
        let mut values = Vec::new();
        SampleType::F32.decode(self.payload, FLOAT_SIZE, 0, true, &mut values);
        Some(values)
    }
}

/// What a measurement of floats takes on the wire.
pub(crate) fn bytes_per_scan(channels: usize) -> f64 {
    (FLOAT_SIZE * channels + OVERHEAD_SIZE) as f64
}

/// Bytes in each sample of a measurement with this code.
fn sample_size(code: u8) -> Option<usize> {
    match code & 0xF0 {
        INT16_SAMPLES => Some(2),
        INT24_SAMPLES => Some(3),
        FLOAT_SAMPLES => Some(FLOAT_SIZE),
        _ => None,
    }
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
    let payload_size = match (kind, sample_size(code)) {
        (MEASUREMENT, Some(size)) => (count + 1) * size,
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

/// A frame's bytes. The payload of a measurement is one or more floats.
fn encode(kind: u8, code: u8, payload: &[u8]) -> Vec<u8> {
    let count = if kind == MEASUREMENT {
        payload.len() / FLOAT_SIZE - 1
    } else {
        payload.len()
    };
    let head = [FIRST_BYTE, kind | count as u8, code];
    [&head[..], payload, &[LAST_BYTE]].concat()
}
