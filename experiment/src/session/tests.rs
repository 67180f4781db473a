//! A whole session in virtual time, on a line in memory.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use camstand_analysis::vibration::PeakSource;
use camstand_daq::{LinkState, PipeControl};
use camstand_samples::{Code, ScanSource};
use camstand_stand::Stand;
use camstand_store::RunReader;
use tempfile::TempDir;

use super::feed::Feed;
use super::folder::Folder;
use super::runner::Runner;
use super::*;
use crate::capture::{Pump, Purpose};
use crate::test_stand::{Knobs, connections, device, stand};

struct Lab {
    pump: Pump,
    runner: Runner,
    pipe: PipeControl,
    knobs: Arc<Mutex<Knobs>>,
    folder: TempDir,
}

impl Lab {
    fn new(knobs: Knobs, more: &str) -> Lab {
        Lab::with_stand(knobs, stand(more))
    }

    fn with_stand(knobs: Knobs, stand: Stand) -> Lab {
        let (pipe, knobs) = device(knobs);
        let control = pipe.control();
        let (pump, capture) =
            Pump::new(connections(&stand, [pipe]), &stand, Purpose::Session).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let feed = Feed::Port {
            name: "memory".into(),
            capture: Box::new(capture),
            stand: Box::new(stand),
        };
        let runs = Folder::new(&folder.path().join("runs"));
        Lab {
            pump,
            runner: Runner::new(feed, runs, Vec::new(), None).unwrap(),
            pipe: control,
            knobs,
            folder,
        }
    }

    /// Lets time pass. Unless `watching`, the session's thread is stalled meanwhile.
    fn pass(&mut self, seconds: f64, watching: bool) -> Snapshot {
        let end = self.pipe.now() + Duration::from_secs_f64(seconds);
        while self.pipe.now() < end {
            assert!(self.pump.step().unwrap());
            self.pump.wait_for_writers();
            if watching {
                assert!(self.runner.advance(self.pipe.now(), Duration::ZERO));
            }
        }
        self.runner.snapshot()
    }

    fn wait(&mut self, seconds: f64) -> Snapshot {
        self.pass(seconds, true)
    }

    fn press(&mut self, command: Command) {
        self.runner.command(self.pipe.now(), command);
    }

    fn set(&self, change: impl FnOnce(&mut Knobs)) {
        change(&mut self.knobs.lock().unwrap());
    }

    fn codes_in(&self, name: &str) -> Vec<Code> {
        let run = RunReader::open(&self.folder.path().join("runs").join(name)).unwrap();
        let events = run.events();
        events
            .iter()
            .filter_map(|event| Some(event.finding()?.code))
            .collect()
    }

    fn finish(self) -> Ending {
        self.pump.finish();
        self.runner.finish(self.pipe.now())
    }
}

#[test]
fn a_baseline_and_a_point_give_the_ratio_of_their_peaks() {
    let mut lab = Lab::new(Knobs::default(), "");
    lab.press(Command::Save(Pending::Baseline));
    assert_eq!(lab.wait(1.0).pending, Some(Pending::Baseline));
    assert_eq!(lab.wait(3.0).points.len(), 1);

    // The point waits for the balancer to be connected, and for the cycles to settle again.
    lab.press(Command::Save(Pending::Point));
    assert_eq!(lab.wait(1.0).pending, Some(Pending::Point));
    lab.set(|knobs| {
        knobs.pressure_kpa = 100.0;
        knobs.torque_n_m = 0.5;
    });
    let snapshot = lab.wait(4.0);
    assert_eq!(snapshot.points[1].name, "point-002-300rpm.h5");
    // The noise is 2 % of the small peak, and the mean of eight cycles has a fraction of that.
    let k_y = snapshot.points[1].k_y.unwrap();
    assert!((k_y / 8.0 - 1.0).abs() < 0.01, "{k_y}");
    assert_eq!(lab.finish().saved.len(), 2);
}

