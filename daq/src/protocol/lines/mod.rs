//! Scans as text: `12,-3.5,ovf` or `torque:12 accel=-3.5`.
//!
//! The grammar of a line is [`camstand_samples::Fields`], which files share. Here, `opening` finds
//! where the scans begin, `pattern` finds each channel's column, and `decoder` judges each line.

mod decoder;
mod emulator;
mod opening;
mod outlet;
mod pattern;
mod polled;

pub(crate) use decoder::{LineDecoder, LineSettings};
pub(crate) use emulator::LineEmulator;
pub(crate) use polled::PolledLines;

/// About the least that a scan takes: three digits and a separator a channel, and a line end.
pub(crate) fn bytes_per_scan(channels: usize) -> f64 {
    4.0 * channels as f64 + 1.0
}
