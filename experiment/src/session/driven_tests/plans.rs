//! Plans and keys on a sound stand.

use super::*;

#[test]
fn a_plan_trims_out_slip_and_offset_and_finds_the_best_pressure() {
    let (log, after) = Lab::new(Some(BEST), [true; 2]).run_to_its_end();
    assert_eq!(after.ending.failures, [""; 0]);
    after.assert_safe();
    for rpm in [330.0, 270.0] {
        let figures = after.figures(
            &format!("point-{rpm}rpm-best.h5"),
            &format!("baseline-{rpm}rpm.h5"),
        );
        assert!(
            (figures.rpm() / rpm - 1.0).abs() < 0.003,
            "{}",
            figures.rpm()
        );
        // 0.3 kPa from the best adds 0.012 N·m to the 0.4 that are left, which is 3 % of K_y.
        let left_n_m = figures.balanced_peak().unwrap().n_m;
        assert!(
            left_n_m < 0.4 * 1.05,
            "{left_n_m} N·m at {:?} kPa, not {}",
            figures.p0_kpa(),
            best_kpa(rpm)
        );
    }
    let tries = log
        .iter()
        .filter(|entry| entry.text.starts_with("try "))
        .count();
    assert!(tries <= 8, "{log:#?}");
    let set_points = |name| {
        after
            .events(name)
            .into_iter()
            .filter(|event| event.kind == EventKind::SetPoint)
            .count()
    };
    assert!(set_points("baseline-330rpm.h5") >= 3);
    assert!(set_points("point-270rpm-best.h5") >= 1);
}

#[test]
fn listed_pressures_are_met_as_measured_and_one_out_of_reach_is_marked() {
    let plan = "speeds_rpm = [300, 399]\npressures_kpa = [60, 90]\nbaseline = \"vented\"\ncycles = 6\nrepeats = 2";
    let (_, after) = Lab::new(Some(plan), [true; 2]).run_to_its_end();
    assert_eq!(after.ending.failures, [""; 0]);
    assert_eq!(after.ending.saved.len(), 10);
    for kpa in [60.0, 90.0] {
        let figures = after.figures(&format!("point-300rpm-{kpa}kPa-2.h5"), "baseline-300rpm.h5");
        assert!(
            (figures.p0_kpa().unwrap() - kpa).abs() < 1.0,
            "{:?}",
            figures.p0_kpa()
        );
        assert!(
            figures
                .findings
                .iter()
                .all(|finding| finding.code != Code::Unsettled)
        );
    }
    // With its slip, the drive cannot reach 399 rpm within a `max` of 400.
    let figures = after.figures("point-399rpm-60kPa.h5", "baseline-399rpm.h5");
    assert!(
        figures
            .findings
            .iter()
            .any(|finding| finding.code == Code::Unsettled)
    );
}

#[test]
fn hands_are_called_only_at_rest_and_vented_and_nothing_starts_unconfirmed() {
    let mut lab = Lab::new(
        Some("speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"ask\"\ncycles = 6"),
        [true; 2],
    );
    // It was left running.
    {
        let mut plant = lab.plant();
        plant.is_enabled = true;
        plant.set_rpm = 200.0;
        plant.rpm = 190.0;
        plant.set_kpa = 50.0;
        plant.kpa = 56.0;
    }
    let mut last_number = 0;
    for (words, is_disconnected) in [("then disconnect", true), ("then connect", false)] {
        let prompt = lab.wait_for_prompt(words);
        assert!(prompt.text.contains("Isolate the drive"));
        assert_eq!(lab.plant().rpm, 0.0);
        assert!(lab.plant().kpa < 5.0);
        lab.plant().is_disconnected = is_disconnected;
        let messages = lab.plant().messages;
        lab.press(DriveCommand::Confirm(last_number));
        lab.wait(20.0);
        assert_eq!(lab.plant().messages, messages);
        last_number = prompt.number.unwrap();
        lab.press(DriveCommand::Confirm(last_number));
    }
    let (_, after) = lab.run_to_its_end();
    assert_eq!(after.ending.failures, [""; 0]);
    assert!(
        after
            .figures("point-300rpm-90kPa.h5", "baseline-300rpm.h5")
            .k_y()
            .unwrap()
            > 4.0
    );
}

#[test]
fn a_trim_beyond_ten_percent_trips_and_so_does_a_shaft_at_half_or_twice_its_speed() {
    for (gearing, words) in [
        (0.92, "trim of over 10 %"),
        (0.5, "does not follow"),
        (1.7, "does not follow"),
    ] {
        let lab = Lab::new(Some(BEST), [true; 2]);
        lab.plant().gearing = gearing;
        let (_, after) = lab.run_to_its_end();
        assert!(
            after.ending.failures[0].contains(words),
            "{:?}",
            after.ending
        );
        after.assert_safe();
    }
}

#[test]
fn the_operator_is_asked_for_the_output_that_the_stand_lacks() {
    let plan = "speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"none\"\ncycles = 6";
    let mut lab = Lab::new(Some(plan), [true, false]);
    lab.wait_for_prompt("Set the loader's pressure to 90 kPa");
    lab.plant().set_kpa = 84.0;
    lab.wait_for_prompt("Vent the loader");
    lab.plant().set_kpa = 0.0;
    assert_eq!(lab.run_to_its_end().1.ending.saved.len(), 1);

    let mut lab = Lab::new(Some(plan), [false, true]);
    lab.wait_for_prompt("Set the drive to 300 rpm");
    lab.plant().set_rpm = 312.5;
    lab.plant().is_enabled = true;
    lab.wait_for_prompt("Stop the drive");
    assert!(lab.plant().kpa < 5.0);
    lab.plant().is_enabled = false;
    assert_eq!(lab.run_to_its_end().1.ending.saved.len(), 1);
}

#[test]
fn the_keys_send_nothing_until_confirmed_and_then_hold_the_best_pressure() {
    let mut lab = Lab::new(None, [true; 2]);
    lab.wait(1.0);
    lab.press(DriveCommand::Speed(200.0));
    lab.press(DriveCommand::StartOrStop);
    lab.wait(2.0);
    assert_eq!(lab.plant().messages, 0);
    lab.press(DriveCommand::Confirm(lab.prompt().unwrap().number.unwrap()));
    lab.wait(10.0);
    lab.runner
        .command(lab.adc.now(), Command::Save(Pending::Baseline));
    lab.wait(3.0);
    lab.press(DriveCommand::HoldBest);
    lab.wait(25.0);
    assert!(
        (lab.plant().kpa / best_kpa(300.0) - 1.0).abs() < 0.02,
        "{:?}",
        lab.plant()
    );

    lab.press(DriveCommand::Halt);
    lab.wait(10.0);
    let messages = lab.plant().messages;
    lab.wait(5.0);
    assert_eq!(lab.plant().messages, messages);
    let after = lab.finish();
    after.assert_safe();
    assert_eq!(
        after.ending.failures,
        ["tripped: the operator stopped the stand"]
    );
}
