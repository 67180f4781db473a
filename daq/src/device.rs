//! The stand file's `[device]`, or one `[[device]]` of several, and the protocol that it selects.
//!
//! Each protocol is handed its own settings from here, and knows nothing of this module.

use std::time::Duration;

use camstand_samples::{
    Channel, Code, Decimal, Finding, ImportSpec, MAX_RATE_HZ, Role, SampleType, Timebase,
};
use serde::Deserialize;

use crate::DaqError;
use crate::columns::ColumnMap;
use crate::port::{Framing, Parity};
use crate::protocol::{Counted, Driver, Emulator, PolledDriver, dataq, frames, gsv, lines, modbus};

/// Unless the stand file or a preset says otherwise.
const USUAL_BAUD: u32 = 115_200;
/// A scan in twelve days: as good as 0, but safe to divide by.
const LEAST_RATE_HZ: f64 = 1e-6;
/// No frame has more bytes than this.
const MOST_SCANS_IN_A_FRAME: usize = 65_535;
/// A serial line adds a start bit and a stop bit to each byte.
const BITS_PER_BYTE_SENT: f64 = 10.0;
/// Each poll takes a few milliseconds at the least.
const MOST_POLLS_HZ: f64 = 1000.0;
/// Address 0 is a broadcast, which gets no reply, and those above are reserved.
const MODBUS_ADDRESSES: std::ops::RangeInclusive<u8> = 1..=247;
/// Modbus devices answer within tens of milliseconds. A gauge that talks text may first take a reading.
const MODBUS_TIMEOUT_MS: f64 = 200.0;
const TEXT_TIMEOUT_MS: f64 = 500.0;
const LONGEST_TIMEOUT_MS: f64 = 10_000.0;
const MOST_RETRIES: u32 = 10;
/// A name becomes that of a group in the run, and a label on the screen.
const LONGEST_NAME_BYTES: usize = 64;
/// USB hands bytes over once a millisecond at best, and adapters differ by about half of that.
const USB_DELAY_S: f64 = 0.4e-3;
/// An instrument that is polled gives its latest reading, of an age that it does not tell.
const POLLED_DELAY_S: f64 = 5e-3;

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
    /// Modbus RTU, polled at `rate_hz`.
    Modbus,
}

