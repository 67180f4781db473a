//! A device that streams frames, written from the manual's description with none of the decoder's code or numbers.

use camstand_samples::{Channel, SampleType};

use super::{Checksum, Counter, Endian, FrameSettings, Length};
use crate::DaqError;
use crate::columns::{ColumnMap, value_in};
use crate::protocol::Emulator;

const CRC_START: u16 = 0xFFFF;
const CRC_POLYNOMIAL: u16 = 0x1021;

/// Gathers scans, and sends a frame whenever it has enough.
pub(crate) struct FrameEmulator {
    settings: FrameSettings,
    columns: ColumnMap,
    sync: Vec<u8>,
    rate_hz: f64,
    /// The scans of the frame under way, and how many they are.
    payload: Vec<u8>,
    scans_gathered: usize,
    /// Since power-on. The counter carries its low bytes.
    scans_sent: u64,
}

impl FrameEmulator {
    /// The settings must have been checked. A frame has fewer scans than they ask if its length field could not count them.
    pub fn new(
        settings: FrameSettings,
        channels: &[Channel],
        rate_hz: f64,
    ) -> Result<FrameEmulator, DaqError> {
        Ok(FrameEmulator {
            columns: ColumnMap::by_position(channels, settings.columns)?,
            sync: bytes_of(&settings.sync),
            settings,
            rate_hz,
            payload: Vec::new(),
            scans_gathered: 0,
            scans_sent: 0,
        })
    }

    fn is_frame_full(&self) -> bool {
        let with_another = self.payload.len() + self.payload.len() / self.scans_gathered;
        self.scans_gathered == self.settings.scans
            || (self.settings.length == Length::U8 && with_another > usize::from(u8::MAX))
    }

    fn send_frame(&mut self, out: &mut Vec<u8>) {
        let endian = self.settings.endian;
        out.extend_from_slice(&self.sync);
        let body_start = out.len();
        match self.settings.length {
            Length::None => {}
            Length::U8 => out.push(self.payload.len() as u8),
            Length::U16 => put(&(self.payload.len() as u16).to_be_bytes(), endian, out),
        }
        match self.settings.counter {
            Counter::None => {}
            Counter::U8 => out.push(self.scans_sent as u8),
            Counter::U16 => put(&(self.scans_sent as u16).to_be_bytes(), endian, out),
            Counter::U32 => put(&(self.scans_sent as u32).to_be_bytes(), endian, out),
        }
        out.extend_from_slice(&self.payload);
        match self.settings.checksum {
            Checksum::None => {}
            Checksum::Sum8 => {
                let sum: u32 = self.payload.iter().copied().map(u32::from).sum();
                out.push(sum as u8);
            }
            Checksum::Crc16 => {
                let crc = crc16(&out[body_start..]);
                put(&crc.to_be_bytes(), endian, out);
            }
        }
        self.scans_sent += self.scans_gathered as u64;
        self.scans_gathered = 0;
        self.payload.clear();
    }
}

/// The bytes that some hexadecimal text spells.
fn bytes_of(text: &str) -> Vec<u8> {
    let bare = text.replace("0x", "").replace("0X", "");
    let digits: Vec<u32> = bare.chars().filter_map(|c| c.to_digit(16)).collect();
    let (pairs, _) = digits.as_chunks::<2>();
    pairs
        .iter()
        .map(|&[high, low]| (16 * high + low) as u8)
        .collect()
}

/// Appends a number that is given with its highest byte first.
fn put(bytes: &[u8], endian: Endian, out: &mut Vec<u8>) {
    match endian {
        Endian::Big => out.extend_from_slice(bytes),
        Endian::Little => out.extend(bytes.iter().rev()),
    }
}

/// An integer type drops the fraction, and wraps beyond its ends.
fn put_sample(value: f64, sample: SampleType, endian: Endian, out: &mut Vec<u8>) {
    let whole = value as i64;
    match sample {
        SampleType::U8 | SampleType::I8 => out.push(whole as u8),
        SampleType::U16 | SampleType::I16 => put(&(whole as u16).to_be_bytes(), endian, out),
        SampleType::I24 => put(&(whole as u32).to_be_bytes()[1..], endian, out),
        SampleType::U32 | SampleType::I32 => put(&(whole as u32).to_be_bytes(), endian, out),
        SampleType::F32 => put(&(value as f32).to_be_bytes(), endian, out),
        SampleType::F64 => put(&value.to_be_bytes(), endian, out),
    }
}

/// Bit by bit, as a microcontroller would.
fn crc16(bytes: &[u8]) -> u16 {
    let mut crc = CRC_START;
    for &byte in bytes {
        crc ^= u16::from(byte) << 8;
        for _ in 0..8 {
            crc = (crc << 1) ^ (CRC_POLYNOMIAL * (crc >> 15));
        }
    }
    crc
}

impl Emulator for FrameEmulator {
    fn rate_hz(&self) -> Option<f64> {
        Some(self.rate_hz)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        let FrameSettings { sample, endian, .. } = self.settings;
        for column in 0..self.columns.width {
            let value = value_in(column, &self.columns.picks, scan);
            put_sample(value, sample, endian, &mut self.payload);
        }
        self.scans_gathered += 1;
        if self.is_frame_full() {
            self.send_frame(out);
        }
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.scans_sent = 0;
        self.scans_gathered = 0;
        self.payload.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crc_has_the_catalogue_s_check_value() {
        assert_eq!(crc16(b"123456789"), 0x29B1);
    }

    #[test]
    fn a_sync_is_read_in_each_spelling() {
        for text in ["A5 5A", "a55a", "0xA5, 0X5A"] {
            assert_eq!(bytes_of(text), [0xA5, 0x5A]);
        }
    }
}
