//! The sentry's parts, on signals that are made here.

use camstand_daq::{OutputPhase, OutputStatus, Wish};
use camstand_samples::Scans;

use super::*;

const RATE_HZ: f64 = 1000.0;
const DELIVERY: usize = 10;
const TURNING: Gauges = Gauges {
    are_streaming: true,
    rpm: Some(300.0),
    still_s: 0.0,
    torque_swings: false,
    least_kpa: None,
};

/// Bell-shaped, with a deviation of 1, and the same every time.
fn noise(seconds: f64) -> f64 {
    let uniform = |salt: u64| {
        let number = 12 * (seconds * RATE_HZ).round() as u64 + salt;
        let mixed = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ (mixed >> 31)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (mixed >> 40) as f64 / f64::from(1 << 24) - 0.5
    };
    (0..12).map(uniform).sum()
}

/// The first time within `seconds` at which `trips` holds. It is given the time, and the signal's samples up to then.
fn first_trip_s(
    seconds: f64,
    signal: impl Fn(f64) -> f64,
    mut trips: impl FnMut(f64, &[f64]) -> bool,
) -> Option<f64> {
    for first in (0..(seconds * RATE_HZ) as usize).step_by(DELIVERY) {
        let rows = first..first + DELIVERY;
        let now_s = rows.end as f64 / RATE_HZ;
        let samples: Vec<f64> = rows.map(|row| signal(row as f64 / RATE_HZ)).collect();
        if trips(now_s, &samples) {
            return Some(now_s);
        }
    }
    None
}

fn pressure_trip_s(kpa: impl Fn(f64) -> f64, sent_kpa: impl Fn(f64) -> f64) -> Option<f64> {
    let mut gauge = PressureGauge::default();
    first_trip_s(30.0, kpa, |now_s, samples| {
        gauge.add(samples, now_s);
        let fault = gauge.judge(now_s, Some(sent_kpa(now_s)), false, TURNING);
        fault.is_some()
    })
}

#[test]
fn a_gauge_that_loses_its_noise_trips_within_a_second() {
    for freeze_s in [5.0, 5.07, 5.19] {
        let kpa = |seconds: f64| (900.0 + noise(seconds.min(freeze_s))).round() / 10.0;
        let delay_s = pressure_trip_s(kpa, |_| 90.0).unwrap() - freeze_s;
        assert!((0.0..1.0).contains(&delay_s), "{delay_s}");
    }
}

#[test]
fn a_quiet_gauge_with_coarse_counts_may_flicker_and_rest() {
    for deviation in [0.0, 0.03, 0.1, 0.15, 0.2, 0.3] {
        let kpa = |seconds: f64| (90.0 + 0.1 * seconds + deviation * noise(seconds)).round();
        assert_eq!(pressure_trip_s(kpa, |_| 90.0), None, "{deviation}");
    }
}

#[test]
fn a_quiet_gauge_must_answer_its_set_point_however_slowly() {
    let sent_kpa = |seconds: f64| if seconds < 5.0 { 60.0 } else { 120.0 };
    let delay_s = pressure_trip_s(|_| 60.0, sent_kpa).unwrap() - 5.0;
    assert!((0.0..1.0).contains(&delay_s), "{delay_s}");
    let filling = |seconds: f64| (120.0 - 60.0 * (-(seconds - 5.3).max(0.0) / 10.0).exp()).round();
    assert_eq!(pressure_trip_s(filling, sent_kpa), None);
}

/// Whether a gauge with counts of 5 kPa is taken to swing with the stroke.
fn is_swing(kpa: impl Fn(f64) -> f64) -> bool {
    let mut loader = LoaderWatch::default();
    let counted = |seconds: f64| 5.0 * (kpa(seconds) / 5.0).round();
    let swung_s = first_trip_s(5.0, counted, |now_s, samples| {
        loader.add(samples, now_s);
        loader.forget_old(now_s, TURNING.rpm);
        loader.has_swung(now_s, 5.0, TURNING)
    });
    swung_s.is_some()
}

#[test]
fn a_flicker_between_two_coarse_counts_is_no_swing() {
    assert!(!is_swing(|seconds| 57.5 + (60.0 * seconds).sin()));
    assert!(is_swing(|seconds| 70.0 + 15.0 * (60.0 * seconds).sin()));
}

/// Whether the torque swings at 8 s. The shaft starts at 1 s, and its angle sensor shows a standstill from 5 s on.
fn swings_at_last(later_torque: impl Fn(f64) -> f64) -> bool {
    let torque = |seconds: f64| match seconds {
        ..1.0 => 0.01 * noise(seconds),
        1.0..5.0 => 4.0 * (60.0 * seconds).sin(),
        _ => later_torque(seconds),
    };
    let mut swing = TorqueSwing::default();
    let swings_s = first_trip_s(8.1, torque, |now_s, samples| {
        swing.add(samples);
        swing.judge(now_s, (1.0..5.0).contains(&now_s)) && now_s >= 8.0
    });
    swings_s.is_some()
}

