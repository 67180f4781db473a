//! The stand file's `[device]`, or one `[[device]]` of several, and the protocol that it selects.

mod check;
mod drivers;

use std::time::Duration;

use camstand_samples::{Channel, Code, Decimal, Finding, ImportSpec, SampleType};
use serde::Deserialize;

use crate::port::{Framing, Parity};
use crate::protocol::{dataq, frames, gsv, lines};

/// Unless the stand file or a preset says otherwise.
const USUAL_BAUD: u32 = 115_200;
/// A serial line adds a start bit and a stop bit to each byte.
const BITS_PER_BYTE_SENT: f64 = 10.0;
/// Modbus devices answer within tens of milliseconds. A gauge that talks text may first take a reading.
const MODBUS_TIMEOUT_MS: f64 = 200.0;
const TEXT_TIMEOUT_MS: f64 = 500.0;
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

    /// Whether the protocol itself numbers the scans, and so finds every loss.
    pub fn counts_scans(&self) -> bool {
        self.protocol == Protocol::Frames && self.counter != frames::Counter::None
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
}
