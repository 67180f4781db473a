//! Windows has nothing that can stand in for a serial port, short of installing a driver.

use std::convert::Infallible;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

/// Whether [`Pty::open`] can work.
pub const HAS_PSEUDO_TERMINALS: bool = false;

/// The device's end of a pseudo-terminal. There never is one.
pub struct Pty(Infallible);

impl Pty {
    /// Always fails.
    pub fn open(_link: &Path) -> io::Result<Pty> {
        Err(ErrorKind::Unsupported.into())
    }

    /// Whether a program has the port open.
    pub fn has_listener(&mut self) -> bool {
        match self.0 {}
    }

    /// Whatever the host has sent.
    pub fn receive(&mut self) -> Vec<u8> {
        match self.0 {}
    }
}

impl Write for Pty {
    fn write(&mut self, _bytes: &[u8]) -> io::Result<usize> {
        match self.0 {}
    }

    fn flush(&mut self) -> io::Result<()> {
        match self.0 {}
    }
}
