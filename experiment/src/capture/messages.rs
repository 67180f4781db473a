//! What passes between the capture's thread and the others.

use std::path::PathBuf;

use camstand_daq::LinkState;
use camstand_samples::{Event, Finding, Tally};
use camstand_stand::Stand;
use camstand_store::{ClosedRun, Destination};

use super::{Limit, Start};
use crate::{ExperimentError, Gauges};

/// A run to record.
#[derive(Debug)]
pub struct Job {
    /// Where it goes.
    pub destination: Destination,
    /// It is stored in the run.
    pub stand: Stand,
    /// With none, it goes on until it is stopped.
    pub limit: Option<Limit>,
    /// The operator's words, stored as the first event.
    pub note: Option<String>,
    /// Whether the balancer is connected, if the operator says.
    pub balancer: Option<bool>,
    /// What it waits for before it begins.
    pub start: Start,
    /// What it is to carry, beside all that stands when it begins.
    pub findings: Vec<Finding>,
}

impl Job {
    /// One that begins at once, and goes on until it is stopped.
    pub fn new(destination: Destination, stand: Stand) -> Job {
        Job {
            destination,
            stand,
            limit: None,
            note: None,
            balancer: None,
            start: Start::Now,
            findings: Vec::new(),
        }
    }
}

/// A run to cut from the recent scans.
#[derive(Debug)]
pub(crate) struct PointOrder {
    pub destination: Destination,
    /// Its rows, counted from the start of the capture.
    pub rows: std::ops::Range<u64>,
    pub is_balanced: bool,
}

#[derive(Debug)]
pub(crate) enum Instruction {
    /// Closes any recording, and starts this one.
    Record(Box<Job>),
    StopRecording,
    /// A mark or a set point.
    Note(Event),
    SavePoint(PointOrder),
    /// The stand has a new zero, which holds from the next scan.
    Recalibrate(Box<Stand>),
    /// The followers' sensors are to be judged afresh.
    ForgetHealth,
}

/// Something that the capture has to tell. None is ever dropped.
#[derive(Debug)]
pub enum CaptureNews {
    /// Its row means nothing here.
    Event(Event),
    /// A recording is over, or could not start or go on.
    RunClosed(Result<ClosedRun, ExperimentError>),
    /// A point has been written to this path, or could not be.
    PointSaved(Result<PathBuf, ExperimentError>),
    /// The same for the seconds around a trip.
    TripSaved(Result<PathBuf, ExperimentError>),
}

/// A recording under way.
#[derive(Debug, Clone, PartialEq)]
pub struct RecordingStatus {
    /// Where it goes.
    pub path: PathBuf,
    /// Its scans and gaps so far.
    pub tally: Tally,
    /// Since it started, by the computer's clock.
    pub seconds: f64,
    /// Whether scans are being lost to a stalled disk.
    pub overflowing: bool,
}

/// How one device of several stands.
#[derive(Debug, Clone, PartialEq)]
pub struct DeviceStatus {
    /// As in the stand file.
    pub name: String,
    /// What its line is doing.
    pub link: LinkState,
    /// Its scans and gaps since its port was opened.
    pub tally: Tally,
}

/// How a capture stands. What is said of one device is said of the lead.
#[derive(Debug, Clone, Default)]
pub struct CaptureStatus {
    /// Each device, if there are several.
    pub devices: Vec<DeviceStatus>,
    /// What is wrong with the followers' sensors, which their merged samples no longer show.
    pub follower_faults: Vec<Finding>,
    /// What the line is doing.
    pub link: LinkState,
    /// All scans and gaps since the port was opened.
    pub tally: Tally,
    /// The recording, if there is one.
    pub recording: Option<RecordingStatus>,
    /// The time of the last scan, by the device's clock.
    pub seconds: f64,
    /// As stated, or else as the time channel shows.
    pub rate_hz: Option<f64>,
    /// The speed of the last turn, if it is watched and the shaft turns.
    pub rpm: Option<f64>,
    /// The alarms that stand.
    pub alarms: Vec<Finding>,
    /// Findings that hold for as long as the device streams, such as a wrong rate.
    pub lasting: Vec<Finding>,
    /// Whether a recording waits for its start.
    pub is_armed: bool,
    /// Set if the stand has outputs.
    pub gauges: Option<Gauges>,
    /// Whether a wrong rate would be among those by now.
    pub is_rate_checked: bool,
}
