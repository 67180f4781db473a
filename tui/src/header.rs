//! What is always visible: the figures, the advice, the recording and the link.

use camstand_experiment::{Advice, LinkState, ShaftState, Snapshot};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use tui_big_text::{BigText, PixelSize};

use crate::theme::{self, figure, plain};

/// The advice or the trouble: a word or two to read from afar, and a sentence.
fn message(snapshot: &Snapshot) -> (String, String, Style) {
    let trouble = |large: &str, text: &str| (large.into(), text.into(), theme::BAD);
    let Some(figures) = &snapshot.figures else {
        return match (snapshot.capture.link, &snapshot.shaft) {
            (LinkState::Gone, _) => {
                trouble("NO PORT", "the port is gone: waiting for it to return")
            }
            (LinkState::Silent, _) => trouble(
                "NO DATA",
                "the port is silent: check the device's power and the cable",
            ),
            (LinkState::Garbled, _) => trouble(
                "BAD DATA",
                "bytes arrive but no frame fits: check the baud rate and the layout",
            ),
            (_, ShaftState::Fault(text)) => trouble("NO ANGLE", &plain(text)),
            (_, ShaftState::Stopped) => (
                "STOPPED".into(),
                "the shaft is stopped, or the angle sensor gives no pulses".into(),
                theme::STRONG,
            ),
            _ => (
                "WAIT".into(),
                "waiting for the first whole cycle".into(),
                theme::FAINT,
            ),
        };
    };
    let expected = figures
        .advised_k_y
        .map_or(String::new(), |k_y| format!(", for K_y {k_y:.1}"));
    let (large, text, style) = match Advice::from(figures) {
        Advice::Raise { kpa } => (
            format!("RAISE {kpa:.0}"),
            format!("raise to {kpa:.0} kPa{expected}"),
            theme::STRONG,
        ),
        Advice::Lower { kpa } => (
            format!("LOWER {kpa:.0}"),
            format!("lower to {kpa:.0} kPa{expected}"),
            theme::STRONG,
        ),
        Advice::Hold => (
            "HOLD".into(),
            "hold: this is the best pressure".into(),
            theme::GOOD,
        ),
        Advice::BalancerOff => ("OFF".into(), "the balancer is off".into(), theme::STRONG),
        Advice::Unknown => (
            String::new(),
            "no advice: it needs a baseline and a pressure".into(),
            theme::FAINT,
        ),
    };
    if figures.k_y.is_some_and(|k_y| k_y < 1.0) {
        (
            large,
            format!("the balancer is doing harm: {text}"),
            theme::BAD,
        )
    } else {
        (large, text, style)
    }
}

fn clock(seconds: f64) -> String {
    format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60)
}

fn recording(snapshot: &Snapshot) -> Span<'static> {
    match (&snapshot.replay, &snapshot.capture.recording) {
        (Some(replay), _) => {
            let state = if replay.ended {
                "ended"
            } else if replay.paused {
                "paused"
            } else {
                "playing"
            };
            Span::styled(
                format!(
                    "replay {state} {} {:.0} % ×{}",
                    clock(replay.seconds),
                    100.0 * replay.progress,
                    replay.speed
                ),
                theme::STRONG,
            )
        }
        (_, Some(take)) => {
            let name = plain(&take.path.file_name().unwrap_or_default().to_string_lossy());
            let stalled = if take.overflowing {
                " DISK STALLED"
            } else {
                ""
            };
            Span::styled(
                format!(" ● REC {name} {}{stalled} ", clock(take.seconds)),
                theme::ALARM,
            )
        }
        _ => Span::styled("not recording", theme::FAINT),
    }
}

