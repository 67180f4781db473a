//! DATAQ DI-2108 and DI-1100.
//!
//! The host sends ASCII commands that end in CR, and a stopped device echoes each. After `start`
//! come bare little-endian 16-bit words, one for each input of the scan list in turn, in packets of
//! 16 · 2^`ps` bytes. There is no framing, so a lost byte shifts every later word and cannot be detected.

mod commands;
mod decoder;
mod emulator;

pub(crate) use commands::identify;
pub(crate) use decoder::DataqDecoder;
pub(crate) use emulator::DataqEmulator;

use std::ops::RangeInclusive;

use camstand_samples::{Channel, SampleType};
use serde::Deserialize;

use crate::DaqError;
use crate::columns::ColumnMap;

/// The clock that `srate` and `dec` divide, unless the device states another.
const CLOCK_HZ: f64 = 60e6;
/// The maker's examples keep `srate` within this.
const USUAL_SRATE: u32 = 60_000;
const WORD_SIZE: usize = 2;
/// A packet at `ps 0`. Each step of `ps` doubles it.
const SMALLEST_PACKET_BYTES: usize = 16;
const LARGEST_PACKET_CODE: u32 = 7;

// The DI-2108's inputs after the analogue ones.
const DIGITAL_INPUT: u8 = 8;
const RATE_INPUT: u8 = 9;
const COUNTER_INPUT: u8 = 10;

/// The ranges of the rate input, in the order of their codes from 1.
const RATE_RANGES_HZ: [f64; 12] = [
    50_000.0, 20_000.0, 10_000.0, 5000.0, 2000.0, 1000.0, 500.0, 200.0, 100.0, 50.0, 20.0, 10.0,
];

/// The stand file's `model`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub(crate) enum DataqModel {
    /// Eight analogue inputs, then a digital, a rate and a counter input.
    #[serde(rename = "DI-2108", alias = "di-2108", alias = "2108")]
    Di2108,
    /// Four analogue inputs, and no `dec` command.
    #[serde(rename = "DI-1100", alias = "di-1100", alias = "1100")]
    Di1100,
}

impl DataqModel {
    fn last_input(self) -> u8 {
        match self {
            DataqModel::Di2108 => COUNTER_INPUT,
            DataqModel::Di1100 => 3,
        }
    }

    /// What the `srate` command takes.
    fn srates(self) -> RangeInclusive<u32> {
        match self {
            DataqModel::Di2108 => 375..=65_535,
            DataqModel::Di1100 => 1500..=65_535,
        }
    }

    fn most_decimation(self) -> u32 {
        match self {
            DataqModel::Di2108 => 512,
            DataqModel::Di1100 => 1,
        }
    }

    /// Whether it knows the `dec` command.
    fn decimates(self) -> bool {
        self.most_decimation() > 1
    }

    /// Whether the word at this position of a scan carries two digital inputs in its lowest bits.
    fn has_digital_bits(self, position: usize) -> bool {
        self == DataqModel::Di1100 && position == 0
    }
}

/// The numbers that set the rate: clock / (`srate` · `dec`) scans a second, with `deca` at 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ClockDivider {
    clock_hz: f64,
    srate: u32,
    decimation: u32,
}

impl ClockDivider {
    /// A setting close to `rate_hz`, with the least decimation that keeps `srate` usual.
    pub fn for_rate(model: DataqModel, rate_hz: f64) -> Result<ClockDivider, DaqError> {
        ClockDivider::with_clock(CLOCK_HZ, model, rate_hz)
    }

    /// The same for a device with this clock.
    fn with_clock(
        clock_hz: f64,
        model: DataqModel,
        rate_hz: f64,
    ) -> Result<ClockDivider, DaqError> {
        let divisor = clock_hz / rate_hz;
        let needed_decimation = (divisor / f64::from(USUAL_SRATE)).ceil() as u32;
        let decimation = needed_decimation.clamp(1, model.most_decimation());
        let srate = (divisor / f64::from(decimation)).round() as u32;
        let srates = model.srates();
        if !srates.contains(&srate) {
            let lowest_hz = (clock_hz / f64::from(srates.end() * model.most_decimation())).ceil();
            let highest_hz = clock_hz / f64::from(*srates.start());
            return Err(DaqError::setting(
                "rate_hz",
                format!("must be from {lowest_hz:.0} to {highest_hz:.0} on this model"),
            ));
        }
        Ok(ClockDivider {
            clock_hz,
            srate,
            decimation,
        })
    }

    fn rate_hz(self) -> f64 {
        self.clock_hz / f64::from(self.srate * self.decimation)
    }
}

/// One range of the rate input.
#[derive(Debug, Clone, Copy)]
struct RateRange {
    code: u8,
    top_hz: f64,
}

impl RateRange {
    fn up_to(top_hz: f64) -> Result<RateRange, DaqError> {
        let Some(index) = RATE_RANGES_HZ.iter().position(|&hz| hz == top_hz) else {
            let ranges = RATE_RANGES_HZ.map(|hz| hz.to_string()).join(", ");
            let problem = format!("must be one of {ranges}");
            return Err(DaqError::setting("rate_range_hz", problem));
        };
        Ok(RateRange {
            code: index as u8 + 1,
            top_hz,
        })
    }
}

/// The inputs that a device scans, and which of them each channel reads.
#[derive(Debug, Clone)]
pub(crate) struct ScanList {
    model: DataqModel,
    /// The input at each position of a scan.
    inputs: Vec<u8>,
    /// For each channel, its position.
    picks: Vec<usize>,
    /// With none, the rate input is given no code, and its word is not scaled.
    rate_range: Option<RateRange>,
}

impl ScanList {
    /// With no `inputs`, it scans from input 0 as far as the channels need.
    pub fn new(
        model: DataqModel,
        inputs: Option<&[u8]>,
        rate_range_hz: Option<f64>,
        channels: &[Channel],
    ) -> Result<ScanList, DaqError> {
        let columns = ColumnMap::by_position(channels, inputs.map(<[u8]>::len))?;
        let inputs = match inputs {
            Some(inputs) => inputs.to_vec(),
            None => (0..columns.width as u8).collect(),
        };
        let last = model.last_input();
        for (position, input) in inputs.iter().enumerate() {
            if *input > last || inputs[..position].contains(input) {
                return Err(DaqError::setting(
                    "inputs",
                    format!("are numbered 0 to {last} on this model, each used once"),
                ));
            }
        }
        Ok(ScanList {
            model,
            inputs,
            picks: columns.picks,
            rate_range: rate_range_hz.map(RateRange::up_to).transpose()?,
        })
    }

    /// Bytes in a scan.
    fn scan_size(&self) -> usize {
        WORD_SIZE * self.inputs.len()
    }

    fn analogue_inputs(&self) -> impl Iterator<Item = u8> {
        let inputs = self.inputs.iter().copied();
        inputs.filter(|&input| input < DIGITAL_INPUT)
    }

    /// What `slist` takes for an input: its number, with any range code in the high byte.
    fn entry(&self, input: u8) -> u16 {
        match (input, self.rate_range) {
            (RATE_INPUT, Some(range)) => u16::from_le_bytes([input, range.code]),
            _ => u16::from(input),
        }
    }

    /// The number type of each channel. A narrower one for the digital inputs would make their 0 look clipped.
    pub fn sample_types(&self) -> Vec<SampleType> {
        let type_at = |&position: &usize| match self.inputs[position] {
            RATE_INPUT if self.rate_range.is_some() => SampleType::F32,
            COUNTER_INPUT => SampleType::U16,
            _ => SampleType::I16,
        };
        self.picks.iter().map(type_at).collect()
    }
}
