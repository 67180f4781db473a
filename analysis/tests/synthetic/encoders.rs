//! Fine sensors on shafts that turn unevenly, and the units and the delays of an angle.

use std::f64::consts::TAU;

use camstand_analysis::Reason;
use camstand_samples::Code;

use crate::case::{CYCLES, Case, RPM, Sensor, Track};
use crate::checks::{
    COARSE_DEG, FINE_DEG, SPEED_SHARE, amplitude, assert_close, assert_enough_cycles,
    assert_orders_1_and_5, assert_says, finding,
};
use crate::waveforms::{WHEEL, encoder, noise, once_a_turn, tooth, uniform, wheel};

const DEGREES: &str = "kind = \"degrees\"";
const FINE_SENSORS: [(&str, Sensor); 3] = [
    (DEGREES, |turns| [360.0 * turns.fract(), 0.0, 0.0]),
    ("kind = \"counter\"\nper_rev = 4096", |turns| {
        [(4096.0 * turns.fract()).floor(), 0.0, 0.0]
    }),
    (
        "kind = \"quadrature\"\nchannel_b = \"b\"\nper_rev = 500\nindex = \"z\"",
        |turns| encoder(500.0, turns),
    ),
];

/// Eight slow turns, whose speed is 1 + `depth`·cos, with `waves` of that in each.
fn rippling(angle: &str, sensor: Sensor, waves: f64, depth: f64) -> Case {
    let shaft = move |t: f64| {
        let even = 0.3 + 0.93 * t;
        even + depth * (waves * TAU * even).sin() / (waves * TAU)
    };
    let mut case = Case::new(angle).with_shaft(shaft).with_sensor(sensor);
    case.seconds = 9.0;
    case
}

#[test]
fn quick_ripple_moves_neither_an_order_nor_the_mean() {
    for (angle, sensor) in FINE_SENSORS {
        println!("{angle}");
        let cogging = |turns: f64| 1.0 + (72.0 * TAU * turns).cos() + (TAU * turns).cos();
        let mut case = rippling(angle, sensor, 72.0, 0.6).with_signal(cogging);
        case.rate_hz = 20_000.0;
        let figures = case.figures();
        // Against time the mean would be 0.7. A line of 500 averages a seventh of a wave, which costs 3 % of the ripple.
        assert_close(figures.channels["x"].mean, 1.0, 0.02);
        assert_close(amplitude(&figures, 72.0), 1.0, 0.02);
        assert_eq!(finding(&figures, Code::Reversal), None);
    }
}

#[test]
fn a_speed_that_varies_twelvefold_is_followed() {
    for (angle, sensor) in FINE_SENSORS {
        println!("{angle}");
        let figures = rippling(angle, sensor, 1.0, 11.0 / 13.0).figures();
        assert_orders_1_and_5(&figures, FINE_DEG);
        assert_enough_cycles(&figures, 7);
        assert_eq!(figures.run.cycles_rejected(), 0);
    }
}

#[test]
fn a_shaft_that_rolls_back_by_a_degree_is_named_and_keeps_its_orders() {
    for (angle, sensor) in FINE_SENSORS {
        println!("{angle}");
        let mut case = rippling(angle, sensor, 36.0, 1.6);
        case.rate_hz = 20_000.0;
        let figures = case.figures();
        // The fall is 2·(√(1.6² − 1) − acos(1/1.6))/36 rad, or 1.13°, to within a count.
        assert_says(&figures, Code::Reversal, "up to 1.");
        // The pass that is used lies amid the three, so the errors on its two sides nearly cancel.
        assert_close(amplitude(&figures, 1.0), 2.0, 0.005);
        assert_close(amplitude(&figures, 5.0), 0.4, 0.01);
    }
}

#[test]
fn noise_coarse_steps_and_false_readings_are_no_reversal() {
    let tracks: [Track; 3] = [
        // A standard deviation of 0.17°, which is five samples' travel.
        |turns| 360.0 * turns + 0.3 * (noise(turns) - 2.0),
        |turns| (360.0 * turns + 0.1 * (noise(turns) - 2.0)).round(),
        |turns| 360.0 * turns + 3.0 * f64::from(uniform(turns, 0) < 2e-4),
    ];
    for track in tracks {
        let case = rippling(DEGREES, |_| [0.0; 3], 2.0, 0.05);
        let figures = case.with_track(track).figures();
        assert_orders_1_and_5(&figures, FINE_DEG);
        assert!(figures.findings.is_empty(), "{:?}", figures.findings);
    }
}

