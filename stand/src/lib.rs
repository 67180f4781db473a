//! The stand file: reading, checking and editing it, and the files that it names.
//!
//! [`Stand`] is the file as read. Its channels and models are built on demand, and every error
//! names the file and, where it can, the line.

#![warn(missing_docs)]

mod channels;
mod devices;
mod edit;
mod error;
mod examples;
mod files;
mod header;
mod models;
mod outputs;
mod parse;
mod place;
mod plan;
mod sensors;
mod simulation;
mod stand;
mod toml_fault;

pub use camstand_analysis::{AngleKind, AngleSpec, Edge};
pub use channels::calibration_text;
pub use devices::Instrument;
pub use edit::{Edit, Part};
pub use error::StandError;
pub use examples::{EXAMPLES, commented_example};
pub use outputs::WiredOutput;
pub use plan::{BaselineWay, Plan, Pressures};
pub use simulation::SimulationSpec;
pub use stand::Stand;
