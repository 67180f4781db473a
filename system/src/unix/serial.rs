//! An open serial port.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use mio::{Events, Interest, Poll, Token};
use mio_serial::{SerialPort, SerialPortBuilder, SerialStream};

use super::ports::port_exists;
use crate::{NO_SUCH_PORT, SEND_WITHIN, not_a_serial_port};

const PORT: Token = Token(0);
/// After a read of this many bytes, half of the system's buffer, more are likely to be waiting.
const BUSY_BYTES: usize = 2048;
/// How often a port that has no room for more bytes is tried again.
const RETRY_SEND_EVERY: Duration = Duration::from_millis(1);

/// An open serial port, which no later program can open too.
pub struct SerialLine {
    /// Its calls never block.
    stream: SerialStream,
    /// Tells of bytes as they come, and not again of those that were left unread.
    arrivals: Poll,
    events: Events,
    /// The next read need not wait first. A steady stream is cheapest with one wait and one read for each arrival.
    may_have_bytes: bool,
}

impl SerialLine {
    /// The error gives the cause and the cure. The modem lines are left as they are, since a virtual port has none.
    pub fn open(name: &str, settings: SerialPortBuilder) -> Result<SerialLine, String> {
        let stream = SerialStream::open(&settings).map_err(|error| explain(name, &error))?;
        SerialLine::watching(stream).map_err(|error| explain(name, &error.into()))
    }

    fn watching(mut stream: SerialStream) -> io::Result<SerialLine> {
        let arrivals = Poll::new()?;
        let registry = arrivals.registry();
        registry.register(&mut stream, PORT, Interest::READABLE)?;
        Ok(SerialLine {
            stream,
            arrivals,
            events: Events::with_capacity(1),
            may_have_bytes: true,
        })
    }

    /// The number of bytes read, or 0 if none came in time. An error means that the line is broken.
    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let start = Instant::now();
        let mut left = wait;
        loop {
            if !self.may_have_bytes {
                self.wait_for_bytes(left)?;
            }
            match self.stream.read(buffer) {
                Ok(0) => return Err(io::Error::other("the other end closed")),
                Ok(length) => {
                    self.may_have_bytes = length >= BUSY_BYTES.min(buffer.len());
                    return Ok(length);
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.may_have_bytes = false,
                Err(error) => return Err(error),
            }
            left = wait.saturating_sub(start.elapsed());
            if left.is_zero() {
                return Ok(0);
            }
        }
    }

    /// It may end early, with no bytes.
    fn wait_for_bytes(&mut self, wait: Duration) -> io::Result<()> {
        match self.arrivals.poll(&mut self.events, Some(wait)) {
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(()),
            outcome => outcome,
        }
    }

    /// Sends all the bytes.
    pub fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let start = Instant::now();
        while !bytes.is_empty() {
            match self.stream.write(bytes) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(length) => bytes = &bytes[length..],
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                Err(_) if start.elapsed() < SEND_WITHIN => std::thread::sleep(RETRY_SEND_EVERY),
                Err(_) => return Err(io::Error::other("the port takes no more bytes")),
            }
        }
        Ok(())
    }

    /// False if the port cannot go at this speed.
    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.stream.set_baud_rate(baud).is_ok()
    }
}

fn explain(port: &str, error: &mio_serial::Error) -> String {
    use mio_serial::ErrorKind::{Io, NoDevice};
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

    const LONG: Duration = Duration::from_secs(30);

    /// The device's end, and the computer's.
    fn connected() -> (SerialStream, SerialLine) {
        let (device, port) = SerialStream::pair().unwrap();
        (device, SerialLine::watching(port).unwrap())
    }

    #[test]
    fn bytes_that_a_small_buffer_leaves_are_read_though_no_more_come() {
        let (mut device, mut line) = connected();
        assert_eq!(line.read(&mut [0; 4], Duration::ZERO).unwrap(), 0);
        device.write_all(b"0123456789").unwrap();
        let mut received = Vec::new();
        while received.len() < 10 {
            let mut buffer = [0; 4];
            let length = line.read(&mut buffer, LONG).unwrap();
            assert!(length > 0);
            received.extend_from_slice(&buffer[..length]);
        }
        assert_eq!(received, b"0123456789");
    }

    #[test]
    fn a_device_that_goes_or_never_reads_is_an_error() {
        let (device, mut line) = connected();
        let refusal = line.send(&vec![b'x'; 1 << 20]).unwrap_err();
        assert!(refusal.to_string().contains("no more bytes"), "{refusal}");
        drop(device);
        assert!(line.read(&mut [0; 4], LONG).is_err());
    }

    #[test]
    fn a_forbidden_port_names_the_group() {
        let denied = mio_serial::Error::new(
            mio_serial::ErrorKind::Io(ErrorKind::PermissionDenied),
            "denied",
        );
        assert!(explain("/dev/null", &denied).contains("dialout"));
    }
}
