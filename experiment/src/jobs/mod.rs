//! Whole jobs that a command asks for in one call. Each returns a plain value, and prints nothing.

pub mod angle_offset;
pub mod calibration_table;
pub mod campaign;
pub mod contents;
pub mod copy;
pub mod design;
mod error;
pub mod export;
pub mod files;
pub mod fit;
pub mod loggers;
mod mark_level;
pub mod plan;
pub mod predict;
mod predicted_channels;
pub mod setup;
pub mod simulated;
pub mod spectrum;
mod speeds;
pub mod stand_calibration;

pub use error::JobError;
pub use speeds::Speeds;
