//! What holds now, the gravest first: the alarms, each device's state and the findings. Then the events, the newest first.

use std::cmp::Reverse;

use camstand_experiment::{DeviceStatus, LogEntry, LogKind, Snapshot};
use camstand_samples::{EventKind, Finding};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget, Wrap};

use crate::header;
use crate::theme::{self, plain};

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

/// `scrolled` lines are passed over, counted round.
pub(super) fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot, scrolled: isize) {
    let mut lines: Vec<Line> = snapshot
        .alarms
        .iter()
        .map(|text| alarm_line(text))
        .collect();
    lines.extend(snapshot.capture.devices.iter().map(device_line));
    let findings = findings(snapshot);
    if findings.is_empty() {
        let text = if snapshot.settled {
            "No warnings."
        } else {
            "Warnings show once the figures have settled."
        };
        lines.push(Line::styled(text, theme::FAINT));
    }
    lines.extend(findings.into_iter().map(finding_line));
    lines.push(Line::default());
    let first = super::counted_round(scrolled, lines.len() + snapshot.log.len());
    let events = snapshot.log.iter().rev().map(event_line);
    let shown = lines.into_iter().chain(events).skip(first);
    let shown: Vec<Line> = shown.take(area.height.into()).collect();
    let paragraph = Paragraph::new(shown).wrap(Wrap { trim: false });
    paragraph.render(area, buffer);
}

fn alarm_line(text: &str) -> Line<'static> {
    let label = Span::styled("ALARM", theme::ALARM);
    Line::from(vec![label, Span::raw(format!(": {}", plain(text)))])
}

fn device_line(device: &DeviceStatus) -> Line<'static> {
    let tally = device.tally;
    let counts = format!(", {} scans, {} lost", tally.scans, tally.scans_lost);
    Line::from(vec![header::device(device), Span::raw(counts)])
}

fn finding_line(finding: &Finding) -> Line<'static> {
    let text = Span::raw(format!(": {}", plain(&finding.text)));
    Line::from(vec![theme::severity(finding.severity), text])
}

fn event_line(entry: &LogEntry) -> Line<'static> {
    let style = match &entry.kind {
        LogKind::Event(EventKind::Warning) | LogKind::Refused => theme::DOUBTFUL,
        kind if kind.is_trouble() => theme::BAD,
        _ => theme::STRONG,
    };
    let repeats = match entry.times {
        1 => String::new(),
        times => format!(" ({times} times)"),
    };
    Line::from(vec![
        Span::styled(format!("{:>7.1} s  ", entry.seconds), theme::FAINT),
        Span::styled(format!("{:<13}", plain(&entry.kind.to_string())), style),
        Span::raw(plain(&entry.text)),
        Span::styled(repeats, theme::FAINT),
    ])
}
