//! Each protocol's two ends, made from a device's keys. A protocol is handed its own settings, and knows nothing of this module.

use camstand_samples::{Channel, Role, SampleType, Timebase};

use super::{DeviceSpec, Protocol};
use crate::DaqError;
use crate::columns::ColumnMap;
use crate::protocol::{Counted, Driver, Emulator, PolledDriver, dataq, frames, gsv, lines, modbus};

impl DeviceSpec {
    /// Checks that the device can give these channels.
    pub fn check_channels(&self, channels: &[Channel]) -> Result<(), DaqError> {
        if self.is_polled() {
            self.polled_driver(channels).map(drop)
        } else {
            self.decoder(channels).map(drop)
        }
    }

    /// The host's end of a device that must be asked.
    pub(crate) fn polled_driver(
        &self,
        channels: &[Channel],
    ) -> Result<Box<dyn PolledDriver>, DaqError> {
        self.required_rate_hz()?;
        Ok(match &self.poll {
            Some(poll) => Box::new(lines::PolledLines::new(
                poll,
                channels,
                &self.line_settings(),
            )),
            None => Box::new(modbus::RegisterReader::new(self.address, channels)?),
        })
    }

    fn line_settings(&self) -> lines::LineSettings<'_> {
        lines::LineSettings {
            rate_hz: self.rate_hz,
            decimal: self.decimal,
            line_end: self.line_end.as_deref(),
        }
    }

    /// The number type of each channel.
    pub fn sample_types(&self, channels: &[Channel]) -> Result<Vec<SampleType>, DaqError> {
        Ok(match self.protocol {
            Protocol::Lines => vec![SampleType::F64; channels.len()],
            Protocol::Frames => vec![self.sample; channels.len()],
            Protocol::Gsv => vec![SampleType::F32; channels.len()],
            Protocol::Dataq => self.scan_list(channels)?.sample_types(),
            Protocol::Modbus => {
                let registers = modbus::registers_of(channels)?;
                registers
                    .iter()
                    .map(|register| register.kind.sample_type())
                    .collect()
            }
        })
    }

    /// The host's end of the protocol. It counts losses by the frames' counter if there is one, else
    /// by any sequence or time channel.
    pub fn decoder(&self, channels: &[Channel]) -> Result<Box<dyn Driver>, DaqError> {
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

    fn protocol_decoder(&self, channels: &[Channel]) -> Result<Box<dyn Driver>, DaqError> {
        Ok(match self.protocol {
            Protocol::Lines => Box::new(lines::LineDecoder::new(channels, &self.line_settings())),
            Protocol::Modbus => {
                return Err(DaqError::setting(
                    "protocol",
                    "is polled, and does not stream",
                ));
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
            Protocol::Modbus => {
                return Err(DaqError::setting(
                    "protocol",
                    "is polled, and does not stream",
                ));
            }
            Protocol::Lines => Box::new(lines::LineEmulator::new(channels, rate_hz)?),
            Protocol::Frames => {
                // Only to refuse settings that no frame could have.
                self.frame_layout(channels)?;
                let settings = self.frame_settings();
                Box::new(frames::FrameEmulator::new(settings, channels, rate_hz)?)
            }
            Protocol::Gsv => Box::new(gsv::GsvEmulator::new(channels, rate_hz, self.data_type)?),
            Protocol::Dataq => Box::new(dataq::DataqEmulator::new(self.scan_list(channels)?)),
        })
    }

    fn required_rate_hz(&self) -> Result<f64, DaqError> {
        self.rate_hz.ok_or(DaqError::setting(
            "rate_hz",
            "is needed: give the device's scans a second",
        ))
    }

    pub(super) fn frame_layout(&self, channels: &[Channel]) -> Result<frames::Layout, DaqError> {
        frames::Layout::new(&self.frame_settings(), channels)
    }

    fn frame_settings(&self) -> frames::FrameSettings {
        frames::FrameSettings {
            sync: self.sync.clone(),
            length: self.length,
            counter: self.counter,
            sample: self.sample,
            endian: self.endian,
            scans: self.scans,
            checksum: self.checksum,
            columns: self.columns,
        }
    }

    fn scan_list(&self, channels: &[Channel]) -> Result<dataq::ScanList, DaqError> {
        let inputs = self.inputs.as_deref();
        dataq::ScanList::new(self.model, inputs, self.rate_range_hz, channels)
    }
}
