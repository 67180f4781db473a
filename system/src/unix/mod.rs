//! Linux, macOS and their kin.

pub mod clock;
pub mod console;
pub mod files;
pub mod ports;
pub mod pty;
pub mod serial;
pub mod space;
