//! The whole screen, from the top down: the header, the tabs, a view and the footer, with any dialog over them.

use camstand_experiment::Snapshot;
use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span, Text};

use crate::header::Header;
use crate::state::View;
use crate::{Axes, State, dialog, footer, header, theme, views};

/// Between the tabs, where there is room.
const RULE: &str = "─";

/// Draws one frame. `axes` remembers the charts' ranges, so that they hold still from one frame to the next.
pub fn draw(frame: &mut Frame, snapshot: &Snapshot, state: &State, axes: &mut Axes) {
    let window = frame.area();
    let header = Header::new(snapshot, window);
    let mut footer = footer::lines(snapshot, state, window.width);
    // In a tiny window the figures come first.
    let room = usize::from(window.height.saturating_sub(header::SMALL_HEIGHT));
    let excess = footer.len().saturating_sub(room);
    footer.drain(..excess);

    let [top, middle, bottom] = Layout::vertical([
        Constraint::Length(header.height()),
        Constraint::Fill(1),
        Constraint::Length(footer.len() as u16),
    ])
    .areas(window);
    let [tab_line, body] =
        Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(middle);
    // The keys act on the points as they are, so those are never shown as they were.
    let viewed = match &state.frozen {
        Some(frozen) if state.view != View::Experiment => frozen.as_ref(),
        _ => snapshot,
    };
    axes.lens = state.active_lens();

    header.render(frame, top);
    frame.render_widget(tabs(snapshot, state, window.width), tab_line);
    views::render(frame.buffer_mut(), body, viewed, state, axes);
    frame.render_widget(Text::from(footer), bottom);
    dialog::render(frame, snapshot, state);
    if state.colourless {
        remove_colour(frame.buffer_mut());
    }
}

/// A rule across the window, with each view's number and name on it.
fn tabs(snapshot: &Snapshot, state: &State, width: u16) -> Line<'static> {
    let mut warnings = views::findings(snapshot);
    warnings.retain(|finding| finding.is_warning());
    let mut line = Line::default();
    for (number, view) in (1..).zip(View::ALL) {
        let mut label = format!(" {number} {view:?} ");
        let mut style = Style::new();
        if let (View::Events, Some(gravest)) = (view, warnings.first()) {
            label += &format!("({}) ", warnings.len());
            style = theme::severity(gravest.severity).style;
        }
        if view == state.view {
            style = theme::SELECTED;
        }
        line.push_span(Span::styled(RULE, theme::FAINT));
        line.push_span(Span::styled(label, style));
    }
    let frozen = match state.frozen {
        Some(_) => " FROZEN ",
        None => "",
    };
    if line.width() + frozen.len() > usize::from(width) {
        line.spans.retain(|span| span.content != RULE);
    }
    let rest = usize::from(width).saturating_sub(line.width() + frozen.len());
    line.push_span(Span::styled(RULE.repeat(rest), theme::FAINT));
    line.push_span(Span::styled(frozen, theme::ALARM));
    line
}

fn remove_colour(buffer: &mut Buffer) {
    for cell in &mut buffer.content {
        cell.fg = Color::Reset;
    }
}
