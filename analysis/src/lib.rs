//! From calibrated blocks to figures. No I/O, and a bounded state.
//!
//! A [`Cutter`] turns blocks into [`Cycle`]s. A [`RunAverager`] averages a whole run of them, and a [`LiveAverager`] the
//! latest. Either gives a [`MeanCycle`], from which [`Figures`] follow.

mod align;
mod angle;
mod braking;
mod clock;
mod compare;
mod cycles;
mod diagnose;
mod error;
mod figures;
mod fit;
mod live_averager;
mod mean_cycle;
mod run_averager;
mod spec;
mod sums;
mod sweep;

pub use align::{Match, matches};
pub use braking::{BrakingFigures, BrakingWatch};
pub use compare::{Abscissa, Comparison, Simulated};
pub use cycles::{Cutter, Cycle, CycleOutcome, Reason};
pub use error::AnalysisError;
pub use figures::{
    BaselineKind, ChannelFigures, Curves, FigureInputs, Figures, PressureAdvice, Verdict,
};
pub use fit::{Estimate, StandFit, fit_stand};
pub use live_averager::LiveAverager;
pub use mean_cycle::{MeanCycle, Signal};
pub use run_averager::{CycleStatistics, RunAverager};
pub use spec::{AnalysisSpec, AngleKind, AngleSpec, Edge, LimitsSpec};
pub use sweep::{SweepFigures, SweepWatch};
