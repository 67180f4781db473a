//! Every view, drawn from a fixed snapshot.

use std::sync::Arc;

use camstand_analysis::vibration::{Peak, PeakSource};
use camstand_analysis::{
    Balance, BaselineKind, ChannelFigures, Coefficient, Curves, Figures, PressureFigures, Reason,
    RunFacts, SettingAdvice, Steady, Unbalanced,
};
use camstand_experiment::{
    Amendment, CaptureStatus, Command, DeviceStatus, DriveCommand, DriveView, LinkState,
    LiveSpectrum, LogEntry, LogKind, Outlook, PointChange, PointFigures, Prompt, RecordingStatus,
    ScopeTrace, ShaftState, Sight, Snapshot,
};
use camstand_model::{Curve, MotionPhase, PhaseKind, Sector, SettingKind};
use camstand_samples::{Code, EventKind, Finding, Severity};
use camstand_tui::{Action, Axes, State, draw};
use crossterm::event::KeyCode;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::layout::Size;
use ratatui::style::Color;

const USUAL: Size = Size::new(80, 24);
const LARGE: Size = Size::new(160, 48);
const VIEW_KEYS: [&str; 14] = [
    "1",
    "2",
    "3",
    "4",
    "5",
    "6",
    "6[[[[[[[[[",
    "1f[[[[[[",
    "2nf[>",
    "3f[[[>>>>",
    "3n",
    "4p",
    "5p",
    "6f[[[[[[[[[",
];
const DIALOG_KEYS: [&str; 4] = ["?", "z", "mabc", "4eabc"];

/// The phase keeps every point clear of a rounding edge between two dots.
fn wave(mean: f64, size: f64, order: f64) -> Curve {
    Curve::from_fn(1, |phi| mean + size * (order * phi + 0.013).sin())
}

fn half_turn(from_deg: f64) -> Sector {
    Sector {
        from_deg,
        to_deg: from_deg + 180.0,
    }
}

fn curves() -> Curves {
    Curves {
        torque: Some(wave(0.21, 0.93, 2.0)),
        baseline: Some(wave(0.08, 2.3, 2.0)),
        predicted: Some(wave(0.21, 0.71, 2.0)),
        pressure: Some(wave(1.013e5, 2.7e4, 2.0)),
        acceleration: Some(wave(1.3, 352.0, 1.0)),
        phases: vec![
            MotionPhase {
                kind: PhaseKind::Rise,
                sector: half_turn(0.0),
            },
            MotionPhase {
                kind: PhaseKind::Return,
                sector: half_turn(180.0),
            },
        ],
        ..Default::default()
    }
}

fn steady() -> Steady {
    let balance = Balance {
        k_y: Some(Coefficient {
            value: 2.09,
            interval: Some([2.07, 2.11]),
        }),
        advice: Some(SettingAdvice {
            kind: SettingKind::Pressure,
            value: 119.4,
            k_y: 7.68,
        }),
        ..Default::default()
    };
    let unbalanced = Unbalanced {
        k_d: Some(Coefficient {
            value: 1.03,
            interval: None,
        }),
        ..Default::default()
    };
    Steady {
        balance: Some(balance),
        unbalanced: Some(unbalanced),
        ..Default::default()
    }
}

fn figures() -> Figures {
    let warning = "the balancing cam is 1.8° late: advance it";
    Figures {
        run: RunFacts {
            rpm: 350.0,
            cycles: 12,
            balanced: true,
            baseline: Some(BaselineKind::Run),
            max_order: 128.0,
            ..Default::default()
        },
        steady: Some(steady()),
        pressure: Some(PressureFigures {
            p0_kpa: 74.3,
            epsilon: Some(1.73),
            ..Default::default()
        }),
        findings: vec![Finding::new(Code::LoaderPhase, warning)],
        curves: curves(),
        channels: [(
            "housing".into(),
            ChannelFigures::of_curve("g", wave(0.1, 0.4, 3.0)),
        )]
        .into(),
        ..Default::default()
    }
}

fn point(rpm: f64) -> PointFigures {
    PointFigures {
        name: format!("point-{rpm}.h5"),
        rpm,
        k_y: Some(rpm / 53.0),
        k_d: Some(1.0 + 13.0 / rpm),
        setting: Some(rpm * rpm / 1013.0),
        epsilon: Some(1.6),
        path: format!("runs/point-{rpm}.h5").into(),
        ..Default::default()
    }
}

