//! The facts by which a report's reader can trace a run.

use camstand_experiment::jobs::campaign::RunOrigin;
use camstand_report::RunEntry;
use camstand_samples::{Channel, EventKind};
use camstand_stand::Stand;

use crate::present;

/// A troubled run may have thousands of events, which would swamp the page. The user's notes are all shown.
const MOST_EVENTS: usize = 50;

/// The run's checksum, losses, calibrations, events and warnings, in words.
pub fn entry(origin: &RunOrigin) -> RunEntry {
    let run = &origin.provenance;
    let mut facts = Vec::new();
    let mut add = |label: &str, value: String| facts.push((label.to_string(), value));
    match &origin.sha256 {
        Ok(checksum) => add("SHA-256", checksum.clone()),
        Err(error) => add("SHA-256", error.to_string()),
    }
    add("started", run.started_utc.clone());
    add("scans", present::describe(run.tally));
    if let Some(cycles) = origin.cycles {
        add(
            "cycles",
            format!("{} averaged, {} rejected", cycles.averaged, cycles.rejected),
        );
    }
    let calibrations: Vec<_> = run
        .channels
        .iter()
        .map(|channel| calibration(channel, &run.stand))
        .collect();
    add("calibrations", calibrations.join("; "));
    // The warnings among the events are in the findings.
    let events = run
        .events
        .iter()
        .filter(|event| !event.text.is_empty() && event.kind != EventKind::Warning);
    for (position, event) in events.enumerate() {
        if position >= MOST_EVENTS && event.kind != EventKind::Note {
            continue;
        }
        add(
            &format!("{}, scan {}", event.kind, event.row),
            event.text.clone(),
        );
    }
    for finding in &run.findings {
        add("warning", finding.text.clone());
    }
    RunEntry {
        name: origin.label.clone(),
        group: origin.group,
        stand_keys: origin.stand_keys.clone(),
        facts,
        devices: present::devices_table(&run.devices),
        stand: run.stand.text.clone(),
    }
}

fn calibration(channel: &Channel, stand: &Stand) -> String {
    let file = calibration_file(channel, stand).unwrap_or_default();
    format!(
        "{} in {}: {:?}{file}",
        channel.name, channel.unit, channel.coefficients
    )
}

/// Words for the channel's calibration file, if it has one that can be read.
fn calibration_file(channel: &Channel, stand: &Stand) -> Option<String> {
    let spec = stand
        .channel_specs
        .iter()
        .find(|spec| spec.name == channel.name)?;
    let name = spec.calibration.as_ref()?;
    let Ok(Some(file)) = stand.calibration(spec) else {
        return None;
    };
    Some(format!(
        ", from {name} of {}, against {}",
        file.date, file.reference
    ))
}