#[test]
fn a_balanced_run_with_a_dead_pressure_gauge_is_no_baseline_though_it_is_nearest_in_speed() {
    let mut lab = Lab::new(Knobs::default(), "");
    for (what, rpm, torque_n_m, pressure_kpa) in [
        (Pending::Baseline, 300.0, 0.5, 0.0),
        (Pending::Baseline, 302.0, 4.0, 0.0),
        (Pending::Point, 300.0, 0.5, 100.0),
    ] {
        lab.set(|knobs| {
            knobs.rpm = rpm;
            knobs.torque_n_m = torque_n_m;
            knobs.pressure_kpa = pressure_kpa;
        });
        lab.wait(1.0);
        lab.press(Command::RestartAverage);
        lab.press(Command::Save(what));
        lab.wait(5.0);
    }
    let snapshot = lab.wait(0.0);
    let live = snapshot.figures.unwrap();
    // The first run would give 1. Scaling the second to this speed takes 1.3 % off, and the noise under 1 %.
    for k_y in [snapshot.points[2].k_y, live.k_y()] {
        assert!((k_y.unwrap() / 8.0 - 1.0).abs() < 0.03, "{k_y:?}");
    }
    let mut findings = live.findings.iter();
    assert!(findings.any(|finding| {
        finding.code == Code::BaselineChoice && finding.text.starts_with("baseline-001")
    }));
}

#[test]
fn a_point_that_is_asked_for_just_after_a_change_has_the_new_pressure() {
    let knobs = Knobs {
        pressure_kpa: 100.0,
        ..Default::default()
    };
    let mut lab = Lab::new(knobs, "");
    assert!(lab.wait(7.0).settled);
    lab.set(|knobs| knobs.pressure_kpa = 110.0);
    lab.press(Command::Save(Pending::Point));
    let point = lab.wait(4.0).points[0].clone();
    assert!((point.setting.unwrap() - 110.0).abs() < 1.0, "{point:?}");

    let change = PointChange::SetAside;
    let path = point.path;
    lab.press(Command::Amend(Amendment { path, change }));
    assert!(lab.finish().saved[0].contains("set-aside"));
}

#[test]
fn a_point_and_a_later_recording_carry_a_wrong_clock() {
    let knobs = Knobs {
        clock: 1.04,
        rpm: 624.0,
        ..Default::default()
    };
    let mut lab = Lab::new(knobs, "");
    lab.press(Command::Save(Pending::Baseline));
    let figures = lab.wait(5.0).figures.unwrap();
    assert!(
        figures
            .findings
            .iter()
            .any(|finding| finding.code == Code::ClockRate)
    );
    assert_eq!(lab.codes_in("baseline-001-600rpm.h5"), [Code::ClockRate]);

    lab.press(Command::ToggleRecording);
    lab.wait(0.5);
    lab.press(Command::ToggleRecording);
    lab.wait(0.1);
    assert_eq!(lab.codes_in("run-002.h5"), [Code::ClockRate]);
}

#[test]
fn an_alarm_is_stored_and_logged_though_the_viewer_lost_its_scans() {
    let mut lab = Lab::new(Knobs::default(), "[limits]\nmax_torque_n_m = 5");
    lab.press(Command::ToggleRecording);
    lab.pass(50.0, false);
    lab.set(|knobs| knobs.torque_n_m = 6.0);
    lab.pass(0.3, false);
    lab.set(|knobs| knobs.torque_n_m = 4.0);
    let snapshot = lab.wait(0.2);
    assert_eq!(
        snapshot.alarms,
        ["torque 6.0 N·m is over the limit of 5 N·m"]
    );
    assert_eq!(snapshot.capture.tally.gaps, 0);
    assert_eq!(lab.wait(2.5).alarms, [""; 0]);
    lab.press(Command::ToggleRecording);
    lab.wait(0.1);
    assert_eq!(lab.codes_in("run-001.h5"), [Code::OverLimit]);
}

