//! The cycles that are counted as rejected are never more than the shaft made.

use std::f64::consts::TAU;

use camstand_samples::Scans;

use crate::case::{Case, Track, with_gap};
use crate::waveforms::{WHEEL, tooth, uniform, wheel};

#[track_caller]
fn assert_within_turns(case: &Case, scans: &Scans, turns: u64) {
    let figures = case.analyse(scans, 1000).unwrap();
    let rejected = figures.run.cycles_rejected();
    assert!(rejected > 0);
    assert!(figures.cycles() + rejected <= turns, "{:?}", figures.run);
}

#[test]
fn many_losses_within_a_turn_are_one_cycle() {
    for spoilt in [0.3..2.5, 8.2..10.5, 18.2..21.0] {
        let in_spoilt = spoilt.clone();
        let jumping = move |turns: f64| {
            let jump = uniform((200.0 * turns).floor(), 0);
            360.0 * (turns + f64::from(in_spoilt.contains(&turns)) * jump).fract()
        };
        let case = Case::new("kind = \"degrees\"").with_track(jumping);
        // The shaft touches 21 turns.
        assert_within_turns(&case, &case.scans(), 21);

        let patchy = move |turns: f64| {
            let is_absent = spoilt.contains(&turns) && (4.0 * turns).fract() < 0.5;
            f64::from(!is_absent) * tooth(60.0 * turns)
        };
        let case = Case::new("kind = \"pulses\"\nper_rev = 60").with_track(patchy);
        assert_within_turns(&case, &case.scans(), 21);
    }
}

#[test]
fn many_gaps_before_the_first_cycle_are_as_many_cycles_as_they_span() {
    let case = Case::new(WHEEL);
    let mut scans = case.scans();
    for start in (200..6000).step_by(200).rev() {
        scans = with_gap(&scans, start..start + 10, true);
    }
    assert_within_turns(&case, &scans, 21);
}

#[test]
fn the_time_that_a_shaft_stands_is_not_counted_in_cycles() {
    // It trembles at rest from 1 s to 3 s, and so touches 11 turns.
    let shaft = |t: f64| {
        let trembling = f64::from((1.0..3.0).contains(&t)) * 0.02 * (7.0 * TAU * t).sin();
        0.3 + 5.1 * (t.min(1.0) + (t - 3.0).max(0.0)) + trembling
    };
    let sensors: [(&str, Track); 2] = [
        (WHEEL, wheel),
        ("kind = \"degrees\"", |turns| 360.0 * turns),
    ];
    for (angle, track) in sensors {
        let case = Case::new(angle).with_shaft(shaft).with_track(track);
        assert_within_turns(&case, &case.scans(), 11);
    }
}