fn link(snapshot: &Snapshot) -> Span<'static> {
    let tally = snapshot.capture.tally;
    match snapshot.capture.link {
        _ if snapshot.replay.is_some() => Span::styled(
            plain(snapshot.source.rsplit('/').next().unwrap_or("")),
            theme::FAINT,
        ),
        LinkState::Streaming if tally.gaps == 0 => Span::styled("link ok", theme::GOOD),
        LinkState::Streaming => Span::styled(format!("link: {} gaps", tally.gaps), theme::BAD),
        LinkState::Waiting => Span::styled("link: waiting", theme::FAINT),
        lost => Span::styled(format!("link: {lost:?}").to_lowercase(), theme::ALARM),
    }
}

/// The lines that the header takes in a window.
pub fn height(area: Rect) -> u16 {
    if area.height >= 22 && area.width >= 60 {
        7
    } else {
        3
    }
}

pub fn render(frame: &mut Frame, area: Rect, snapshot: &Snapshot) {
    let [first, second, large, last] = Layout::vertical([
        Constraint::Length(1),
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(1),
    ])
    .areas(area);
    let figures = snapshot.figures.as_deref();
    let value = |part: fn(&camstand_analysis::Figures) -> Option<f64>, decimals| {
        figure(figures.and_then(part), decimals)
    };
    let k_y = value(|figures| figures.k_y, 2);
    let summary = format!(
        "K_y {k_y}  K_d {}  {} rpm",
        value(|figures| figures.k_d, 2),
        value(|figures| Some(figures.rpm), 0)
    );
    let progress = figures.map_or(Span::raw(""), |figures| match snapshot.settled {
        true => Span::styled(format!("  settled, {} cycles", figures.cycles), theme::GOOD),
        false => Span::styled("  settling…", theme::FAINT),
    });
    let interval = figures
        .and_then(|figures| figures.k_y_interval)
        .map(|[low, high]| format!("95 %: {low:.2} to {high:.2}"));
    let baseline = figures
        .and_then(|figures| figures.baseline)
        .map(|kind| kind.describe().to_string());
    let pressure = [
        format!(
            "p0 {} kPa",
            value(|figures| figures.p0_kpa.map(|p0| p0.max(0.0)), 0)
        ),
        format!("ε {}", value(|figures| figures.epsilon, 2)),
    ];
    frame.render_widget(Line::from(recording(snapshot)).right_aligned(), first);
    frame.render_widget(Line::from(link(snapshot)).right_aligned(), second);
    frame.render_widget(
        Line::from(vec![Span::styled(summary, theme::STRONG), progress]),
        first,
    );
    frame.render_widget(
        Line::from(
            pressure
                .into_iter()
                .chain(interval)
                .chain(baseline)
                .collect::<Vec<_>>()
                .join("  "),
        ),
        second,
    );
    let (mut words, text, mut style) = message(snapshot);
    let mut line = Line::from(Span::styled(text, style));
    if !snapshot.alarms.is_empty() {
        (words, style) = ("ALARM".into(), theme::BAD);
        line = Line::from(Span::styled(
            format!(" ALARM: {} ", plain(&snapshot.alarms.join("; "))),
            theme::ALARM,
        ));
    }
    frame.render_widget(line.right_aligned(), last);
    // Twice as wide where there is room for both texts.
    let pixel_size = if large.width >= 130 {
        PixelSize::HalfHeight
    } else {
        PixelSize::Quadrant
    };
    let big = |text: String, style: Style| {
        BigText::builder()
            .pixel_size(pixel_size)
            .style(style)
            .lines(vec![text.into()])
            .to_owned()
    };
    frame.render_widget(big(words, style).right_aligned().build(), large);
    if figures.is_some_and(|figures| figures.k_y.is_some()) {
        frame.render_widget(
            big(
                k_y,
                if snapshot.settled {
                    theme::STRONG
                } else {
                    theme::FAINT
                },
            )
            .build(),
            large,
        );
        if large.height > 0 && snapshot.alarms.is_empty() {
            frame.render_widget(Span::styled("K_y", theme::FAINT), last);
        }
    }
}
