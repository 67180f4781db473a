//! What camstand sets: a drive's speed, and a loader's pressure.
//!
//! Whoever decides holds a [`Knob`]. The port's own thread holds the `Actuator` behind it, which ramps, feeds the
//! device's watchdog, and stops. It stops as soon as any thread trips the [`Interlock`], when the knob is no longer
//! renewed, and when it is dropped, so no other thread has to be alive for that.

mod actuator;
mod dialect;
mod knob;
mod preset;
mod spec;

pub(crate) use actuator::{Actuator, Heard};
pub(crate) use dialect::Reply;
pub use knob::{Interlock, Knob, OutputPhase, OutputStatus, Wish};
pub use preset::Preset;
pub use spec::{Message, Output, OutputRole, OutputSpec, Setter};
