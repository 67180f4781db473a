//! Turns events into rows of `/events` and `/findings`, and back.
//!
//! An event takes one row of `/events`, and `continued` rows for the rest of a long text. If it has a label, it also
//! takes one row of `/findings`, which points at its first row. The two datasets are not written at once, so a run that
//! was killed may have either row without the other.

use std::collections::HashMap;

use camstand_samples::{Code, Event, EventKind, Label};
use hdf5::H5Type;

use crate::layout::{
    CHANNEL_NAME_BYTES, CONTINUED, EVENT_TEXT_BYTES, EventRow, FindingRow, hdf5_string,
};

/// The most text in one row of `/events`. The field's last byte stays NUL, which ends a string in C.
const TEXT_BYTES_IN_A_ROW: usize = EVENT_TEXT_BYTES - 1;

/// The most rows of `/events` that are read: 50 MB of them.
pub(crate) const MOST_ROWS_READ: usize = 100_000;

/// About how much an event adds to the file.
pub(crate) fn stored_bytes(event: &Event) -> usize {
    let label_bytes = match event.label {
        Some(_) => size_of::<FindingRow>(),
        None => 0,
    };
    event.text.len() + size_of::<EventRow>() + label_bytes
}

/// The event's rows of `/events`. Its own row counts from `first_row`.
pub(crate) fn event_rows(event: &Event, first_row: u64) -> hdf5::Result<Vec<EventRow>> {
    let mut rows = Vec::new();
    let mut kind = event.kind.to_string();
    let mut rest = event.text.as_str();
    loop {
        let text = start_of(rest, TEXT_BYTES_IN_A_ROW);
        rows.push(EventRow {
            row: (first_row + event.row) as i64,
            kind: hdf5_string(&kind)?,
            text: hdf5_string(text)?,
        });
        rest = &rest[text.len()..];
        if rest.is_empty() {
            return Ok(rows);
        }
        kind = CONTINUED.into();
    }
}

/// The row of `/findings` for the event that starts at `position` in `/events`.
pub(crate) fn finding_row(label: &Label, position: usize) -> hdf5::Result<FindingRow> {
    let channel = label.channel.as_deref().unwrap_or("");
    Ok(FindingRow {
        event: position as i64,
        code: hdf5_string(label.code.name())?,
        severity: hdf5_string(label.severity.into())?,
        // No checked channel has a longer name, but one that did must not stop a recording.
        channel: hdf5_string(start_of(channel, CHANNEL_NAME_BYTES))?,
    })
}

/// As many whole characters as fit in `bytes`.
fn start_of(text: &str, bytes: usize) -> &str {
    let mut end = bytes.min(text.len());
    while !text.is_char_boundary(end) {
        end -= 1;
    }
    &text[..end]
}

/// A run's events with their labels. `None` for another program's run, which need keep none, or keeps them its own way.
pub(crate) fn read(file: &hdf5::File) -> Option<Vec<Event>> {
    let rows: Vec<EventRow> = read_rows(file, "events")?;
    // Read second as they are written second, so that the events of a growing run have their labels.
    let mut labels = read_labels(file);
    let mut events: Vec<Event> = Vec::new();
    for (position, stored) in rows.iter().enumerate() {
        let kind = String::from_utf8_lossy(stored.kind.as_bytes()).into_owned();
        let text = String::from_utf8_lossy(stored.text.as_bytes()).into_owned();
        match events.last_mut() {
            Some(last) if kind == CONTINUED => last.text += &text,
            _ => events.push(Event {
                row: stored.row.max(0) as u64,
                kind: kind.parse().unwrap_or(EventKind::Other(kind)),
                text,
                label: labels.remove(&(position as i64)),
            }),
        }
    }
    Some(events)
}

/// Of a list past the limit, the first rows and the last, which says whether the run was closed.
fn read_rows<T: H5Type + Clone>(file: &hdf5::File, name: &str) -> Option<Vec<T>> {
    let dataset = file.dataset(name).ok()?;
    let count = dataset.size();
    if count <= MOST_ROWS_READ {
        return dataset.read_raw().ok();
    }
    let mut rows = dataset
        .read_slice_1d::<T, _>(0..MOST_ROWS_READ)
        .ok()?
        .to_vec();
    rows.extend(
        dataset
            .read_slice_1d::<T, _>(count - 1..count)
            .ok()?
            .to_vec(),
    );
    Some(rows)
}

/// Whether the run lists more events than are read.
pub(crate) fn are_past_limit(file: &hdf5::File) -> bool {
    file.dataset("events")
        .is_ok_and(|dataset| dataset.size() > MOST_ROWS_READ)
}

/// The labels by their event's position. There are none if `/findings` is absent or cannot be read.
fn read_labels(file: &hdf5::File) -> HashMap<i64, Label> {
    let rows: Vec<FindingRow> = read_rows(file, "findings").unwrap_or_default();
    rows.iter()
        // A row that never reached the disk reads as zeros, and would label the first event.
        .filter(|row| !row.code.as_bytes().is_empty())
        .map(|row| (row.event, label(row)))
        .collect()
}

/// A later version may store a code or a severity that this one does not know.
fn label(row: &FindingRow) -> Label {
    let code = parse(row.code.as_bytes()).unwrap_or(Code::StoredWarning);
    let severity = parse(row.severity.as_bytes()).unwrap_or(code.severity());
    let channel = match row.channel.as_bytes() {
        [] => None,
        name => parse(name),
    };
    Label {
        code,
        severity,
        channel,
    }
}

fn parse<T: std::str::FromStr>(field: &[u8]) -> Option<T> {
    std::str::from_utf8(field).ok()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use camstand_samples::Finding;

    use super::*;

    #[test]
    fn a_label_counts_towards_the_disk_reserve() {
        let plain = Event::new(0, EventKind::Warning, "slow");
        let labelled = Event::of_finding(0, Finding::new(Code::ClockRate, "slow"));
        assert_eq!(
            stored_bytes(&labelled),
            stored_bytes(&plain) + size_of::<FindingRow>()
        );
    }
}
