//! The ways to reach a device. A transport owns the clock too, so that one in memory can run in virtual time.

mod cable;
mod memory;
mod replay;
mod serial;

pub use cable::{Cable, DeviceEnd};
pub use memory::{MemoryPipe, PipeControl};
pub use replay::TraceReplay;
pub use serial::Serial;

use std::time::Duration;

use camstand_samples::Finding;

use crate::DaqError;

/// A line to a device, which may break and be opened again.
pub trait Transport: Send {
    /// What the user calls it.
    fn name(&self) -> &str;

    /// The time since some fixed moment, with any time for which the computer slept.
    fn now(&self) -> Duration;

    /// Lets time pass while the line is closed.
    fn sleep(&mut self, span: Duration);

    /// Opens the line, for the first time or after [`Transport::close`].
    fn open(&mut self) -> Result<(), DaqError>;

    /// Lets go of the line, so that a device that is plugged in again gets its old name.
    fn close(&mut self);

    /// The number of bytes read, or 0 if none came within `wait`. An error means that the line is broken.
    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError>;

    /// Sends all the bytes.
    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError>;

    /// Whether its time passes only while it is waited on. Several such lines take turns on one thread.
    fn is_virtual(&self) -> bool {
        false
    }

    /// Whether it has given all that it ever will, as a trace does at its end.
    fn has_ended(&self) -> bool {
        false
    }

    /// What the user should know of the line since it was opened. It is given once.
    fn take_finding(&mut self) -> Option<Finding> {
        None
    }
}

fn closed(name: &str) -> DaqError {
    DaqError::Port {
        port: name.into(),
        problem: "the connection is lost".into(),
    }
}
