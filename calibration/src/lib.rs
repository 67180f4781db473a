//! Raw readings to physical values. No I/O.

#![warn(missing_docs)]

mod channel;
mod error;
mod file;
mod fit;
mod health;
mod point;
mod quality;
mod regression;
mod scaler;
mod settle;

pub use channel::ChannelSpec;
pub use error::CalibrationError;
pub use file::Calibration;
pub use fit::Fit;
pub use health::Health;
pub use point::CalibrationPoint;
pub use regression::student_t;
pub use scaler::Scaler;
pub use settle::{Reading, Settling};
