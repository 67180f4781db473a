//! Whole plans in virtual time: from the pilot through the actuators' bytes to a plant, and back through the guard.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use camstand_daq::{OutputMember, PipeControl};
use camstand_samples::{Code, EventKind, ScanSource};
use camstand_stand::Plan;
use camstand_store::RunReader;
use proptest::prelude::*;
use tempfile::TempDir;

use super::folder::Folder;
use super::runner::{Feed, Runner};
use super::*;
use crate::capture::{Pump, Purpose};
use crate::test_plant::{Fault, Plant, best_kpa, plant, stand};
use crate::test_stand::connections;
use crate::{Itinerary, Prompt};

const BEST: &str =
    "speeds_rpm = [330, 270]\npressures_kpa = \"best\"\nbaseline = \"vented\"\ncycles = 8";

struct Lab {
    pump: Pump,
    runner: Runner,
    outputs: Outputs,
    plant: Arc<Mutex<Plant>>,
    adc: PipeControl,
    log: Vec<LogEntry>,
    has_ended: bool,
    folder: TempDir,
}

/// What is left when a session is over.
struct Aftermath {
    ending: Ending,
    plant: Plant,
    folder: TempDir,
}

impl Lab {
    /// With no plan, the keys decide.
    fn new(plan: Option<&str>, has_outputs: [bool; 2]) -> Lab {
        let stand = stand(has_outputs);
        let outputs = Outputs::of(&stand).unwrap();
        let (plant, [adc, drive, regulator]) = plant();
        let control = adc.control();
        let mut lines = connections(&stand, [adc]);
        for (own_place, pipe) in [(1, drive), (2, regulator)] {
            if let Some((place, knob)) = outputs.knobs.iter().find(|(place, _)| *place == own_place)
            {
                let member = OutputMember {
                    device: stand.devices[*place].clone(),
                    knob: knob.clone(),
                };
                lines.push(camstand_daq::Connection {
                    transport: Box::new(pipe),
                    members: Vec::new(),
                    outputs: vec![member],
                });
            }
        }
        let folder = tempfile::tempdir().unwrap();
        let purpose = Purpose::Driving {
            outputs: outputs.clone(),
            folder: folder.path().into(),
        };
        let (pump, capture) = Pump::new(lines, &stand, purpose).unwrap();
        let itinerary =
            plan.map(|plan| Itinerary::new(&Plan::parse(plan, "", &stand).unwrap(), |_| false));
        let feed = Feed::Port {
            name: "memory".into(),
            capture: Box::new(capture),
            stand: Box::new(stand),
        };
        let mut runner = Runner::new(feed, Folder::new(folder.path()), Vec::new(), None).unwrap();
        runner.drive(Driving {
            outputs: outputs.clone(),
            itinerary,
        });
        Lab {
            pump,
            runner,
            outputs,
            plant,
            adc: control,
            log: Vec::new(),
            has_ended: false,
            folder,
        }
    }

    fn now_s(&self) -> f64 {
        self.adc.now().as_secs_f64()
    }

    fn plant(&self) -> MutexGuard<'_, Plant> {
        self.plant.lock().unwrap()
    }

    /// Runs until something holds, the plan ends, or so many seconds have passed. Says whether it holds.
    fn run_until(&mut self, seconds: f64, holds: impl Fn(&Lab) -> bool) -> bool {
        let end_s = self.now_s() + seconds;
        while !holds(self) && !self.has_ended && self.now_s() < end_s {
            assert!(self.pump.step().unwrap());
            self.pump.wait_for_writers();
            self.has_ended = !self.runner.advance(self.adc.now(), Duration::ZERO);
            self.log.extend(self.runner.take_log());
        }
        holds(self)
    }

    fn wait(&mut self, seconds: f64) {
        self.run_until(seconds, |_| false);
    }

    fn prompt(&self) -> Option<Prompt> {
        self.runner.snapshot().drive?.prompt
    }

    fn wait_for_prompt(&mut self, words: &str) -> Prompt {
        let is_logged = |lab: &Lab| {
            lab.log
                .iter()
                .any(|entry| entry.kind == LogKind::Prompt && entry.text.contains(words))
        };
        self.log.clear();
        assert!(
            self.run_until(120.0, is_logged),
            "no \"{words}\" in {:#?}",
            self.log
        );
        self.prompt().unwrap()
    }

    fn press(&mut self, command: DriveCommand) {
        self.runner.command(self.adc.now(), Command::Drive(command));
    }

    fn finish(self) -> Aftermath {
        self.pump.finish();
        let ending = self.runner.finish(self.adc.now());
        let plant = std::mem::take(&mut *self.plant.lock().unwrap());
        assert_eq!(plant.offences, [""; 0]);
        Aftermath {
            ending,
            plant,
            folder: self.folder,
        }
    }

    fn run_to_its_end(mut self) -> (Vec<LogEntry>, Aftermath) {
        self.wait(400.0);
        assert!(self.has_ended, "{:#?}", self.log);
        (std::mem::take(&mut self.log), self.finish())
    }
}

impl Aftermath {
    fn figures(&self, name: &str, baseline: &str) -> camstand_analysis::Figures {
        let [run, baseline] = [name, baseline]
            .map(|name| AnalysedRun::open(&self.folder.path().join(name), None, &|_| ()).unwrap());
        run.figures(crate::FigureOptions {
            baseline: Some(&baseline),
            ..Default::default()
        })
        .unwrap()
    }

    fn events(&self, name: &str) -> Vec<camstand_samples::Event> {
        RunReader::open(&self.folder.path().join(name))
            .unwrap()
            .events()
    }

    #[track_caller]
    fn assert_safe(&self) {
        assert!(!self.plant.is_enabled, "the drive runs");
        assert_eq!(self.plant.set_rpm, 0.0);
        assert_eq!(self.plant.set_kpa, 0.0);
    }
}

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
        (
            plant.is_enabled,
            plant.set_rpm,
            plant.rpm,
            plant.set_kpa,
            plant.kpa,
        ) = (true, 200.0, 190.0, 50.0, 56.0);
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

#[test]
fn each_fault_of_a_loaded_stand_is_answered_in_time() {
    use Fault::*;
    for (fault, within_s) in [
        (Overload, 0.5),
        (SilentAdc, 1.0),
        (InvalidTorque, 0.5),
        (StuckTorque, 1.0),
        (DeadWheel, 1.0),
        (MuteDrive, 1.0),
        (Stall, 1.0),
        (BurstHose, 1.0),
    ] {
        let mut lab = Lab::new(
            Some("speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"none\"\ncycles = 200"),
            [true; 2],
        );
        assert!(lab.run_until(60.0, |lab| {
            lab.folder.path().join("point-300rpm-90kPa.h5").exists()
        }));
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
            usize::from(fault == MuteDrive),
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
    let plan = "speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"none\"\ncycles = 200";
    let mut lab = Lab::new(Some(plan), [true; 2]);
    lab.plant().swing = 0.1;
    assert!(lab.run_until(60.0, |lab| {
        lab.folder.path().join("point-300rpm-90kPa.h5").exists()
    }));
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
