//! A virtual stand behind a virtual ADC.
//!
//! It integrates the stand in time, and shares no alignment or coefficient code with the analysis.

mod adc;
mod command;
mod error;
mod pickup;
mod plant;
mod pty;
mod rig;
mod sensor;

pub use adc::VirtualAdc;
pub use command::Command;
pub use error::SimulationError;
pub use rig::{Rig, Scenario};
