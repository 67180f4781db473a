//! The bottom of the screen: a line of status, and the keys.

use camstand_experiment::{DriveView, Pending, ShaftState, Snapshot};
use camstand_samples::Code;
use ratatui::text::{Line, Span};

use crate::state::View;
use crate::theme::{self, plain};
use crate::units::respelled;
use crate::view_keys::can_type;
use crate::{Bench, State, views};

/// From this width the recording's keys and the view's fit on one line.
const ONE_LINE_WIDTH: u16 = 125;
/// A longer message is whole among the events.
const MOST_MESSAGE_ROWS: usize = 3;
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
const VIEW_KEYS: &[Hint] = &[hint("a", "restart average"), hint("Tab", "view")];
const LENS_KEYS: &[Hint] = &[
    hint("←→", "cursor"),
    hint("[ ]", "zoom"),
    hint("f", "go on"),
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
        Span::raw(self.key).width() + " ".len() + Span::raw(self.meaning).width() + GAP.len()
    }
}

/// From the top down, which is also from the least needed to the most.
pub(crate) fn lines(snapshot: &Snapshot, state: &State, width: u16) -> Vec<Line<'static>> {
    let mut lines = match message(snapshot) {
        Some(message) => {
            let texts = theme::wrapped_within(&message.content, width.into(), MOST_MESSAGE_ROWS);
            let styled = |text: String| Line::from(Span::styled(text, message.style));
            texts.into_iter().map(styled).collect()
        }
        None => vec![status_line(snapshot, state, width)],
    };
    // While a cursor has the arrows, they set nothing.
    let has_lens = state.active_lens().is_some();
    let arrows = if has_lens { "at" } else { "←→" };
    if let Some(bench) = &state.bench {
        lines.push(bench_line(bench, arrows, width));
    }
    let own_keys = own_keys(snapshot, state);
    // The keys of a frozen chart, or of the points, are of no use unless they are seen.
    let own_come_first = has_lens || state.view == View::Experiment;
    let source_keys = source_keys(snapshot, has_lens);
    let all_keys = if own_come_first {
        [own_keys.as_slice(), source_keys.as_slice(), VIEW_KEYS].concat()
    } else {
        [source_keys.as_slice(), own_keys.as_slice(), VIEW_KEYS].concat()
    };
    if let Some(drive) = &snapshot.drive {
        lines.push(drive_line(drive, arrows, width));
        let keys = [STOP_KEYS, all_keys.as_slice()].concat();
        lines.push(keys_line(&keys, ESSENTIAL_KEYS, width));
    } else if snapshot.replay.is_some() || state.bench.is_some() || width >= ONE_LINE_WIDTH {
        lines.push(keys_line(&all_keys, ESSENTIAL_KEYS, width));
    } else {
        lines.push(keys_line(&source_keys, &[], width));
        let keys = [own_keys.as_slice(), VIEW_KEYS].concat();
        lines.push(keys_line(&keys, ESSENTIAL_KEYS, width));
    }
    lines
}

/// The keys that act on the port or the replay.
fn source_keys(snapshot: &Snapshot, has_lens: bool) -> Vec<Hint<'static>> {
    let drive = snapshot.drive.as_ref();
    if drive.is_some_and(|drive| drive.is_planned) {
        return Vec::new();
    }
    let mut keys = match snapshot.replay {
        Some(_) => REPLAY_KEYS.to_vec(),
        None => RECORDING_KEYS.to_vec(),
    };
    keys.retain(|hint| match hint.key {
        "←→" => !has_lens,
        "b" => !snapshot.without_balancer,
        "s" => snapshot.shaft != ShaftState::Unmeasured,
        _ => true,
    });
    keys
}

