//! From calibrated blocks to figures. No I/O, and a bounded state.
//!
//! A [`Cutter`] turns blocks into [`Cycle`]s. A [`Summary`] averages a whole run of them, and a [`Follower`] the
//! latest. Either gives a [`Measurement`], from which [`Figures`] follow.

mod align;
mod angle;
mod average;
mod braking;
mod clock;
mod compare;
mod cycles;
mod diagnose;
mod error;
mod figures;
mod fit;
mod follow;
mod measurement;
mod spec;
mod summary;
mod sweep;

pub use align::{Match, matches};
pub use braking::{BrakingFigures, BrakingWatch};
pub use compare::{Abscissa, Comparison, Simulated};
pub use cycles::{Cutter, Cycle, Outcome, Reason};
pub use error::AnalysisError;
pub use figures::{BaselineKind, ChannelFigures, Context, Curves, Figures, Verdict};
pub use fit::{Estimate, StandFit, fit_stand};
pub use follow::Follower;
pub use measurement::{Measurement, Signal};
pub use spec::{AnalysisSpec, AngleKind, AngleSpec, Edge, LimitsSpec};
pub use summary::{Averaged, Summary};
pub use sweep::{SweepFigures, SweepWatch};
