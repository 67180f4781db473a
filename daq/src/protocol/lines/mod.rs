//! One scan a line: `12,-3.5,ovf` or `torque:12 accel=-3.5`.
//!
//! `splitter` cuts the bytes into lines, `fields` reads one line, `pattern` finds each channel's
//! column in it, and `decoder` decides which lines are scans.

mod decoder;
mod emulator;
mod fields;
mod pattern;
mod splitter;

pub(crate) use decoder::LineDecoder;
pub(crate) use emulator::LineEmulator;
pub(crate) use fields::Fields;

/// About the least that a scan takes: three digits and a separator a channel, and a line end.
pub(crate) fn bytes_per_scan(channels: usize) -> f64 {
    4.0 * channels as f64 + 1.0
}