#[test]
fn the_torque_shows_a_shaft_at_half_speed_and_not_noise_or_a_knock() {
    assert!(swings_at_last(|seconds| (30.0 * seconds).sin()));
    assert!(!swings_at_last(|seconds| 0.05 * noise(seconds)));
    let knock = |seconds: f64| f64::from((7.6..7.7).contains(&seconds));
    assert!(!swings_at_last(knock));
}

/// For a wheel of 24 teeth, and a set point of 300 rpm out of 400 from 1 s on.
fn start_trip_s(turns: impl Fn(f64) -> f64) -> Option<f64> {
    let wheel = |seconds: f64| (24.0 * turns(seconds)).fract().round() + 0.01 * noise(seconds);
    let mut marks = FirstMarks::new(24.0, 400.0, SILENT_S);
    first_trip_s(10.0, wheel, |now_s, samples| {
        marks.add(samples);
        let speed = (now_s >= 1.0).then_some(OutputStatus {
            phase: OutputPhase::Running,
            sent: 300.0,
            wish: Wish::Run(300.0),
        });
        marks.judge(now_s, speed, Gauges::default()).is_some()
    })
}

#[test]
fn marks_are_due_once_the_slowest_drive_has_passed_four() {
    // At 20 rpm/s, a sixth of a turn takes 1 s.
    let due_s = 1.0 + SILENT_S + 1.0;
    assert!((start_trip_s(|_| 0.0).unwrap() - due_s).abs() < 0.05);
    let sluggish = |seconds: f64| (seconds - 1.5).max(0.0).powi(2) / 6.0;
    assert_eq!(start_trip_s(sluggish), None);
}

/// With one pulse a turn, for a set point of 300 rpm out of 400. `rpm` gives the speed that is known at a time.
fn sparse_trip_s(rpm: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let mut shaft = ShaftWatch::new(1.0, 400.0);
    let speed = OutputStatus {
        phase: OutputPhase::Running,
        sent: 300.0,
        wish: Wish::Run(300.0),
    };
    first_trip_s(20.0, noise, |now_s, _| {
        let gauges = Gauges {
            rpm: rpm(now_s),
            ..TURNING
        };
        shaft.judge(now_s, Some(speed), gauges).is_some()
    })
}

#[test]
fn a_slow_drive_is_given_the_turns_that_a_single_pulse_takes_to_show_a_speed() {
    // At 20 rpm/s, seven turns take 6.5 s.
    let slowest = |seconds: f64| (seconds > 7.0).then_some((20.0 * seconds).min(300.0));
    assert_eq!(sparse_trip_s(slowest), None);
    assert!(sparse_trip_s(|_| None).unwrap() < 11.0);
}

#[test]
fn the_speed_of_one_pulse_a_turn_does_not_come_and_go() {
    use crate::test_stand;
    let text = test_stand::stand("").text;
    let text = text.replace("per_rev = 24\nmissing = 1", "per_rev = 1");
    let stand = Stand::parse(&text, "one pulse", &[]).unwrap();
    let header = stand.header(&[Some(test_stand::RATE_HZ)]).unwrap();
    let mut guard = crate::guard::Guard::new(&stand, &stand.channels().unwrap(), &header, true);
    let mut scans = Scans::new(3);
    for row in 0..(15.0 * test_stand::RATE_HZ) as usize {
        // At 60 rpm, and high for half of each turn.
        let seconds = row as f64 / test_stand::RATE_HZ;
        scans.push([0.0, 0.0, 5.0 * seconds.fract().round()]);
        if scans.rows() == DELIVERY {
            guard.watch(&std::mem::replace(&mut scans, Scans::new(3)));
            let is_known = guard
                .limits()
                .rpm()
                .is_some_and(|rpm| (rpm - 60.0).abs() < 0.1);
            assert!(is_known || seconds < 9.0, "{seconds}");
        }
    }
}

#[test]
fn a_pause_of_the_computer_is_not_a_silent_device() {
    let stand = crate::test_plant::stand([true; 2]);
    let mut sentry = Sentry::new(&stand, Outputs::of(&stand).unwrap()).unwrap();
    let mut scans = Scans::default();
    scans.columns.resize(3, vec![0.0]);
    sentry.watch(0, &scans, 1.0);
    assert!(sentry.judge(3.0, &[], None, 0.0).are_streaming);
    for look_s in [3.1, 3.2, 3.3, 3.4] {
        sentry.judge(look_s, &[], None, 0.0);
    }
    assert!(!sentry.judge(3.5, &[], None, 0.0).are_streaming);
}
