//! Finds other programs that have a port open.
//!
//! The system hands each byte to only one reader, so two readers both get scans with holes. The exclusive flag and the
//! lock stop only programs that come later.

use camstand_samples::{Code, Finding};
use camstand_system::other_readers;

/// Names each other program that could read from the port, as far as the system tells.
pub(crate) fn sharing_finding(port: &str) -> Option<Finding> {
    let programs = other_readers(port);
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
