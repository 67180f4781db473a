//! The stand file's `[device]`, and the protocol that it selects.
//!
//! Each protocol is handed its own settings from here, and knows nothing of this module.

use camstand_samples::{
    Channel, Code, Decimal, Finding, ImportSpec, MAX_RATE_HZ, Role, SampleType, Timebase,
};
use serde::Deserialize;

use crate::DaqError;
use crate::columns::ColumnMap;
use crate::protocol::{Counted, Decoder, Emulator, dataq, frames, gsv, lines};

/// A scan in twelve days: as good as 0, but safe to divide by.
const LEAST_RATE_HZ: f64 = 1e-6;
/// No frame has more bytes than this.
const MOST_SCANS_IN_A_FRAME: usize = 65_535;
/// A serial line adds a start bit and a stop bit to each byte.
const BITS_PER_BYTE_SENT: f64 = 10.0;

/// How a device puts its scans into bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// Text, one scan a line.
    #[default]
    Lines,
    /// Binary frames, whose layout the stand file gives.
    Frames,
    /// ME-Meßsysteme GSV-6 and GSV-8 amplifiers.
    Gsv,
    /// DATAQ DI-2108 and DI-1100.
    Dataq,
}

/// The stand file's `[device]`. A protocol ignores the keys of the others.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceSpec {
    /// Selects the decoder and the emulator.
    pub protocol: Protocol,
    /// Bits a second on the serial line. A native USB device ignores it.
    pub baud: u32,
    /// Scans a second. A time channel can stand in for it, unless the device must be told its rate.
    pub rate_hz: Option<f64>,
    // From here to `columns`, the keys are those of `FrameSettings`.
    sync: String,
    length: frames::Length,
    counter: frames::Counter,
    sample: SampleType,
    endian: frames::Endian,
    /// Scans in a frame that has no length field.
    pub scans: usize,
    checksum: frames::Checksum,
    columns: Option<usize>,
    /// The numbers that a GSV is set to send.
    data_type: gsv::DataType,
    /// Which DATAQ it is.
    model: dataq::DataqModel,
    /// The DATAQ's inputs, in the order scanned.
    inputs: Option<Vec<u8>>,
    /// The top of the range of the DATAQ's rate input.
    rate_range_hz: Option<f64>,
    /// The decimal mark of a device's lines, or of an imported file.
    pub decimal: Option<Decimal>,
    /// What ends a line of either, beside LF and CR.
    pub line_end: Option<String>,
    /// What is not to be guessed about an imported file.
    pub import: ImportSpec,
}

impl Default for DeviceSpec {
    fn default() -> Self {
        DeviceSpec {
            protocol: Protocol::Lines,
            baud: 115_200,
            rate_hz: None,
            sync: "A5 5A".into(),
            length: frames::Length::None,
            counter: frames::Counter::U16,
            sample: SampleType::I16,
            endian: frames::Endian::Little,
            scans: 1,
            checksum: frames::Checksum::Crc16,
            columns: None,
            data_type: gsv::DataType::Float32,
            model: dataq::DataqModel::Di2108,
            inputs: None,
            rate_range_hz: None,
            decimal: None,
            line_end: None,
            import: ImportSpec::default(),
        }
    }
}

impl DeviceSpec {
    /// Checks the keys that all protocols share. The rest are checked when a decoder is made.
    pub fn check(&self) -> Result<(), DaqError> {
        if let Some(rate_hz) = self.rate_hz
            && !(LEAST_RATE_HZ..=MAX_RATE_HZ).contains(&rate_hz)
        {
            return Err(DaqError::setting(
                "rate_hz",
                "must be above 0, and within the limit of 10 million scans a second",
            ));
        }
        if self.scans > MOST_SCANS_IN_A_FRAME {
            let problem = format!("is over the limit of {MOST_SCANS_IN_A_FRAME} scans in a frame");
            return Err(DaqError::setting("scans", problem));
        }
        if self.baud == 0 {
            return Err(DaqError::setting("baud", "must be above 0"));
        }
        Ok(())
    }

    /// The number type of each channel.
    pub fn sample_types(&self, channels: &[Channel]) -> Result<Vec<SampleType>, DaqError> {
        Ok(match self.protocol {
            Protocol::Lines => vec![SampleType::F64; channels.len()],
            Protocol::Frames => vec![self.sample; channels.len()],
            Protocol::Gsv => vec![SampleType::F32; channels.len()],
            Protocol::Dataq => self.scan_list(channels)?.sample_types(),
        })
    }

