//! All that differs between operating systems. No other crate asks which one it runs on.
//!
//! `unix` and `windows` have the same modules with the same items, which are listed here once. `unix` keeps to the calls
//! that macOS has too, and has a fallback wherever it uses one of Linux's own. `docs/windows.md` says what users notice.

#![warn(missing_docs)]

#[cfg(unix)]
mod unix;
#[cfg(unix)]
use unix as native;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
use windows as native;

// Only text, so that its tests run on any system.
#[cfg(any(windows, test))]
mod windows_names;

pub use native::clock::host_time;
pub use native::console::{Interruption, catch_every_signal, has_keyboard, on_interruption};
pub use native::files::{
    LOCKS_BLOCK_WRITES, MOVES_OPEN_RUNS, WriterMark, is_at, is_in_use, is_same_file, name_fault,
    name_for_hdf5, ordinary_permissions, present_path,
};
pub use native::ports::{
    can_list_ports, is_only_a_port, other_readers, port_exists, port_identity, stable_port_path,
};
pub use native::pty::{HAS_PSEUDO_TERMINALS, Pty};
pub use native::serial::SerialLine;
pub use native::space::{largest_file_bytes, reserve, start_writing_out};

/// The longest that a serial port may take to accept some bytes.
const SEND_WITHIN: std::time::Duration = std::time::Duration::from_secs(1);

const NO_SUCH_PORT: &str = "no such port. Check the cable; `camstand ports` lists the ports";

fn not_a_serial_port(error: &mio_serial::Error) -> String {
    format!("it does not open as a serial port ({error}). `camstand ports` lists the ports")
}
