//! Windows 10 and later.

pub mod clock;
pub mod console;
pub mod files;
pub mod ports;
pub mod pty;
pub mod serial;
pub mod space;
