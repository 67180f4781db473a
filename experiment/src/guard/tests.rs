use camstand_samples::{Code, Finding, Scans};
use camstand_stand::Stand;

use super::Guard;
use crate::test_stand::{Knobs, RATE_HZ, scan, stand};

/// A stretch of running: its length, and the speed at its start and its end.
type Leg = (f64, f64, f64);

fn scans(legs: &[Leg]) -> Scans {
    let mut scans = Scans::new(3);
    let mut turns = 0.0;
    for &(seconds, from_rpm, to_rpm) in legs {
        let rows = (seconds * RATE_HZ) as usize;
        for row in 0..rows {
            let rpm = from_rpm + (to_rpm - from_rpm) * row as f64 / rows as f64;
            let knobs = Knobs {
                rpm,
                ..Default::default()
            };
            scans.push(scan(knobs, turns, scans.rows() as u64));
            turns += rpm / 60.0 / RATE_HZ;
        }
    }
    scans
}

fn alarms(stand: &Stand, scans: &Scans) -> Vec<Finding> {
    let header = stand.header(&[Some(RATE_HZ)]).unwrap();
    let mut guard = Guard::new(stand, &stand.channels().unwrap(), &header, false);
    let mut events = Vec::new();
    for start in (0..scans.rows()).step_by(40) {
        let block = scans.slice(start..scans.rows().min(start + 40));
        events.extend(guard.watch(&block).alarms);
    }
    events.extend(guard.finish().alarms);
    events.iter().filter_map(|event| event.finding()).collect()
}

fn codes(limits: &str, scans: &Scans) -> Vec<Code> {
    let alarms = alarms(&stand(&format!("[limits]\n{limits}")), scans);
    alarms.iter().map(|alarm| alarm.code).collect()
}

#[test]
fn every_speed_over_the_limit_raises_an_alarm() {
    // The teeth pass half the rate at 2500 rpm, and alias beyond it.
    for rpm in [520.0, 1100.0, 1600.0, 2000.0, 2400.0, 3100.0, 4300.0] {
        let codes = codes("max_rpm = 500", &scans(&[(2.0, rpm, rpm)]));
        assert!(codes.contains(&Code::OverLimit), "{rpm} rpm: {codes:?}");
    }
    let aliased_to_slow = codes("max_rpm = 500", &scans(&[(4.0, 4640.0, 4640.0)]));
    assert_ne!(aliased_to_slow, []);
}

#[test]
fn rest_starting_running_and_stopping_raise_none() {
    let day = [
        (20.0, 0.0, 0.0),
        (2.0, 0.0, 480.0),
        (5.0, 480.0, 480.0),
        (3.0, 480.0, 0.0),
        (20.0, 0.0, 0.0),
        (0.3, 0.0, 300.0),
        (3.0, 300.0, 300.0),
    ];
    let limits = "max_rpm = 500\nmax_torque_n_m = 5\nmax_pressure_kpa = 10";
    assert_eq!(
        alarms(&stand(&format!("[limits]\n{limits}")), &scans(&day)),
        []
    );
}

#[test]
fn a_shaft_too_slow_to_have_been_timed_is_not_still() {
    let stand = stand("[limits]\nmax_rpm = 500");
    let header = stand.header(&[Some(RATE_HZ)]).unwrap();
    // The wheel's signal is a sine, which is told from noise only after a rest.
    for rest_s in [0.3, 3.0] {
        for rpm in [0.0, 8.0, 15.0, 30.0] {
            let mut guard = Guard::new(&stand, &stand.channels().unwrap(), &header, false);
            guard.watch(&scans(&[(rest_s, 0.0, 0.0), (1.5, rpm, rpm)]));
            let still_s = guard.limits().still_s();
            assert_eq!(still_s >= 1.0, rpm == 0.0, "{rpm} rpm: {still_s} s");
        }
    }
}

#[test]
fn hum_on_the_pickup_of_a_shaft_at_rest_raises_none() {
    let mut scans = scans(&[(20.0, 0.0, 0.0)]);
    for (row, sample) in scans.columns[2].iter_mut().enumerate() {
        *sample += 0.1 * (std::f64::consts::TAU * 50.0 * row as f64 / RATE_HZ).sin();
    }
    assert_eq!(codes("max_rpm = 500", &scans), []);
}

