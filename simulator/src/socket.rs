//! What a simulated device is plugged into: a pseudo-terminal, or a cable in memory.

use std::io::{self, Write};
use std::path::PathBuf;

use camstand_daq::{Cable, DeviceEnd};
use camstand_system::Pty;

/// Where the host finds a device.
pub(crate) enum Link {
    /// A symbolic link to a pseudo-terminal, which any program can open.
    Path(PathBuf),
    /// Only this program can reach it.
    Cable(Cable),
}

impl Link {
    pub fn plug_in(&self) -> io::Result<Box<dyn Socket>> {
        match self {
            Link::Path(path) => Ok(Box::new(Pty::open(path)?)),
            Link::Cable(cable) => Ok(Box::new(cable.device_end())),
        }
    }
}

/// The device's end of a link. A write never blocks.
pub(crate) trait Socket: Write + Send {
    /// Whether the host has its end open.
    fn has_listener(&mut self) -> bool;

    /// Whatever the host has sent.
    fn receive(&mut self) -> Vec<u8>;
}

impl Socket for Pty {
    fn has_listener(&mut self) -> bool {
        Pty::has_listener(self)
    }

    fn receive(&mut self) -> Vec<u8> {
        Pty::receive(self)
    }
}

impl Socket for DeviceEnd {
    fn has_listener(&mut self) -> bool {
        DeviceEnd::has_listener(self)
    }

    fn receive(&mut self) -> Vec<u8> {
        DeviceEnd::receive(self)
    }
}