/// The stand file's `[device]`. A protocol ignores the keys of the others.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceSpec {
    /// What channels, outputs and `--port` call it. Needed where there are several.
    pub name: String,
    /// Its port, unless `--port` gives another.
    pub port: Option<String>,
    /// Selects the decoder and the emulator.
    pub protocol: Protocol,
    /// Bits a second on the serial line. A native USB device ignores it.
    pub baud: Option<u32>,
    parity: Parity,
    stop_bits: u8,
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
    /// Text to send first, which starts the device.
    pub start: Option<String>,
    /// Text to send last.
    pub stop: Option<String>,
    /// Text to send for each scan.
    pub poll: Option<String>,
    /// On its Modbus line.
    pub address: u8,
    /// How long a polled device is given to answer.
    timeout_ms: Option<f64>,
    /// How often a request is repeated before its scan counts as lost.
    pub retries: u32,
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
            name: String::new(),
            port: None,
            baud: None,
            parity: Parity::None,
            stop_bits: 1,
            start: None,
            stop: None,
            poll: None,
            address: 1,
            timeout_ms: None,
            retries: 2,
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
        if self.baud == Some(0) {
            return Err(DaqError::setting("baud", "must be above 0"));
        }
        if !(1..=2).contains(&self.stop_bits) {
            return Err(DaqError::setting("stop_bits", "must be 1 or 2"));
        }
        let name = &self.name;
        if name.len() > LONGEST_NAME_BYTES
            || name == "."
            || name.contains(['/', '='])
            || name.contains(char::is_control)
        {
            let problem = format!(
                "must be up to {LONGEST_NAME_BYTES} bytes long, with no slash, `=` or control character"
            );
            return Err(DaqError::setting("name", problem));
        }
        self.check_polling()
    }

    fn check_polling(&self) -> Result<(), DaqError> {
        for (key, text) in [
            ("start", &self.start),
            ("stop", &self.stop),
            ("poll", &self.poll),
        ] {
            let takes_text = self.protocol == Protocol::Lines
                || (self.protocol == Protocol::Frames && key != "poll");
            if text.is_some() && !takes_text {
                return Err(DaqError::setting(
                    key,
                    "is for protocol = \"lines\". Remove it",
                ));
            }
            if text.as_deref() == Some("") {
                return Err(DaqError::setting(
                    key,
                    "is empty. Give the text to send with its line end, or remove it",
                ));
            }
        }
        if !MODBUS_ADDRESSES.contains(&self.address) {
            return Err(DaqError::setting("address", "must be from 1 to 247"));
        }
        if self
            .timeout_ms
            .is_some_and(|timeout_ms| !(1.0..=LONGEST_TIMEOUT_MS).contains(&timeout_ms))
        {
            return Err(DaqError::setting(
                "timeout_ms",
                format!("must be from 1 to {LONGEST_TIMEOUT_MS}"),
            ));
        }
        if self.retries > MOST_RETRIES {
            return Err(DaqError::setting(
                "retries",
                format!("must be from 0 to {MOST_RETRIES}"),
            ));
        }
        if self.is_polled() && self.rate_hz.is_some_and(|rate_hz| rate_hz > MOST_POLLS_HZ) {
            let problem = format!("is over the limit of {MOST_POLLS_HZ} polls a second");
            return Err(DaqError::setting("rate_hz", problem));
        }
        Ok(())
    }

    /// Whether it gives a scan only when asked.
    pub fn is_polled(&self) -> bool {
        self.protocol == Protocol::Modbus || self.poll.is_some()
    }

    /// The most scans that come together, so that the line may be quiet for as long as they take.
    pub fn scans_at_once(&self, channels: usize) -> usize {
        /// The words in a DATAQ's smallest packet.
        const PACKET_SAMPLES: usize = 8;
        match self.protocol {
            Protocol::Dataq => PACKET_SAMPLES.div_ceil(channels.max(1)),
            _ => self.scans,
        }
    }

    /// How its port is set.
    pub fn framing(&self) -> Framing {
        Framing {
            baud: self.baud.unwrap_or(USUAL_BAUD),
            parity: self.parity,
            stop_bits: self.stop_bits,
        }
    }

    /// How long it is given to begin an answer.
    pub fn timeout(&self) -> Duration {
        let usual_ms = match self.protocol {
            Protocol::Modbus => MODBUS_TIMEOUT_MS,
            _ => TEXT_TIMEOUT_MS,
        };
        Duration::from_secs_f64(self.timeout_ms.unwrap_or(usual_ms) / 1e3)
    }

    /// One standard deviation of the part of its delay that arrival times cannot show.
    ///
    /// A frame takes its time on a serial line and none on native USB, and the port does not say which it is.
    pub fn unseen_delay_s(&self, channels: &[Channel]) -> f64 {
        if self.is_polled() {
            return POLLED_DELAY_S;
        }
        let bytes = self.bytes_per_scan(channels).unwrap_or(0.0) * self.scans as f64;
        let mut on_the_wire_s = BITS_PER_BYTE_SENT * bytes / f64::from(self.framing().baud);
        if let Some(rate_hz) = self.rate_hz {
            on_the_wire_s = on_the_wire_s.min(self.scans as f64 / rate_hz);
        }
        USB_DELAY_S.hypot(on_the_wire_s / 2.0)
    }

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

    /// Whether the protocol itself numbers the scans, and so finds every loss.
    pub fn counts_scans(&self) -> bool {
        self.protocol == Protocol::Frames && self.counter != frames::Counter::None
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

    /// `None` where the baud rate does not limit the stream.
    fn bytes_per_scan(&self, channels: &[Channel]) -> Option<f64> {
        match self.protocol {
            // Polling too fast shows for itself.
            _ if self.is_polled() => None,
            Protocol::Lines => Some(lines::bytes_per_scan(channels.len())),
            Protocol::Frames => Some(self.frame_layout(channels).ok()?.bytes_per_scan()),
            Protocol::Gsv => Some(gsv::bytes_per_scan(channels.len(), self.data_type)),
            // A DATAQ is always a native USB device.
            Protocol::Dataq | Protocol::Modbus => None,
        }
    }

    /// Says so if a serial line at `baud` could not carry `rate_hz`.
    pub fn bandwidth_finding(&self, channels: &[Channel]) -> Option<Finding> {
        let bytes_per_scan = self.bytes_per_scan(channels)?;
        let rate_hz = self.rate_hz?;
        let baud = self.framing().baud;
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