/// The keys of the view in sight.
fn own_keys(snapshot: &Snapshot, state: &State) -> Vec<Hint<'static>> {
    if state.active_lens().is_some() {
        return LENS_KEYS.to_vec();
    }
    match state.view {
        View::Cycle | View::Signals | View::Orders => {
            vec![hint("f", "freeze"), hint("n p", "channel")]
        }
        View::Spectrum => vec![hint("f", "freeze")],
        View::Events => vec![hint("n p", "scroll"), hint("f", "freeze")],
        View::Experiment => {
            let Some(index) = views::chosen_point(snapshot, state.choice()) else {
                return Vec::new();
            };
            let mut keys = vec![hint("n p", "point")];
            if snapshot.points[index].is_set_aside {
                keys.push(hint("d", "restore"));
            } else {
                keys.push(hint("d", "set aside"));
            }
            if can_type(snapshot) {
                keys.push(hint("e", "note"));
            }
            keys
        }
    }
}

/// What must be read whole. The first of: what the operator is to set, a save that waits, the answer to a key.
fn message(snapshot: &Snapshot) -> Option<Span<'static>> {
    let drive = snapshot.drive.as_ref();
    if let Some(prompt) = drive.and_then(|drive| drive.prompt.as_ref())
        && prompt.number.is_none()
    {
        return Some(Span::styled(plain(&prompt.text), theme::SELECTED));
    }
    if let Some(pending) = snapshot.pending {
        let text = match pending {
            _ if snapshot.without_balancer => "the run is saved once steady; Esc cancels",
            Pending::Baseline => {
                "the baseline is saved once steady with the balancer off; Esc cancels"
            }
            Pending::Point => "the point is saved once steady with the balancer on; Esc cancels",
        };
        return Some(Span::styled(text, theme::STRONG));
    }
    let notice = snapshot.notice.as_ref()?;
    // A plan's own line tells its step already.
    if drive.is_some_and(|drive| drive.progress.starts_with(notice.as_str())) {
        return None;
    }
    Some(Span::styled(plain(&respelled(notice)), theme::STRONG))
}

/// The start of the gravest warning, or else the demo's next step.
fn status_line(snapshot: &Snapshot, state: &State, width: u16) -> Line<'static> {
    // The header tells of harm already.
    let mut findings = views::findings(snapshot).into_iter();
    if let Some(warning) =
        findings.find(|finding| finding.is_warning() && finding.code != Code::BalancerHarm)
    {
        let severity = theme::severity(warning.severity);
        let sentence = plain(&respelled(&warning.text));
        let text = format!("{}: {sentence}", severity.content);
        let start = theme::wrapped_within(&text, width.into(), 1).concat();
        return Line::styled(start, severity.style);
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
fn bench_line(bench: &Bench, arrows: &str, width: u16) -> Line<'static> {
    let pressure = format!("{:.0} kPa", bench.kpa);
    let speed = format!("{:.0} rpm", bench.rpm);
    let balancer = format!("balancer {}", on_or_off(bench.connected));
    let motor = format!("motor {}", on_or_off(bench.running));
    let controls = [
        hint("↑↓", &pressure),
        hint("+-", "trim"),
        hint(arrows, &speed),
        hint("c", &balancer),
        hint("x", &motor),
    ];
    let room = width.saturating_sub(BENCH_LABEL.len() as u16);
    let mut spans = vec![Span::styled(BENCH_LABEL, theme::FAINT)];
    spans.extend(keys_line(&controls, &[], room).spans);
    Line::from(spans)
}

/// A plan's progress, or else the outputs' keys, each with its setting.
fn drive_line(drive: &DriveView, arrows: &str, width: u16) -> Line<'static> {
    if drive.is_planned {
        return Line::styled(drive.progress.clone(), theme::STRONG);
    }
    let label = format!("{}: ", drive.progress);
    let speed = drive.rpm.map(|rpm| format!("{rpm:.0} rpm"));
    let pressure = drive.kpa.map(|kpa| format!("{kpa:.0} kPa"));
    let best = format!("hold best: {}", on_or_off(drive.holds_best));
    let mut controls = vec![hint("x", if drive.is_running { "stop" } else { "start" })];
    controls.extend(speed.as_deref().map(|speed| hint(arrows, speed)));
    if let Some(pressure) = &pressure {
        controls.extend([hint("↑↓", pressure), hint("h", &best), hint("+-", "trim")]);
    }
    let room = width.saturating_sub(label.len() as u16);
    let style = if drive.is_running {
        theme::GOOD
    } else {
        theme::FAINT
    };
    let mut spans = vec![Span::styled(label, style)];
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
