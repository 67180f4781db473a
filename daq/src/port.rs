//! The one place that knows tokio-serial.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::Runtime;
use tokio_serial::{SerialPort, SerialPortType, SerialStream, StopBits};

use crate::DaqError;
use crate::protocol::Exchange;
use crate::trace::{Happening, Tracer};

const STABLE_NAMES: &str = "/dev/serial/by-id";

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

    fn port_settings(self, name: &str) -> tokio_serial::SerialPortBuilder {
        let parity = match self.parity {
            Parity::None => tokio_serial::Parity::None,
            Parity::Even => tokio_serial::Parity::Even,
            Parity::Odd => tokio_serial::Parity::Odd,
        };
        let stop_bits = if self.stop_bits == 2 {
            StopBits::Two
        } else {
            StopBits::One
        };
        tokio_serial::new(name, self.baud)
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

/// The computer's clock. Unlike `Instant`, it runs on while the computer sleeps.
pub(crate) fn host_time() -> Duration {
    #[cfg(target_os = "linux")]
    let clock = rustix::time::ClockId::Boottime;
    #[cfg(not(target_os = "linux"))]
    let clock = rustix::time::ClockId::Monotonic;
    Duration::try_from(rustix::time::clock_gettime(clock)).unwrap_or_default()
}

/// The serial ports, those on USB first.
pub fn list_ports() -> Vec<PortInfo> {
    // The crate's listing panics on a Linux with no sysfs, as in some containers.
    let listable = !cfg!(target_os = "linux") || Path::new("/sys/class/tty").is_dir();
    let found = if listable {
        tokio_serial::available_ports().unwrap_or_default()
    } else {
        Vec::new()
    };
    let mut ports: Vec<_> = found
        .into_iter()
        .map(|found| describe(found, Path::new(STABLE_NAMES)))
        .collect();
    ports.sort_by_key(|info| (info.usb_id.is_none(), info.port.clone()));
    ports
}

fn describe(found: tokio_serial::SerialPortInfo, stable_names: &Path) -> PortInfo {
    let usb = if let SerialPortType::UsbPort(usb) = found.port_type {
        Some(usb)
    } else {
        None
    };
    PortInfo {
        by_id: link_to(Path::new(&found.port_name), stable_names),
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

fn link_to(port: &Path, folder: &Path) -> Option<PathBuf> {
    let device = port.canonicalize().ok()?;
    folder
        .read_dir()
        .ok()?
        .flatten()
        .map(|entry| entry.path())
        .find(|link| link.canonicalize().is_ok_and(|target| target == device))
}

/// The name under which the device will come back after being unplugged.
pub(crate) fn stable_name(port: &str) -> String {
    link_to(Path::new(port), Path::new(STABLE_NAMES))
        .map_or(port.into(), |link| link.to_string_lossy().into())
}

pub(crate) struct Port {
    name: String,
    tracer: Option<Tracer>,
    // Dropped before the runtime that it is registered with.
    stream: SerialStream,
    runtime: Runtime,
}

fn explain(port: &str, error: &tokio_serial::Error) -> String {
    use tokio_serial::ErrorKind::{Io, NoDevice};
    match error.kind {
        Io(ErrorKind::PermissionDenied) => {
            "permission denied. Join the `dialout` group (sudo usermod -aG dialout $USER) and log in again".into()
        }
        _ if !Path::new(port).exists() => "no such port. Check the cable; `camstand ports` lists the ports".into(),
        NoDevice | Io(ErrorKind::WouldBlock | ErrorKind::ResourceBusy) => {
            format!(
                "it is busy ({error}). Close the other program that has it open, such as a serial monitor; `fuser {port}` names it"
            )
        }
        _ => format!("it does not open as a serial port ({error}). `camstand ports` lists the ports"),
    }
}

impl Port {
    /// The modem lines are left as they are, since a virtual port has none.
    pub fn open(name: &str, framing: Framing, tracer: Option<Tracer>) -> Result<Port, DaqError> {
        let failed = |problem| DaqError::Port {
            port: name.into(),
            problem,
        };
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|error| failed(error.to_string()))?;
        let stream = {
            let _entered = runtime.enter();
            SerialStream::open(&framing.port_settings(name))
                .map_err(|error| failed(explain(name, &error)))?
        };
        let port = Port {
            name: name.into(),
            tracer,
            stream,
            runtime,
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
        match self
            .runtime
            .block_on(async { tokio::time::timeout(wait, self.stream.read(buffer)).await })
        {
            Err(_elapsed) => Ok(0),
            Ok(Ok(0)) => Err(self.gone("the other end closed")),
            Ok(Err(error)) if error.kind() == ErrorKind::Interrupted => Ok(0),
            Ok(Err(error)) => Err(self.gone(error)),
            Ok(Ok(length)) => {
                self.trace(|| Happening::Received(buffer[..length].to_vec()));
                Ok(length)
            }
        }
    }

    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.trace(|| Happening::Remark(format!("now at {baud} baud")));
        self.stream.set_baud_rate(baud).is_ok()
    }
}

impl Exchange for Port {
    fn now(&self) -> Duration {
        host_time()
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        self.trace(|| Happening::Sent(bytes.to_vec()));
        let sent = self.runtime.block_on(async {
            tokio::time::timeout(Duration::from_secs(1), self.stream.write_all(bytes)).await
        });
        sent.map_err(|error| self.gone(error))?
            .map_err(|error| self.gone(error))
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
    fn a_forbidden_port_names_the_group() {
        let denied = tokio_serial::Error::new(
            tokio_serial::ErrorKind::Io(ErrorKind::PermissionDenied),
            "denied",
        );
        assert!(explain("/dev/null", &denied).contains("dialout"));
    }

    #[test]
    fn a_usb_port_has_its_name_and_its_stable_path() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("usb-Acme_ADC-if00");
        std::os::unix::fs::symlink("/dev/null", &link).unwrap();

        let usb = tokio_serial::UsbPortInfo {
            vid: 0x683,
            pid: 0x2107,
            serial_number: None,
            manufacturer: Some("Acme".into()),
            product: Some("ADC".into()),
        };
        let found = tokio_serial::SerialPortInfo {
            port_name: "/dev/null".into(),
            port_type: SerialPortType::UsbPort(usb),
        };
        let info = describe(found, folder.path());
        assert_eq!(
            (info.by_id, info.usb_id.unwrap(), info.name.unwrap()),
            (Some(link), "0683:2107".into(), "Acme ADC".into())
        );
    }
}
