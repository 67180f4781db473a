//! Binary frames: `sync | length | counter | payload of whole scans | checksum`.
//!
//! The stand file gives the size of each field, and may leave out the length, the counter and the
//! checksum. One byte order holds for the fields and the samples.

mod decoder;
mod emulator;
mod settings;

pub(crate) use decoder::FrameDecoder;
pub(crate) use emulator::FrameEmulator;
pub(crate) use settings::{Checksum, Counter, Endian, FrameSettings, Length};

use camstand_samples::{Channel, SampleType};

use crate::DaqError;
use crate::columns::ColumnMap;

/// The most that a `u16` length field can say.
const LONGEST_PAYLOAD_BYTES: usize = u16::MAX as usize;
/// The most that a `u8` length field can say.
const LONGEST_U8_PAYLOAD_BYTES: usize = u8::MAX as usize;

/// Where everything lies in a frame: the settings, checked and turned into sizes.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    /// The bytes that open a frame; never empty.
    sync: Vec<u8>,
    /// Bytes in the length field; 0 if there is none.
    length: usize,
    /// Bytes in the counter; 0 if there is none.
    counter: usize,
    checksum: Checksum,
    sample: SampleType,
    big_endian: bool,
    /// Scans in a frame, unless its length field says otherwise.
    scans: usize,
    /// Samples in a scan.
    width: usize,
    /// For each channel, its column from 0.
    picks: Vec<usize>,
}

impl Layout {
    /// Refuses settings that no frame could have, naming the key.
    pub fn new(settings: &FrameSettings, channels: &[Channel]) -> Result<Layout, DaqError> {
        let columns = ColumnMap::by_position(channels, settings.columns)?;
        let scan_size = columns.width * settings.sample.size();
        let most_scans = LONGEST_PAYLOAD_BYTES / scan_size;
        if !(1..=most_scans).contains(&settings.scans) {
            return Err(DaqError::setting(
                "scans",
                format!("must be 1 or more, within a payload of {LONGEST_PAYLOAD_BYTES} bytes"),
            ));
        }
        let sync = settings.sync_bytes()?;
        if settings.length == Length::U8 && scan_size > LONGEST_U8_PAYLOAD_BYTES {
            return Err(DaqError::setting(
                "length",
                "is \"u8\", too small for one scan: use \"u16\"",
            ));
        }
        Ok(Layout {
            sync,
            length: settings.length.size(),
            counter: settings.counter.size(),
            checksum: settings.checksum,
            sample: settings.sample,
            big_endian: settings.endian == Endian::Big,
            scans: settings.scans,
            width: columns.width,
            picks: columns.picks,
        })
    }

    /// Bytes of payload in one scan.
    fn scan_size(&self) -> usize {
        self.width * self.sample.size()
    }

    /// Bytes before the payload.
    fn head_size(&self) -> usize {
        self.sync.len() + self.length + self.counter
    }

    /// Bytes in a whole frame around a payload of this many.
    fn frame_size(&self, payload: usize) -> usize {
        self.head_size() + payload + self.checksum.size()
    }

    /// What a scan takes on the wire, with its share of the frame's other fields.
    pub fn bytes_per_scan(&self) -> f64 {
        self.frame_size(self.scans * self.scan_size()) as f64 / self.scans as f64
    }
}
