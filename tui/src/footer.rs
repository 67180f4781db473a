//! The bottom of the screen: a line of status, and the keys.

use camstand_experiment::{DriveView, Pending, Snapshot};
use camstand_samples::Code;
use ratatui::text::{Line, Span};

use crate::theme::{self, plain};
use crate::{Bench, State, views};

/// From this width the recording's keys and the view's fit on one line.
const ONE_LINE_WIDTH: u16 = 112;
/// After each hint.
const GAP: &str = "  ";
const BENCH_LABEL: &str = "simulated: ";

const RECORDING_KEYS: &[Hint] = &[
    hint("r", "record"),
    hint("b", "baseline"),
    hint("s", "save point"),
    hint("z", "zero"),
    hint("m", "mark"),
];
const REPLAY_KEYS: &[Hint] = &[
    hint("Space", "pause"),
    hint("←→", "seek"),
    hint("+-", "speed"),
];
const VIEW_KEYS: &[Hint] = &[
    hint("f", "freeze"),
    hint("a", "restart average"),
    hint("Tab", "view"),
];
const STOP_KEYS: &[Hint] = &[hint("Space", "STOP (no emergency stop)")];
/// Shown however narrow the window is.
const ESSENTIAL_KEYS: &[Hint] = &[hint("?", "help"), hint("q", "quit")];

/// A key, and what it does or sets.
#[derive(Clone, Copy)]
struct Hint<'a> {
    key: &'a str,
    meaning: &'a str,
}

const fn hint<'a>(key: &'a str, meaning: &'a str) -> Hint<'a> {
    Hint { key, meaning }
}

impl Hint<'_> {
    fn spans(&self) -> [Span<'static>; 2] {
        [
            Span::styled(self.key.to_string(), theme::STRONG),
            Span::raw(format!(" {}{GAP}", self.meaning)),
        ]
    }

    fn width(&self) -> usize {
        self.spans().iter().map(Span::width).sum()
    }
}

/// From the top down, which is also from the least needed to the most.
pub(crate) fn lines(snapshot: &Snapshot, state: &State, width: u16) -> Vec<Line<'static>> {
    let mut lines = vec![status_line(snapshot, state)];
    if let Some(bench) = &state.bench {
        lines.push(bench_line(bench, width));
    }
    if let Some(drive) = &snapshot.drive {
        lines.push(drive_line(drive, width));
        let keys = if drive.is_planned {
            VIEW_KEYS
        } else {
            RECORDING_KEYS
        };
        lines.push(keys_line(
            &[STOP_KEYS, keys].concat(),
            ESSENTIAL_KEYS,
            width,
        ));
        return lines;
    }
    let is_replay = snapshot.replay.is_some();
    let source_keys = if is_replay {
        REPLAY_KEYS
    } else {
        RECORDING_KEYS
    };
    if is_replay || state.bench.is_some() || width >= ONE_LINE_WIDTH {
        let keys = [source_keys, VIEW_KEYS].concat();
        lines.push(keys_line(&keys, ESSENTIAL_KEYS, width));
    } else {
        lines.push(keys_line(source_keys, &[], width));
        lines.push(keys_line(VIEW_KEYS, ESSENTIAL_KEYS, width));
    }
    lines
}

/// The first of: what the operator is to set, a save that waits, the answer to a key, a warning, the demo's next step.
fn status_line(snapshot: &Snapshot, state: &State) -> Line<'static> {
    if let Some(prompt) = snapshot
        .drive
        .as_ref()
        .and_then(|drive| drive.prompt.as_ref())
        && prompt.number.is_none()
    {
        return Line::styled(format!(" {} ", prompt.text), theme::SELECTED);
    }
    if let Some(pending) = snapshot.pending {
        let text = if pending == Pending::Baseline {
            "the baseline is saved once steady with the balancer off; Esc cancels"
        } else {
            "the point is saved once steady with the balancer on; Esc cancels"
        };
        return Line::styled(text, theme::STRONG);
    }
    // A plan's own line tells its step already.
    let is_repeated = |notice: &str| {
        snapshot
            .drive
            .as_ref()
            .is_some_and(|drive| drive.progress.starts_with(notice))
    };
    if let Some(notice) = &snapshot.notice
        && !is_repeated(notice)
    {
        return Line::styled(plain(notice), theme::STRONG);
    }
    // The header tells of harm already.
    let mut findings = views::settled_findings(snapshot).iter();
    if let Some(warning) =
        findings.find(|finding| finding.is_warning() && finding.code != Code::BalancerHarm)
    {
        return Line::styled(format!("! {}", plain(&warning.text)), theme::BAD);
    }
    match &state.bench {
        Some(bench) => Line::from(vec![
            Span::styled("next: ", theme::GOOD),
            Span::styled(bench.next_step(snapshot), theme::STRONG),
        ]),
        None => Line::default(),
    }
}

/// The demo's controls, each with its setting.
fn bench_line(bench: &Bench, width: u16) -> Line<'static> {
    let pressure = format!("{:.0} kPa", bench.kpa);
    let speed = format!("{:.0} rpm", bench.rpm);
    let balancer = format!("balancer {}", on_or_off(bench.connected));
    let motor = format!("motor {}", on_or_off(bench.running));
    let controls = [
        hint("↑↓", &pressure),
        hint("+-", "trim"),
        hint("←→", &speed),
        hint("c", &balancer),
        hint("x", &motor),
    ];
    let room = width.saturating_sub(BENCH_LABEL.len() as u16);
    let mut spans = vec![Span::styled(BENCH_LABEL, theme::FAINT)];
    spans.extend(keys_line(&controls, &[], room).spans);
    Line::from(spans)
}

/// A plan's progress, or else the outputs' keys, each with its setting.
fn drive_line(drive: &DriveView, width: u16) -> Line<'static> {
    if drive.is_planned {
        return Line::styled(drive.progress.clone(), theme::STRONG);
    }
    let label = format!("{}: ", drive.progress);
    let speed = drive.rpm.map(|rpm| format!("{rpm:.0} rpm"));
    let pressure = drive.kpa.map(|kpa| format!("{kpa:.0} kPa"));
    let best = format!("hold best: {}", on_or_off(drive.holds_best));
    let mut controls = vec![hint("x", if drive.is_running { "stop" } else { "start" })];
    controls.extend(speed.as_deref().map(|speed| hint("←→", speed)));
    if let Some(pressure) = &pressure {
        controls.extend([hint("↑↓", pressure), hint("h", &best), hint("+-", "trim")]);
    }
    let room = width.saturating_sub(label.len() as u16);
    let mut spans = vec![Span::styled(
        label,
        if drive.is_running {
            theme::GOOD
        } else {
            theme::FAINT
        },
    )];
    spans.extend(keys_line(&controls, &[], room).spans);
    Line::from(spans)
}

fn on_or_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

/// As many of `optional` as fit, and then all of `essential`.
fn keys_line(optional: &[Hint], essential: &[Hint], width: u16) -> Line<'static> {
    // The last gap may run over the edge.
    let room = usize::from(width) + GAP.len();
    let mut used: usize = essential.iter().map(Hint::width).sum();
    let mut spans = Vec::new();
    for hint in optional {
        used += hint.width();
        if used > room {
            break;
        }
        spans.extend(hint.spans());
    }
    for hint in essential {
        spans.extend(hint.spans());
    }
    Line::from(spans)
}