/// A sine with one spike, under a name that would clear the screen if it were printed as it is.
fn scope_trace() -> ScopeTrace {
    let mut ranges: Vec<_> = (0..400).map(|i| [(f64::from(i) / 11.0).sin(); 2]).collect();
    ranges[300][1] = 3.7;
    ScopeTrace {
        name: "torque\x1b[2J".into(),
        unit: "N*m".into(),
        raw: ranges.clone(),
        calibrated: ranges,
        mean: Some(1.23),
        intervals: 400,
        seconds: 1.0,
    }
}

/// An order, hum and two other lines, each one bin wide, over a floor that falls.
fn spectrum(rpm: Option<f64>) -> LiveSpectrum {
    let resolution_hz = 5000.0 / 8192.0;
    let floor = |bin: u32| 7e-4 / (1.0 + f64::from(bin) / 130.0);
    let mut amplitudes: Vec<f64> = (0..=4096_u32).map(floor).collect();
    let mut peaks = Vec::new();
    for (frequency_hz, amplitude, source) in [
        (20.83, 0.412, PeakSource::Neither),
        (437.02, 0.301, PeakSource::Neither),
        (
            11.67,
            0.113,
            rpm.map_or(PeakSource::Neither, |_| PeakSource::Order),
        ),
        (50.01, 0.00421, PeakSource::Mains),
    ] {
        amplitudes[f64::round(frequency_hz / resolution_hz) as usize] = amplitude;
        peaks.push(Peak {
            frequency_hz,
            amplitude,
            order: rpm.map(|rpm| 60.0 * frequency_hz / rpm),
            source,
        });
    }
    LiveSpectrum {
        name: "housing".into(),
        unit: "g".into(),
        place: 1,
        channels: 4,
        resolution_hz,
        amplitudes,
        peaks,
    }
}

fn snapshot() -> Snapshot {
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
        figures: Some(Arc::new(figures())),
        settled: true,
        points: Arc::new(vec![point(251.0), point(352.0)]),
        outlook: Arc::new(Outlook {
            rpm_range: [150.0, 450.0],
            points: (0..31)
                .map(|i| point(150.0 + 10.0 * f64::from(i)))
                .collect(),
            beat_zones_rpm: vec![164.0],
        }),
        spectrum: Some(Arc::new(spectrum(Some(350.0)))),
        scope: vec![scope_trace()],
        log: Arc::new(vec![LogEntry {
            seconds: 3.2,
            kind: LogKind::Event(EventKind::Mark),
            times: 1,
            text: "new seal".into(),
        }]),
        ..Default::default()
    }
}

/// The screen after some keys have been pressed.
fn screen(snapshot: Snapshot, keys: &str, size: Size, colourless: bool) -> TestBackend {
    let snapshot = Arc::new(snapshot);
    let mut state = State::new(None, colourless);
    for key in keys.chars() {
        state.press(KeyCode::Char(key).into(), &snapshot);
    }
    let mut terminal = Terminal::new(TestBackend::new(size.width, size.height)).unwrap();
    terminal
        .draw(|frame| draw(frame, &snapshot, &state, &mut Axes::default()))
        .unwrap();
    terminal.backend().clone()
}

/// The words of the usual screen, with one space between them wherever they are.
fn words(snapshot: Snapshot, keys: &str) -> String {
    let text = screen(snapshot, keys, USUAL, true).to_string();
    let text = text.replace('"', " ");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn shows(snapshot: Snapshot, keys: &str, texts: &[&str]) {
    let words = words(snapshot, keys);
    for text in texts {
        assert!(words.contains(text), "no {text} in {words}");
    }
}

fn flat_trace(name: &str, unit: &str, value: f64) -> ScopeTrace {
    ScopeTrace {
        name: name.into(),
        unit: unit.into(),
        calibrated: vec![[value; 2]; 400],
        mean: Some(value),
        ..scope_trace()
    }
}

/// From nothing at all to past each size at which the layout changes.
fn odd_sizes() -> Vec<Size> {
    let mut sizes = Vec::new();
    for width in [0, 1, 2, 7, 13, 21, 30, 61, 125] {
        for height in [0, 1, 2, 3, 4, 6, 9, 12, 23, 40] {
            sizes.push(Size::new(width, height));
        }
    }
    sizes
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
        insta::assert_snapshot!(name, screen(snapshot(), keys, USUAL, true));
    }
    insta::assert_snapshot!("large", screen(snapshot(), "", LARGE, false));
    let gone = Snapshot {
        figures: None,
        capture: CaptureStatus {
            link: LinkState::Gone,
            ..Default::default()
        },
        ..snapshot()
    };
    insta::assert_snapshot!("gone", screen(gone, "", USUAL, false));
}

