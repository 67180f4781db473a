//! A GSV that sends floats, and knows the four commands that the decoder uses.

use std::ops::RangeInclusive;

use camstand_samples::{Channel, SampleType};

use super::{
    ANSWER, FLOAT_SAMPLES, FLOAT_SIZE, MEASUREMENT, Parsed, READ_RATE, REQUEST, START, STOP,
    SUCCESS, WRITE_RATE, encode, parse,
};
use crate::DaqError;
use crate::columns::{ColumnMap, value_in};
use crate::protocol::Emulator;

/// A frame counts its channels in four bits.
const MOST_CHANNELS: usize = 16;
/// It refuses any other rate, as an amplifier would.
const RATES_HZ: RangeInclusive<f32> = 0.1..=48_000.0;

// The error codes of an answer.
const UNKNOWN_COMMAND: u8 = 0x40;
const BAD_PARAMETER: u8 = 0x50;

/// Streams from power-on, until it is told to stop.
pub(crate) struct GsvEmulator {
    columns: ColumnMap,
    rate_hz: f32,
    running: bool,
    /// The start of a request that has not all come.
    pending: Vec<u8>,
}

impl GsvEmulator {
    /// `rate_hz` holds until the host writes another.
    pub fn new(channels: &[Channel], rate_hz: f64) -> Result<GsvEmulator, DaqError> {
        let columns = ColumnMap::by_position(channels, None)?;
        if columns.width > MOST_CHANNELS {
            return Err(DaqError::setting(
                "protocol",
                format!("is \"gsv\", whose frames hold at most {MOST_CHANNELS} channels"),
            ));
        }
        Ok(GsvEmulator {
            columns,
            rate_hz: rate_hz as f32,
            running: true,
            pending: Vec::new(),
        })
    }

    /// The answer's payload, or an error code.
    fn obey(&mut self, command: u8, payload: &[u8]) -> Result<Vec<u8>, u8> {
        match (command, payload) {
            (STOP, []) => self.running = false,
            (START, []) => self.running = true,
            (READ_RATE, []) => return Ok(self.rate_hz.to_be_bytes().into()),
            (WRITE_RATE, &[a, b, c, d]) => {
                let rate_hz = f32::from_be_bytes([a, b, c, d]);
                if !RATES_HZ.contains(&rate_hz) {
                    return Err(BAD_PARAMETER);
                }
                self.rate_hz = rate_hz;
            }
            (STOP | START | READ_RATE | WRITE_RATE, _) => return Err(BAD_PARAMETER),
            _ => return Err(UNKNOWN_COMMAND),
        }
        Ok(Vec::new())
    }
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
        let mut payload = Vec::with_capacity(FLOAT_SIZE * self.columns.width);
        for column in 0..self.columns.width {
            let value = value_in(column, &self.columns.picks, scan);
            SampleType::F32.encode(value, true, &mut payload);
        }
        out.extend(encode(MEASUREMENT, FLOAT_SAMPLES, &payload));
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.running = true;
        self.pending.clear();
    }

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut used = 0;
        let mut refused = Vec::new();
        loop {
            let request = match parse(&pending[used..]) {
                Parsed::Incomplete => break,
                Parsed::Frame(frame) if frame.kind == REQUEST => frame,
                Parsed::Frame(_) | Parsed::No => {
                    used += 1;
                    continue;
                }
            };
            used += request.size();
            match self.obey(request.code, request.payload) {
                Ok(payload) => out.extend(encode(ANSWER, SUCCESS, &payload)),
                Err(code) => {
                    out.extend(encode(ANSWER, code, &[]));
                    refused.push(format!("command 0x{:02X}", request.code));
                }
            }
        }
        self.pending = pending.split_off(used);
        refused
    }
}
