//! Records one run from a port to its end.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use camstand_samples::{Code, Event, Finding, LEAD, Severity, Tally};

use crate::capture::Purpose;
use crate::{Capture, CaptureNews, CaptureStatus, ExperimentError, Job, Ports};

const STATUS_EVERY: Duration = Duration::from_millis(200);
/// The most findings that are kept: the first and the last. The run has them all.
const MOST_FINDINGS: usize = 100;

/// Whoever watches a recording. It may be slow, or stall: that costs no samples.
pub trait Onlooker {
    /// Whether the status should have the shaft's speed, which costs some time to find.
    fn wants_speed(&self) -> bool;
    /// Something has happened.
    fn event(&mut self, event: &Event);
    /// Called a few times a second.
    fn status(&mut self, status: &CaptureStatus);
}

/// A run that has been recorded and closed.
#[derive(Debug, Clone)]
pub struct Recorded {
    /// Where it is.
    pub path: PathBuf,
    /// The lead's scans and gaps.
    pub tally: Tally,
    /// Each device's name, and its own, if there are several.
    pub devices: Vec<(String, Tally)>,
    /// As stated, or else as its time channel shows.
    pub rate_hz: Option<f64>,
    /// Its warnings and alarms.
    pub findings: Vec<Finding>,
}

/// Records until the job's limit is reached, or `stop` is set.
pub fn record(
    ports: &Ports,
    job: Job,
    stop: Arc<AtomicBool>,
    onlooker: &mut dyn Onlooker,
) -> Result<Recorded, ExperimentError> {
    let mut recorded = Recorded {
        path: job.destination.path().into(),
        tally: Tally::default(),
        devices: Vec::new(),
        rate_hz: None,
        findings: Vec::new(),
    };
    let stand = job.stand.clone();
    let purpose = Purpose::Record {
        job: Box::new(job),
        wants_speed: onlooker.wants_speed(),
    };
    let capture = Capture::open(ports, &stand, purpose, stop)?;
    let mut failure = None;
    while let Some(reports) = capture.wait_for_reports(STATUS_EVERY) {
        for report in reports {
            match report {
                CaptureNews::Event(event) => {
                    onlooker.event(&event);
                    recorded.findings.extend(event.finding());
                    if recorded.findings.len() > MOST_FINDINGS {
                        recorded.findings.remove(MOST_FINDINGS / 2);
                    }
                }
                CaptureNews::RunClosed(Ok(run)) => {
                    recorded.path = run.path;
                    recorded.tally = run.tallies[LEAD];
                    let names = capture
                        .header()
                        .streams
                        .iter()
                        .map(|stream| stream.name.clone());
                    recorded.devices = names.zip(run.tallies).collect();
                }
                CaptureNews::RunClosed(Err(error)) => failure = Some(error),
                CaptureNews::PointSaved(_) | CaptureNews::TripSaved(_) => {}
            }
        }
        onlooker.status(&capture.status());
    }
    recorded.rate_hz = capture.status().rate_hz;
    for (name, _) in recorded
        .devices
        .iter()
        .filter(|(_, tally)| tally.scans == 0)
    {
        let finding = Finding {
            severity: Severity::Invalid,
            ..Finding::new(
                Code::DeviceGap,
                format!("device `{name}` gave no scans, so the run lacks its channels"),
            )
        };
        onlooker.event(&Event::of_finding(0, finding.clone()));
        recorded.findings.push(finding);
    }
    // A device's own error says more than that nothing was recorded.
    capture.finish().0?;
    match failure {
        Some(error) => Err(error),
        None => Ok(recorded),
    }
}
