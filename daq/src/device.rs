//! The stand file's `[device]`, and the protocol that it selects.

use camstand_samples::{Channel, Code, Decimal, Finding, MAX_RATE_HZ, Role, SampleType};
use serde::Deserialize;

use crate::DaqError;
use crate::protocol::{Counted, Decoder, Emulator, dataq, frames, gsv, lines};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    #[default]
    Lines,
    Frames,
    Gsv,
    Dataq,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceSpec {
    pub protocol: Protocol,
    pub baud: u32,
    pub rate_hz: Option<f64>,
    pub(crate) sync: String,
    pub(crate) length: frames::Length,
    pub(crate) counter: frames::Counter,
    pub(crate) sample: SampleType,
    pub(crate) endian: frames::Endian,
    pub scans: usize,
    pub(crate) checksum: frames::Checksum,
    /// Samples in a scan, where the device sends more than the channels use.
    pub(crate) columns: Option<usize>,
    pub(crate) model: dataq::Model,
    pub(crate) inputs: Option<Vec<u8>>,
    pub decimal: Option<Decimal>,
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
            model: dataq::Model::Di2108,
            inputs: None,
            decimal: None,
        }
    }
}

impl DeviceSpec {
    pub fn check(&self) -> Result<(), DaqError> {
        if self
            .rate_hz
            .is_some_and(|rate| !(1e-6..=MAX_RATE_HZ).contains(&rate))
        {
            return Err(DaqError::setting(
                "rate_hz",
                "must be above 0, and within the limit of 10 million scans a second",
            ));
        }
        if self.baud == 0 {
            return Err(DaqError::setting("baud", "must be above 0"));
        }
        Ok(())
    }

    pub(crate) fn required_rate(&self) -> Result<f64, DaqError> {
        self.rate_hz.ok_or(DaqError::setting(
            "rate_hz",
            "is needed: give the device's scans a second",
        ))
    }

    /// The number type of each channel.
    pub fn sample_types(&self, channels: &[Channel]) -> Result<Vec<SampleType>, DaqError> {
        Ok(match self.protocol {
            Protocol::Lines => vec![SampleType::F64; channels.len()],
            Protocol::Frames => vec![self.sample; channels.len()],
            Protocol::Gsv => vec![SampleType::F32; channels.len()],
            Protocol::Dataq => dataq::ScanList::new(self, channels)?.sample_types(),
        })
    }

    pub fn decoder(&self, channels: &[Channel]) -> Result<Box<dyn Decoder>, DaqError> {
        if !channels
            .iter()
            .any(|channel| channel.role == Some(Role::Time))
        {
            self.required_rate()?;
        }
        let decoder: Box<dyn Decoder> = match self.protocol {
            Protocol::Lines => Box::new(lines::LineDecoder::new(channels, self.rate_hz)),
            Protocol::Frames => Box::new(frames::FrameDecoder::new(
                frames::Layout::new(self, channels)?,
                self.rate_hz,
            )),
            Protocol::Gsv => Box::new(gsv::GsvDecoder::new(self, channels)?),
            Protocol::Dataq => Box::new(dataq::DataqDecoder::new(self, channels)?),
        };
        let frame_counter =
            self.protocol == Protocol::Frames && self.counter != frames::Counter::None;
        Ok(if frame_counter {
            decoder
        } else {
            Counted::wrap(decoder, channels, self.rate_hz)
        })
    }

    pub fn emulator(&self, channels: &[Channel]) -> Result<Box<dyn Emulator>, DaqError> {
        let rate = self.required_rate()?;
        Ok(match self.protocol {
            Protocol::Lines => Box::new(lines::LineEmulator::new(channels, rate)?),
            Protocol::Frames => Box::new(frames::FrameEmulator::new(
                frames::Layout::new(self, channels)?,
                rate,
            )),
            Protocol::Gsv => Box::new(gsv::GsvEmulator::new(channels, rate)?),
            Protocol::Dataq => Box::new(dataq::DataqEmulator::new(self, channels)?),
        })
    }

    /// Says so if a serial line at `baud` could not carry `rate_hz`.
    pub fn bandwidth_finding(&self, channels: &[Channel]) -> Option<Finding> {
        let bytes_per_scan = match self.protocol {
            // Three digits and a separator.
            Protocol::Lines => 4.0 * channels.len() as f64 + 1.0,
            Protocol::Frames => frames::Layout::new(self, channels).ok()?.bytes_per_scan(),
            Protocol::Gsv => 4.0 * channels.len() as f64 + 4.0,
            Protocol::Dataq => return None,
        };
        let (rate, baud) = (self.rate_hz?, self.baud);
        let needed = 10.0 * bytes_per_scan * rate;
        (needed > f64::from(baud)).then(|| {
            Finding::new(
                Code::BaudRate,
                format!(
                    "{baud} baud cannot carry {rate} scans a second, which need about {needed:.0}. \
                 Raise `baud` or lower `rate_hz`; a native USB device ignores the baud rate"
                ),
            )
        })
    }
}
