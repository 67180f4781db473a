//! Each kind of angle sensor, sound and spoilt.

use std::f64::consts::TAU;

use camstand_samples::Code;

use crate::case::{CYCLES, Case, RPM, Sensor};
use crate::checks::{
    AMPLITUDE_SHARE, COARSE_DEG, FINE_DEG, SPEED_SHARE, amplitude, assert_close,
    assert_enough_cycles, assert_orders_1_and_5,
};
use crate::waveforms::{
    ONE_PULSE, WHEEL, encoder, noise, once_a_turn, orders_1_and_5, tooth, uniform, wheel,
};

/// Each with its `[angle]` keys.
const SOUND_SENSORS: [(&str, Sensor); 9] = [
    (WHEEL, |turns| [wheel(turns), 0.0, 0.0]),
    (
        "kind = \"pulses\"\nper_rev = 60\nmissing = 2\nedge = \"falling\"\noffset_deg = 90",
        |turns| [7.0 - 0.01 * wheel(turns - 0.25), 0.0, 0.0],
    ),
    ("kind = \"pulses\"\nper_rev = 36\nindex = \"z\"", |turns| {
        [tooth(36.0 * turns + 0.4), 0.0, once_a_turn(turns)]
    }),
    (
        "kind = \"quadrature\"\nchannel_b = \"b\"\nper_rev = 100\nindex = \"z\"",
        |turns| {
            let lines = 100.0 * turns;
            [tooth(lines), tooth(lines - 0.25), once_a_turn(turns)]
        },
    ),
    (
        "kind = \"quadrature\"\nchannel_b = \"b\"\nper_rev = 300\nindex = \"z\"\ndirection = -1",
        |turns| encoder(-300.0, turns),
    ),
    (
        "kind = \"counter\"\nper_rev = 5000\nwrap = 65536",
        |turns| [(5000.0 * turns).floor() % 65_536.0, 0.0, 0.0],
    ),
    (
        "kind = \"counter\"\nper_rev = 60\ndirection = -1",
        |turns| [(-60.0 * turns).floor().rem_euclid(60.0), 0.0, 0.0],
    ),
    ("kind = \"degrees\"\noffset_deg = -40", |turns| {
        [(360.0 * turns + 40.0) % 360.0, 0.0, 0.0]
    }),
    ("kind = \"degrees\"", |turns| [360.0 * turns, 0.0, 0.0]),
];

#[test]
fn every_kind_of_sensor_gives_the_orders() {
    for (angle, sensor) in SOUND_SENSORS {
        println!("{angle}");
        let figures = Case::new(angle).with_sensor(sensor).figures();
        assert_orders_1_and_5(&figures, FINE_DEG);
        assert_close(figures.rpm(), RPM, SPEED_SHARE);
        assert_eq!(figures.cycles(), CYCLES);
        assert!(figures.findings.is_empty(), "{:?}", figures.findings);
        // The shaft's speed is 1 + 0.016π·cos. Differencing the angle magnifies each mark's error.
        assert_close(figures.run.speed_irregularity.unwrap(), 0.1005, 0.15);
    }
}

#[test]
fn one_pulse_a_turn_follows_a_run_up_and_warns_of_ripple() {
    let check = |track: fn(f64) -> f64, degrees| {
        let case = Case::new(ONE_PULSE).with_shaft(|t| 0.3 + 4.0 * t + 0.15 * t * t);
        let figures = case.with_track(track).figures();
        assert_orders_1_and_5(&figures, degrees);
        assert_eq!(figures.cycles(), 17);
        let mut findings = figures.findings.iter();
        assert!(findings.any(|finding| finding.code == Code::RippleUnseen));
    };
    let humming = |turns: f64| once_a_turn(turns) + 0.02 * (12.3 * TAU * turns).sin();
    let bipolar = |turns: f64| once_a_turn(turns) - once_a_turn(turns - 0.02);
    check(once_a_turn, COARSE_DEG);
    check(humming, COARSE_DEG);
    // The negative half moves the threshold along the edge, which is 1.4° wide.
    check(bipolar, 0.3);
}

