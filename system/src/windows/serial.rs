//! An open serial port.
//!
//! Its calls block. Overlapped reads end only at a pause in the bytes or with a full buffer, which would delay the guard,
//! and such writes return before they are made, which could lose a last command to stop.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use mio_serial::{SerialPort, SerialPortBuilder};

use super::ports::port_exists;
use crate::{NO_SUCH_PORT, SEND_WITHIN, not_a_serial_port};

/// The longest that one read waits for its first byte. Windows rounds it up to its timer's tick, of about 16 ms.
const READ_SLICE: Duration = Duration::from_millis(5);

/// An open serial port, which no other program can open too.
pub struct SerialLine(Box<dyn SerialPort>);

impl SerialLine {
    /// The error gives the cause and the cure.
    pub fn open(name: &str, settings: SerialPortBuilder) -> Result<SerialLine, String> {
        let opened = settings.timeout(READ_SLICE).open();
        let mut line = SerialLine(opened.map_err(|error| explain(name, &error))?);
        line.raise_modem_lines();
        Ok(line)
    }

    /// Linux raises both by itself, and many boards send nothing until then. A virtual port has none.
    fn raise_modem_lines(&mut self) {
        let _ = self.0.write_data_terminal_ready(true);
        let _ = self.0.write_request_to_send(true);
    }

    /// The number of bytes read, or 0 if none came in time. An error means that the line is broken.
    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let start = Instant::now();
        loop {
            match self.0.read(buffer) {
                Err(error) if is_silence(&error) => {}
                outcome => return outcome,
            }
            if start.elapsed() >= wait {
                return Ok(0);
            }
        }
    }

    /// Sends all the bytes.
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        // Reads and writes share one limit.
        self.0.set_timeout(SEND_WITHIN)?;
        let sent = self.0.write_all(bytes);
        self.0.set_timeout(READ_SLICE)?;
        sent
    }

    /// False if the port cannot go at this speed.
    pub fn set_baud(&mut self, baud: u32) -> bool {
        let is_set = self.0.set_baud_rate(baud).is_ok();
        // Any new setting lowers them.
        self.raise_modem_lines();
        is_set
    }
}

/// Rust also calls some of the system's errors a timeout, such as that of an aborted read.
fn is_silence(error: &io::Error) -> bool {
    error.kind() == ErrorKind::TimedOut && error.raw_os_error().is_none()
}

fn explain(port: &str, error: &mio_serial::Error) -> String {
    if !port_exists(port) {
        return NO_SUCH_PORT.into();
    }
    match error.kind {
        mio_serial::ErrorKind::NoDevice => format!(
            "it is busy ({error}). Close the other program that has it open, such as a serial monitor"
        ),
        _ => not_a_serial_port(error),
    }
}