#[test]
fn figures_are_withdrawn_when_the_port_goes_and_when_the_shaft_stops() {
    let mut lab = Lab::new(Knobs::default(), "");
    assert!(lab.wait(2.5).settled);
    lab.pipe.plug(false);
    let snapshot = lab.wait(0.2);
    assert_eq!(snapshot.capture.link, LinkState::Gone);
    assert!(snapshot.figures.is_none());
    lab.pipe.plug(true);
    assert_eq!(lab.wait(2.0).shaft, ShaftState::Turning);
    lab.set(|knobs| knobs.rpm = 0.0);
    let snapshot = lab.wait(1.5);
    assert_eq!(snapshot.shaft, ShaftState::Stopped);
    assert!(snapshot.figures.is_none());
}

#[test]
fn a_zero_needs_a_shaft_at_rest_and_then_holds_for_the_guard_too() {
    let knobs = Knobs {
        zero_n_m: 2.0,
        ..Default::default()
    };
    let mut lab = Lab::new(knobs, "[limits]\nmax_torque_n_m = 5");
    assert_eq!(lab.wait(2.0).alarms.len(), 1);
    lab.press(Command::Zero);
    assert_eq!(
        lab.wait(0.1).notice.unwrap(),
        "stop the shaft before taking a zero"
    );

    lab.set(|knobs| knobs.rpm = 0.0);
    lab.wait(1.5);
    lab.press(Command::Zero);
    assert_eq!(lab.wait(2.0).zeroing.unwrap().sides_taken, 1);
    lab.press(Command::Zero);
    let notice = lab.wait(2.0).notice.unwrap();
    assert!(notice.starts_with("zeroed: torque +2.000 N*m"), "{notice}");
    lab.set(|knobs| knobs.rpm = 300.0);
    assert_eq!(lab.wait(2.0).alarms, [""; 0]);
}

#[test]
fn a_notice_goes_after_a_few_seconds() {
    let mut lab = Lab::new(Knobs::default(), "");
    lab.press(Command::RestartAverage);
    assert!(lab.wait(3.9).notice.is_some());
    assert_eq!(lab.wait(0.2).notice, None);
}

#[test]
fn a_point_that_cannot_be_saved_is_a_failure_at_the_end() {
    let mut lab = Lab::new(Knobs::default(), "");
    std::fs::write(
        lab.folder.path().join("runs"),
        "a file where the folder should be",
    )
    .unwrap();
    lab.press(Command::Save(Pending::Baseline));
    lab.wait(4.0);
    let ending = lab.finish();
    assert_eq!(ending.saved, [""; 0]);
    assert_eq!(ending.failures.len(), 1);
}

#[test]
fn the_spectrum_comes_when_asked_for_with_its_orders_and_goes_on_at_rest() {
    let mut lab = Lab::new(Knobs::default(), "");
    assert!(lab.wait(3.0).spectrum.is_none());
    lab.press(Command::Show(Sight::Spectrum(0)));
    let peak = lab.wait(0.3).spectrum.unwrap().peaks[0];
    // A twentieth of a bin is a hundredth of an order.
    assert!((peak.order.unwrap() - 2.0).abs() < 0.01, "{peak:?}");
    assert!((peak.amplitude / 4.0 - 1.0).abs() < 0.01, "{peak:?}");
    assert_eq!(peak.source, PeakSource::Order);

    lab.set(|knobs| knobs.rpm = 0.0);
    let at_rest = lab.wait(3.0).spectrum.unwrap();
    assert_eq!(at_rest.amplitudes.len(), 1025);
    assert!(at_rest.amplitudes.iter().all(|&amplitude| amplitude < 0.01));
    assert!(at_rest.peaks.iter().all(|peak| peak.order.is_none()));
    lab.pipe.plug(false);
    assert!(lab.wait(0.2).spectrum.is_none());
}

#[test]
fn every_channel_has_its_mean_running_and_at_rest() {
    let knobs = Knobs {
        rpm: 350.0,
        zero_n_m: 1.23,
        pressure_kpa: 37.0,
        ..Default::default()
    };
    let mut lab = Lab::new(knobs, "");
    for rpm in [350.0, 0.0] {
        lab.set(|knobs| knobs.rpm = rpm);
        let scope = lab.wait(2.5).scope;
        // The five cycles are cut to within 4 ms in 857, and the torque swings by 4 N·m.
        assert!((scope[0].mean.unwrap() - 1.23).abs() < 0.02, "{rpm}");
        assert!((scope[1].mean.unwrap() - 37.0).abs() < 0.01, "{rpm}");
        assert!(scope[2].mean.is_some());
    }
}

