//! A serial port as a transport.

use std::time::Duration;

use camstand_samples::Finding;
use camstand_system::port_exists;

use super::{Transport, closed};
use crate::DaqError;
use crate::port::{Framing, Port, host_time, stable_name};
use crate::protocol::Exchange;
use crate::sharing::sharing_finding;
use crate::trace::Tracer;

/// A device just plugged in, or a simulator just started, takes up to this long to appear.
const APPEARS_WITHIN: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_millis(20);

/// A serial port, real or virtual.
pub struct Serial {
    name: String,
    framing: Framing,
    tracer: Option<Tracer>,
    finding: Option<Finding>,
    port: Option<Port>,
    was_opened: bool,
}

impl Serial {
    /// The port is not opened yet.
    pub fn new(name: &str, framing: Framing, tracer: Option<Tracer>) -> Serial {
        Serial {
            name: name.into(),
            framing,
            tracer,
            finding: None,
            port: None,
            was_opened: false,
        }
    }

    fn wait_for_it_to_appear(&self) {
        let deadline = host_time() + APPEARS_WITHIN;
        while !port_exists(&self.name) && host_time() < deadline {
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
        // The search takes a while, in which an open port's buffer would fill.
        let finding = if self.was_opened {
            None
        } else {
            sharing_finding(&self.name)
        };
        self.port = Some(Port::open(&self.name, self.framing, self.tracer.clone())?);
        self.finding = finding;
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

    fn take_finding(&mut self) -> Option<Finding> {
        self.finding.take()
    }
}