#[test]
fn one_sample_over_the_limit_in_the_last_scan_is_an_alarm_with_its_value() {
    let mut scans = scans(&[(1.0, 300.0, 300.0)]);
    scans.push([-7.3, 0.0, 0.0]);
    let alarms = alarms(&stand("[limits]\nmax_torque_n_m = 5"), &scans);
    assert_eq!(alarms.len(), 1);
    assert_eq!(alarms[0].text, "torque 7.3 N·m is over the limit of 5 N·m");
    assert_eq!(alarms[0].channel.as_deref(), Some("torque"));
}

#[test]
fn a_limit_that_is_passed_every_turn_is_one_alarm() {
    let scans = scans(&[(10.0, 300.0, 300.0)]);
    assert_eq!(codes("max_torque_n_m = 3", &scans), [Code::OverLimit]);
}

#[test]
fn invalid_samples_leave_a_limit_unchecked() {
    for (column, limit) in ["max_torque_n_m", "max_pressure_kpa", "max_rpm"]
        .iter()
        .enumerate()
    {
        let mut scans = scans(&[(1.0, 300.0, 300.0)]);
        scans.columns[column][1000..1100].fill(f64::NAN);
        assert_eq!(
            codes(&format!("{limit} = 900"), &scans),
            [Code::LimitUnchecked],
            "{limit}"
        );
    }
}

#[test]
fn a_limit_with_no_channel_is_unchecked() {
    let text = "[device]\nrate_hz = 2000\n[[channel]]\nname = \"x\"\n[limits]\nmax_rpm = 9\nmax_torque_n_m = 9";
    let stand = Stand::parse(text, "", &[]).unwrap();
    let mut scans = Scans::new(1);
    scans.push([0.0]);
    let codes: Vec<_> = alarms(&stand, &scans)
        .iter()
        .map(|alarm| alarm.code)
        .collect();
    assert_eq!(codes, [Code::LimitUnchecked; 2]);
}

/// The alarms of one channel with these keys, which reads 1 and then each of `samples`.
fn own_alarms(keys: &str, samples: &[f64]) -> Vec<String> {
    let text = format!("[device]\nrate_hz = 2000\n[[channel]]\nname = \"x\"\n{keys}");
    let mut scans = Scans::new(1);
    for &sample in [1.0].iter().chain(samples) {
        scans.push([sample]);
    }
    let alarms = alarms(&Stand::parse(&text, "", &[]).unwrap(), &scans);
    alarms.into_iter().map(|alarm| alarm.text).collect()
}

#[test]
fn a_channel_s_own_limits_are_signed_and_in_its_own_unit() {
    let force = "unit = \"kN\"\nmin = 0.5\nmax = 2";
    assert_eq!(own_alarms(force, &[0.5, 2.0]), [""; 0]);
    assert_eq!(
        own_alarms(force, &[0.4, 0.123456]),
        ["`x` at 0.1235 kN is under the limit of 0.5 kN"]
    );
    assert_eq!(own_alarms("max = 2", &[-9.0]), [""; 0]);
    assert_eq!(
        own_alarms("max = 2", &[2.00001]),
        ["`x` at 2.00001 is over the limit of 2"]
    );
    let with_role = "role = \"acceleration\"\nunit = \"g\"\nradius_mm = 80\nmax = 3";
    assert_eq!(own_alarms(with_role, &[3.0]), [""; 0]);
    assert_eq!(
        own_alarms(with_role, &[3.5]),
        ["`x` at 3.5 g is over the limit of 3 g"]
    );
}

#[test]
fn invalid_samples_leave_a_channel_s_own_limit_unchecked() {
    for invalid in [f64::NAN, f64::NEG_INFINITY] {
        let alarms = own_alarms("max = 2", &[invalid]);
        assert_eq!(alarms.len(), 1);
        assert!(alarms[0].starts_with("`max` of `x` cannot be checked"));
    }
}