#[test]
fn a_contact_that_bounces_and_a_sine_are_one_pulse_a_turn() {
    let check = |track: fn(f64) -> f64, start: f64| {
        let case = Case::new(ONE_PULSE).with_shaft(move |t| start + 5.05 * t);
        let figures = case.with_track(track).figures();
        assert_orders_1_and_5(&figures, COARSE_DEG);
        assert_enough_cycles(&figures, 14);
        assert_close(figures.rpm(), 303.0, SPEED_SHARE);
    };
    let bouncing = |turns: f64| once_a_turn(turns).max(once_a_turn(turns - 0.03));
    check(bouncing, 0.3);
    check(|turns| (TAU * turns).sin(), 0.9);
}

#[test]
fn spikes_far_taller_than_the_teeth_do_not_hide_them() {
    let spiky = |turns| wheel(turns) + 8.0 * f64::from(uniform(turns, 0) < 1e-3);
    let figures = Case::new(WHEEL).with_track(spiky).figures();
    assert_orders_1_and_5(&figures, COARSE_DEG);
    assert_enough_cycles(&figures, 15);
}

#[test]
fn noise_on_long_flat_pulses_adds_none() {
    let figures = Case::new(ONE_PULSE)
        .with_shaft(|t| 0.5 + 5.1 * t)
        .with_track(|turns| f64::from(turns.fract() < 0.3) + 0.07 * noise(turns))
        .figures();
    assert_orders_1_and_5(&figures, COARSE_DEG);
    assert_eq!(figures.cycles(), CYCLES);
    assert_eq!(figures.run.cycles_rejected(), 0);
}

#[test]
fn with_no_sensor_the_signal_gives_the_speed_and_the_sizes() {
    let figures = Case::new("kind = \"signal\"")
        .with_shaft(|t| 0.3 + 5.0 * t + 0.03 * t * t)
        .figures();
    // This is the speed at the run's middle, and the whole cycles need not be centred there.
    assert_close(figures.rpm(), 307.2, 0.002);
    assert_close(amplitude(&figures, 5.0), 0.4, AMPLITUDE_SHARE);
}

/// The tooth after the gap is weak, every 47th is missed and every 31st is notched. All shrink, on a rising base.
fn worn_wheel(turns: f64) -> f64 {
    let number = (turns * 60.0 + 0.25).floor() as u64;
    let height = if number.is_multiple_of(60) {
        0.2
    } else if number.is_multiple_of(47) {
        0.0
    } else {
        1.0
    };
    let in_notch = number.is_multiple_of(31) && (0.2..0.32).contains(&(turns * 60.0).fract());
    let base = 0.02 * turns;
    if in_notch {
        return base;
    }
    wheel(turns) * height * (5.0 - 0.2 * turns) + base
}

#[test]
fn weak_missed_and_doubled_teeth_and_a_changing_height_do_not_shift_the_angle() {
    let figures = Case::new(WHEEL).with_track(worn_wheel).figures();
    assert_orders_1_and_5(&figures, COARSE_DEG);
    assert_enough_cycles(&figures, 18);
}

/// A shaft that coasts to rest at 4 s, stands for 1 s, and runs up again.
fn stop_and_start(t: f64) -> f64 {
    if t < 4.0 {
        21.3 - 21.0 * (1.0 - t / 4.0).powi(2)
    } else {
        21.3 + 1.5 * (t - 5.0).max(0.0).powi(2)
    }
}

#[test]
fn a_shaft_that_stops_and_starts_keeps_its_two_turn_phase() {
    let mut case = Case::new(&format!("{WHEEL}\nrevs_per_cycle = 2"))
        .with_shaft(stop_and_start)
        .with_signal(|turns| orders_1_and_5(turns) + (TAU * turns / 2.0).cos());
    case.seconds = 9.0;
    let figures = case.figures();
    assert_orders_1_and_5(&figures, COARSE_DEG);
    assert_close(amplitude(&figures, 0.5), 1.0, AMPLITUDE_SHARE);
    assert_enough_cycles(&figures, 19);
    assert!(figures.run.cycles_rejected() >= 1);
}
