//! What camstand sets: a drive's speed, and a loader's pressure.

mod preset;
mod spec;

pub use preset::Preset;
pub use spec::{Message, Output, OutputRole, OutputSpec, Setter};
