//! From calibrated blocks to figures. No I/O, and a bounded state.
//!
//! A [`Cutter`] turns blocks into [`Cycle`]s. A [`RunAverager`] averages a whole run of them, and a [`LiveAverager`] the
//! latest. Either gives a [`MeanCycle`], from which [`Figures`] follow.

#![warn(missing_docs)]

mod align;
mod angle;
mod baseline_kind;
mod braking;
pub mod campaign;
mod clock;
mod compare;
mod cycles;
mod diagnose;
mod each_cycle;
mod error;
mod extremes;
mod figures;
mod fit;
mod levels;
mod live_averager;
mod mains;
mod mean_cycle;
mod overall;
mod pool;
mod proportion;
mod run_averager;
mod series;
mod sieve;
mod spec;
mod speed;
mod steadied;
mod sweep;
pub mod vibration;

pub use align::{Match, matches};
pub use baseline_kind::BaselineKind;
pub use braking::{BrakingFigures, BrakingWatch};
pub use compare::{Abscissa, Comparison, OrderError, Simulated};
pub use cycles::{Cutter, Cycle, CycleOutcome, Marked, Marker, Reason, Shaper};
pub use each_cycle::{CycleLevels, CycleLog, CycleRow, CycleTrend, TrendPoint};
pub use error::AnalysisError;
pub use extremes::Extremes;
pub use figures::{
    AccelerationKind, AngleOrder, Balance, BandFigures, ChannelFigures, Coefficient, Curves,
    DwellVibration, ErrorBudget, FigureInputs, Figures, LevelFigures, LimitVerdict, ModelFigures,
    ModelResidual, MotionFigures, PressureFigures, RampFigures, RunFacts, SettingAdvice, Steady,
    TorqueLevels, TorquePeak, Torsion, Twist, Unbalanced,
};
pub use fit::{FitRun, FittedParameter, KeyPlace, StandFit, fit_stand};
pub use levels::Level;
pub use live_averager::LiveAverager;
pub use mean_cycle::{BalancerState, DeadChannel, MeanCycle, Signal};
pub use overall::OverallWatch;
pub use pool::CycleStatistics;
pub use run_averager::RunAverager;
pub use spec::{AnalysisSpec, AngleKind, AngleSpec, Edge, LimitsSpec};
pub use speed::{SpeedReading, Speedometer};
pub use steadied::SteadiedTorque;
pub use sweep::{SweepFigures, SweepWatch};
