//! Where a run's figures come from, and all that was found in reading it.

use std::path::PathBuf;

use camstand_samples::{Block, Channel, Code, Event, EventKind, Finding, ScanSource, Tally};
use camstand_stand::Stand;

use crate::guard::LimitWatch;
use crate::stand_model::sensor_findings;
use crate::{DeviceClock, ExperimentError, Recording, run_note};

/// The most stored warnings and alarms that are listed with a run's figures. `info` lists them all.
const MOST_STORED_FINDINGS: usize = 20;

/// All of an analysed run but its figures.
#[derive(Debug, Clone)]
pub struct Provenance {
    /// The file.
    pub path: PathBuf,
    /// When the recording began.
    pub started_utc: String,
    /// The stand that it was analysed with.
    pub stand: Stand,
    /// As that stand calibrates them.
    pub channels: Vec<Channel>,
    /// The scans that were read.
    pub tally: Tally,
    /// Each device and its clock, if there are several.
    pub devices: Vec<DeviceClock>,
    /// Any note that stands beside the run, and then those that it stores.
    pub events: Vec<Event>,
    /// Those of the recording, its limits and its sensors.
    pub findings: Vec<Finding>,
}

impl Provenance {
    /// Reads a recording, while `take` has each block until it returns false.
    pub(crate) fn read(
        mut recording: Recording,
        progress: &dyn Fn(f64),
        mut take: impl FnMut(&Block) -> bool,
    ) -> Result<Provenance, ExperimentError> {
        let mut tally = Tally::default();
        let mut limits = LimitWatch::new(
            &recording.stand,
            &recording.channels,
            recording.rate_hz,
            false,
        );
        // On this thread, so that each block is still in the core's cache when it is taken.
        let mut scaler = recording.scaler();
        while let Some(scans) = recording.source.read()? {
            let block = scaler.calibrate(scans);
            progress(recording.source.progress());
            tally.add(block.0.rows(), &block.0.gaps);
            limits.push(&block);
            if !take(&block) {
                break;
            }
        }
        let mut sensors = sensor_findings(&scaler, &recording.stand);
        sensors.extend(recording.source.sensor_findings());
        limits.note_sensors(&sensors);
        limits.finish();
        let alarms = limits.worst();

        let mut events = Vec::from_iter(run_note::read(&recording.path));
        events.extend(recording.source.events());
        let mut findings = recording.findings;
        findings.extend(stored_findings(&events, &alarms));
        findings.extend(alarms);
        findings.extend(sensors);
        findings.extend(incompleteness(recording.source.as_ref()));
        Ok(Provenance {
            path: recording.path,
            started_utc: recording.source.header().started_utc.clone(),
            stand: recording.stand,
            channels: recording.channels,
            tally,
            devices: recording.devices,
            events,
            findings,
        })
    }
}

/// What a file says of itself, once it has been read: its warnings and alarms, any damage, and whether it is complete.
pub(crate) fn source_findings(source: &dyn ScanSource) -> Vec<Finding> {
    let mut findings = stored_findings(&source.events(), &[]);
    findings.extend(incompleteness(source));
    findings
}

fn incompleteness(source: &dyn ScanSource) -> Option<Finding> {
    if source.is_complete() {
        return None;
    }
    let text = "the run is not complete: it is still being recorded, or was cut off. It is read as far as it goes";
    Some(Finding::new(Code::IncompleteRun, text))
}

/// The run's own warnings, and those of its alarms that `fresh` ones do not tell better.
fn stored_findings(events: &[Event], fresh: &[Finding]) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Vec::new();
    for event in events {
        let Some(finding) = event.finding() else {
            continue;
        };
        let is_told = match event.kind {
            EventKind::Warning => findings.contains(&finding),
            // An alarm of the first release names no channel.
            EventKind::Alarm if event.label.is_none() => {
                fresh.iter().any(|alarm| alarm.code == finding.code)
            }
            EventKind::Alarm => fresh
                .iter()
                .chain(&findings)
                .any(|alarm| alarm.repeats(&finding)),
            _ => true,
        };
        // However many warnings came first, no alarm and no damage is crowded out.
        let is_grave = (finding.code.is_alarm() || finding.code == Code::DamagedFile)
            && !findings.iter().any(|told| told.repeats(&finding));
        if !is_told && (findings.len() < MOST_STORED_FINDINGS || is_grave) {
            findings.push(finding);
        }
    }
    findings
}
