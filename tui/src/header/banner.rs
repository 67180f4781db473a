//! The one thing that the operator most needs to know: an alarm, else why there are no figures, else the advice.

use camstand_analysis::{Figures, Reason};
use camstand_experiment::{Advice, LinkState, ShaftState, Snapshot};
use camstand_model::{HARM_BELOW, SettingKind};
use camstand_samples::Role;
use ratatui::style::Style;
use ratatui::text::Span;

use crate::theme::{self, plain};
use crate::units::respelled;

/// A word or two to read from afar, and a sentence.
pub(super) struct Banner {
    pub words: String,
    /// That of the words.
    pub style: Style,
    pub sentence: Span<'static>,
}

impl Banner {
    pub fn of(snapshot: &Snapshot) -> Banner {
        if !snapshot.alarms.is_empty() {
            return alarm(&snapshot.alarms);
        }
        match &snapshot.figures {
            Some(figures) => with_figures(snapshot, figures),
            None => no_figures(snapshot),
        }
    }

    fn new(words: &str, sentence: &str, style: Style) -> Banner {
        Banner {
            words: words.into(),
            style,
            sentence: Span::styled(sentence.to_string(), style),
        }
    }
}

fn alarm(alarms: &[String]) -> Banner {
    let sentence = format!("ALARM: {}", plain(&respelled(&alarms.join("; "))));
    Banner {
        words: "ALARM".into(),
        style: theme::BAD,
        sentence: Span::styled(sentence, theme::ALARM),
    }
}

fn no_figures(snapshot: &Snapshot) -> Banner {
    match (snapshot.capture.link, &snapshot.shaft) {
        (LinkState::Gone, _) => Banner::new(
            "NO PORT",
            "the port is gone: waiting for it to return",
            theme::BAD,
        ),
        (LinkState::Silent, _) => Banner::new(
            "NO DATA",
            "the port is silent: check the device's power and the cable",
            theme::BAD,
        ),
        (LinkState::Garbled, _) => Banner::new(
            "BAD DATA",
            "bytes arrive but no frame fits: check the baud rate and the layout",
            theme::BAD,
        ),
        (_, ShaftState::Fault(reason)) => Banner::new("NO ANGLE", &plain(reason), theme::BAD),
        (_, ShaftState::Unmeasured) => Banner::new(
            "NO ANGLE",
            "the stand file has no [angle]: view 2 has the signals, and 6 their spectra",
            theme::FAINT,
        ),
        (_, ShaftState::Spoiled(reason)) => spoiled(snapshot, *reason),
        (_, ShaftState::Stopped) => Banner::new(
            "STOPPED",
            "the shaft is stopped, or the angle sensor gives no pulses",
            theme::STRONG,
        ),
        _ => Banner::new("WAIT", "waiting for the first whole cycle", theme::FAINT),
    }
}

/// It must not be taken for a shaft at rest.
fn spoiled(snapshot: &Snapshot, reason: Reason) -> Banner {
    let mut sentence = format!(
        "the shaft moves, but each cycle is left out for {}",
        reason.describe()
    );
    for device in &snapshot.capture.devices {
        if device.link != LinkState::Streaming {
            sentence += &format!("; `{}` gives no scans", plain(&device.name));
        }
    }
    Banner::new("NO CYCLE", &sentence, theme::BAD)
}

fn with_figures(snapshot: &Snapshot, figures: &Figures) -> Banner {
    if let Some(dead) = figures.dead.iter().find(|dead| !dead.is_only_slow()) {
        let sentence = plain(&respelled(&dead.finding().text));
        return Banner::new("SENSOR", &sentence, theme::BAD);
    }
    if snapshot.without_balancer {
        let words = format!("{:.0} RPM", figures.rpm());
        return Banner::new(&words, "", theme::STRONG);
    }
    let asks_for_a_change = matches!(
        Advice::from(figures),
        Advice::Raise { .. } | Advice::Lower { .. }
    );
    if asks_for_a_change && let Some(drive) = &snapshot.drive {
        if drive.is_planned {
            return Banner::new("AUTO", "the plan decides the setting", theme::FAINT);
        }
        if drive.holds_best && drive.is_running {
            return Banner::new(
                "AUTO",
                "the pressure is being set to its best",
                theme::FAINT,
            );
        }
    }
    let advice = advice(figures);
    if figures.k_y().is_some_and(|k_y| k_y < HARM_BELOW) {
        let sentence = format!("the balancer is doing harm: {}", advice.sentence.content);
        return Banner::new(&advice.words, &sentence, theme::BAD);
    }
    advice
}

fn has_slow_gauge(figures: &Figures) -> bool {
    let mut without_cycle = figures.dead.iter();
    without_cycle.any(|dead| dead.is_only_slow() && dead.channel.role == Some(Role::Pressure))
}

fn advice(figures: &Figures) -> Banner {
    let expected = match figures.advice() {
        Some(advice) => format!(", for K_y {:.1}", advice.k_y),
        None => String::new(),
    };
    let kind = figures.setting_kind().unwrap_or(SettingKind::Pressure);
    let unit = kind.unit();
    let setting = match kind {
        SettingKind::Pressure => "pressure",
        SettingKind::Preload => "preload",
    };
    match Advice::from(figures) {
        Advice::Raise { to } => Banner::new(
            &format!("RAISE {to:.0}"),
            &format!("raise to {to:.0} {unit}{expected}"),
            theme::STRONG,
        ),
        Advice::Lower { to } => Banner::new(
            &format!("LOWER {to:.0}"),
            &format!("lower to {to:.0} {unit}{expected}"),
            theme::STRONG,
        ),
        Advice::Hold => Banner::new(
            "HOLD",
            &format!("hold: this is the best {setting}"),
            theme::GOOD,
        ),
        Advice::NoSetting => {
            Banner::new("ON", "an inertial loader has nothing to set", theme::GOOD)
        }
        Advice::Unknown if kind == SettingKind::Preload => Banner::new(
            "",
            "no advice: it needs the torque and its angle",
            theme::FAINT,
        ),
        Advice::BalancerOff => Banner::new("OFF", "the balancer is off", theme::STRONG),
        Advice::Unknown if has_slow_gauge(figures) => Banner::new(
            "",
            "no advice: the pressure is read too seldom; raise its device's rate_hz",
            theme::FAINT,
        ),
        Advice::Unknown => Banner::new(
            "",
            "no advice: it needs a baseline and a pressure",
            theme::FAINT,
        ),
    }
}
