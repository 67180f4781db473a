//! The boxes that open over a view: the keys, a note being typed, and the steps of a zero.

use std::path::Path;

use camstand_experiment::{DriveView, Snapshot};
use ratatui::Frame;
use ratatui::layout::Constraint;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Padding, Paragraph, Wrap};

use crate::State;
use crate::state::Dialog;
use crate::theme::{self, plain};

/// The columns inside the border: enough for the longest line of help, within an 80-column screen.
const WIDTH: u16 = 66;
/// The columns, and the rows, that the border takes.
const BORDER: u16 = 2;
/// The letters of a note that fit on one line, beside the padding and the cursor.
const SHOWN_LETTERS: usize = WIDTH as usize - 6;

/// Each key that always works, and what it does.
const KEYS: [(&str, &str); 15] = [
    ("r", "start or stop recording everything to a run"),
    ("b", "capture a baseline, with the balancer off"),
    ("s", "save this point, once the figures have settled"),
    ("z", "zero the sensors, stopped and vented"),
    ("m", "mark the recording with a note"),
    ("f", "freeze the view; the figures and recording go on"),
    ("a", "restart the average"),
    ("Tab 1-6", "change view"),
    ("u", "show the signals raw or calibrated"),
    ("n p", "the next or the previous channel, point or event"),
    ("[ ]", "zoom a frozen view, or the spectrum, in and out"),
    ("← → < >", "move a frozen view's cursor"),
    (
        "e d",
        "in view 4: a point's note; set it aside or restore it",
    ),
    ("Esc", "close a dialog, or cancel a save or a zero"),
    ("q", "quit, closing any recording"),
];
/// The further keys of a replay.
const REPLAY_KEYS: [(&str, &str); 3] = [
    ("Space", "pause the replay"),
    ("← →", "seek by 5 s; Home and End go all the way"),
    ("+ -", "double or halve its speed"),
];
/// The further keys of a simulated stand.
const BENCH_KEYS: [(&str, &str); 4] = [
    (
        "↑ ↓",
        "simulated pressure by 5 kPa; + - by 1, PgUp PgDn by 25",
    ),
    ("← →", "simulated speed"),
    ("c", "connect or disconnect the simulated balancer"),
    ("x", "start or stop the simulated motor"),
];

/// The further keys of a stand with outputs.
const STOP_KEY: (&str, &str) = ("Space", "stop the drive and vent at once; so do Esc and q");
const DRIVE_KEYS: [(&str, &str); 4] = [
    ("x", "start, or vent and ramp down"),
    ("← →", "speed by 10 rpm"),
    ("↑ ↓", "pressure by 5 kPa; + - by 1"),
    ("h", "hold the best pressure"),
];

/// Draws the open dialog, if there is one. A zero in progress shows unless help or a note is open.
pub(crate) fn render(frame: &mut Frame, snapshot: &Snapshot, state: &State) {
    if let Some(drive) = &snapshot.drive
        && let Some(prompt) = drive
            .prompt
            .as_ref()
            .filter(|prompt| prompt.number.is_some())
        && state.dialog.is_none()
    {
        return render_box(frame, " Confirm ", confirmation_lines(&prompt.text, drive));
    }
    match &state.dialog {
        Some(Dialog::Help) => render_box(frame, " Keys ", help_lines(snapshot, state)),
        Some(Dialog::Note { text, point }) => {
            let title = if point.is_some() { " Note " } else { " Mark " };
            render_box(frame, title, note_lines(text, point.as_deref(), snapshot));
        }
        Some(Dialog::Zero) | None => {
            if let Some(zero) = snapshot.zeroing {
                render_box(
                    frame,
                    " Zero ",
                    zero_lines(snapshot, zero.sides_taken, zero.is_reading),
                );
            } else if state.dialog == Some(Dialog::Zero) {
                render_box(frame, " Zero ", zero_lines(snapshot, 0, false));
            }
        }
    }
}

