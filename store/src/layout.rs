//! The HDF5 run, format 1.

use hdf5::H5Type;
use hdf5::types::FixedUnicode;

pub(crate) const FORMAT_VERSION: i64 = 1;
pub(crate) const EVENT_TEXT_BYTES: usize = 512;
/// The kind of a row that carries on the text of the one before.
pub(crate) const CONTINUED: &str = "continued";

#[derive(H5Type, Clone)]
#[repr(C)]
pub(crate) struct EventRow {
    pub row: i64,
    pub kind: FixedUnicode<16>,
    pub text: FixedUnicode<EVENT_TEXT_BYTES>,
}

/// HDF5 takes a slash in a name for a path, and `.` for the group itself.
pub(crate) fn escape(name: &str) -> String {
    name.replace('%', "%25").replace('/', "%2F")
}

pub(crate) fn unescape(name: &str) -> String {
    name.replace("%2F", "/").replace("%25", "%")
}
