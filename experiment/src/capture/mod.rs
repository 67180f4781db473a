//! Reads the ports on a thread of its own, guards every scan, and records. It waits for nobody.
//!
//! ```text
//! ports ─▶ Pump ─▶ guards ─▶ take ─▶ the store's writer            never loses a scan
//!                     │  └─▶ recent scans ─▶ a saved point
//!                     └────▶ merge ─▶ viewer ─▶ analysis, screen    loses its copy if it falls behind
//! ```

mod countdown;
mod drive;
mod excerpt;
mod intake;
mod messages;
mod pump;
mod recent;
mod take;
#[cfg(test)]
mod tests;
mod throttle;
mod trigger;
mod viewer;

pub use countdown::Limit;
pub use messages::{CaptureNews, CaptureStatus, DeviceStatus, Job, RecordingStatus};
pub(crate) use messages::{Instruction, PointOrder};
pub(crate) use pump::Pump;
pub use trigger::{Start, Trigger};
pub(crate) use viewer::ViewedScans;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use camstand_samples::{Header, Scans, joined};
use camstand_stand::Stand;

use crate::{ExperimentError, Outputs, Ports};

/// What a capture is for.
pub(crate) enum Purpose {
    /// One run. The capture ends with it, and has no viewer.
    Record { job: Box<Job>, wants_speed: bool },
    /// Readings for a calibration, where limits mean nothing yet.
    Readings,
    /// The dashboard, which records and saves points when told to.
    Session,
    /// The same with outputs. The seconds around any trip are saved in the folder.
    Driving { outputs: Outputs, folder: PathBuf },
}

/// The other threads' handle on a capture.
pub struct Capture {
    header: Header,
    /// Dropping it ends the capture.
    instructions: Sender<Instruction>,
    viewed: Receiver<ViewedScans>,
    reports: Receiver<CaptureNews>,
    status: Arc<Mutex<CaptureStatus>>,
    /// `None` where the caller steps the pump itself.
    thread: Option<JoinHandle<Result<(), ExperimentError>>>,
}

impl Capture {
    /// Streams the ports for their readings alone, until `stop` is set or the capture is finished.
    pub fn for_readings(
        ports: &Ports,
        stand: &Stand,
        stop: Arc<AtomicBool>,
    ) -> Result<Capture, ExperimentError> {
        Capture::open(ports, stand, Purpose::Readings, stop)
    }

    pub(crate) fn open(
        ports: &Ports,
        stand: &Stand,
        purpose: Purpose,
        stop: Arc<AtomicBool>,
    ) -> Result<Capture, ExperimentError> {
        let knobs = match &purpose {
            Purpose::Driving { outputs, .. } => outputs.knobs.as_slice(),
            _ => &[],
        };
        let (pump, mut capture) = Pump::new(ports.connections(stand, knobs)?, stand, purpose)?;
        capture.thread = Some(std::thread::spawn(move || pump.run(&stop)));
        Ok(capture)
    }

    /// The header of a run that began with the capture.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// How things stood after the last poll.
    pub fn status(&self) -> CaptureStatus {
        self.status
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// A copy of the next scans, with a gap wherever the caller fell behind. It disconnects when the capture ends.
    pub fn next_scans(&self, wait: Duration) -> Result<Scans, RecvTimeoutError> {
        Ok(self.next_viewed(wait)?.scans)
    }

    pub(crate) fn next_viewed(&self, wait: Duration) -> Result<ViewedScans, RecvTimeoutError> {
        self.viewed.recv_timeout(wait)
    }

    /// What has happened since the last call.
    pub fn reports(&self) -> Vec<CaptureNews> {
        self.reports.try_iter().collect()
    }

    /// The same, but waits a while for the first. `None` once the capture has ended and all is told.
    pub(crate) fn wait_for_reports(&self, wait: Duration) -> Option<Vec<CaptureNews>> {
        match self.reports.recv_timeout(wait) {
            Ok(first) => Some(std::iter::once(first).chain(self.reports()).collect()),
            Err(RecvTimeoutError::Timeout) => Some(Vec::new()),
            Err(RecvTimeoutError::Disconnected) => None,
        }
    }

    pub(crate) fn instruct(&self, instruction: Instruction) {
        // If the capture has ended, `finish` says why.
        let _ = self.instructions.send(instruction);
    }

    /// Stops the device and closes any recording. Returns why the device failed if it did, and the last reports.
    pub fn finish(self) -> (Result<(), ExperimentError>, Vec<CaptureNews>) {
        drop(self.instructions);
        let outcome = self.thread.map_or(Ok(()), |thread| joined(thread.join()));
        (outcome, self.reports.try_iter().collect())
    }
}
