//! The one pipeline, from a port or a file to figures: baselines, saved points, alarms.

mod alarms;
mod angles;
mod capture;
mod error;
mod limit;
mod live;
mod measured;
mod recording;
mod session;
mod timeline;
mod zeroing;

pub use angles::Angles;
pub use camstand_daq::{Event, Link, Tally, printable};
pub use capture::{Capture, CaptureStatus, Job, Order, RecordingStatus};
pub use error::ExperimentError;
pub use limit::Limit;
pub use live::Live;
pub use measured::{Analysis, Measured, Provenance, Window, analyse, cyclic_model, nearest_baseline};
pub use recording::Recording;
pub use session::{
    Advice, Command, Input, LogEntry, Outlook, Pending, Point, Replay, ScopeTrace, Session, Shaft, Snapshot,
};
pub use timeline::Timeline;
pub use zeroing::{Meter, Zeroing};
