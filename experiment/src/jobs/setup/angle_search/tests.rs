//! Each kind of sensor, made from a closed form of the shaft's angle.

use std::f64::consts::TAU;

use camstand_calibration::ChannelSpec;

use super::*;

/// A column's reading after so many turns.
type Signal = fn(f64) -> f64;

/// The likeliest sensor in eight turns of about 700 scans, whose speed ripples by 10 %.
fn best(signals: &[Signal]) -> Option<AngleSensor> {
    let spec = ChannelSpec {
        name: "a".into(),
        ..Default::default()
    };
    let channels = vec![spec.resolve(None).unwrap(); signals.len()];
    let mut scans = Scans::new(signals.len());
    for row in 0..5600 {
        let evenly = 0.3 + f64::from(row) / 701.3;
        let turns = evenly + 0.1 * (TAU * evenly).sin() / TAU;
        scans.push(signals.iter().map(|signal| signal(turns)));
    }
    let found = find_angle_sensors(&channels, &scans);
    found.first().map(|found| found.sensor.clone())
}

fn square(periods: f64) -> f64 {
    f64::from(u8::from(periods.fract() < 0.5))
}

fn index(turns: f64) -> f64 {
    f64::from(u8::from(turns.fract() < 0.02))
}

fn gapped(turns: f64, teeth: f64, missing: f64) -> f64 {
    if turns.fract() * teeth < teeth - missing {
        square(turns * teeth)
    } else {
        0.0
    }
}

#[test]
fn a_wheel_is_counted_by_its_gap_or_its_index() {
    let crank = best(&[|turns| gapped(turns, 60.0, 2.0)]).unwrap();
    assert_eq!((crank.per_rev, crank.missing), (Some(60.0), 2));
    let coarse = best(&[|turns| gapped(turns, 12.0, 1.0)]).unwrap();
    assert_eq!((coarse.per_rev, coarse.missing), (Some(12.0), 1));
    let indexed = best(&[index, |turns| square(24.0 * turns)]).unwrap();
    assert_eq!(
        (indexed.channel, indexed.index, indexed.per_rev),
        (1, Some(0), Some(24.0))
    );
    assert_eq!(best(&[|turns| square(24.0 * turns)]).unwrap().per_rev, None);
}

#[test]
fn an_encoder_s_leading_line_is_its_line_a() {
    let line_b: Signal = |turns| square(50.0 * turns - 0.25);
    let encoder = best(&[line_b, |turns| square(50.0 * turns), index]).unwrap();
    assert_eq!(encoder.kind, AngleKind::Quadrature);
    assert_eq!(
        (encoder.channel, encoder.channel_b, encoder.per_rev),
        (1, Some(0), Some(50.0))
    );
}

#[test]
fn a_count_and_an_angle_are_told_apart() {
    let falling: Signal = |turns| (-2000.0 * turns).floor().rem_euclid(4096.0);
    let counter = best(&[falling, index]).unwrap();
    assert_eq!(
        (counter.per_rev, counter.wrap),
        (Some(2000.0), Some(4096.0))
    );
    assert!(counter.counts_down);
    let angle = best(&[|turns| 360.0 * turns.fract()]).unwrap();
    assert_eq!(angle.kind, AngleKind::Degrees);
}

#[test]
fn noise_and_a_constant_are_no_sensor() {
    let noise: Signal = |turns| ((turns * 1e6).sin() * 43_758.5).fract();
    assert_eq!(best(&[noise, |_| 512.0]), None);
}
