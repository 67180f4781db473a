//! A finding keeps its code, severity and channel in a run.

use std::path::{Path, PathBuf};

use camstand_samples::{
    Code, Event, EventKind, Finding, Header, Label, SampleType, ScanSource, Scans, Severity,
    StoredChannel,
};
use camstand_store::{Destination, Recorder, RunReader, RunWriter};
use hdf5::H5Type;
use hdf5::types::{FixedUnicode, TypeDescriptor};
use strum::VariantArray;
use tempfile::TempDir;

/// A row of `/findings`, as `docs/files.md` gives it.
#[derive(H5Type, Clone)]
#[repr(C)]
struct DocumentedRow {
    event: i64,
    code: FixedUnicode<32>,
    severity: FixedUnicode<16>,
    channel: FixedUnicode<200>,
}

fn row(event: i64, code: &str, severity: &str, channel: &str) -> DocumentedRow {
    DocumentedRow {
        event,
        code: code.parse().unwrap(),
        severity: severity.parse().unwrap(),
        channel: channel.parse().unwrap(),
    }
}

fn header() -> Header {
    let channel = StoredChannel {
        name: "torque".into(),
        role: None,
        unit: "V".into(),
        coefficients: None,
        sample_type: SampleType::I16,
    };
    Header {
        rate_hz: Some(1000.0),
        started_utc: String::new(),
        stand: String::new(),
        channels: vec![channel],
        files: Vec::new(),
        streams: Vec::new(),
    }
}

fn scans() -> Scans {
    Scans {
        columns: vec![vec![1.0; 10]],
        gaps: Vec::new(),
    }
}

fn write_run(folder: &TempDir, events: &[Event]) -> PathBuf {
    let path = folder.path().join("run.h5");
    let destination = Destination::claim(&path, false).unwrap();
    let mut writer = RunWriter::create(&destination, &header()).unwrap();
    writer.append(&scans(), events).unwrap();
    writer.close().unwrap();
    path
}

/// The events before the closing one.
fn read_events(path: &Path) -> Vec<Event> {
    let mut events = RunReader::open(path).unwrap().events();
    assert_eq!(events.pop(), Some(Event::new(10, EventKind::Closed, "")));
    events
}

/// The labels that are read from a run of two warnings with these rows as its `/findings`.
/// The first warning takes rows 0 and 1 of `/events`, and the second row 2.
fn labels_from(rows: &[DocumentedRow]) -> Vec<Option<Label>> {
    let folder = TempDir::new().unwrap();
    let warnings = [
        Event::new(0, EventKind::Warning, "x".repeat(600)),
        Event::new(0, EventKind::Warning, "short"),
    ];
    let path = write_run(&folder, &warnings);
    let file = hdf5::File::open_rw(&path).unwrap();
    file.unlink("findings").unwrap();
    file.new_dataset_builder()
        .with_data(rows)
        .create("findings")
        .unwrap();
    file.close().unwrap();
    let events = read_events(&path);
    events.into_iter().map(|event| event.label).collect()
}

/// Long and short texts, with and without a label. The long ones take four rows of `/events` each.
fn mixed_events() -> Vec<Event> {
    let long_text = "я".repeat(900);
    let longest_name = "я".repeat(100);
    let invalid = Finding {
        severity: Severity::Invalid,
        ..Finding::new(Code::Clipping, long_text.clone()).on(&longest_name)
    };
    vec![
        Event::new(1, EventKind::Note, long_text),
        Event::of_finding(2, invalid),
        Event::new(3, EventKind::Warning, "no label"),
        Event::of_finding(4, Finding::new(Code::OverLimit, "").on("load cell 2")),
        Event::of_finding(5, Finding::new(Code::ClockRate, "slow")),
    ]
}

#[test]
fn labels_come_back_among_long_texts_and_plain_events() {
    let folder = TempDir::new().unwrap();
    let path = write_run(&folder, &mixed_events());
    assert_eq!(read_events(&path), mixed_events());
}

#[test]
fn a_live_recording_keeps_labels() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("run.h5");
    let mut recorder = Recorder::start(Destination::claim(&path, false).unwrap(), header());
    recorder.append(camstand_store::Portion::of_lead(&scans(), &mixed_events()));
    recorder.finish().unwrap();
    assert_eq!(read_events(&path), mixed_events());
}

#[test]
fn every_code_comes_back() {
    let events: Vec<Event> = Code::VARIANTS
        .iter()
        .map(|&code| Event::of_finding(0, Finding::new(code, "text")))
        .collect();
    let folder = TempDir::new().unwrap();
    assert_eq!(read_events(&write_run(&folder, &events)), events);
}

#[test]
fn a_finding_points_at_its_first_row_and_events_have_three_fields() {
    let folder = TempDir::new().unwrap();
    let file = hdf5::File::open(write_run(&folder, &mixed_events())).unwrap();
    let rows: Vec<DocumentedRow> = file.dataset("findings").unwrap().read_raw().unwrap();
    let positions: Vec<i64> = rows.iter().map(|row| row.event).collect();
    assert_eq!(positions, [4, 9, 10]);
    assert_eq!(rows[1].code.as_str(), "over_limit");
    assert_eq!(rows[1].severity.as_str(), "warning");
    assert_eq!(rows[1].channel.as_str(), "load cell 2");
    assert_eq!(rows[2].channel.as_str(), "");

    let event_type = file.dataset("events").unwrap().dtype().unwrap();
    let TypeDescriptor::Compound(compound) = event_type.to_descriptor().unwrap() else {
        panic!("/events has no fields");
    };
    let names: Vec<_> = compound.fields.iter().map(|field| &field.name).collect();
    assert_eq!(names, ["row", "kind", "text"]);
}

#[test]
fn a_run_with_no_findings_dataset_has_events_without_labels() {
    let folder = TempDir::new().unwrap();
    let path = write_run(&folder, &mixed_events());
    let file = hdf5::File::open_rw(&path).unwrap();
    file.unlink("findings").unwrap();
    file.close().unwrap();
    let mut wanted = mixed_events();
    for event in &mut wanted {
        event.label = None;
    }
    assert_eq!(read_events(&path), wanted);
}

#[test]
fn rows_that_point_at_no_event_are_passed_over() {
    let before_the_start = row(-1, "hum", "warning", "");
    let at_a_continued_row = row(1, "hum", "warning", "");
    let beyond_the_end = row(99, "hum", "warning", "");
    let never_written = row(0, "", "", "");
    let labels = labels_from(&[
        before_the_start,
        at_a_continued_row,
        beyond_the_end,
        never_written,
    ]);
    assert_eq!(labels, [None, None]);
}

#[test]
fn an_unknown_code_is_a_stored_warning_that_keeps_what_is_known() {
    let labels = labels_from(&[
        row(0, "from_the_future", "invalid", "torque"),
        row(2, "from_the_future", "dire", ""),
    ]);
    let with_all_else_known = Label {
        code: Code::StoredWarning,
        severity: Severity::Invalid,
        channel: Some("torque".into()),
    };
    let with_nothing_known = Label {
        code: Code::StoredWarning,
        severity: Severity::Warning,
        channel: None,
    };
    assert_eq!(
        labels,
        [Some(with_all_else_known), Some(with_nothing_known)]
    );
}
