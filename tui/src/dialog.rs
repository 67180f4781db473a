use camstand_experiment::Snapshot;
use ratatui::Frame;
use ratatui::layout::Constraint;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Padding, Paragraph, Wrap};

use crate::State;
use crate::state::Dialog;
use crate::theme::{self, plain};

const WIDTH: u16 = 66;

const KEYS: [(&str, &str); 11] = [
    ("r", "start or stop recording everything to a run"),
    ("b", "capture a baseline, with the balancer off"),
    ("s", "save this point, once the figures have settled"),
    ("z", "zero the sensors, stopped and vented"),
    ("m", "mark the recording with a note"),
    ("f", "freeze the view; the figures and recording go on"),
    ("a", "restart the average"),
    ("Tab 1-5", "change view"),
    ("u", "show the signals raw or calibrated"),
    ("Esc", "close a dialog, or cancel a save or a zero"),
    ("q", "quit, closing any recording"),
];
const REPLAY_KEYS: [(&str, &str); 3] = [
    ("Space", "pause the replay"),
    ("← →", "seek by 5 s; Home and End go all the way"),
    ("+ -", "double or halve its speed"),
];
const BENCH_KEYS: [(&str, &str); 4] = [
    (
        "↑ ↓",
        "simulated pressure by 5 kPa; + - by 1, PgUp PgDn by 25",
    ),
    ("← →", "simulated speed"),
    ("c", "connect or disconnect the simulated balancer"),
    ("x", "start or stop the simulated motor"),
];

fn zero(side: usize, reading: bool) -> Vec<Line<'static>> {
    let step = match (side, reading) {
        (_, true) => "Reading: keep the shaft still…",
        (0, _) => "Bar it forwards into a dwell or a dead centre, and press Enter.",
        _ => "Now bar it past that place and back into it, and press Enter.",
    };
    vec![
        format!(
            "Side {} of 2. The shaft is stopped and the loader vented.",
            side + 1
        )
        .into(),
        Line::styled(step, theme::STRONG),
        "Esc cancels.".into(),
    ]
}

pub fn render(frame: &mut Frame, snapshot: &Snapshot, state: &State) {
    let (title, lines) = match (&state.dialog, snapshot.zeroing) {
        (Some(Dialog::Help), _) => {
            let extra: &[_] = if snapshot.replay.is_some() {
                &REPLAY_KEYS
            } else if state.bench.is_some() {
                &BENCH_KEYS
            } else {
                &[]
            };
            let line = |(key, what): &(&str, &'static str)| {
                Line::from(vec![
                    Span::styled(format!("{key:<8}"), theme::STRONG),
                    Span::raw(*what),
                ])
            };
            (" Keys ", KEYS.iter().chain(extra).map(line).collect())
        }
        (Some(Dialog::Note(text)), _) => {
            let tail: String = plain(text)
                .chars()
                .rev()
                .take(usize::from(WIDTH) - 6)
                .collect();
            let place = if snapshot.capture.recording.is_some() {
                "Enter marks the recording."
            } else {
                "Not recording: Enter adds it to the events only."
            };
            (
                " Mark ",
                vec![
                    Line::styled(
                        tail.chars().rev().chain(['▏']).collect::<String>(),
                        theme::STRONG,
                    ),
                    format!("{place} Esc cancels.").into(),
                ],
            )
        }
        (_, Some((side, reading))) => (" Zero ", zero(side, reading)),
        (Some(Dialog::Zero), _) => (" Zero ", zero(0, false)),
        (None, None) => return,
    };
    let area = frame.area().centered(
        Constraint::Length(WIDTH + 2),
        Constraint::Length(lines.len() as u16 + 2),
    );
    frame.render_widget(Clear, area);
    frame.render_widget(
        Paragraph::new(lines).wrap(Wrap { trim: false }).block(
            Block::bordered()
                .title(title)
                .padding(Padding::horizontal(1)),
        ),
        area,
    );
}
