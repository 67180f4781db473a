//! What the stand file says of a frame.

use camstand_samples::SampleType;
use crc::{CRC_16_IBM_3740, Crc, Table};
use serde::Deserialize;

use crate::DaqError;

/// Devices use one to four; far more is a mistake in the stand file.
const LONGEST_SYNC_BYTES: usize = 16;

/// The `[device]` keys that describe a frame, not yet checked.
pub(crate) struct FrameSettings {
    /// The opening bytes, in hexadecimal.
    pub sync: String,
    /// The field after the sync.
    pub length: Length,
    /// The field before the payload.
    pub counter: Counter,
    /// The one type of all the payload's numbers.
    pub sample: SampleType,
    /// Of the fields and the samples alike.
    pub endian: Endian,
    /// In a frame with no length field.
    pub scans: usize,
    /// The field after the payload.
    pub checksum: Checksum,
    /// Samples in a scan, where the device sends more than the channels use.
    pub columns: Option<usize>,
}

impl FrameSettings {
    /// The sync as it is on the wire.
    pub(super) fn sync_bytes(&self) -> Result<Vec<u8>, DaqError> {
        match parse_hexadecimal(&self.sync) {
            Some(bytes) if (1..=LONGEST_SYNC_BYTES).contains(&bytes.len()) => Ok(bytes),
            _ => Err(DaqError::setting(
                "sync",
                format!(
                    "must be 1 to {LONGEST_SYNC_BYTES} bytes in hexadecimal, such as \"A5 5A\""
                ),
            )),
        }
    }
}

/// Reads `A5 5A`, `a55a` or `0xA5, 0x5A`.
fn parse_hexadecimal(text: &str) -> Option<Vec<u8>> {
    let digits = text
        .to_lowercase()
        .replace("0x", "")
        .replace([' ', ','], "");
    let mut bytes = Vec::new();
    for start in (0..digits.len()).step_by(2) {
        let pair = digits.get(start..start + 2)?;
        bytes.push(u8::from_str_radix(pair, 16).ok()?);
    }
    Some(bytes)
}

/// The field that gives the payload's size in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Length {
    /// Every frame has `scans` scans.
    None,
    /// For payloads of up to 255 bytes.
    U8,
    /// For payloads of up to 65 535 bytes.
    U16,
}

impl Length {
    /// Bytes on the wire.
    pub fn size(self) -> usize {
        match self {
            Length::None => 0,
            Length::U8 => 1,
            Length::U16 => 2,
        }
    }
}

/// The field that gives the number of the frame's first scan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Counter {
    /// Only a sequence or time channel can then count a loss.
    None,
    /// Wraps after 2⁸ scans.
    U8,
    /// Wraps after 2¹⁶ scans.
    U16,
    /// Wraps after 2³² scans.
    U32,
}

impl Counter {
    /// Bytes on the wire.
    pub fn size(self) -> usize {
        match self {
            Counter::None => 0,
            Counter::U8 => 1,
            Counter::U16 => 2,
            Counter::U32 => 4,
        }
    }
}

/// The field that shows damage to a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Checksum {
    /// Damage within a frame passes unseen.
    None,
    /// The low byte of the payload's sum. It does not cover the length or the counter.
    Sum8,
    /// Polynomial 0x1021 from 0xFFFF, unreflected, over all between the sync and itself.
    Crc16,
}

impl Checksum {
    /// Bytes on the wire.
    pub fn size(self) -> usize {
        match self {
            Checksum::None => 0,
            Checksum::Sum8 => 1,
            Checksum::Crc16 => 2,
        }
    }

    /// `body` is all between the sync and the checksum; it ends with `payload`.
    pub fn of(self, body: &[u8], payload: &[u8]) -> u64 {
        static CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_3740);
        match self {
            Checksum::None => 0,
            Checksum::Sum8 => payload.iter().copied().fold(0, u8::wrapping_add).into(),
            Checksum::Crc16 => CRC.checksum(body).into(),
        }
    }
}

/// The order of a number's bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Endian {
    /// The lowest byte first.
    Little,
    /// The highest byte first.
    Big,
}
