//! Serial ports' names, and who else has a port open.

use std::fs;
use std::path::{Path, PathBuf};

const STABLE_NAMES: &str = "/dev/serial/by-id";

/// The two lowest bits of a descriptor's flags say how it was opened.
const ACCESS_MASK: u32 = 0b11;
const WRITE_ONLY: u32 = 0b01;

/// Whether the serial crate can list the ports. It panics on a Linux with no sysfs, as in some containers.
pub fn can_list_ports() -> bool {
    !cfg!(target_os = "linux") || Path::new("/sys/class/tty").is_dir()
}

/// Whether the name can only be a port's, and must not be looked at as a file's. Here every port has a path.
pub fn is_only_a_port(_name: &Path) -> bool {
    false
}

/// Whether the port is there, be it free or busy.
pub fn port_exists(port: &str) -> bool {
    Path::new(port).exists()
}

/// The same for all the names of one port.
pub fn port_identity(port: &str) -> PathBuf {
    Path::new(port).canonicalize().unwrap_or(port.into())
}

/// A path that stays the same when the device is plugged in again. Only Linux has such paths.
pub fn stable_port_path(port: &str) -> Option<PathBuf> {
    link_to(Path::new(port), Path::new(STABLE_NAMES))
}

fn link_to(port: &Path, folder: &Path) -> Option<PathBuf> {
    let device = port.canonicalize().ok()?;
    folder
        .read_dir()
        .ok()?
        .flatten()
        .map(|entry| entry.path())
        .find(|link| link.canonicalize().is_ok_and(|target| target == device))
}

/// Names each other program that could read from the port.
///
/// Linux lists each program's open files under `/proc`. Those of other users are hidden, and macOS has no such list.
pub fn other_readers(port: &str) -> Vec<String> {
    let mut programs = Vec::new();
    let Ok(device) = Path::new(port).canonicalize() else {
        return programs;
    };
    let Ok(processes) = fs::read_dir("/proc") else {
        return programs;
    };
    for process in processes.flatten() {
        let Ok(id) = process.file_name().to_string_lossy().parse::<u32>() else {
            continue;
        };
        if id != std::process::id() && could_read(&process.path(), &device) {
            let name = fs::read_to_string(process.path().join("comm")).unwrap_or_default();
            programs.push(format!("`{}` (process {id})", name.trim()));
        }
    }
    programs
}

/// A program that holds the far end of a virtual port is the device itself, and keeps the near end only to hold it open.
fn could_read(process: &Path, device: &Path) -> bool {
    let Ok(descriptors) = fs::read_dir(process.join("fd")) else {
        return false;
    };
    let mut has_it_open = false;
    for descriptor in descriptors.flatten() {
        let Ok(target) = fs::read_link(descriptor.path()) else {
            continue;
        };
        let fact =
            |key: &str| descriptor_fact(&process.join("fdinfo").join(descriptor.file_name()), key);
        if target.ends_with("ptmx")
            && fact("tty-index:").is_some_and(|number| Path::new("/dev/pts").join(number) == device)
        {
            return false;
        }
        if target == device {
            let flags = fact("flags:").and_then(|octal| u32::from_str_radix(&octal, 8).ok());
            has_it_open |= flags.is_none_or(|flags| flags & ACCESS_MASK != WRITE_ONLY);
        }
    }
    has_it_open
}

fn descriptor_fact(facts: &Path, key: &str) -> Option<String> {
    let text = fs::read_to_string(facts).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.trim().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_is_found_under_its_stable_path() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("usb-Acme_ADC-if00");
        std::os::unix::fs::symlink("/dev/null", &link).unwrap();
        assert_eq!(link_to(Path::new("/dev/null"), folder.path()), Some(link));
        assert_eq!(link_to(Path::new("/dev/zero"), folder.path()), None);
    }
}
