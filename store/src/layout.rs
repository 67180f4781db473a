//! The names and types of an HDF5 run, on which the writer and the reader agree.

use std::str::FromStr;

use hdf5::H5Type;
use hdf5::types::FixedUnicode;

/// The root's `format` attribute.
pub(crate) const FORMAT: &str = "camstand";
/// The root's `format_version` attribute, for a run of one device and for one of several.
pub(crate) const ONE_DEVICE: i64 = 1;
pub(crate) const SEVERAL_DEVICES: i64 = 2;

/// A text field has a fixed length, since SWMR cannot append text of variable length.
pub(crate) const EVENT_TEXT_BYTES: usize = 512;
/// The longest name that a stand file may give a channel.
pub(crate) const CHANNEL_NAME_BYTES: usize = 200;
/// The kind of a row that carries on the text of the one before.
pub(crate) const CONTINUED: &str = "continued";
/// The size of a gap, where it is not known.
pub(crate) const UNKNOWN_LOSS: i64 = -1;

/// A row of `/events`.
#[derive(H5Type, Clone)]
#[repr(C)]
pub(crate) struct EventRow {
    /// The scan before which it happened.
    pub row: i64,
    pub kind: FixedUnicode<16>,
    pub text: FixedUnicode<EVENT_TEXT_BYTES>,
}

/// A row of `/findings`: the label of one event.
#[derive(H5Type, Clone)]
#[repr(C)]
pub(crate) struct FindingRow {
    /// The position in `/events` of the event's first row.
    pub event: i64,
    pub code: FixedUnicode<32>,
    pub severity: FixedUnicode<16>,
    /// Empty for none.
    pub channel: FixedUnicode<CHANNEL_NAME_BYTES>,
}

/// Runs `$body` with `$T` as the Rust type that stores a sample type.
macro_rules! with_stored_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_stored_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, I24 i32, I32 i32, U32 u32, F32 f32, F64 f64)
    };
    ($kind:expr, $T:ident => $body:expr; $($name:ident $stored:ty),*) => {
        match $kind { $(camstand_samples::SampleType::$name => { type $T = $stored; $body })* }
    };
}
pub(crate) use with_stored_type;

/// The bytes of one scan in the file. A sample of 24 bits takes 32.
pub(crate) fn scan_bytes(types: &[camstand_samples::SampleType]) -> usize {
    types
        .iter()
        .map(|kind| kind.size().next_power_of_two())
        .sum()
}

/// Text as one of HDF5's string types, which cannot hold NUL.
pub(crate) fn hdf5_string<T: FromStr<Err: ToString>>(text: &str) -> hdf5::Result<T> {
    text.replace('\0', " ")
        .parse()
        .map_err(|error: T::Err| error.to_string().into())
}

/// A file's name as that of a dataset in `/files`. HDF5 takes a slash in a name for a path.
pub(crate) fn escape(name: &str) -> String {
    name.replace('%', "%25").replace('/', "%2F")
}

/// The inverse of [`escape`].
pub(crate) fn unescape(name: &str) -> String {
    name.replace("%2F", "/").replace("%25", "%")
}
