//! Raw readings to physical values. No I/O.

mod channel;
mod error;
mod file;
mod fit;
mod health;
mod quality;
mod scaler;

mod settle;

pub use channel::ChannelSpec;
pub use error::CalibrationError;
pub use file::Calibration;
pub use fit::{CalibrationPoint, Fit, student_t};
pub use health::Health;
pub use scaler::Scaler;

pub use settle::{Reading, Settling};
