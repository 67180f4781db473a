//! The real binary in a terminal.

use crate::support::*;

const DOWN: &str = "\x1b[B";
/// Of the rigid example at 350 rpm.
const BEST_KPA: f64 = 119.47;

#[test]
fn a_whole_experiment_is_run_from_the_keys_and_resumed() {
    undisturbed(|| {
        let lab = Lab::new(&format!(
            "{}[limits]\nmax_pressure_kpa = 380\n[simulation]\ntorque_zero_n_m = 0.2\n",
            example("rigid")
        ));
        let mut rig = lab.rig("--rpm 0 --no-balancer");
        let mut screen = Screen::new(lab.command("monitor --port adc --out runs"));
        screen.shows(&["shaft is stopped", "link ok", "not recording"]);
        screen.press("z");
        for (side, from) in [("Side 1", -10), ("back into it", 10)] {
            screen.shows(&[side]);
            rig.tell(&format!("bar {from}\nbar 0"));
            std::thread::sleep(std::time::Duration::from_millis(200));
            screen.press("\r");
        }
        screen.shows(&["zeroed: torque +0.20"]);
        screen.press("r");
        rig.tell("rpm 350");
        screen.shows(&[
            "350 rpm",
            "settled",
            "the balancer is off",
            "REC run-001.h5",
        ]);
        screen.press("b");
        screen.shows(&["saved runs/baseline-002-350rpm.h5"]);
        rig.tell("pressure 280");
        screen.shows(&["ALARM: pressure"]);
        rig.tell("pressure 70");
        screen.shows(&["p0 70 kPa", "raise to 1", "settled", "baseline run"]);
        // The advice is rounded, so noise decides between 119 and 120. Either costs about 3 % of so sharp a peak of K_y.
        let advised_kpa = screen.figure("raise to ");
        assert!((advised_kpa - BEST_KPA).abs() < 1.0, "{advised_kpa}");
        rig.tell(&format!("pressure {BEST_KPA}"));
        screen.shows(&["hold", "settled", "K_y 7.", "K_d 1.03"]);
        screen.press("smthe best\r");
        screen.shows(&["saved runs/point-003-350rpm.h5"]);
        screen.press("?");
        screen.shows(&["restart the average"]);
        screen.press("\x1b");
        rig.tell("unplug 600");
        screen.shows(&["the port is gone", "K_y --"]);
        rig.tell("unplug 0");
        screen.shows(&["K_y 7."]);
        rig.tell("rpm 0");
        screen.shows(&["shaft is stopped", "K_y --"]);
        screen.press("q");
        screen.ends();

        close(
            &lab.json("analyze runs/point-003-350rpm.h5 --baseline runs/baseline-002-350rpm.h5")["k_y"],
            7.679,
            0.03,
        );
        [
            "\"complete\":true",
            "the best",
            "over the limit",
            "\"gaps\":1",
        ]
        .into_iter()
        .for_each(|text| has(lab.json("info runs/run-001.h5"), text));
        rig.tell("rpm 350");
        let resumed = Screen::new(lab.command("monitor --port adc --out runs"));
        resumed.shows(&["link ok"]);
        resumed.press("4");
        resumed.shows(&["point-003-350rpm.h5", "baseline run"]);
    });
}

#[test]
fn the_demo_leads_from_harm_to_the_best_pressure() {
    let lab = Lab::new("");
    let mut screen = Screen::new(lab.command("demo"));
    screen.shows(&["K_y 0.", "doing harm", "hold ↓"]);
    screen.press(&DOWN.repeat(32));
    screen.shows(&["K_y 7.", "settled", "press s"]);
    screen.press("q");
    screen.ends();
}

#[test]
fn a_replay_pauses_seeks_and_arrives_at_the_figures_of_analyze() {
    let lab = Lab::new(&example("compliant"));
    lab.run("simulate --rpm 145 --seconds 40 --out run.h5");
    let figures = lab.json("analyze run.h5");
    let mut screen = Screen::new(lab.command("monitor --replay run.h5"));
    screen.shows(&["replay playing"]);
    screen.press(" \x1b[H\x1b[C\x1b[C+");
    screen.shows(&["replay paused 0:10", "×2", "K_y 2.6"]);
    screen.press("\x1b[F");
    screen.shows(&[
        "replay ended",
        &format!(
            "K_y {:.2}  K_d {:.2}  145 rpm  settled, {} cycles",
            number(&figures["k_y"]),
            number(&figures["k_d"]),
            figures["cycles"]
        ),
    ]);
    screen.press("\x03");
    screen.ends();
}

#[test]
fn a_stalled_terminal_loses_no_samples_and_a_signal_still_closes_the_run() {
    undisturbed(|| {
        let lab = Lab::new(&example("rigid").replace("5000", "20000"));
        let _rig = lab.rig("--rpm 350");
        let mut screen = Screen::new(lab.command("monitor --port adc --out ."));
        screen.shows(&["link ok"]);
        screen.press("2r");
        screen.shows(&["REC"]);
        let parser = screen.parser.clone();
        let stall = parser.lock().unwrap();
        lab.wait_for_scans("run-001.h5", 100_000.0);
        rustix::process::kill_process(
            rustix::process::Pid::from_child(&screen.child),
            Signal::TERM,
        )
        .unwrap();
        wait_until(
            || "the run to close".into(),
            || lab.json("info run-001.h5")["complete"] == true,
        );
        assert_eq!(lab.json("info run-001.h5")["gaps"], 0);
        drop(stall);
        screen.ends();
    });
}

#[test]
fn a_note_and_a_point_set_aside_outlast_a_restart_and_reach_the_report() {
    undisturbed(|| {
        let lab = Lab::new(&example("rigid"));
        std::fs::create_dir(lab.path("runs")).unwrap();
        lab.run("simulate --rpm 300 --seconds 2 --out runs/point-001-300rpm.h5");
        lab.run("simulate --rpm 350 --seconds 2 --out runs/point-002-350rpm.h5");
        let _rig = lab.rig("--rpm 0 --no-balancer");
        let open = || {
            let screen = Screen::new(lab.command("monitor --port adc --out runs"));
            screen.shows(&["link ok"]);
            screen.press("4");
            screen.shows(&["point-002-350rpm.h5"]);
            screen
        };
        let mut screen = open();
        screen.press("e, new seal\r");
        screen.shows(&["new seal", "is saved"]);
        screen.press("pd");
        screen.shows(&["point-001-300rpm.h5 is set aside"]);
        screen.press("q");
        screen.ends();
        assert!(lab.path("runs/set-aside/point-001-300rpm.h5").is_file());
        lab.run("report runs --out report.html");
        let report = lab.read("report.html");
        assert!(report.contains("new seal"));
        assert!(!report.contains("point-001"));

        let screen = open();
        screen.shows(&["new seal"]);
        screen.press("p");
        screen.shows(&["d restore"]);
        screen.press("d");
        screen.shows(&["is restored"]);
        assert!(lab.path("runs/point-001-300rpm.h5").is_file());
    });
}
