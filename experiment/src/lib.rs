//! The one pipeline, from a port or a file to figures.
//!
//! | For | Start at |
//! |---|---|
//! | A file | [`Recording`] opens it, and [`analyse`] gives an [`AnalysedRun`] |
//! | A port | [`Capture`] reads it, guards it and records it. [`record`] does so for one run |
//! | The dashboard | [`Session`] takes [`Command`]s and gives [`Snapshot`]s |
//! | Any other command | [`jobs`] |

#![warn(missing_docs)]

mod analysed;
mod angles;
mod baselines;
mod capture;
mod control;
mod cycle_reader;
mod error;
mod guard;
pub mod jobs;
mod merged_run;
mod ports;
mod provenance;
mod record;
mod recording;
mod run_note;
mod session;
mod stand_model;
mod studies;
#[cfg(test)]
mod test_plant;
#[cfg(test)]
mod test_stand;
mod zeroing;

pub use analysed::{AnalysedRun, FigureOptions, balancer_event};
pub use angles::Angles;
pub use camstand_daq::{LinkState, OutputRole};
pub use camstand_merge::{AlignedBy, DeviceClock};
pub use camstand_samples::Timeline;
pub use capture::{
    Capture, CaptureNews, CaptureStatus, DeviceStatus, Job, Limit, RecordingStatus, Start, Trigger,
};
pub use control::{
    DriveCommand, DriveView, Gauges, Itinerary, Outputs, PlannedRun, PlannedSetting, PlannedStep,
    Prompt,
};
pub use cycle_reader::CycleReader;
pub use error::ExperimentError;
pub use ports::Ports;
pub use provenance::Provenance;
pub use record::{Onlooker, Recorded, record};
pub use recording::Recording;
pub use session::{
    Advice, Amendment, Command, Driving, Ending, Input, LiveSpectrum, LogEntry, LogKind, Outlook,
    Pending, PointChange, PointFigures, Replay, ScopeTrace, Session, ShaftState, Sight, Snapshot,
    ZeroProgress,
};
pub use stand_model::cyclic_model;
pub use studies::{Analysis, Window, analyse};
pub use zeroing::{Meter, Zero, ZeroPlan, Zeroing};
