//! The one pipeline, from a port or a file to figures: baselines, saved points, alarms.

mod alarms;
mod analysed;
mod angles;
mod capture;
mod error;
pub mod jobs;
mod limit;
mod live;
mod recording;
mod session;
mod timeline;
mod zeroing;

pub use angles::Angles;
pub use camstand_daq::LinkState;

pub use analysed::{
    AnalysedRun, Analysis, FigureOptions, Provenance, Window, analyse, cyclic_model,
    nearest_baseline,
};
pub use capture::{Capture, CaptureStatus, Instruction, Job, RecordingStatus};
pub use error::ExperimentError;
pub use limit::Limit;
pub use live::Live;
pub use recording::Recording;
pub use session::{
    Advice, Command, Input, LogEntry, Outlook, Pending, PointFigures, Replay, ScopeTrace, Session,
    ShaftState, Snapshot,
};
pub use timeline::Timeline;
pub use zeroing::{Meter, Zeroing};