#[test]
fn uneven_edges_of_an_encoder_are_no_ripple() {
    // 500 lines would fold on to order 12 of a grid of 512 points.
    let uneven = |turns: f64| {
        let lines = 500.0 * turns;
        [tooth(lines), tooth(lines - 0.33), once_a_turn(turns)]
    };
    let figures = rippling(FINE_SENSORS[2].0, uneven, 1.0, 0.0).figures();
    // Folded, an error of a third of a count would show as 2 %.
    let irregularity = figures.run.speed_irregularity.unwrap();
    assert!(irregularity < 0.002, "{irregularity}");
}

#[test]
fn a_long_halt_costs_the_one_cycle_that_it_falls_in() {
    let halting = |t: f64| 0.3 + 5.1 * (t.min(1.0) + (t - 3.0).max(0.0));
    let case = Case::new(DEGREES).with_track(|turns| 360.0 * turns);
    let figures = case.with_shaft(halting).figures();
    assert_eq!(figures.run.rejections[&Reason::Unsteady], 1);
    assert_eq!(figures.run.cycles_rejected(), 1);
    assert_close(figures.rpm(), RPM, SPEED_SHARE);
}

#[test]
fn a_brief_halt_in_every_turn_leaves_the_speed_sensible() {
    // It stands for a fifth of the time, and so runs at 1.25 times its mean speed.
    let halting = |t: f64| {
        let even = 0.3 + 5.1 * t;
        let running = even.fract().min(0.4) + (even.fract() - 0.6).max(0.0);
        even.floor() + running / 0.8
    };
    let case = Case::new(DEGREES).with_track(|turns| 360.0 * turns);
    let figures = case.with_shaft(halting).figures();
    // Sixteen tapered orders round the halt off, and so read up to a third low. Ringing would give hundreds.
    assert_close(figures.run.speed_irregularity.unwrap(), 1.25, 0.35);
}

/// An angle whose channel has this unit and scale, and whose values come to `per_turn` in a turn.
fn in_unit(unit: &str, scale: f64, per_turn: f64) -> Case {
    let mut case = Case::new(DEGREES).with_track(move |turns| per_turn * turns.fract());
    case.sensor_keys.unit = unit.into();
    case.sensor_keys.scale = Some(scale);
    case
}

#[test]
fn radians_and_turns_are_read_as_such() {
    for (unit, scale, per_turn) in [
        ("rad", 1.0, TAU),
        ("rad", 0.001, TAU),
        ("rad", TAU, TAU),
        ("rad", TAU / 4096.0, TAU),
        ("rad", TAU / 360.0, TAU),
        ("rev", 1.0, 1.0),
        ("rev", 0.1, 1.0),
        ("rev", 1.0 / 4096.0, 1.0),
        ("V", 72.0, 360.0),
    ] {
        println!("{unit} {scale}");
        let figures = in_unit(unit, scale, per_turn).figures();
        assert_close(figures.rpm(), RPM, SPEED_SHARE);
        assert_orders_1_and_5(&figures, FINE_DEG);
        assert!(figures.findings.is_empty(), "{:?}", figures.findings);
    }
}

#[test]
fn a_scale_that_leads_to_degrees_overrules_the_unit() {
    for (unit, scale) in [
        ("rad", 57.29578),
        ("rad", -57.3),
        ("rad", 360.0 / 4096.0),
        ("rad", 0.18),
        ("rev", 360.0),
    ] {
        println!("{unit} {scale}");
        let figures = in_unit(unit, scale, 360.0).figures();
        assert_close(figures.rpm(), RPM, SPEED_SHARE);
        assert_says(&figures, Code::AngleChoice, "unit = \"deg\"");
    }
}

#[test]
fn degrees_that_are_called_radians_are_refused() {
    let message = in_unit("rad", 1.0, 360.0).error();
    assert!(message.contains("wraps at 360"), "{message}");
}

#[test]
fn an_angle_that_wraps_is_interpolated_under_a_jittery_clock() {
    let mut case = in_unit("rad", 1.0, TAU).with_signal(|turns| (32.0 * TAU * turns).cos());
    case.rate_hz = 2000.0;
    case.jitter = 0.3;
    let figures = case.figures();
    // The nearest reading in place of the true one would cost 1.3 %; interpolating the signal costs 0.1 %.
    assert_close(amplitude(&figures, 32.0), 1.0, 0.003);
    assert_eq!(figures.cycles(), CYCLES);
}

#[test]
fn the_delay_of_the_angle_is_undone() {
    let sensors: [(&str, Track); 2] = [(WHEEL, wheel), (DEGREES, |turns| 360.0 * turns)];
    for (angle, track) in sensors {
        for delay_ms in [3.0, -3.0] {
            let mut case = Case::new(angle)
                .with_shaft(|t| 0.3 + 5.1 * t)
                .with_track(move |turns| track(turns - 5.1e-3 * delay_ms));
            case.sensor_keys.delay_ms = Some(delay_ms);
            // Left in, the delay would be 5.5°.
            assert_orders_1_and_5(&case.figures(), COARSE_DEG);
        }
    }
}
