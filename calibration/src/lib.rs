//! Raw readings to physical values. No I/O.

mod channel;
mod error;
mod file;
mod fit;
mod health;
mod quality;
mod scaler;
mod scans;
mod settle;
mod unit;

pub use channel::{Channel, ChannelSpec, Column, Role, Uncertainty};
pub use error::CalibrationError;
pub use file::Calibration;
pub use fit::{Fit, Point, polynomial, student_t};
pub use health::Health;
pub use scaler::{Block, Scaler};
pub use scans::{Gap, Scans};
pub use settle::{Reading, Settling};
pub use unit::{Dimension, STANDARD_GRAVITY, Unit};
