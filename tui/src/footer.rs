use camstand_experiment::{Pending, Snapshot};
use camstand_samples::Code;
use ratatui::text::{Line, Span};

use crate::State;
use crate::theme::{self, plain};

/// As many keys as fit; help and quit always do.
fn keys(keys: &[(&str, &str)], last: &[(&str, &str)], width: u16) -> Line<'static> {
    let spans = |(key, what): &(&str, &str)| {
        [
            Span::styled(key.to_string(), theme::STRONG),
            Span::raw(format!(" {what}  ")),
        ]
    };
    let tail: Vec<_> = last.iter().flat_map(spans).collect();
    let mut room = (usize::from(width) + 2).saturating_sub(tail.iter().map(Span::width).sum());
    let fitting = keys.iter().map(spans).take_while(|[key, what]| {
        room.checked_sub(key.width() + what.width())
            .map(|left| room = left)
            .is_some()
    });
    fitting.flatten().chain(tail).collect()
}

fn status(snapshot: &Snapshot, state: &State) -> Line<'static> {
    let warning = snapshot
        .figures
        .as_ref()
        .filter(|_| snapshot.settled)
        .and_then(|figures| {
            figures
                .findings
                .iter()
                .find(|finding| finding.code != Code::BalancerHarm)
        });
    match (snapshot.pending, &snapshot.notice) {
        (Some(what), _) => {
            let (what, balancer) = if what == Pending::PointFigures {
                ("point", "on")
            } else {
                ("baseline", "off")
            };
            Line::styled(
                format!(
                    "the {what} is saved once steady with the balancer {balancer}; Esc cancels"
                ),
                theme::STRONG,
            )
        }
        (_, Some(notice)) => Line::styled(plain(notice), theme::STRONG),
        _ => match (warning, state.bench) {
            (Some(warning), _) => Line::styled(format!("! {}", plain(&warning.text)), theme::BAD),
            (_, Some(bench)) => Line::from(vec![
                Span::styled("next: ", theme::GOOD),
                Span::styled(bench.next_step(snapshot), theme::STRONG),
            ]),
            _ => Line::default(),
        },
    }
}

pub fn lines(snapshot: &Snapshot, state: &State, width: u16) -> Vec<Line<'static>> {
    let views = [("f", "freeze"), ("a", "restart average"), ("Tab", "view")];
    let own: &[_] = match snapshot.replay {
        Some(_) => &[("Space", "pause"), ("←→", "seek"), ("+-", "speed")],
        None => &[
            ("r", "record"),
            ("b", "baseline"),
            ("s", "save point"),
            ("z", "zero"),
            ("m", "mark"),
        ],
    };
    let bench = state.bench.map(|bench| {
        let (pressure, speed) = (
            format!("{:.0} kPa", bench.kpa),
            format!("{:.0} rpm", bench.rpm),
        );
        let balancer = if bench.connected {
            "balancer on"
        } else {
            "balancer off"
        };
        let controls = [
            ("↑↓", pressure.as_str()),
            ("+-", "trim"),
            ("←→", &speed),
            ("c", balancer),
            (
                "x",
                if bench.running {
                    "motor on"
                } else {
                    "motor off"
                },
            ),
        ];
        let mut line = keys(&controls, &[], width.saturating_sub(11));
        line.spans
            .insert(0, Span::styled("simulated: ", theme::FAINT));
        line
    });
    let last = [("?", "help"), ("q", "quit")];
    let rest = match bench {
        None if snapshot.replay.is_none() && width < 112 => {
            vec![keys(own, &[], width), keys(&views, &last, width)]
        }
        bench => bench
            .into_iter()
            .chain([keys(&[own, &views].concat(), &last, width)])
            .collect(),
    };
    [vec![status(snapshot, state)], rest].concat()
}
