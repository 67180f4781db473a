//! A GSV-8, written from the maker's description with none of the decoder's code or numbers.
//!
//! It stays stopped until it is started or its power is cut, and keeps its rate even then.

use std::ops::RangeInclusive;

use camstand_samples::Channel;

use super::DataType;
use crate::DaqError;
use crate::columns::{ColumnMap, value_in};
use crate::protocol::Emulator;

/// A frame counts its channels in four bits.
const MOST_CHANNELS: usize = 16;
/// It refuses any other rate, as an amplifier would.
const RATES_HZ: RangeInclusive<f32> = 0.1..=48_000.0;
/// The share of the range at which an integer runs out.
const INTEGER_LIMIT: f64 = 1.05;

const PREFIX: u8 = 0xAA;
const SUFFIX: u8 = 0x85;

// The status of an answer.
const OK: u8 = 0x00;
const OK_WITH_CHANGES: u8 = 0x01;
const UNKNOWN_COMMAND: u8 = 0x40;
const WRONG_SUFFIX: u8 = 0x42;
const BAD_PARAMETER: u8 = 0x50;

/// Streams from power-on, until it is told to stop.
pub(crate) struct GsvEmulator {
    columns: ColumnMap,
    data_type: DataType,
    rate_hz: f32,
    running: bool,
    /// The last scan that it sent, which is what it gives when asked for one.
    latest: Vec<f64>,
    /// The request under way, from its prefix.
    request: Vec<u8>,
}

impl GsvEmulator {
    /// `rate_hz` holds until the host writes another.
    pub fn new(
        channels: &[Channel],
        rate_hz: f64,
        data_type: DataType,
    ) -> Result<GsvEmulator, DaqError> {
        let columns = ColumnMap::by_position(channels, None)?;
        if columns.width > MOST_CHANNELS {
            return Err(DaqError::setting(
                "protocol",
                format!("is \"gsv\", whose frames hold at most {MOST_CHANNELS} channels"),
            ));
        }
        Ok(GsvEmulator {
            columns,
            data_type,
            rate_hz: rate_hz as f32,
            running: true,
            latest: vec![0.0; channels.len()],
            request: Vec::new(),
        })
    }

    /// Adds a byte to the request under way. True once that is whole.
    fn gather(&mut self, byte: u8) -> bool {
        let fits = match self.request.len() {
            0 => byte == PREFIX,
            1 => byte >> 4 == 0x9,
            _ => true,
        };
        if !fits {
            self.request.clear();
        }
        if fits || byte == PREFIX {
            self.request.push(byte);
        }
        match self.request[..] {
            [_, count, _, ref parameters @ .., _] => parameters.len() == usize::from(count & 0x0F),
            _ => false,
        }
    }

    /// Carries out a whole request, and appends the answer. An error is the status to answer with.
    fn obey(&mut self, request: &[u8], out: &mut Vec<u8>) -> Result<(), u8> {
        let [_, _, command, ref parameters @ .., SUFFIX] = *request else {
            return Err(WRONG_SUFFIX);
        };
        match (command, parameters) {
            // Identity.
            (0x01, [_]) => answer(OK, &self.identity(), out),
            // Stop, and start.
            (0x23 | 0x24, []) => {
                self.running = command == 0x24;
                answer(OK, &[], out);
            }
            // One value.
            (0x3B, []) => self.measure(out),
            // Read the rate, and write it.
            (0x8A, []) => answer(OK, &self.rate_hz.to_be_bytes(), out),
            (0x8B, &[a, b, c, d]) => {
                let rate_hz = f32::from_be_bytes([a, b, c, d]);
                if !RATES_HZ.contains(&rate_hz) {
                    return Err(BAD_PARAMETER);
                }
                self.rate_hz = rate_hz;
                // Its input filter follows the rate.
                answer(OK_WITH_CHANGES, &[], out);
            }
            (0x01 | 0x23 | 0x24 | 0x3B | 0x8A | 0x8B, _) => return Err(BAD_PARAMETER),
            _ => return Err(UNKNOWN_COMMAND),
        }
        Ok(())
    }

    fn type_number(&self) -> u8 {
        match self.data_type {
            DataType::Int16 => 1,
            DataType::Int24 => 2,
            DataType::Float32 => 3,
        }
    }

    fn last_column(&self) -> u8 {
        self.columns.width as u8 - 1
    }

    /// A serial GSV-8, what its measurements hold, no write protection, and one interface.
    fn identity(&self) -> [u8; 4] {
        let running = u8::from(self.running);
        let contents = (self.last_column() << 4) | (running << 3) | self.type_number();
        [0x48, contents, 0, 1]
    }

    /// Appends the frame of the latest scan.
    fn measure(&self, out: &mut Vec<u8>) {
        let mut status = 0x80 | (self.type_number() << 4);
        let mut payload = Vec::new();
        for column in 0..self.columns.width {
            let value = value_in(column, &self.columns.picks, &self.latest);
            match self.data_type {
                DataType::Int16 => put_integer(value, 2, &mut payload),
                DataType::Int24 => put_integer(value, 3, &mut payload),
                DataType::Float32 => payload.extend((value as f32).to_be_bytes()),
            }
            if self.data_type != DataType::Float32 && value.abs() > INTEGER_LIMIT {
                // The flag for an overload.
                status |= 0x01;
            }
        }
        out.extend([PREFIX, 0x10 | self.last_column(), status]);
        out.extend(payload);
        out.push(SUFFIX);
    }
}

/// Appends a share of the range in `size` bytes of offset binary.
fn put_integer(share: f64, size: usize, out: &mut Vec<u8>) {
    let codes = 256f64.powi(size as i32);
    let code = (codes / 2.0 * (1.0 + share / INTEGER_LIMIT)).round();
    let bytes = (code.clamp(0.0, codes - 1.0) as u32).to_be_bytes();
    out.extend_from_slice(&bytes[bytes.len() - size..]);
}

fn answer(status: u8, data: &[u8], out: &mut Vec<u8>) {
    out.extend([PREFIX, 0x50 | data.len() as u8, status]);
    out.extend_from_slice(data);
    out.push(SUFFIX);
}

impl Emulator for GsvEmulator {
    fn rate_hz(&self) -> Option<f64> {
        if self.running {
            Some(self.rate_hz.into())
        } else {
            None
        }
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        scan.clone_into(&mut self.latest);
        self.measure(out);
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.running = true;
        self.request.clear();
    }

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        let mut refused = Vec::new();
        for &byte in bytes {
            if !self.gather(byte) {
                continue;
            }
            let request = std::mem::take(&mut self.request);
            if let Err(status) = self.obey(&request, out) {
                answer(status, &[], out);
                refused.push(format!("command 0x{:02X}", request[2]));
            }
        }
        refused
    }
}