    /// The host's end of the protocol. It counts losses by the frames' counter if there is one, else
    /// by any sequence or time channel.
    pub fn decoder(&self, channels: &[Channel]) -> Result<Box<dyn Decoder>, DaqError> {
        if Role::Time.position(channels).is_none() {
            self.required_rate_hz()?;
        }
        let decoder = self.protocol_decoder(channels)?;
        let timebase = if self.counts_scans() {
            Timebase::following(channels, true)
        } else {
            Timebase::counting(channels, self.rate_hz)
        };
        Ok(Counted::wrap(decoder, timebase))
    }

    /// Whether the protocol itself numbers the scans, and so finds every loss.
    pub fn counts_scans(&self) -> bool {
        self.protocol == Protocol::Frames && self.counter != frames::Counter::None
    }

    fn protocol_decoder(&self, channels: &[Channel]) -> Result<Box<dyn Decoder>, DaqError> {
        Ok(match self.protocol {
            Protocol::Lines => {
                let settings = lines::LineSettings {
                    rate_hz: self.rate_hz,
                    decimal: self.decimal,
                    line_end: self.line_end.as_deref(),
                };
                Box::new(lines::LineDecoder::new(channels, &settings))
            }
            Protocol::Frames => {
                let layout = self.frame_layout(channels)?;
                Box::new(frames::FrameDecoder::new(layout, self.rate_hz))
            }
            Protocol::Gsv => {
                let columns = ColumnMap::by_position(channels, None)?;
                let rate_hz = self.required_rate_hz()?;
                Box::new(gsv::GsvDecoder::new(columns, rate_hz, self.data_type))
            }
            Protocol::Dataq => {
                let divider = dataq::ClockDivider::for_rate(self.model, self.required_rate_hz()?)?;
                Box::new(dataq::DataqDecoder::new(self.scan_list(channels)?, divider))
            }
        })
    }

    /// The device's end of the protocol, for the simulator.
    pub fn emulator(&self, channels: &[Channel]) -> Result<Box<dyn Emulator>, DaqError> {
        let rate_hz = self.required_rate_hz()?;
        Ok(match self.protocol {
            Protocol::Lines => Box::new(lines::LineEmulator::new(channels, rate_hz)?),
            Protocol::Frames => {
                let layout = self.frame_layout(channels)?;
                Box::new(frames::FrameEmulator::new(layout, rate_hz))
            }
            Protocol::Gsv => Box::new(gsv::GsvEmulator::new(channels, rate_hz, self.data_type)?),
            Protocol::Dataq => Box::new(dataq::DataqEmulator::new(self.scan_list(channels)?)),
        })
    }

    /// Says so if a serial line at `baud` could not carry `rate_hz`.
    pub fn bandwidth_finding(&self, channels: &[Channel]) -> Option<Finding> {
        let bytes_per_scan = match self.protocol {
            Protocol::Lines => lines::bytes_per_scan(channels.len()),
            Protocol::Frames => self.frame_layout(channels).ok()?.bytes_per_scan(),
            Protocol::Gsv => gsv::bytes_per_scan(channels.len(), self.data_type),
            // It is always a native USB device.
            Protocol::Dataq => return None,
        };
        let rate_hz = self.rate_hz?;
        let baud = self.baud;
        let needed_baud = BITS_PER_BYTE_SENT * bytes_per_scan * rate_hz;
        if needed_baud <= f64::from(baud) {
            return None;
        }
        let message = format!(
            "{baud} baud cannot carry {rate_hz} scans a second, which need about {needed_baud:.0}. \
             Raise `baud` or lower `rate_hz`; a native USB device ignores the baud rate"
        );
        Some(Finding::new(Code::BaudRate, message))
    }

    fn required_rate_hz(&self) -> Result<f64, DaqError> {
        self.rate_hz.ok_or(DaqError::setting(
            "rate_hz",
            "is needed: give the device's scans a second",
        ))
    }

    fn frame_layout(&self, channels: &[Channel]) -> Result<frames::Layout, DaqError> {
        let settings = frames::FrameSettings {
            sync: self.sync.clone(),
            length: self.length,
            counter: self.counter,
            sample: self.sample,
            endian: self.endian,
            scans: self.scans,
            checksum: self.checksum,
            columns: self.columns,
        };
        frames::Layout::new(&settings, channels)
    }

    fn scan_list(&self, channels: &[Channel]) -> Result<dataq::ScanList, DaqError> {
        let inputs = self.inputs.as_deref();
        dataq::ScanList::new(self.model, inputs, self.rate_range_hz, channels)
    }
}