#[test]
fn steady_figures_are_seldom_worked_out_and_a_change_shows_at_once() {
    let mut lab = Lab::new(Knobs::default(), "");
    lab.wait(5.0);
    let mut counts: Vec<u64> = (0..20)
        .map(|_| lab.wait(0.2).figures.unwrap().cycles())
        .collect();
    counts.dedup();
    assert!(counts.len() <= 4, "{counts:?}");
    lab.set(|knobs| knobs.pressure_kpa = 100.0);
    let p0_kpa = lab.wait(1.2).figures.unwrap().p0_kpa().unwrap();
    assert!((p0_kpa - 100.0).abs() < 1.0, "{p0_kpa}");
}

#[test]
fn a_change_of_torque_alone_renews_the_figures_within_two_seconds_however_long_the_calm() {
    for calm_s in [14.0, 16.0, 18.0] {
        let mut lab = Lab::new(Knobs::default(), "");
        lab.wait(calm_s);
        lab.set(|knobs| knobs.torque_n_m = 8.0);
        let before = lab.wait(0.1).figures.unwrap().cycles();
        let after = lab.wait(2.1).figures.unwrap().cycles();
        assert_ne!(after, before, "{calm_s}");
    }
}

#[test]
fn a_lasting_change_of_torque_is_not_blended_into_an_old_average() {
    let mut lab = Lab::new(Knobs::default(), "");
    lab.wait(20.0);
    lab.set(|knobs| knobs.torque_n_m = 4.8);
    let figures = lab.wait(2.5).figures.unwrap();
    let peak_n_m = figures.channels["torque"].max;
    assert!((peak_n_m - 4.8).abs() < 0.02, "{peak_n_m}");
}

#[test]
fn with_no_pressure_gauge_a_change_restarts_the_average_and_a_knock_does_not() {
    let text = stand("").text.replace("role = \"pressure\"\n", "");
    let without_gauge = Stand::parse(&text, "the test stand", &[]).unwrap();
    let mut lab = Lab::with_stand(Knobs::default(), without_gauge);
    // In the middle of a cycle.
    lab.wait(3.1);
    lab.set(|knobs| knobs.zero_n_m = 5.0);
    lab.wait(0.02);
    lab.set(|knobs| knobs.zero_n_m = 0.0);
    assert!(lab.wait(2.5).figures.unwrap().cycles() > 12);
    lab.set(|knobs| knobs.torque_n_m = 3.0);
    let peak_n_m = lab.wait(1.5).figures.unwrap().channels["torque"].max;
    assert!((peak_n_m - 3.0).abs() < 0.02, "{peak_n_m}");
}

#[test]
fn a_baseline_that_is_set_aside_counts_no_more_until_it_is_restored() {
    let mut lab = Lab::new(Knobs::default(), "");
    lab.press(Command::Save(Pending::Baseline));
    lab.wait(4.0);
    lab.set(|knobs| {
        knobs.pressure_kpa = 100.0;
        knobs.torque_n_m = 0.5;
    });
    lab.press(Command::Save(Pending::Point));
    lab.wait(4.0);
    let mut amend = |change| {
        let path = lab.wait(0.0).points[0].path.clone();
        lab.press(Command::Amend(Amendment { path, change }));
        lab.wait(0.0)
    };
    amend(PointChange::Note("loose coupling".into()));
    let aside = amend(PointChange::SetAside);
    assert!(aside.points[0].is_set_aside && aside.points[0].path.is_file());
    assert_eq!(aside.points[1].k_y, None);
    assert_eq!(aside.figures.unwrap().k_y(), None);
    let restored = amend(PointChange::Restore);
    assert_eq!(restored.points[0].name, "baseline-001-300rpm.h5");
    assert_eq!(restored.points[0].note, "loose coupling");
    assert!(restored.points[1].k_y.is_some());
}
