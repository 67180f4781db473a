//! Whatever goes wrong, the outputs end safe, and in time.

use proptest::prelude::*;

use super::*;

#[test]
fn each_fault_of_a_loaded_stand_is_answered_in_time() {
    use Fault::*;
    for (fault, within_s) in [
        (Overload, 0.5),
        (SilentAdc, 1.0),
        (InvalidTorque, 0.5),
        (StuckTorque, 1.0),
        (StuckPressure, 1.0),
        (DeadWheel, 1.0),
        (MuteDrive, 1.0),
        (Stall, 1.0),
        (BurstHose, 1.0),
    ] {
        let mut lab = Lab::loaded();
        lab.wait(1.0);
        lab.plant().fault = Some(fault);
        let fault_s = lab.now_s();
        let (_, after) = lab.run_to_its_end();
        after.assert_safe();
        for told_s in [after.plant.stopped_at_s, after.plant.vented_at_s] {
            assert!(
                told_s.unwrap() - fault_s < within_s,
                "{fault:?}: {told_s:?} after {fault_s}, {:?}",
                after.ending
            );
        }
        assert_eq!(
            after.ending.alerts.len(),
            usize::from(matches!(fault, MuteDrive | SilentAdc | StuckPressure)),
            "{fault:?}"
        );
        for name in ["point-300rpm-90kPa.h5", "trip-001.h5"] {
            assert!(
                after
                    .events(name)
                    .iter()
                    .any(|event| event.kind == EventKind::Trip),
                "{fault:?}, {name}"
            );
        }
    }
}

#[test]
fn a_gauge_that_freezes_trips_the_stand_and_a_sound_one_does_not() {
    let mut lab = Lab::loaded();
    lab.plant().swing = 0.1;
    lab.wait(3.0);
    lab.plant().fault = Some(Fault::StuckPressure);
    let fault_s = lab.now_s();
    let (_, after) = lab.run_to_its_end();
    after.assert_safe();
    assert!(
        after.ending.failures[0].contains("the pressure holds one value"),
        "{:?}",
        after.ending
    );
    let delay_s = after.plant.stopped_at_s.unwrap() - fault_s;
    assert!((0.0..1.0).contains(&delay_s), "{delay_s}");
}

#[test]
fn a_gauge_that_is_frozen_from_the_start_winds_nothing_up() {
    let mut lab = Lab::new(Some(LONG), [true; 2]);
    assert!(lab.run_until(10.0, |lab| lab.plant().is_enabled));
    lab.plant().frozen_kpa = Some(0.0);
    assert!(lab.run_until(10.0, |lab| lab.plant().set_kpa >= 25.0));
    let due_s = lab.now_s();
    assert!(!lab.run_until(20.0, |lab| lab.plant().set_kpa > 90.0));
    let after = lab.finish();
    after.assert_safe();
    assert!(
        after.ending.failures[0].contains("pressure"),
        "{:?}",
        after.ending
    );
    assert!(after.plant.vented_at_s.unwrap() - due_s < 1.0);
}

#[test]
fn an_angle_sensor_that_is_dead_from_the_start_trips_once_marks_are_due() {
    let lab = Lab::new(Some(LONG), [true; 2]);
    lab.plant().fault = Some(Fault::DeadWheel);
    let (_, after) = lab.run_to_its_end();
    after.assert_safe();
    assert!(
        after.ending.failures[0].contains("angle sensor shows nothing"),
        "{:?}",
        after.ending
    );
    // The ramp takes 0.3 s to break away, the drive is given 0.6 s, and the slowest passes four teeth in 1 s.
    let run_s = after.plant.stopped_at_s.unwrap() - after.plant.started_at_s.unwrap();
    assert!(run_s < 2.4, "{run_s}");
}

#[test]
fn a_speed_that_goes_beyond_any_trim_during_a_run_trips() {
    let lab = Lab::loaded();
    lab.plant().gearing = 0.87;
    let (_, after) = lab.run_to_its_end();
    after.assert_safe();
    assert!(
        after.ending.failures[0].contains("trim of over 10 %"),
        "{:?}",
        after.ending
    );
}

#[test]
fn a_stand_that_comes_alive_under_the_operator_s_hands_ends_the_plan() {
    for is_shaft in [true, false] {
        let plan = "speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"ask\"";
        let mut lab = Lab::new(Some(plan), [true; 2]);
        lab.wait_for_prompt("then disconnect");
        if is_shaft {
            lab.plant().is_enabled = true;
            lab.plant().set_rpm = 200.0;
        } else {
            lab.plant().set_kpa = 100.0;
        }
        let failures = lab.run_to_its_end().1.ending.failures;
        assert!(failures[0].contains("KEEP CLEAR"), "{failures:?}");
    }
}

/// What can befall a plan.
#[derive(Debug, Clone, Copy)]
enum Mishap {
    Plant(Fault),
    /// A signal, a key or a panic.
    Interlock,
    /// The program ends, with no trip before.
    Ending,
}

fn mishaps() -> impl Strategy<Value = Mishap> {
    use Fault::*;
    let faults = [
        Overload,
        SilentAdc,
        InvalidTorque,
        StuckTorque,
        DeadWheel,
        MuteDrive,
        Stall,
        BurstHose,
    ];
    let all = [
        faults.map(Mishap::Plant).as_slice(),
        &[Mishap::Interlock, Mishap::Ending],
    ]
    .concat();
    prop::sample::select(all)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, max_shrink_iters: 0, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn whatever_comes_at_whatever_step_the_outputs_end_safe(mishap in mishaps(), at_s in 0.0..32.0) {
        let mut lab = Lab::new(Some(BEST), [true; 2]);
        lab.wait(at_s);
        prop_assert!(!lab.has_ended);
        let is_winding_down = lab.runner.snapshot().drive.is_some_and(|drive| drive.rpm == Some(0.0)) && at_s > 1.0;
        match mishap {
            Mishap::Plant(fault) => lab.plant().fault = Some(fault),
            Mishap::Interlock => lab.outputs.trip("a signal"),
            Mishap::Ending => {}
        }
        let after = match mishap {
            Mishap::Ending => lab.finish(),
            _ => lab.run_to_its_end().1,
        };
        after.assert_safe();
        // Once every run is taken, a fault may never show: a hose that bursts as the loader vents, say.
        prop_assert!(is_winding_down || !after.ending.failures.is_empty());
    }
}
