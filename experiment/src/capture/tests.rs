use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use camstand_daq::MemoryPipe;
use camstand_samples::{Event, EventKind, ScanSource};
use camstand_stand::Stand;
use camstand_store::{Destination, RunReader};

use super::throttle::Throttle;
use super::*;

/// Records `lines`, of which the device sends one each millisecond. Returns the run, and the events that were told.
fn record(stand: &str, lines: Vec<String>, limit: Limit, path: &Path) -> (RunReader, Vec<Event>) {
    let mut sent = 0;
    let pipe = MemoryPipe::new(move |now, out| {
        while sent < lines.len().min(now.as_millis() as usize) {
            out.extend(format!("\n{}\n", lines[sent]).bytes());
            sent += 1;
        }
    });
    let stand = Stand::parse(stand, "", &[]).unwrap();
    let job = Box::new(Job {
        limit: Some(limit),
        ..Job::new(Destination::claim(path, true).unwrap(), stand.clone())
    });
    let purpose = Purpose::Record {
        job,
        wants_speed: false,
    };
    let (pump, capture) = Pump::new(
        crate::test_stand::connections(&stand, [pipe]),
        &stand,
        purpose,
    )
    .unwrap();
    pump.run(&AtomicBool::new(false)).unwrap();
    let mut told = Vec::new();
    for report in capture.reports() {
        match report {
            CaptureNews::Event(event) => told.push(event),
            CaptureNews::RunClosed(closed) => assert_eq!(closed.unwrap().path, path),
            CaptureNews::PointSaved(_) | CaptureNews::TripSaved(_) => {
                panic!("no point was ordered")
            }
        }
    }
    (RunReader::open(path).unwrap(), told)
}

fn count(events: &[Event], kind: EventKind) -> usize {
    events.iter().filter(|event| event.kind == kind).count()
}

const TORQUE: &str = "[device]\nrate_hz = 1000\n[[channel]]\nname = \"m\"\nrole = \"torque\"\nunit = \"N*m\"\n\
                      [limits]\nmax_torque_n_m = 5";
const MILLIS: &str =
    "[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"ms\"\n[[channel]]\nname = \"x\"";

#[test]
fn an_alarm_in_the_last_scan_is_told_and_stored_and_one_just_after_it_is_not() {
    let folder = tempfile::tempdir().unwrap();
    for (spike, alarms) in [(504, 1), (505, 0)] {
        let lines = (0..600).map(|row| if row == spike { "9" } else { "1" }.to_string());
        let (run, told) = record(
            TORQUE,
            lines.collect(),
            Limit::Scans(505),
            &folder.path().join("run.h5"),
        );
        assert_eq!(run.tally().scans, 505);
        assert_eq!(count(&told, EventKind::Alarm), alarms);
        assert_eq!(count(&run.events(), EventKind::Alarm), alarms);
    }
}

#[test]
fn a_clock_that_resets_does_not_end_the_recording() {
    let folder = tempfile::tempdir().unwrap();
    let lines = (39_500..40_000)
        .chain(0..2000)
        .map(|stamp| format!("{stamp},7"));
    let (run, told) = record(
        MILLIS,
        lines.collect(),
        Limit::Seconds(2.0),
        &folder.path().join("run.h5"),
    );
    assert_eq!(run.tally().scans, 2000);
    assert_eq!(run.tally().gaps_of_unknown_size, 1);
    assert_eq!(count(&told, EventKind::Reset), 1);
}

#[test]
fn a_glued_digit_neither_ends_the_recording_nor_swells_the_loss() {
    let folder = tempfile::tempdir().unwrap();
    let stamps = (1000..1500).chain([71_700]).chain(1701..4000);
    let lines = stamps.map(|stamp| format!("{stamp},7"));
    let (run, _) = record(
        MILLIS,
        lines.collect(),
        Limit::Seconds(2.0),
        &folder.path().join("run.h5"),
    );
    assert_eq!(run.tally().scans, 1799);
    assert_eq!(run.tally().scans_lost, 201);
}

#[test]
fn a_device_that_resets_all_the_time_floods_neither_the_screen_nor_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let lines = (0..6000).map(|row| format!("{},7", row % 100));
    let (run, told) = record(
        MILLIS,
        lines.collect(),
        Limit::Scans(5950),
        &folder.path().join("run.h5"),
    );
    assert_eq!(run.tally().gaps, 59);
    assert_eq!(count(&told, EventKind::Reset), 6);
    assert_eq!(count(&run.events(), EventKind::Reset), 6);
    assert!(
        told[5].text.ends_with("(and 53 more like it before)"),
        "{}",
        told[5].text
    );
}

#[test]
fn a_throttled_event_passes_again_after_a_while() {
    let mut throttle = Throttle::default();
    let resets = |times| vec![Event::new(0, EventKind::Reset, "again"); times];
    assert_eq!(throttle.filter(resets(9), Duration::ZERO).len(), 5);
    let later = throttle.filter(resets(1), Duration::from_secs(61));
    assert_eq!(later[0].text, "again (and 4 more like it before)");
}
