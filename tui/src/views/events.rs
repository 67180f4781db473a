//! The warnings that hold now, then the events, the newest first.

use camstand_experiment::{LogEntry, Snapshot};
use camstand_samples::{Finding, Severity};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget, Wrap};

use crate::theme::{self, plain};

/// The warnings to show. Figures that are still settling draw false ones, and so give none.
pub(crate) fn settled_findings(snapshot: &Snapshot) -> &[Finding] {
    match &snapshot.figures {
        Some(figures) if snapshot.settled => &figures.findings,
        _ => &[],
    }
}

pub(super) fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot) {
    let findings = settled_findings(snapshot);
    let mut lines: Vec<_> = findings.iter().map(warning_line).collect();
    if findings.is_empty() {
        let text = if snapshot.settled {
            "No warnings."
        } else {
            "Warnings show once the figures have settled."
        };
        lines.push(Line::styled(text, theme::FAINT));
    }
    lines.push(Line::default());
    for entry in snapshot.log.iter().rev().take(area.height.into()) {
        lines.push(event_line(entry));
    }
    let paragraph = Paragraph::new(lines).wrap(Wrap { trim: false });
    paragraph.render(area, buffer);
}

fn warning_line(finding: &Finding) -> Line<'static> {
    let mark = match finding.severity {
        Severity::Note => Span::styled("· ", theme::FAINT),
        _ => Span::styled("! ", theme::BAD),
    };
    Line::from(vec![mark, Span::raw(plain(&finding.text))])
}

fn event_line(entry: &LogEntry) -> Line<'static> {
    let style = if entry.kind.is_trouble() {
        theme::BAD
    } else {
        theme::STRONG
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
