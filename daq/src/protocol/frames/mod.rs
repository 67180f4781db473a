//! `sync | length | counter | payload of whole scans | checksum`

mod decoder;

pub(crate) use decoder::FrameDecoder;

use camstand_samples::{Channel, SampleType, put_field};
use crc::{CRC_16_IBM_3740, Crc, Table};
use serde::Deserialize;

use super::Emulator;
use crate::{DaqError, DeviceSpec, columns};

const LONGEST_PAYLOAD: usize = 65_535;

// Each field's discriminant is its size in bytes.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Length {
    None = 0,
    U8 = 1,
    U16 = 2,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Counter {
    None = 0,
    U8 = 1,
    U16 = 2,
    U32 = 4,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Checksum {
    None = 0,
    Sum8 = 1,
    Crc16 = 2,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Endian {
    Little,
    Big,
}

impl Checksum {
    /// `body` is all between the sync and the checksum; it ends with `payload`.
    pub(crate) fn of(self, body: &[u8], payload: &[u8]) -> u64 {
        static CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_3740);
        match self {
            Checksum::None => 0,
            Checksum::Sum8 => payload
                .iter()
                .fold(0u8, |sum, byte| sum.wrapping_add(*byte))
                .into(),
            Checksum::Crc16 => CRC.checksum(body).into(),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    sync: Vec<u8>,
    length: usize,
    counter: usize,
    checksum: Checksum,
    sample: SampleType,
    big_endian: bool,
    scans: usize,
    width: usize,
    picks: Vec<usize>,
}

impl Layout {
    pub fn new(device: &DeviceSpec, channels: &[Channel]) -> Result<Layout, DaqError> {
        let digits = device
            .sync
            .to_lowercase()
            .replace("0x", "")
            .replace([' ', ','], "");
        let byte = |i: usize| u8::from_str_radix(digits.get(i..i + 2)?, 16).ok();
        let sync = (0..digits.len())
            .step_by(2)
            .map(byte)
            .collect::<Option<Vec<_>>>()
            .filter(|sync| (1..=16).contains(&sync.len()));
        let (picks, width) = columns::by_position(channels, device.columns)?;
        if !(1..=LONGEST_PAYLOAD / (width * device.sample.size())).contains(&device.scans) {
            return Err(DaqError::setting(
                "scans",
                format!("must be 1 or more, within a payload of {LONGEST_PAYLOAD} bytes"),
            ));
        }
        let layout = Layout {
            sync: sync.ok_or(DaqError::setting(
                "sync",
                "must be 1 to 16 bytes in hexadecimal, such as \"A5 5A\"",
            ))?,
            length: device.length as usize,
            counter: device.counter as usize,
            checksum: device.checksum,
            sample: device.sample,
            big_endian: device.endian == Endian::Big,
            scans: device.scans,
            width,
            picks,
        };
        if layout.length == 1 && layout.scan_size() > 255 {
            return Err(DaqError::setting(
                "length",
                "is \"u8\", too small for one scan: use \"u16\"",
            ));
        }
        Ok(layout)
    }

    fn scan_size(&self) -> usize {
        self.width * self.sample.size()
    }

    fn head_size(&self) -> usize {
        self.sync.len() + self.length + self.counter
    }

    fn frame_size(&self, payload: usize) -> usize {
        self.head_size() + payload + self.checksum as usize
    }

    pub fn bytes_per_scan(&self) -> f64 {
        self.frame_size(self.scans * self.scan_size()) as f64 / self.scans as f64
    }
}

pub(crate) struct FrameEmulator {
    layout: Layout,
    rate_hz: f64,
    payload: Vec<u8>,
    sent: u64,
}

impl FrameEmulator {
    pub fn new(mut layout: Layout, rate_hz: f64) -> FrameEmulator {
        if layout.length == 1 {
            layout.scans = layout.scans.min(255 / layout.scan_size());
        }
        FrameEmulator {
            layout,
            rate_hz,
            payload: Vec::new(),
            sent: 0,
        }
    }
}

/// The value in one column of a scan; 0 in a column that no channel reads.
pub(super) fn value_in(column: usize, picks: &[usize], scan: &[f64]) -> f64 {
    picks
        .iter()
        .position(|&pick| pick == column)
        .map_or(0.0, |channel| scan[channel])
}

impl Emulator for FrameEmulator {
    fn rate_hz(&self) -> Option<f64> {
        Some(self.rate_hz)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        let layout = &self.layout;
        for column in 0..layout.width {
            layout.sample.encode(
                value_in(column, &layout.picks, scan),
                layout.big_endian,
                &mut self.payload,
            );
        }
        if self.payload.len() == layout.scans * layout.scan_size() {
            out.extend_from_slice(&layout.sync);
            let body = out.len();
            put_field(
                self.payload.len() as u64,
                layout.length,
                layout.big_endian,
                out,
            );
            put_field(self.sent, layout.counter, layout.big_endian, out);
            out.extend_from_slice(&self.payload);
            put_field(
                layout.checksum.of(&out[body..], &self.payload),
                layout.checksum as usize,
                layout.big_endian,
                out,
            );
            self.sent += layout.scans as u64;
            self.payload.clear();
        }
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        (self.sent, self.payload) = (0, Vec::new());
    }
}
