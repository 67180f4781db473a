//! The stand file: reading, checking and editing it, and the files that it names.

mod edit;
mod error;
mod examples;
mod parse;
mod simulation;
mod stand;

pub use camstand_analysis::{AngleKind, AngleSpec, Edge};
pub use edit::Edit;
pub use error::StandError;
pub use examples::{EXAMPLES, commented_example};
pub use simulation::SimulationSpec;
pub use stand::{Stand, calibration_text};
