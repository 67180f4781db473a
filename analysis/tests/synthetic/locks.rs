//! With no angle sensor, a lock on anything but the shaft is named.

use std::f64::consts::TAU;

use camstand_analysis::Figures;
use camstand_samples::Code;

use crate::case::{Case, RPM};
use crate::checks::{assert_close, assert_says, finding};
use crate::waveforms::{noise, orders_1_and_5};

const TURNS_PER_S: f64 = 5.1;

fn locked(keys: &str, signal: impl Fn(f64) -> f64 + 'static) -> Figures {
    let mut case = Case::new(&format!("kind = \"signal\"\n{keys}"))
        .with_shaft(|t| TURNS_PER_S * t)
        .with_signal(signal);
    case.seconds = 8.0;
    case.figures()
}

fn wave(order: f64, turns: f64) -> f64 {
    (order * TAU * turns).cos()
}

/// The speed is the shaft's, to the half per cent that tells it from any other tone, or else there is a warning.
#[track_caller]
fn assert_right_or_named(figures: &Figures) {
    let is_right = (figures.rpm() / RPM - 1.0).abs() < 0.005;
    let is_named = finding(figures, Code::SignalLock).is_some();
    assert!(is_right || is_named, "{} rpm in silence", figures.rpm());
}

#[test]
fn a_lock_on_a_harmonic_is_named() {
    for (strong, weak) in [(2.0, 1.0), (2.0, 3.0), (3.0, 1.0), (6.0, 1.0), (12.0, 1.0)] {
        for size in [0.08, 0.3] {
            println!("order {strong}, and {size} of order {weak}");
            let signal = move |turns| wave(strong, turns) + size * wave(weak, turns + 0.1);
            assert_right_or_named(&locked("", signal));
        }
    }
}

#[test]
fn stating_the_repeats_cures_it() {
    let figures = locked("per_rev = 2", |turns| {
        wave(2.0, turns) + 0.08 * wave(1.0, turns)
    });
    // The weak order moves each mark a little, and the same way in every turn.
    assert_close(figures.rpm(), RPM, 1e-3);
    assert_eq!(finding(&figures, Code::SignalLock), None);
    assert_eq!(finding(&figures, Code::AngleChoice), None);
}

#[test]
fn a_lock_on_hum_or_another_tone_is_named() {
    for hertz in [50.0, 60.0, 37.3, 143.0] {
        println!("{hertz} Hz");
        let signal = move |turns| wave(hertz / TURNS_PER_S, turns) + 0.2 * wave(1.0, turns);
        assert_right_or_named(&locked("", signal));
    }
}

#[test]
fn a_lock_on_the_beat_of_two_tones_is_named() {
    let signal = |turns| wave(1.0, turns) + 0.7 * wave(3.1 / TURNS_PER_S, turns);
    assert_right_or_named(&locked("", signal));
}

#[test]
fn repeats_that_nothing_shows_are_said_to_be_assumed() {
    let figures = locked("", |turns| wave(2.0, turns));
    assert_says(&figures, Code::AngleChoice, "`per_rev`");
}

#[test]
fn noise_drift_and_some_hum_draw_no_warning() {
    let spoilers: [fn(f64) -> f64; 3] = [
        noise,
        |turns| 0.01 * turns,
        |turns| 0.2 * wave(50.0 / TURNS_PER_S, turns),
    ];
    for spoiler in spoilers {
        let figures = locked("", move |turns| orders_1_and_5(turns) + spoiler(turns));
        assert_right_or_named(&figures);
        assert_eq!(finding(&figures, Code::SignalLock), None);
    }
}