#[test]
fn any_window_draws_and_no_colour_means_none() {
    for keys in VIEW_KEYS.into_iter().chain(DIALOG_KEYS) {
        for size in odd_sizes() {
            let backend = screen(snapshot(), keys, size, true);
            let cells = &backend.buffer().content;
            let colourless = cells.iter().all(|cell| cell.fg == Color::Reset);
            assert!(colourless, "{keys} at {size}");
        }
    }
}

#[test]
fn every_view_keeps_the_figures_wherever_they_fit() {
    let summary = "K_y 2.09  K_d 1.03  350 rpm";
    for size in odd_sizes() {
        if usize::from(size.width) < summary.len() || size.height == 0 {
            continue;
        }
        for keys in VIEW_KEYS {
            let text = screen(snapshot(), keys, size, true).to_string();
            assert!(text.contains(summary), "{keys} at {size}");
        }
    }
}

#[test]
fn escape_never_quits_and_a_note_takes_any_letter() {
    let snapshot = Arc::new(snapshot());
    let mut state = State::default();
    let mut press = |code: KeyCode| state.press(code.into(), &snapshot);
    assert_eq!(press(KeyCode::Char('?')), None);
    assert_eq!(press(KeyCode::Esc), None);
    assert_eq!(press(KeyCode::Char('m')), None);
    assert_eq!(press(KeyCode::Char('q')), None);
    let note = Command::Mark("q".into());
    assert_eq!(press(KeyCode::Enter), Some(Action::Command(note)));
    assert_eq!(press(KeyCode::Esc), Some(Action::Command(Command::Cancel)));
    assert_eq!(press(KeyCode::Char('q')), Some(Action::Quit));
}

#[test]
fn the_spectrum() {
    insta::assert_snapshot!("spectrum", screen(snapshot(), "6", USUAL, true));
    insta::assert_snapshot!("spectrum_narrow", screen(snapshot(), "6[[[f", USUAL, true));
    let no_angle = Snapshot {
        shaft: ShaftState::Unmeasured,
        figures: None,
        spectrum: Some(Arc::new(spectrum(None))),
        ..snapshot()
    };
    insta::assert_snapshot!("spectrum_no_angle", screen(no_angle, "6", USUAL, true));
}

#[test]
fn what_is_costly_is_asked_for_only_while_it_is_shown() {
    let snapshot = Arc::new(snapshot());
    let mut state = State::default();
    let mut press = |key| state.press(KeyCode::Char(key).into(), &snapshot);
    let show = |sight| Some(Action::Command(Command::Show(sight)));
    assert_eq!(press('n'), None);
    assert_eq!(press('6'), show(Sight::Spectrum(0)));
    assert_eq!(press('p'), show(Sight::Spectrum(-1)));
    assert_eq!(press('['), None);
    assert_eq!(press('u'), show(Sight::Usual));
    assert_eq!(press('4'), show(Sight::Outlook));
    assert_eq!(press('6'), show(Sight::Spectrum(-1)));
}

#[test]
fn the_drive_and_its_confirmation() {
    let running = DriveView {
        is_running: true,
        rpm: Some(350.0),
        kpa: Some(75.0),
        progress: "running".into(),
        ..Default::default()
    };
    let asking = DriveView {
        is_running: false,
        progress: "off".into(),
        prompt: Some(Prompt {
            text: "Clear the stand. THE SHAFT STARTS, and runs up to 350 rpm, when you confirm."
                .into(),
            number: Some(1),
        }),
        cautions: vec![
            "This is no emergency stop: keep the stand's own within reach, and its guards closed."
                .into(),
        ],
        ..running.clone()
    };
    let driven = Snapshot {
        drive: Some(running),
        ..snapshot()
    };
    insta::assert_snapshot!("drive", screen(driven, "", USUAL, true));
    let stopped = Snapshot {
        drive: Some(asking),
        shaft: ShaftState::Stopped,
        figures: None,
        ..snapshot()
    };
    insta::assert_snapshot!("drive_confirm", screen(stopped, "", USUAL, true));
}