fn render_box(frame: &mut Frame, title: &str, lines: Vec<Line>) {
    let width = Constraint::Length(WIDTH + BORDER);
    let height = Constraint::Length(lines.len() as u16 + BORDER);
    let area = frame.area().centered(width, height);
    let border = Block::bordered()
        .title(title)
        .padding(Padding::horizontal(1));
    let text = Paragraph::new(lines).wrap(Wrap { trim: false });
    frame.render_widget(Clear, area);
    frame.render_widget(text.block(border), area);
}

fn help_lines(snapshot: &Snapshot, state: &State) -> Vec<Line<'static>> {
    let mut keys = KEYS.to_vec();
    if snapshot.replay.is_some() {
        keys.extend(REPLAY_KEYS);
    } else if let Some(drive) = &snapshot.drive {
        keys.push(STOP_KEY);
        if !drive.is_planned {
            keys.extend(DRIVE_KEYS);
        }
    } else if state.bench.is_some() {
        keys.extend(BENCH_KEYS);
    }
    let mut lines = Vec::new();
    for (key, effect) in keys {
        let key = Span::styled(format!("{key:<8}"), theme::STRONG);
        lines.push(Line::from(vec![key, Span::raw(effect)]));
    }
    lines
}

/// A plan's cautions were read before it began.
fn confirmation_lines(text: &str, drive: &DriveView) -> Vec<Line<'static>> {
    let mut lines: Vec<Line> = wrapped(text)
        .into_iter()
        .map(|line| Line::styled(line, theme::STRONG))
        .collect();
    if !drive.is_running {
        for caution in &drive.cautions {
            lines.extend(wrapped(caution).into_iter().map(Line::from));
        }
    }
    lines.push(Line::from(if drive.is_running {
        "Enter confirms. Esc stops."
    } else {
        "Enter confirms. Esc cancels."
    }));
    lines
}

/// A box's height must be known before it is drawn.
fn wrapped(text: &str) -> Vec<String> {
    theme::wrapped(text, SHOWN_LETTERS)
}

/// The end of the note, where the operator is typing, and what Enter will do with it.
fn note_lines(text: &str, point: Option<&Path>, snapshot: &Snapshot) -> Vec<Line<'static>> {
    let text = plain(text);
    let hidden = text.chars().count().saturating_sub(SHOWN_LETTERS);
    let tail: String = text.chars().skip(hidden).collect();
    let effect = if point.is_some() {
        "Enter saves it with the point, for the report."
    } else if snapshot.capture.recording.is_some() {
        "Enter marks the recording."
    } else {
        "Not recording: Enter adds it to the events only."
    };
    vec![
        Line::styled(format!("{tail}▏"), theme::STRONG),
        Line::from(format!("{effect} Esc cancels.")),
    ]
}

/// What to do next in a zero. It is read from two sides, counted from 0, where friction must cancel.
fn zero_lines(snapshot: &Snapshot, side: usize, is_reading: bool) -> Vec<Line<'static>> {
    let plan = snapshot.zero_plan.as_ref();
    let has_two_sides = plan.is_none_or(|plan| plan.sides > 1);
    let step = if is_reading {
        "Reading: keep the shaft still…"
    } else if !has_two_sides {
        "Take any load off the sensors, and press Enter."
    } else if side == 0 {
        "Turn it forwards into a dwell or a dead centre; press Enter."
    } else {
        "Now turn it past that place and back into it; press Enter."
    };
    let ordinal = side + 1;
    let progress = if has_two_sides {
        format!("Side {ordinal} of 2. Stop the shaft, and vent the loader.")
    } else {
        "The stand is at rest.".into()
    };
    let mut lines = vec![Line::from(progress), Line::styled(step, theme::STRONG)];
    if snapshot.drive.is_some() {
        lines.insert(
            0,
            Line::styled(
                "First see the shaft at rest, and isolate the drive.",
                theme::BAD,
            ),
        );
    }
    if let Some(plan) = plan {
        let names = plain(&format!("To be zeroed: {}.", plan.channels.join(", ")));
        lines.extend(wrapped(&names).into_iter().map(Line::from));
    }
    lines.push(Line::from("Esc cancels."));
    lines
}
