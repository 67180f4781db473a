//! What holds now, the gravest first: the alarms, each device's state and the findings. Then the events, the newest first.

use std::cmp::Reverse;

use camstand_experiment::{DeviceStatus, LogEntry, LogKind, Snapshot};
use camstand_samples::{EventKind, Finding};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use crate::header;
use crate::theme::{self, plain};
use crate::units::respelled;

/// The findings to show, the gravest first.
///
/// Figures that are still settling draw false ones, so until then there are only the devices' own.
pub(crate) fn findings(snapshot: &Snapshot) -> Vec<&Finding> {
    let capture = &snapshot.capture;
    let mut findings: Vec<&Finding> = match &snapshot.figures {
        Some(figures) if snapshot.settled => figures.findings.iter().collect(),
        _ => capture.lasting.iter().collect(),
    };
    findings.sort_by_key(|finding| Reverse(finding.severity));
    findings
}

/// A label, and a text that is wrapped beside it.
#[derive(Default)]
struct Item {
    label: Line<'static>,
    text: String,
}

impl Item {
    fn lines(self, width: u16) -> Vec<Line<'static>> {
        let indent = self.label.width();
        let room = usize::from(width).saturating_sub(indent);
        let mut texts = theme::wrapped(&plain(&self.text), room.max(1)).into_iter();
        let mut first = self.label;
        first.spans.extend(texts.next().map(Span::raw));
        let mut lines = vec![first];
        lines.extend(texts.map(|text| Line::from(" ".repeat(indent) + &text)));
        lines
    }
}

/// `scrolled` items are passed over, counted round.
pub(super) fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot, scrolled: isize) {
    let mut items = Vec::new();
    for text in &snapshot.alarms {
        items.push(graded(Span::styled("ALARM", theme::ALARM), text));
    }
    items.extend(snapshot.capture.devices.iter().map(device_item));
    let findings = findings(snapshot);
    if findings.is_empty() {
        let text = if snapshot.settled {
            "No warnings."
        } else {
            "Warnings show once the figures have settled."
        };
        items.push(Item {
            label: Line::styled(text, theme::FAINT),
            ..Default::default()
        });
    }
    for finding in findings {
        items.push(graded(theme::severity(finding.severity), &finding.text));
    }
    items.push(Item::default());
    let first = super::counted_round(scrolled, items.len() + snapshot.log.len());
    let events = snapshot.log.iter().rev().map(event_item);
    let shown = items.into_iter().chain(events).skip(first);
    let lines = shown.flat_map(|item| item.lines(area.width));
    for (row, line) in area.rows().zip(lines) {
        line.render(row, buffer);
    }
}

fn graded(grade: Span<'static>, text: &str) -> Item {
    Item {
        label: Line::from(vec![grade, Span::raw(": ")]),
        text: respelled(text),
    }
}

fn device_item(device: &DeviceStatus) -> Item {
    let tally = device.tally;
    Item {
        label: Line::from(vec![header::device(device), Span::raw(", ")]),
        text: format!("{} scans, {} lost", tally.scans, tally.scans_lost),
    }
}

fn event_item(entry: &LogEntry) -> Item {
    let style = match &entry.kind {
        LogKind::Event(EventKind::Warning) | LogKind::Refused => theme::DOUBTFUL,
        kind if kind.is_trouble() => theme::BAD,
        _ => theme::STRONG,
    };
    let text = match entry.kind {
        // The operator's own words.
        LogKind::Event(EventKind::Mark) => entry.text.clone(),
        _ => respelled(&entry.text),
    };
    Item {
        label: Line::from(vec![
            Span::styled(format!("{:>7.1} s  ", entry.seconds), theme::FAINT),
            Span::styled(format!("{:<13}", plain(&entry.kind.to_string())), style),
        ]),
        text: match entry.times {
            1 => text,
            times => format!("{text} ({times} times)"),
        },
    }
}
