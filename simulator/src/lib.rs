//! A virtual stand behind a virtual ADC.
//!
//! It integrates the stand in time, and shares no alignment or coefficient code with the analysis.
//!
//! A [`Rig`] is the mechanics (`plant`) with its sensors (`channel`), and gives raw scans as fast as they are asked
//! for. A [`VirtualAdc`] plays one in real time: the scans become a protocol's bytes (`device`), which pass a faulty
//! cable (`damage`) and a USB adapter (`adapter`) to a pseudo-terminal (`pty`).

#![warn(missing_docs)]

mod adapter;
mod adc;
mod channel;
mod command;
mod damage;
mod device;
mod disturbance;
mod error;
mod outage;
mod pickup;
mod plant;
mod pty;
mod rig;
mod sensor;

pub use adc::VirtualAdc;
pub use command::Manoeuvre;
pub use error::SimulationError;
pub use rig::{Rig, Scenario};
