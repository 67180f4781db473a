//! Serial ports: their settings, their list, and one that is open.

use std::path::PathBuf;
use std::time::Duration;

pub(crate) use camstand_system::host_time;
use camstand_system::{SerialLine, can_list_ports, stable_port_path};
use mio_serial::{SerialPortType, StopBits};
use serde::{Deserialize, Serialize};

use crate::DaqError;
use crate::protocol::Exchange;
use crate::trace::{Happening, Tracer};

/// The bit that a serial line may add to each byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    /// There is no such bit.
    #[default]
    None,
    /// It makes the number of ones even.
    Even,
    /// It makes that number odd.
    Odd,
}

/// How bytes of 8 bits go on a serial line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Framing {
    /// Bits a second.
    pub baud: u32,
    /// The check bit.
    pub parity: Parity,
    /// 1 or 2.
    pub stop_bits: u8,
}

impl Framing {
    /// With no parity and one stop bit, as nearly all devices have.
    pub fn usual(baud: u32) -> Framing {
        Framing {
            baud,
            parity: Parity::None,
            stop_bits: 1,
        }
    }

    /// How long so many bytes take on the line.
    pub(crate) fn time_of(self, bytes: f64) -> Duration {
        const START_AND_DATA_BITS: u8 = 9;
        let bits = START_AND_DATA_BITS + u8::from(self.parity != Parity::None) + self.stop_bits;
        Duration::from_secs_f64(bytes * f64::from(bits) / f64::from(self.baud))
    }

    fn port_settings(self, name: &str) -> mio_serial::SerialPortBuilder {
        let parity = match self.parity {
            Parity::None => mio_serial::Parity::None,
            Parity::Even => mio_serial::Parity::Even,
            Parity::Odd => mio_serial::Parity::Odd,
        };
        let stop_bits = if self.stop_bits == 2 {
            StopBits::Two
        } else {
            StopBits::One
        };
        mio_serial::new(name, self.baud)
            .parity(parity)
            .stop_bits(stop_bits)
    }
}

/// A serial port of this computer. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct PortInfo {
    /// Its path.
    pub port: String,
    /// A path that stays the same when the device is plugged in again.
    pub by_id: Option<PathBuf>,
    /// The maker's and the product's numbers, as `0683:2107`.
    pub usb_id: Option<String>,
    /// The maker, the product and the serial number.
    pub name: Option<String>,
}

/// The serial ports, those on USB first.
pub fn list_ports() -> Vec<PortInfo> {
    let found = if can_list_ports() {
        mio_serial::available_ports().unwrap_or_default()
    } else {
        Vec::new()
    };
    let mut ports: Vec<_> = found.into_iter().map(describe).collect();
    ports.sort_by_key(|info| (info.usb_id.is_none(), info.port.clone()));
    ports
}

fn describe(found: mio_serial::SerialPortInfo) -> PortInfo {
    let usb = if let SerialPortType::UsbPort(usb) = found.port_type {
        Some(usb)
    } else {
        None
    };
    PortInfo {
        by_id: stable_port_path(&found.port_name),
        port: found.port_name,
        usb_id: usb
            .as_ref()
            .map(|usb| format!("{:04x}:{:04x}", usb.vid, usb.pid)),
        name: usb.map(|usb| {
            [usb.manufacturer, usb.product, usb.serial_number]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" ")
        }),
    }
}

/// The name under which the device will come back after being unplugged.
pub(crate) fn stable_name(port: &str) -> String {
    stable_port_path(port).map_or(port.into(), |link| link.to_string_lossy().into())
}

pub(crate) struct Port {
    name: String,
    tracer: Option<Tracer>,
    line: SerialLine,
}

impl Port {
    pub fn open(name: &str, framing: Framing, tracer: Option<Tracer>) -> Result<Port, DaqError> {
        let failed = |problem| DaqError::Port {
            port: name.into(),
            problem,
        };
        let port = Port {
            name: name.into(),
            tracer,
            line: SerialLine::open(name, framing.port_settings(name)).map_err(failed)?,
        };
        port.trace(|| Happening::Opened(format!("{name} at {} baud", framing.baud)));
        Ok(port)
    }

    fn trace(&self, happening: impl FnOnce() -> Happening) {
        if let Some(tracer) = &self.tracer {
            tracer.log(happening());
        }
    }

    fn gone(&self, cause: impl ToString) -> DaqError {
        self.trace(|| Happening::Lost(cause.to_string()));
        DaqError::Port {
            port: self.name.clone(),
            problem: format!("the connection is lost ({})", cause.to_string()),
        }
    }

    /// The bytes read, or 0 if none came in time.
    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError> {
        let length = self
            .line
            .read(buffer, wait)
            .map_err(|error| self.gone(error))?;
        if length > 0 {
            self.trace(|| Happening::Received(buffer[..length].to_vec()));
        }
        Ok(length)
    }

    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.trace(|| Happening::Remark(format!("now at {baud} baud")));
        self.line.set_baud(baud)
    }
}

impl Exchange for Port {
    fn now(&self) -> Duration {
        host_time()
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        self.trace(|| Happening::Sent(bytes.to_vec()));
        self.line.send(bytes).map_err(|error| self.gone(error))
    }

    fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), DaqError> {
        let mut buffer = [0; 4096];
        let length = self.read(&mut buffer, Duration::from_millis(20))?;
        into.extend_from_slice(&buffer[..length]);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usb_port_has_its_id_and_its_name() {
        let usb = mio_serial::UsbPortInfo {
            vid: 0x683,
            pid: 0x2107,
            serial_number: None,
            manufacturer: Some("Acme".into()),
            product: Some("ADC".into()),
        };
        let found = mio_serial::SerialPortInfo {
            port_name: "adc".into(),
            port_type: SerialPortType::UsbPort(usb),
        };
        let info = describe(found);
        assert_eq!(info.usb_id.unwrap(), "0683:2107");
        assert_eq!(info.name.unwrap(), "Acme ADC");
    }
}
