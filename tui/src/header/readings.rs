//! The rows under the figures: each device's state if there are several, and each channel's mean.

use camstand_experiment::{LinkState, ScopeTrace, Snapshot};
use ratatui::text::{Line, Span};

use super::status;
use crate::extent::Extent;
use crate::theme::{self, NUMBER_WIDTH, plain};
use crate::units;

const GAP: &str = "  ";
/// Ends the last row if some channels do not fit.
const MORE: &str = "… view 2";

/// As many as fit in `most_rows`. Numbers are of one width, so that the rows hold still.
pub(super) fn lines(snapshot: &Snapshot, width: u16, most_rows: usize) -> Vec<Line<'static>> {
    let is_streaming = snapshot.capture.link == LinkState::Streaming;
    let devices = snapshot.capture.devices.iter();
    let mut items: Vec<Line> = devices
        .map(|device| status::device(device).into())
        .collect();
    items.extend(
        snapshot
            .scope
            .iter()
            .map(|trace| reading(trace, is_streaming)),
    );

    let width = usize::from(width);
    let mut rows: Vec<Line> = Vec::new();
    for item in items {
        match rows.last_mut() {
            Some(row) if row.width() + GAP.len() + item.width() <= width => {
                row.push_span(GAP);
                row.spans.extend(item.spans);
            }
            _ => rows.push(item),
        }
    }
    if rows.len() > most_rows {
        rows.truncate(most_rows);
        if let Some(row) = rows.last_mut() {
            end_with_more(row, width);
        }
    }
    rows
}

fn end_with_more(row: &mut Line<'static>, width: usize) {
    let more = Span::styled(format!(" {MORE}"), theme::FAINT);
    while row.width() + more.width() > width
        && let Some(last_gap) = row.spans.iter().rposition(|span| span.content == GAP)
    {
        row.spans.truncate(last_gap);
    }
    row.push_span(more);
}

/// Without scans, the last number would be stale.
fn reading(trace: &ScopeTrace, is_streaming: bool) -> Line<'static> {
    let size = Extent::of(trace.calibrated.as_flattened()).size();
    let value = match trace.mean {
        Some(mean) if is_streaming => theme::number(mean, size),
        _ => "--".into(),
    };
    let unit = units::spelled(&trace.unit);
    Line::from(vec![
        Span::raw(plain(&trace.name)),
        Span::styled(format!(" {value:>NUMBER_WIDTH$}"), theme::STRONG),
        Span::raw(plain(format!(" {unit}").trim_end())),
    ])
}
