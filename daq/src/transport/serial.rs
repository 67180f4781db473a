//! A serial port as a transport.

use std::path::Path;
use std::time::Duration;

use super::{Transport, closed};
use crate::DaqError;
use crate::port::{Port, host_time, stable_name};
use crate::protocol::Exchange;

/// A device just plugged in, or a simulator just started, takes up to this long to appear.
const APPEARS_WITHIN: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_millis(20);

/// A serial port, real or virtual.
pub struct Serial {
    name: String,
    baud: u32,
    port: Option<Port>,
    was_opened: bool,
}

impl Serial {
    /// The port is not opened yet.
    pub fn new(name: &str, baud: u32) -> Serial {
        Serial {
            name: name.into(),
            baud,
            port: None,
            was_opened: false,
        }
    }

    fn wait_for_it_to_appear(&self) {
        let deadline = host_time() + APPEARS_WITHIN;
        while !Path::new(&self.name).exists() && host_time() < deadline {
            std::thread::sleep(LOOK_EVERY);
        }
    }

    fn port(&mut self) -> Result<&mut Port, DaqError> {
        self.port.as_mut().ok_or_else(|| closed(&self.name))
    }
}

impl Transport for Serial {
    fn name(&self) -> &str {
        &self.name
    }

    fn now(&self) -> Duration {
        host_time()
    }

    fn sleep(&mut self, span: Duration) {
        std::thread::sleep(span);
    }

    fn open(&mut self) -> Result<(), DaqError> {
        if !self.was_opened {
            self.wait_for_it_to_appear();
        }
        self.port = Some(Port::open(&self.name, self.baud)?);
        self.name = stable_name(&self.name);
        self.was_opened = true;
        Ok(())
    }

    fn close(&mut self) {
        self.port = None;
    }

    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError> {
        self.port()?.read(buffer, wait)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        self.port()?.send(bytes)
    }
}
