//! Wheels and indexes that are not quite as the stand file says.

use camstand_samples::Code;

use crate::case::{Case, RPM, Track};
use crate::checks::{
    FINE_DEG, SPEED_SHARE, assert_close, assert_enough_cycles, assert_orders_1_and_5, assert_says,
    finding,
};
use crate::waveforms::{WHEEL, once_a_turn, tooth, uniform, wheel};

/// A wheel of `places` that lacks the teeth at `absent`, declared with `keys`.
fn wheel_case(keys: &str, places: f64, absent: &'static [u32]) -> Case {
    Case::new(&format!("kind = \"pulses\"\n{keys}")).with_track(move |turns| {
        let place = (turns * places + 0.25).rem_euclid(places) as u32;
        if absent.contains(&place) {
            0.0
        } else {
            tooth(turns * places)
        }
    })
}

/// A reluctance pick-up on a 60−2 wheel. It falls at each tooth, and climbs slowly through the gap.
fn reluctance(turns: f64) -> f64 {
    let teeth = (60.0 * turns).rem_euclid(60.0);
    if (57.25..59.75).contains(&teeth) {
        (teeth - 57.25) / 2.5
    } else {
        1.0 - tooth(teeth)
    }
}

#[test]
fn the_edge_that_shows_the_gap_is_found_and_named() {
    let found = Case::new(WHEEL).with_track(reluctance).figures();
    assert_orders_1_and_5(&found, FINE_DEG);
    assert_says(&found, Code::AngleChoice, "edge = \"falling\"");

    let stated = Case::new(&format!("{WHEEL}\nedge = \"falling\"")).with_track(reluctance);
    let stated = stated.figures();
    assert_eq!(found.cycles(), stated.cycles());
    assert!(stated.findings.is_empty(), "{:?}", stated.findings);
}

#[test]
fn noise_on_a_sensor_at_rest_does_not_choose_the_edge() {
    let tracks: [Track; 2] = [wheel, reluctance];
    for track in tracks {
        let mut case = Case::new(WHEEL)
            .with_shaft(|t| if t < 20.0 { -t } else { 0.3 + 5.1 * (t - 20.0) })
            .with_track(move |turns| {
                if turns > 0.0 {
                    track(turns)
                } else {
                    0.3 * uniform(turns, 0)
                }
            });
        case.seconds = 24.0;
        assert_orders_1_and_5(&case.figures(), FINE_DEG);
    }
}

#[test]
fn an_edge_that_is_named_is_not_overruled() {
    let case = Case::new(&format!("{WHEEL}\nedge = \"rising\"")).with_track(reluctance);
    let message = case.error();
    assert!(message.contains("no gap"), "{message}");
}

#[test]
fn a_wheel_that_shows_its_gap_on_both_edges_is_read_on_the_rising_one_from_any_start() {
    for teeth in 50..66 {
        let start = f64::from(teeth) / 60.0;
        let mut case = Case::new(WHEEL).with_shaft(move |t| start + 5.1 * t);
        case.seconds = 1.0;
        // The other edge lies 3° on.
        assert_orders_1_and_5(&case.figures(), FINE_DEG);
    }
}

#[test]
fn a_gap_wider_than_declared_is_named() {
    let figures = wheel_case("per_rev = 60\nmissing = 1", 60.0, &[58, 59]).figures();
    assert_says(&figures, Code::AngleSetup, "Set missing = 2");
}

#[test]
fn a_displaced_tooth_beside_the_gap_is_no_wider_gap() {
    let displaced = |turns: f64| {
        let teeth = (60.0 * turns + 0.25).rem_euclid(60.0) - 0.25;
        match teeth {
            ..0.3 => 0.0,
            // The first tooth is short, and comes 0.42 of a pitch late.
            0.3..0.75 => tooth(2.0 * (teeth - 0.42)),
            _ => wheel(turns),
        }
    };
    let case = Case::new(WHEEL).with_shaft(|t| 0.3 + 2.1 * t);
    let figures = case.with_track(displaced).figures();
    assert_orders_1_and_5(&figures, FINE_DEG);
    assert!(figures.findings.is_empty(), "{:?}", figures.findings);
}

