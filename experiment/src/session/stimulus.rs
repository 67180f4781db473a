//! What goes into the session's step, and what comes out of it.

use std::ops::Range;
use std::path::PathBuf;

use camstand_daq::{OutputRole, Wish};
use camstand_samples::{Event, Finding};
use camstand_stand::Stand;
use camstand_store::ClosedRun;

use super::driving::OutputsSeen;
use super::{Amendment, Replay};
use crate::capture::ViewedScans;
use crate::{AnalysedRun, CaptureStatus, DriveCommand, ExperimentError, PlannedRun, Zeroing};

/// What the operator asks for.
#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    /// Starts a free recording, or closes the one under way.
    ToggleRecording,
    /// Saves the steady cycles as a run, once there are enough.
    Save(Pending),
    /// Takes the next side of a zero.
    Zero,
    /// Drops a zero or a save that is under way.
    Cancel,
    /// Puts these words in the log, and in any recording.
    Mark(String),
    /// Forgets the cycles so far.
    RestartAverage,
    /// Says what the operator now looks at.
    Show(Sight),
    /// Changes a saved point.
    Amend(Amendment),
    /// Stops a replay, or lets it go on.
    TogglePause,
    /// Moves a replay's playhead.
    Seek {
        /// Backwards if negative.
        seconds: f64,
    },
    /// Multiplies a replay's speed.
    ScaleSpeed(f64),
    /// Something for the outputs.
    Drive(DriveCommand),
}

/// What is costly, and so worked out only while the operator looks at it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Sight {
    /// Nothing beyond what every snapshot has.
    #[default]
    Usual,
    /// The model over a range of speeds.
    Outlook,
    /// The spectrum of this channel, counted round from the first either way.
    Spectrum(isize),
}

/// What will be saved once the figures have settled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pending {
    /// A run without the balancer.
    Baseline,
    /// A run with it.
    Point,
}

/// One thing that the session is told.
pub(super) enum Stimulus {
    Command(Command),
    Scans(ViewedScans),
    Event(Event),
    /// How the port stands, and how the replay does if it is one. It comes regularly, and so also says that time has passed.
    Status(CaptureStatus, Option<Replay>),
    /// How the outputs stand. It comes after each status, if there are any.
    Outputs(Box<OutputsSeen>),
    /// A plan's run has been closed, and read back if it can be.
    PlannedRunClosed(ClosedRun, Result<Box<AnalysedRun>, ExperimentError>),
    TripSaved(Result<PathBuf, ExperimentError>),
    /// A recording has been ordered, to this path.
    RecordingOrdered(String),
    RunClosed(Result<ClosedRun, ExperimentError>),
    /// A point has been written and read back.
    PointSaved(Box<AnalysedRun>),
    PointFailed(ExperimentError),
    /// A point has been changed, and is now this run.
    PointAmended(Amendment, Box<AnalysedRun>),
    /// The stand file has these zeros, and is now this stand.
    Zeroed(Zeroing, Box<Stand>),
    /// An effect could not be carried out.
    Refused(ExperimentError),
    /// The replay starts again from its first scan.
    Rewound,
    /// The replay has reached its end. This is the whole run, analysed.
    ReplayEnded(Result<Box<AnalysedRun>, ExperimentError>),
}

/// One thing that the session wants done.
pub(super) enum Effect {
    /// Closes any recording, and starts a new one.
    StartRecording,
    StopRecording,
    /// A mark or a set point.
    Note(Event),
    Wish(OutputRole, Wish),
    Trip(String),
    ResetInterlock,
    /// With what it is to carry.
    RecordPlanned(PlannedRun, Option<Finding>),
    SavePoint {
        what: Pending,
        rpm: f64,
        /// Counted from the start of the capture.
        rows: Range<u64>,
    },
    Amend(Amendment),
    WriteZeros(Zeroing),
    /// The capture is to use the session's stand from now on.
    Recalibrate,
    /// It is to judge the followers' sensors afresh.
    ForgetHealth,
    TogglePause,
    Seek {
        seconds: f64,
    },
    ScaleSpeed(f64),
}
