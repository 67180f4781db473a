//! The stand file's `[angle]`, `[analysis]` and `[limits]`.

mod analysis;
mod angle;
mod angle_gear;
mod angle_twist;
mod angle_unit;
mod limits;

pub use analysis::AnalysisSpec;
pub(crate) use angle::COUNTS_PER_LINE;
pub use angle::{AngleKind, AngleSpec, Edge};
pub use limits::LimitsSpec;

use crate::AnalysisError;

/// The refusal of a key's value. `problem` reads on from the key's name.
fn refuse(key: &'static str, problem: &str) -> Result<(), AnalysisError> {
    Err(AnalysisError::Setting {
        key,
        problem: problem.into(),
    })
}
