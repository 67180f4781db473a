use camstand_experiment::Snapshot;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget, Wrap};

use crate::theme::{self, plain};

/// The warnings that hold now, then the events, the newest first.
pub fn render(buffer: &mut Buffer, area: Rect, snapshot: &Snapshot) {
    let findings = snapshot
        .figures
        .iter()
        .filter(|_| snapshot.settled)
        .flat_map(|figures| &figures.findings);
    let mut lines: Vec<_> = findings
        .map(|finding| {
            Line::from(vec![
                Span::styled("! ", theme::BAD),
                Span::raw(plain(&finding.text)),
            ])
        })
        .collect();
    if lines.is_empty() {
        lines.push(Line::styled(
            if snapshot.settled {
                "No warnings."
            } else {
                "Warnings show once the figures have settled."
            },
            theme::FAINT,
        ));
    }
    lines.push(Line::default());
    lines.extend(
        snapshot
            .log
            .iter()
            .rev()
            .take(area.height.into())
            .map(|entry| {
                let style = if ["alarm", "failure", "warning", "disconnected", "refused"]
                    .contains(&entry.kind.as_str())
                {
                    theme::BAD
                } else {
                    theme::STRONG
                };
                let time = Span::styled(format!("{:>7.1} s  ", entry.seconds), theme::FAINT);
                Line::from(vec![
                    time,
                    Span::styled(format!("{:<13}", plain(&entry.kind)), style),
                    Span::raw(plain(&entry.text)),
                ])
            }),
    );
    Paragraph::new(lines)
        .wrap(Wrap { trim: false })
        .render(area, buffer);
}
