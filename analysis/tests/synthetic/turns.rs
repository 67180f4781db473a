//! Which turn of a longer cycle comes first.

use std::f64::consts::TAU;

use camstand_analysis::Figures;
use camstand_samples::Code;

use crate::case::{Case, Sensor};
use crate::checks::{FINE_DEG, assert_orders_1_and_5, assert_says, phase_deg};
use crate::waveforms::{ONE_PULSE, WHEEL, encoder, once_a_turn, orders_1_and_5, tooth, wheel};

/// A cycle of `turns`, whose slowest wave has its crest at `crest_deg`, in a run that starts at `start` turns.
fn run(angle: &str, sensor: Sensor, turns: f64, crest_deg: f64, start: f64) -> Figures {
    let signal = move |at: f64| orders_1_and_5(at) + (TAU * (at - crest_deg / 360.0) / turns).cos();
    Case::new(&format!("{angle}\nrevs_per_cycle = {turns}"))
        .with_shaft(move |t| start + 5.1 * t)
        .with_signal(signal)
        .with_sensor(sensor)
        .figures()
}

/// The slowest wave has its crest there, to a degree: any other turn is 360° away.
#[track_caller]
fn assert_crest(figures: &Figures, turns: f64, crest_deg: f64) {
    let found_deg = (-phase_deg(figures, 1.0 / turns) * turns).rem_euclid(360.0 * turns);
    assert!((found_deg - crest_deg).abs() < 1.0, "{found_deg}");
}

const WHEEL_SENSOR: Sensor = |turns| [wheel(turns), 0.0, 0.0];

#[test]
fn every_run_starts_at_the_same_turn() {
    let sensors: [(&str, Sensor); 5] = [
        (WHEEL, WHEEL_SENSOR),
        (ONE_PULSE, |turns| [once_a_turn(turns), 0.0, 0.0]),
        ("kind = \"degrees\"", |turns| {
            [360.0 * turns.fract(), 0.0, 0.0]
        }),
        ("kind = \"counter\"\nper_rev = 1024", |turns| {
            [(1024.0 * turns.fract()).floor(), 0.0, 0.0]
        }),
        (
            "kind = \"quadrature\"\nchannel_b = \"b\"\nper_rev = 100\nindex = \"z\"",
            |turns| encoder(100.0, turns),
        ),
    ];
    for (angle, sensor) in sensors {
        for start in [0.3, 1.3] {
            println!("{angle} from {start}");
            assert_crest(&run(angle, sensor, 2.0, 460.0, start), 2.0, 100.0);
        }
    }
}

#[test]
fn a_cycle_of_four_turns_does_too() {
    for start in [0.3, 1.3, 2.3, 3.3] {
        let figures = run(WHEEL, WHEEL_SENSOR, 4.0, 1000.0, start);
        assert_crest(&figures, 4.0, 280.0);
        assert_orders_1_and_5(&figures, FINE_DEG);
    }
}

#[test]
fn an_offset_of_a_turn_names_the_other_one() {
    let angle = format!("{WHEEL}\noffset_deg = 360");
    assert_crest(&run(&angle, WHEEL_SENSOR, 2.0, 100.0, 0.3), 2.0, 460.0);
}

#[test]
fn a_sensor_that_tells_the_turns_apart_is_believed() {
    let sensors: [(&str, Sensor); 3] = [
        ("kind = \"degrees\"", |turns| [360.0 * turns, 0.0, 0.0]),
        ("kind = \"degrees\"", |turns| {
            [360.0 * (turns % 2.0), 0.0, 0.0]
        }),
        ("kind = \"pulses\"\nper_rev = 36\nindex = \"z\"", |turns| {
            let is_due = (turns + 0.5) % 2.0 < 1.0;
            [
                tooth(36.0 * turns + 0.4),
                0.0,
                f64::from(is_due) * once_a_turn(turns),
            ]
        }),
    ];
    for (angle, sensor) in sensors {
        for start in [0.3, 1.3] {
            assert_crest(&run(angle, sensor, 2.0, 460.0, start), 2.0, 460.0);
        }
    }
}

#[test]
fn a_crest_on_the_border_draws_a_note() {
    let figures = run(WHEEL, WHEEL_SENSOR, 2.0, 320.0, 0.3);
    assert_says(&figures, Code::AngleChoice, "which turn");
}