#[test]
fn every_channel_has_a_number_at_rest_unless_it_would_be_stale() {
    let mut at_rest = Snapshot {
        figures: None,
        shaft: ShaftState::Stopped,
        scope: vec![
            flat_trace("torque", "N*m", 1.23),
            flat_trace("pressure", "kPa", 37.0),
            flat_trace("spare", "V", 0.0),
        ],
        ..snapshot()
    };
    for keys in ["1", "2", "3", "4", "5", "6"] {
        let texts = ["torque 1.230 N·m", "pressure 37.00 kPa", "spare 0 V"];
        shows(at_rest.clone(), keys, &texts);
    }
    shows(at_rest.clone(), "2p", &["1.0┤", "0.0┤", "-1.0┤"]);
    at_rest.capture.link = LinkState::Silent;
    assert!(!words(at_rest, "1").contains("37.00"));
}

#[test]
fn a_unit_is_spelled_one_way_on_every_screen() {
    let mut figures = figures();
    let channel = ChannelFigures::of_curve("N*m", wave(0.1, 0.4, 3.0));
    figures.channels = [("torque".into(), channel)].into();
    figures.findings = vec![Finding::new(Code::LoaderPhase, "hum of 0.1 N*m")];
    let spelled_by_hand = Snapshot {
        figures: Some(Arc::new(figures)),
        spectrum: Some(Arc::new(LiveSpectrum {
            unit: "N*m".into(),
            ..spectrum(None)
        })),
        alarms: vec!["`torque` reads 7 N*m".into()],
        ..snapshot()
    };
    for notice in [None, Some("zeroed: torque +2.000 N*m")] {
        for keys in VIEW_KEYS {
            let mut snapshot = spelled_by_hand.clone();
            snapshot.notice = notice.map(String::from);
            let words = words(snapshot, keys);
            assert!(words.contains("N·m") && !words.contains("N*m"), "{words}");
        }
    }
}

#[test]
fn channels_that_have_no_room_for_a_chart_still_have_their_numbers() {
    for count in [7, 16, 28] {
        let mut many = Snapshot {
            figures: None,
            scope: Vec::new(),
            ..snapshot()
        };
        for number in 0..count {
            let name = format!("bearing_temperature_at_the_drive_end_{number}");
            let trace = flat_trace(&name, "K", f64::from(300 + number));
            many.scope.push(trace);
        }
        let mean = format!("{}.0", 299 + count);
        let name = format!("_{}, K", count - 1);
        for keys in ["1", "2"] {
            shows(many.clone(), keys, &[&mean, &name]);
            for size in odd_sizes() {
                screen(many.clone(), keys, size, true);
            }
        }
    }
}

#[test]
fn a_shaft_whose_cycles_are_left_out_is_not_called_stopped() {
    let spoiled = Snapshot {
        figures: None,
        shaft: ShaftState::Spoiled(Reason::Gap),
        ..snapshot()
    };
    shows(spoiled, "", &["the shaft moves", "a gap of lost scans"]);
}

#[test]
fn the_torque_has_its_peak_and_mean_and_any_channel_its_cycle_and_orders() {
    shows(snapshot(), "", &["peak 1.140", "mean 0.210"]);
    shows(
        snapshot(),
        "n",
        &["housing, g", "mean 0.100", "-0.300 to 0.500"],
    );
    shows(snapshot(), "n3", &["housing orders, g"]);
    shows(snapshot(), "nn3", &["torque orders"]);
}

#[test]
fn a_frozen_view_has_a_cursor_and_zoom() {
    // 0.21 + 0.93·sin(2·210° + 0.013), and 0.08 + 2.3 times the same sine.
    shows(snapshot(), "f>", &["210.0°", "1.021", "baseline 2.087"]);
    let zoomed = words(snapshot(), "f[[[");
    assert!(
        zoomed.contains("170°") && !zoomed.contains("360°"),
        "{zoomed}"
    );
    shows(snapshot(), "n3f..", &["3: live 0.400"]);
    insta::assert_snapshot!("frozen", screen(snapshot(), "f>[", USUAL, true));
}

