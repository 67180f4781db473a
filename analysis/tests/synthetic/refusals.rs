//! What gives no cycles says why.

use crate::case::Case;
use crate::waveforms::{ONE_PULSE, WHEEL, encoder, noise, tooth};

#[track_caller]
fn assert_refused(case: Case, words: &str) {
    let message = case.error();
    assert!(message.contains(words), "{message}");
}

fn encoder_case(lines: f64) -> Case {
    let keys = "kind = \"quadrature\"\nchannel_b = \"b\"\nindex = \"z\"";
    Case::new(&format!("{keys}\nper_rev = {lines}")).with_sensor(move |turns| encoder(lines, turns))
}

#[test]
fn a_flat_or_merely_noisy_channel_has_no_pulses() {
    for angle in [WHEEL, ONE_PULSE] {
        assert_refused(Case::new(angle).with_sensor(|_| [1.0; 3]), "no pulses");
        assert_refused(Case::new(angle).with_track(noise), "no pulses");
    }
}

#[test]
fn a_short_run_has_no_whole_cycle() {
    let mut case = Case::new(WHEEL);
    case.seconds = 0.25;
    assert_refused(case, "no whole cycle");
}

#[test]
fn a_wheel_that_is_not_as_declared_is_named() {
    assert_refused(Case::new(&WHEEL.replace("60", "36")), "per_rev");
    let whole_wheel = Case::new(WHEEL).with_track(|turns| tooth(60.0 * turns));
    assert_refused(whole_wheel, "no gap");
}

#[test]
fn an_angle_that_falls_points_to_the_direction() {
    let case = Case::new("kind = \"degrees\"").with_track(|turns| -360.0 * turns);
    assert_refused(case, "direction");
}

#[test]
fn an_encoder_too_fine_for_the_rate_is_refused() {
    assert_refused(encoder_case(600.0), "too few samples");
    // About one sample to a line looks like a slow shaft; only the index shows it.
    assert_refused(encoder_case(2200.0), "four samples");
}
