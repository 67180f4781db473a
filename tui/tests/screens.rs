//! Every view, drawn from a fixed snapshot.

use std::sync::Arc;

use camstand_analysis::{BaselineKind, Curves, Figures};
use camstand_experiment::{
    CaptureStatus, Command, LinkState, LogEntry, Outlook, PointFigures, RecordingStatus,
    ScopeTrace, ShaftState, Snapshot,
};
use camstand_model::Curve;
use camstand_samples::{Code, Finding};
use camstand_tui::{Action, Axes, State, draw};
use crossterm::event::KeyCode;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::style::Color;

fn snapshot() -> Snapshot {
    // The phases keep every point clear of a rounding edge between two dots.
    let wave = |mean: f64, size: f64, order: f64| {
        Curve::from_fn(1, |phi| mean + size * (order * phi + 0.013).sin())
    };
    let phase = |name, from_deg: f64| {
        (
            name,
            camstand_model::Sector {
                from_deg,
                to_deg: from_deg + 180.0,
            },
        )
    };
    let curves = Curves {
        torque: Some(wave(0.21, 0.93, 2.0)),
        unbalanced: Some(wave(0.08, 2.3, 2.0)),
        predicted: Some(wave(0.21, 0.71, 2.0)),
        pressure: Some(wave(1.013e5, 2.7e4, 2.0)),
        acceleration: Some(wave(1.3, 352.0, 1.0)),
        phases: vec![phase("rise", 0.0), phase("return", 180.0)],
        ..Default::default()
    };
    let figures = Figures {
        rpm: 350.0,
        cycles: 12,
        balanced: true,
        baseline: Some(BaselineKind::Run),
        k_y: Some(2.09),
        k_y_interval: Some([2.07, 2.11]),
        k_d: Some(1.03),
        p0_kpa: Some(74.3),
        epsilon: Some(1.73),
        advised_p0_kpa: Some(119.4),
        advised_k_y: Some(7.68),
        max_order: 128.0,
        findings: vec![Finding::new(
            Code::LoaderPhase,
            "the balancing cam is 1.8° late: advance it",
        )],
        curves,
        ..Default::default()
    };
    let point = |rpm: f64| PointFigures {
        name: format!("point-{rpm}.h5"),
        rpm,
        k_y: Some(rpm / 53.0),
        k_d: Some(1.0 + 13.0 / rpm),
        p0_kpa: Some(rpm * rpm / 1013.0),
        epsilon: Some(1.6),
    };
    let samples: Vec<_> = (0..400)
        .map(|i| (f64::from(i) / 11.0).sin())
        .enumerate()
        .map(|(i, x)| [x, if i == 300 { 3.7 } else { x }])
        .collect();
    let recording = RecordingStatus {
        path: "runs/run-001.h5".into(),
        tally: Default::default(),
        seconds: 75.0,
        overflowing: false,
    };
    Snapshot {
        capture: CaptureStatus {
            link: LinkState::Streaming,
            recording: Some(recording),
            ..Default::default()
        },
        shaft: ShaftState::Turning,
        figures: Some(Arc::new(figures)),
        settled: true,
        points: Arc::new(vec![point(251.0), point(352.0)]),
        outlook: Arc::new(Outlook {
            rpm_range: [150.0, 450.0],
            points: (0..31)
                .map(|i| point(150.0 + 10.0 * f64::from(i)))
                .collect(),
            beat_zones_rpm: vec![164.0],
        }),
        scope: vec![ScopeTrace {
            name: "torque\x1b[2J".into(),
            unit: "N*m".into(),
            raw: samples.clone(),
            calibrated: samples,
            intervals: 400,
            seconds: 1.0,
        }],
        log: Arc::new(vec![LogEntry {
            seconds: 3.2,
            kind: "mark".into(),
            text: "new seal".into(),
        }]),
        ..Default::default()
    }
}

fn screen(
    snapshot: Snapshot,
    keys: &str,
    (width, height): (u16, u16),
    colourless: bool,
) -> TestBackend {
    let (mut state, snapshot) = (State::new(None, colourless), Arc::new(snapshot));
    keys.chars()
        .for_each(|key| drop(state.press(KeyCode::Char(key).into(), &snapshot)));
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal
        .draw(|frame| draw(frame, &snapshot, &state, &mut Axes::default()))
        .unwrap();
    terminal.backend().clone()
}

#[test]
fn views() {
    for (name, keys) in [
        ("cycle", "1"),
        ("signals", "2"),
        ("orders", "3"),
        ("experiment", "4"),
        ("events", "5"),
        ("help", "5?"),
    ] {
        insta::assert_snapshot!(name, screen(snapshot(), keys, (80, 24), true));
    }
    insta::assert_snapshot!("large", screen(snapshot(), "", (160, 48), false));
    let gone = Snapshot {
        figures: None,
        capture: CaptureStatus {
            link: LinkState::Gone,
            ..Default::default()
        },
        ..snapshot()
    };
    insta::assert_snapshot!("gone", screen(gone, "", (80, 24), false));
}

#[test]
fn any_window_draws_and_keeps_the_figures_and_no_colour_means_none() {
    for keys in ["1", "2", "3", "4", "5", "?", "z", "mabc"] {
        for size in [0, 1, 2, 7, 13, 21, 30, 61, 125]
            .into_iter()
            .flat_map(|width| [0, 1, 2, 3, 4, 6, 9, 12, 23, 40].map(|height| (width, height)))
        {
            let backend = screen(snapshot(), keys, size, true);
            assert!(
                backend
                    .buffer()
                    .content
                    .iter()
                    .all(|cell| cell.fg == Color::Reset)
            );
            assert!(
                size.0 < 30
                    || size.1 == 0
                    || keys.parse::<u8>().is_err()
                    || backend.to_string().contains("K_y 2.09  K_d 1.03  350 rpm"),
                "{size:?}"
            );
        }
    }
}

#[test]
fn escape_never_quits_and_a_note_takes_any_letter() {
    let (mut state, snapshot) = (State::default(), Arc::new(snapshot()));
    let mut press = |code: KeyCode| state.press(code.into(), &snapshot);
    assert_eq!(
        [
            KeyCode::Char('?'),
            KeyCode::Esc,
            KeyCode::Char('m'),
            KeyCode::Char('q')
        ]
        .map(&mut press),
        [None, None, None, None]
    );
    assert_eq!(
        [KeyCode::Enter, KeyCode::Esc].map(&mut press),
        [Command::Mark("q".into()), Command::Cancel].map(|command| Some(Action::Command(command)))
    );
    assert_eq!(press(KeyCode::Char('q')), Some(Action::Quit));
}
