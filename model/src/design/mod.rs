//! Designing a balancing cam: its lift, and the shape to cut.

mod outline;
mod synthesis;
mod tolerance;

pub use outline::Outline;
pub use synthesis::{TorqueAtSpeed, flatten, flatten_over};
pub use tolerance::Tolerances;
