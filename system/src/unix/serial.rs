//! An open serial port.

use std::io::{self, ErrorKind};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::Runtime;
use tokio::time::timeout;
use tokio_serial::{SerialPort, SerialPortBuilder, SerialStream};

use super::ports::port_exists;
use crate::{NO_SUCH_PORT, SEND_WITHIN, not_a_serial_port};

/// An open serial port, which no later program can open too.
pub struct SerialLine {
    // Dropped before the runtime that it is registered with.
    stream: SerialStream,
    runtime: Runtime,
}

impl SerialLine {
    /// The error gives the cause and the cure. The modem lines are left as they are, since a virtual port has none.
    pub fn open(name: &str, settings: SerialPortBuilder) -> Result<SerialLine, String> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|error| error.to_string())?;
        let stream = {
            let _entered = runtime.enter();
            SerialStream::open(&settings).map_err(|error| explain(name, &error))?
        };
        Ok(SerialLine { stream, runtime })
    }

    /// The number of bytes read, or 0 if none came in time. An error means that the line is broken.
    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let reading = async { timeout(wait, self.stream.read(buffer)).await };
        match self.runtime.block_on(reading) {
            Err(_elapsed) => Ok(0),
            Ok(Ok(0)) => Err(io::Error::other("the other end closed")),
            Ok(Err(error)) if error.kind() == ErrorKind::Interrupted => Ok(0),
            Ok(outcome) => outcome,
        }
    }

    /// Sends all the bytes.
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let sending = async { timeout(SEND_WITHIN, self.stream.write_all(bytes)).await };
        self.runtime.block_on(sending).map_err(io::Error::other)?
    }

    /// False if the port cannot go at this speed.
    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.stream.set_baud_rate(baud).is_ok()
    }
}

fn explain(port: &str, error: &tokio_serial::Error) -> String {
    use tokio_serial::ErrorKind::{Io, NoDevice};
    match error.kind {
        Io(ErrorKind::PermissionDenied) => {
            "permission denied. Join the `dialout` group (sudo usermod -aG dialout $USER) and log in again".into()
        }
        _ if !port_exists(port) => NO_SUCH_PORT.into(),
        NoDevice | Io(ErrorKind::WouldBlock | ErrorKind::ResourceBusy) => {
            format!(
                "it is busy ({error}). Close the other program that has it open, such as a serial monitor; `fuser {port}` names it"
            )
        }
        _ => not_a_serial_port(error),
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
}
