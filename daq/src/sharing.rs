//! Finds other programs that have a port open.
//!
//! The system hands each byte to only one reader, so two readers both get scans with holes. The exclusive flag and the
//! lock stop only programs that come later. Linux lists each program's open files under `/proc`. Those of other users
//! are hidden, and other systems have no such list.

use std::fs;
use std::path::Path;

use camstand_samples::{Code, Finding};

/// The two lowest bits of a descriptor's flags say how it was opened.
const ACCESS_MASK: u32 = 0b11;
const WRITE_ONLY: u32 = 0b01;

/// Names each other program that could read from the port.
pub(crate) fn sharing_finding(port: &str) -> Option<Finding> {
    let device = Path::new(port).canonicalize().ok()?;
    let mut programs = Vec::new();
    for process in fs::read_dir("/proc").ok()?.flatten() {
        let Ok(id) = process.file_name().to_string_lossy().parse::<u32>() else {
            continue;
        };
        if id != std::process::id() && could_read(&process.path(), &device) {
            let name = fs::read_to_string(process.path().join("comm")).unwrap_or_default();
            programs.push(format!("`{}` (process {id})", name.trim()));
        }
    }
    if programs.is_empty() {
        return None;
    }
    let text = format!(
        "port {port} is also open in {}. Any bytes that it reads are lost here, which can put values under the wrong \
         channel. Close it, and record again",
        programs.join(" and ")
    );
    Some(Finding::new(Code::PortShared, text))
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