#[test]
fn a_cursor_takes_the_arrows_from_the_drive_but_never_its_stop() {
    let running = DriveView {
        is_running: true,
        ..Default::default()
    };
    let snapshot = Arc::new(Snapshot {
        drive: Some(running),
        ..snapshot()
    });
    let mut state = State::default();
    let mut press = |code: KeyCode| state.press(code.into(), &snapshot);
    let halt = Some(Action::Command(Command::Drive(DriveCommand::Halt)));
    press(KeyCode::Char('f'));
    assert_eq!(press(KeyCode::Right), None);
    assert_eq!(press(KeyCode::Char(' ')), halt);
    press(KeyCode::Char('4'));
    press(KeyCode::Char('e'));
    assert_eq!(press(KeyCode::Char('q')), Some(Action::Quit));
}

#[test]
fn the_chosen_point_takes_a_note_and_is_set_aside_or_restored() {
    let aside = PointFigures {
        is_set_aside: true,
        note: "loose coupling".into(),
        ..point(251.0)
    };
    let saved = Snapshot {
        points: Arc::new(vec![aside, point(352.0)]),
        ..snapshot()
    };
    let texts = ["▶ 251.0 set aside", "* loose coupling", "d restore"];
    shows(saved.clone(), "4p", &texts);

    let saved = Arc::new(saved);
    let mut state = State::default();
    let mut press = |code: KeyCode| state.press(code.into(), &saved);
    let amend = |rpm, change| {
        let path = point(rpm).path;
        Some(Action::Command(Command::Amend(Amendment { path, change })))
    };
    press(KeyCode::Char('4'));
    assert_eq!(
        press(KeyCode::Char('d')),
        amend(352.0, PointChange::SetAside)
    );
    press(KeyCode::Char('p'));
    assert_eq!(
        press(KeyCode::Char('d')),
        amend(251.0, PointChange::Restore)
    );
    press(KeyCode::Char('e'));
    press(KeyCode::Char('s'));
    let note = PointChange::Note("loose couplings".into());
    assert_eq!(press(KeyCode::Enter), amend(251.0, note));
}

#[test]
fn devices_and_findings_show_by_their_severity() {
    let finding = |severity, text: &str| Finding {
        severity,
        ..Finding::new(Code::LoaderPhase, text)
    };
    let mut figures = figures();
    figures.findings = vec![
        finding(Severity::Note, "mild"),
        finding(Severity::Invalid, "grave"),
        finding(Severity::Warning, "middling"),
    ];
    let mut troubled = snapshot();
    troubled.figures = Some(Arc::new(figures));
    for (name, link) in [("adc", LinkState::Streaming), ("gauge", LinkState::Silent)] {
        troubled.capture.devices.push(DeviceStatus {
            name: name.into(),
            link,
            tally: Default::default(),
        });
    }
    shows(
        troubled.clone(),
        "1",
        &["adc ok gauge: silent", "INVALID: grave"],
    );
    shows(
        troubled,
        "5",
        &["INVALID: grave warning: middling note: mild"],
    );
}

#[test]
fn a_long_alarm_is_shown_whole() {
    let alarms = [
        "STOP UNCONFIRMED: the drive does not reply. Use the stand's own emergency stop now",
        "tripped: the shaft does not follow its set point of 350 rpm, and was last seen at 212 rpm. Check the \
         belt, the drive's limit on its current, and that the angle sensor counts every tooth of its wheel",
    ];
    let tripped = Snapshot {
        alarms: alarms.map(String::from).into(),
        ..snapshot()
    };
    shows(tripped.clone(), "", &alarms);
    insta::assert_snapshot!("tripped", screen(tripped, "", USUAL, true));
}

#[test]
fn there_is_no_advice_where_it_does_not_apply() {
    shows(snapshot(), "", &["raise to 119"]);
    for is_planned in [true, false] {
        let drive = DriveView {
            is_running: true,
            is_planned,
            holds_best: !is_planned,
            ..Default::default()
        };
        let driven = Snapshot {
            drive: Some(drive),
            ..snapshot()
        };
        assert!(!words(driven, "").contains("raise"));
    }
    let plain = Snapshot {
        without_balancer: true,
        figures: Some(Arc::new(Figures {
            steady: None,
            ..figures()
        })),
        ..snapshot()
    };
    for keys in ["2", "4"] {
        let words = words(plain.clone(), keys);
        assert!(words.contains("350 rpm"), "{words}");
        for absent in ["K_y", "K_d", "p0", "balancer", "baseline", "advice"] {
            assert!(!words.contains(absent), "{absent} in {words}");
        }
    }
}
