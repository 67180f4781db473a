use camstand_experiment::Snapshot;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::Color;
use ratatui::text::{Line, Span, Text};

use crate::state::View;
use crate::{Axes, State, dialog, footer, header, theme, views};

fn tabs(snapshot: &Snapshot, state: &State, width: u16) -> Line<'static> {
    let findings = snapshot
        .figures
        .as_ref()
        .filter(|_| snapshot.settled)
        .map_or(0, |figures| figures.findings.len());
    let tab = |view: View| {
        let count = if view == View::Events && findings > 0 {
            format!(" ({findings})")
        } else {
            String::new()
        };
        let style = if view == state.view {
            theme::SELECTED
        } else {
            Default::default()
        };
        [
            Span::styled("─", theme::FAINT),
            Span::styled(format!(" {} {view:?}{count} ", view as usize + 1), style),
        ]
    };
    let mut line: Line = View::ALL.into_iter().flat_map(tab).collect();
    let frozen = Span::styled(
        if state.frozen.is_some() {
            " FROZEN "
        } else {
            ""
        },
        theme::ALARM,
    );
    line.push_span(Span::styled(
        "─".repeat(usize::from(width).saturating_sub(line.width() + frozen.width())),
        theme::FAINT,
    ));
    line.push_span(frozen);
    line
}

pub fn draw(frame: &mut Frame, snapshot: &Snapshot, state: &State, axes: &mut Axes) {
    let area = frame.area();
    let mut footer = footer::lines(snapshot, state, area.width);
    // In a tiny window the figures come first.
    footer.drain(
        ..footer
            .len()
            .saturating_sub(area.height.saturating_sub(3).into()),
    );
    let heights = [
        Constraint::Length(header::height(area)),
        Constraint::Fill(1),
        Constraint::Length(footer.len() as u16),
    ];
    let [top, middle, bottom] = Layout::vertical(heights).areas(area);
    let [tab_line, body] =
        Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(middle);
    header::render(frame, top, snapshot);
    frame.render_widget(tabs(snapshot, state, area.width), tab_line);
    views::render(
        frame.buffer_mut(),
        body,
        state.frozen.as_deref().unwrap_or(snapshot),
        state,
        axes,
    );
    frame.render_widget(Text::from(footer), bottom);
    dialog::render(frame, snapshot, state);
    for cell in &mut frame.buffer_mut().content {
        if state.colourless {
            cell.fg = Color::Reset;
        } else if ["▓", "░"].contains(&cell.symbol()) {
            // Shading tells bars apart without colour; with it, solid bars read better.
            cell.set_symbol("█");
        }
    }
}
