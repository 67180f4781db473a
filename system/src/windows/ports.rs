//! Serial ports' names. `COM12` is no path, and its device is at `\\.\COM12`.

use std::fs::File;
use std::io::ErrorKind;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::windows_names::{device_path, is_port_name};

/// Asks for no right to read or write.
const QUERY_ACCESS: u32 = 0;

/// Whether the serial crate can list the ports.
pub fn can_list_ports() -> bool {
    true
}

/// Whether the name can only be a port's, and must not be looked at as a file's. To look is to open the port.
pub fn is_only_a_port(name: &Path) -> bool {
    name.to_str().is_some_and(is_port_name)
}

/// Whether the port is there, be it free or busy.
pub fn port_exists(port: &str) -> bool {
    let trial = File::options()
        .access_mode(QUERY_ACCESS)
        .open(device_path(port));
    !trial.is_err_and(|error| error.kind() == ErrorKind::NotFound)
}

/// The same for all the names of one port.
pub fn port_identity(port: &str) -> PathBuf {
    device_path(port).to_uppercase().into()
}

/// A path that stays the same when the device is plugged in again. Windows gives it its old number by itself.
pub fn stable_port_path(_port: &str) -> Option<PathBuf> {
    None
}

/// Names each other program that could read from the port. Windows lets only one have it open.
pub fn other_readers(_port: &str) -> Vec<String> {
    Vec::new()
}
