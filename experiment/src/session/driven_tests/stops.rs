//! What follows a stop: the watch on the stand as it comes to rest, and panics.

use std::sync::atomic::{AtomicBool, Ordering};

use super::*;

const SHORT: &str = "speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"none\"\ncycles = 6";

#[track_caller]
fn assert_only_alert(after: &Aftermath, words: &str) {
    let alerts = &after.ending.alerts;
    assert!(alerts.len() == 1 && alerts[0].contains(words), "{alerts:?}");
}

#[test]
fn a_stop_that_is_acknowledged_and_not_obeyed_is_told() {
    let lab = Lab::loaded();
    lab.plant().runaway_rpm = Some(300.0);
    lab.outputs.trip("a signal");
    assert_only_alert(&lab.run_to_its_end().1, "THE SHAFT IS NOT SLOWING");

    let lab = Lab::loaded();
    lab.plant().trapped_kpa = Some(90.0);
    lab.outputs.trip("a signal");
    assert_only_alert(&lab.run_to_its_end().1, "THE LOADER DOES NOT VENT");
}

#[test]
fn a_pressure_gauge_that_gives_no_numbers_is_not_waited_for_without_end() {
    let mut lab = Lab::loaded();
    lab.plant().frozen_kpa = Some(f64::NAN);
    lab.wait(10.0);
    assert!(lab.has_ended);
    let after = lab.finish();
    after.assert_safe();
    assert_only_alert(&after, "its gauge gives no numbers");
}

#[test]
fn a_stop_that_is_not_obeyed_at_the_end_of_a_plan_is_told_within_seconds() {
    for is_shaft in [true, false] {
        let mut lab = Lab::recording(SHORT);
        let words = if is_shaft {
            lab.plant().runaway_rpm = Some(300.0);
            "THE SHAFT IS NOT SLOWING"
        } else {
            lab.plant().trapped_kpa = Some(90.0);
            "THE LOADER DOES NOT VENT"
        };
        lab.wait(20.0);
        assert!(lab.has_ended);
        let after = lab.finish();
        assert_eq!(after.ending.failures.len(), 1);
        assert_only_alert(&after, words);
    }
}

#[test]
fn an_angle_sensor_that_dies_as_the_shaft_is_slowed_shows_no_standstill() {
    let mut lab = Lab::recording(SHORT);
    assert!(lab.run_until(20.0, |lab| lab.plant().set_rpm < 250.0));
    lab.plant().runaway_rpm = Some(300.0);
    lab.plant().fault = Some(Fault::DeadWheel);
    let after = lab.run_to_its_end().1;
    let failures = &after.ending.failures;
    assert!(failures[0].contains("torque still swings"), "{failures:?}");
    assert_only_alert(&after, "THE SHAFT MAY STILL BE TURNING");
}

#[test]
fn a_flywheel_is_waited_for_with_no_alert_until_a_second_interruption() {
    let mut lab = Lab::loaded();
    lab.plant().flywheel = 200.0;
    let stop = AtomicBool::new(true);
    lab.runner.heed(&stop);
    lab.runner.heed(&stop);
    lab.wait(12.0);
    let view = lab.runner.snapshot().drive.unwrap();
    assert!(!lab.has_ended && view.is_running_down && view.alerts.is_empty());
    stop.store(true, Ordering::SeqCst);
    lab.runner.heed(&stop);
    lab.wait(0.1);
    assert!(lab.has_ended);
    let after = lab.finish();
    after.assert_safe();
    assert_eq!(after.ending.failures, ["tripped: the plan was interrupted"]);
    assert_only_alert(&after, "NOT SEEN TO COME TO REST");
}

#[test]
fn quitting_while_the_shaft_still_turns_after_a_stop_by_key_is_told() {
    let mut lab = Lab::new(None, [true; 2]);
    lab.wait(1.0);
    lab.press(DriveCommand::Speed(200.0));
    lab.press(DriveCommand::StartOrStop);
    lab.wait(2.0);
    lab.press(DriveCommand::Confirm(lab.prompt().unwrap().number.unwrap()));
    lab.wait(10.0);
    lab.plant().runaway_rpm = Some(300.0);
    lab.press(DriveCommand::StartOrStop);
    assert!(lab.run_until(30.0, |lab| !lab.plant().is_enabled));
    lab.wait(1.0);
    let after = lab.finish();
    after.assert_safe();
    assert_only_alert(&after, "NOT SEEN TO COME TO REST");
}

#[test]
fn a_run_that_was_ordered_just_before_a_trip_carries_it() {
    let mut lab = Lab::new(Some(LONG), [true; 2]);
    assert!(lab.run_until(60.0, Lab::has_ordered_a_run));
    lab.outputs.trip("a signal");
    let events = lab.run_to_its_end().1.events("point-300rpm-90kPa.h5");
    assert!(events.iter().any(|event| event.kind == EventKind::Trip));
}

#[test]
fn a_panic_of_the_thread_that_holds_the_ports_leaves_the_outputs_safe() {
    // Before any run begins, whose writer would outlive the panic and the folder.
    let mut lab = Lab::new(Some(LONG), [true; 2]);
    assert!(lab.run_until(60.0, |lab| lab.plant().kpa > 50.0));
    let Lab {
        pump,
        plant,
        folder,
        ..
    } = lab;
    let thread = std::thread::spawn(move || {
        let _held = pump;
        panic!("on purpose");
    });
    assert!(thread.join().is_err());
    let plant = std::mem::take(&mut *plant.lock().unwrap());
    let ending = Ending::default();
    Aftermath {
        ending,
        plant,
        folder,
    }
    .assert_safe();
}

#[test]
fn a_panic_of_a_thread_that_holds_the_knobs_leaves_the_outputs_safe() {
    let mut lab = Lab::loaded();
    let outputs = lab.outputs.clone();
    let thread = std::thread::spawn(move || {
        let _guard = outputs.panic_guard();
        panic!("on purpose");
    });
    while !lab.outputs.interlock.is_tripped() {
        std::thread::yield_now();
    }
    // Only the ports go on, as if the session's thread were the one that has failed.
    while lab.plant().is_enabled || lab.plant().set_kpa > 0.0 {
        assert!(lab.pump.step().unwrap());
    }
    let after = lab.finish();
    assert!(thread.join().is_err());
    after.assert_safe();
    assert_eq!(after.ending.failures, ["tripped: camstand has failed"]);
}