#[test]
fn a_gap_that_is_not_declared_is_named() {
    for keys in ["per_rev = 60", "per_rev = 58"] {
        let figures = wheel_case(keys, 60.0, &[58, 59]).figures();
        assert_says(&figures, Code::AngleSetup, "per_rev = 60 and missing = 2");
    }
}

#[test]
fn a_wheel_that_cannot_be_counted_as_declared_is_described() {
    for keys in ["per_rev = 60\nmissing = 3", "per_rev = 58\nmissing = 2"] {
        let message = wheel_case(keys, 60.0, &[58, 59]).error();
        assert!(
            message.contains("set per_rev = 60 and missing = 2"),
            "{message}"
        );
    }
}

#[test]
fn several_equal_gaps_are_named() {
    for absent in [&[16, 17, 34, 35][..], &[13, 14, 16, 17, 34, 35]] {
        let figures = wheel_case("per_rev = 36\nmissing = 2", 36.0, absent).figures();
        assert_says(&figures, Code::AngleSetup, "several equal gaps");
    }
}

#[test]
fn a_declared_gap_that_is_unique_is_the_zero_from_any_start() {
    let wheels: [(&str, &[u32]); 2] = [
        ("per_rev = 36\nmissing = 2", &[17, 34, 35]),
        ("per_rev = 36\nmissing = 1", &[16, 17, 35]),
    ];
    for (keys, absent) in wheels {
        for start in [0.1, 0.6] {
            let case = wheel_case(keys, 36.0, absent).with_shaft(move |t| start + 5.1 * t);
            let figures = case.figures();
            assert_orders_1_and_5(&figures, FINE_DEG);
            assert_enough_cycles(&figures, 19);
            assert!(figures.findings.is_empty(), "{:?}", figures.findings);
        }
    }
}

#[test]
fn teeth_that_are_missed_by_chance_are_no_second_gap() {
    let track = |turns: f64| {
        let number = (36.0 * turns + 0.25).floor();
        let is_absent = number % 36.0 == 35.0 || uniform(number, 0) < 0.03;
        if is_absent { 0.0 } else { tooth(36.0 * turns) }
    };
    let case = Case::new("kind = \"pulses\"\nper_rev = 36\nmissing = 1").with_track(track);
    let figures = case.figures();
    assert_orders_1_and_5(&figures, FINE_DEG);
    assert_eq!(finding(&figures, Code::AngleSetup), None);
}

#[test]
fn a_last_turn_that_one_stray_pulse_closes_is_left_out() {
    // The teeth cease before the tenth gap. One pulse then comes a third of a pitch from where a tooth would.
    let dying = |turns: f64| match 60.0 * turns {
        ..595.75 => wheel(turns),
        600.0..601.0 => tooth(60.0 * turns - 0.3),
        _ => 0.0,
    };
    let mut case = Case::new(WHEEL).with_shaft(|t| 0.3 + 5.1 * t);
    case.seconds = 9.76 / 5.1;
    assert_eq!(case.with_track(dying).figures().cycles(), 8);
}

/// A wheel of 72 teeth declared with `keys`, and an index that comes once in so many turns.
fn indexed(keys: &str, index_turns: f64) -> Case {
    let sensor = move |turns: f64| {
        let is_due = (turns + 0.5).rem_euclid(index_turns) < 1.0;
        [
            tooth(72.0 * turns + 0.4),
            0.0,
            f64::from(is_due) * once_a_turn(turns),
        ]
    };
    Case::new(&format!("kind = \"pulses\"\nindex = \"z\"\n{keys}")).with_sensor(sensor)
}

#[test]
fn an_index_refuses_a_whole_fraction_of_the_true_count() {
    for per_rev in [36, 24, 18, 12] {
        let message = indexed(&format!("per_rev = {per_rev}"), 1.0).error();
        assert!(message.contains("Set per_rev = 72"), "{message}");
    }
}

#[test]
fn an_index_may_come_once_in_a_cycle() {
    let figures = indexed("per_rev = 72\nrevs_per_cycle = 2", 2.0).figures();
    assert_close(figures.rpm(), RPM, SPEED_SHARE);
    assert_orders_1_and_5(&figures, FINE_DEG);
}
