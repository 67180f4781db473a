//! A virtual stand behind virtual devices.
//!
//! It integrates the stand in time, and shares no alignment or coefficient code with the analysis.
//!
//! A `rig` is the mechanics (`plant`) with each device's clock (`crystal`) and sensors (`sampler`, `channel`), and gives
//! raw scans as fast as they are asked for. A [`SimulatedRun`] gathers them for a file.
//!
//! A [`VirtualAdc`] plays a rig in real time (`player`). On its `bench`, each `device` turns scans into a protocol's
//! bytes (`firmware`), and the host's commands into a speed or a pressure (`actuator`). The bytes pass a faulty cable
//! (`damage`) to a `port`: a USB adapter (`adapter`) and a pseudo-terminal or a cable in memory (`socket`).

#![warn(missing_docs)]

mod actuator;
mod adapter;
mod adc;
mod bench;
mod channel;
mod command;
mod crystal;
mod damage;
mod device;
mod disturbance;
mod error;
mod firmware;
#[cfg(test)]
mod fixtures;
mod outage;
mod pickup;
mod plant;
mod player;
mod port;
mod rig;
mod run;
mod sampler;
mod sensor;
mod signal;
mod socket;

pub use adc::VirtualAdc;
pub use command::Manoeuvre;
pub use error::SimulationError;
pub use rig::Scenario;
pub use run::{Delivered, SimulatedRun};
