//! The faults that lose runs in other loggers.

use std::process::Command;
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

const COUNTING: &str = "[device]\nrate_hz = 2000\n[[channel]]\nname = \"n\"\nrole = \"sequence\"\n[[channel]]\nname = \"x\"\n";
const COUNTING_RATE_HZ: f64 = 2000.0;

fn lines(numbers: std::ops::Range<u64>) -> String {
    numbers.map(|n| format!("{n},{}\n", n * 7 % 1000)).collect()
}

fn recording(lab: &Lab, options: &str) -> (Port, Process) {
    let port = Port::at(&lab.path("adc"));
    let recorder = lab.spawn(&format!("record --port adc --out run.h5 {options}"));
    wait_until(|| recorder.errors(), || port.is_taken());
    port.send("\n");
    (port, recorder)
}

/// Checks every value of a run of [`lines`], and returns how many there are.
fn intact_scans(lab: &Lab, run: &str, swmr: bool) -> u64 {
    let script = "n, x = (f['channels'][c][:] for c in 'nx'); k = min(len(n), len(x))\nassert (n[:k] == np.arange(k)).all() and (x[:k] == n[:k] * 7 % 1000).all(); print(k)";
    lab.python(&format!(
        "f = h5py.File('{run}', swmr={})\n{script}",
        if swmr { "True" } else { "False" }
    ))
    .parse()
    .unwrap()
}

#[test]
fn each_signal_closes_the_run() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let lab = Lab::new(COUNTING);
        let (port, recorder) = recording(&lab, "--json");
        port.send(lines(0..300));
        lab.wait_for_scans("run.h5", 300.0);
        recorder.signal(signal);
        assert_eq!(recorder.json()["scans"], 300);
        assert_eq!(intact_scans(&lab, "run.h5", false), 300);
        assert_eq!(lab.json("info run.h5")["complete"], true);
    }
}

/// A device that sends [`lines`] at the rate that [`COUNTING`] declares.
struct PacedDevice {
    port: Port,
    start: Instant,
    scans_sent: u64,
}

impl PacedDevice {
    fn send_what_is_due(&mut self) {
        let due = (self.start.elapsed().as_secs_f64() * COUNTING_RATE_HZ) as u64;
        self.port.send(lines(self.scans_sent..due));
        self.scans_sent = due;
    }
}

/// Kills a recorder at a seeded moment after a reader has seen `scans_seen` in its run.
/// Checks what is left, and returns the seconds of data lost.
fn kill_once(seed: u64, scans_seen: u64) -> f64 {
    let lab = Lab::new(COUNTING);
    let (port, recorder) = recording(&lab, "--note doomed");
    let mut device = PacedDevice {
        port,
        start: Instant::now(),
        scans_sent: 0,
    };
    wait_until(
        || format!("{scans_seen} scans after {}", recorder.errors()),
        || {
            device.send_what_is_due();
            lab.scans_so_far("run.h5") >= Some(scans_seen)
        },
    );
    // Long enough for the kill to land anywhere between two flushes, or two syncs.
    let life_s = StdRng::seed_from_u64(seed).random_range(0.0..1.2);
    let end = Instant::now() + Duration::from_secs_f64(life_s);
    while Instant::now() < end {
        device.send_what_is_due();
        std::thread::sleep(Duration::from_millis(2));
    }
    recorder.signal(Signal::KILL);
    recorder.finish(None);

    let scans_kept = intact_scans(&lab, "run.h5", true);
    assert!(
        scans_kept >= scans_seen,
        "{scans_seen} scans were seen, and {scans_kept} are left"
    );
    assert!(scans_kept <= device.scans_sent);
    reads_and_recovers(&lab, scans_kept);
    (device.scans_sent - scans_kept) as f64 / COUNTING_RATE_HZ
}

/// Checks that each command finds all the scans of a killed `run.h5`, and leaves the file as it was.
fn reads_and_recovers(lab: &Lab, scans: u64) {
    let original = std::fs::read(lab.path("run.h5")).unwrap();
    let info = lab.json("info run.h5");
    assert_eq!(info["complete"], false);
    assert_eq!(info["scans"], scans);
    assert_eq!(lab.json("export run.h5 --out run.csv")["rows"], scans);
    lab.run("recover run.h5 --out clean.h5");
    assert_eq!(intact_scans(lab, "clean.h5", false), scans);
    assert_eq!(lab.json("info clean.h5")["complete"], true);
    assert!(
        std::fs::read(lab.path("run.h5")).unwrap() == original,
        "the killed run was changed"
    );
}

#[test]
fn a_killed_run_keeps_every_scan_that_a_reader_saw_and_recovers() {
    for (seed, scans_seen) in [(0, 0), (1, 1), (2, 1000), (3, 3000)] {
        kill_once(seed, scans_seen);
    }
}

#[test]
#[ignore = "takes minutes: `make kills`"]
fn a_thousand_kills() {
    const KILLS: u64 = 1000;
    /// A recorder mostly waits, so several share a core.
    const BATCHES: usize = 6;
    let worst_of_batch = |first_seed: u64| {
        let seeds = (first_seed..KILLS).step_by(BATCHES);
        seeds.map(|seed| kill_once(seed, 0)).fold(0.0, f64::max)
    };
    let mut worst_s: f64 = 0.0;
    std::thread::scope(|scope| {
        let mut batches = Vec::new();
        for first_seed in 0..BATCHES as u64 {
            batches.push(scope.spawn(move || worst_of_batch(first_seed)));
        }
        for batch in batches {
            worst_s = worst_s.max(batch.join().unwrap());
        }
    });
    println!("all {KILLS} killed runs read and recovered; the most lost was {worst_s:.3} s");
    assert!(worst_s <= 0.5);
}

#[test]
fn a_growing_run_can_be_read_but_not_replaced() {
    let lab = Lab::new(&example("rigid"));
    let _rig = lab.rig("--rpm 350");
    let recorder = lab.spawn("record --port adc --out run.h5");
    lab.wait_for_scans("run.h5", 7000.0);
    let figures = lab.json("analyze run.h5");
    close(&figures["k_y"], 7.679, 0.02);
    has(&figures["warnings"], "not complete");
    lab.python("import time\nt = h5py.File('run.h5', swmr=True)['channels/torque']; n = len(t)\nwhile len(t) == n: time.sleep(0.05); t.refresh()");
    for line in [
        "record --port adc --out run.h5 --force",
        "simulate --rpm 1 --out run.h5 --force",
        "init run.h5 --force",
    ] {
        has(lab.error(line), "in use");
    }
    has(lab.error("record --port adc --out other.h5"), "busy");
    recorder.signal(Signal::INT);
    has(recorder.finish(Some(0)).0, "none lost");
}

#[test]
fn damaged_bytes_cost_only_their_frames_and_the_gaps_are_exact() {
    let counted = example("rigid").replace(
        "[angle]",
        "[[channel]]\nname = \"n\"\nrole = \"sequence\"\n\n[angle]",
    );
    let lab = Lab::new(&format!(
        "{counted}[simulation]\ncorrupt_bytes_pct = 0.003\ndropped_bytes_pct = 0.003\ninserted_bytes_pct = 0.003\n"
    ));
    let _rig = lab.rig("--rpm 350");
    assert!(number(&lab.json("record --port adc --out run.h5 --seconds 4")["gaps"]) > 3.0);
    lab.python("f = h5py.File('run.h5'); d = np.diff(f['channels/n'][:].astype(int)) % 32768 - 1\nassert [[i + 1, d[i]] for i in np.flatnonzero(d)] == f['gaps'][:].tolist()");
    let figures = lab.json("analyze run.h5");
    close(&figures["k_y"], 7.679, 0.02);
    assert!(number(&figures["rejections"]["gap"]) > 3.0);
}

fn cpu_ticks(process: &Process) -> u64 {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", process.child.id())).unwrap();
    stat.split(' ')
        .skip(13)
        .take(2)
        .map(|ticks| ticks.parse::<u64>().unwrap())
        .sum()
}

#[test]
fn a_pulled_cable_and_a_reset_are_gaps_in_the_same_file() {
    undisturbed(|| {
        for protocol in ["frames", "lines", "dataq"] {
            let lab = Lab::new(&example("rigid").replace("frames", protocol));
            let mut rig = lab.rig("--rpm 350");
            let recorder = lab.spawn("record --port adc --out run.h5 --json");
            lab.wait_for_scans("run.h5", 3000.0);
            rig.tell("unplug 1.5");
            recorder.wait_for("disconnected");
            let before = cpu_ticks(&recorder);
            recorder.wait_for("is back");
            // A busy loop would take all 150 ticks.
            assert!(cpu_ticks(&recorder) - before < 40);
            for gaps in [1.0, 2.0] {
                wait_until(
                    || recorder.errors(),
                    || number(&lab.json("info run.h5")["gaps"]) >= gaps,
                );
                lab.wait_for_scans("run.h5", number(&lab.json("info run.h5")["scans"]) + 3000.0);
                rig.tell(if gaps == 1.0 { "reset" } else { "rpm 350" });
            }
            recorder.signal(Signal::INT);
            let tally = recorder.json();
            assert_eq!(tally["gaps"], 2, "{protocol}: {tally}");
            if protocol == "frames" {
                // The device counted on while the cable was out, but not through the reset.
                assert_eq!(tally["gaps_of_unknown_size"], 1, "{tally}");
                assert!(number(&tally["scans_lost"]) >= 7000.0, "{tally}");
                has(lab.json("info run.h5"), "\"reset\"");
            }
            close(&lab.json("analyze run.h5")["k_y"], 7.679, 0.02);
        }
    });
}

#[test]
fn a_full_disk_is_a_clear_error_and_what_was_written_opens() {
    let lab = Lab::new(COUNTING);
    let port = Port::at(&lab.path("adc"));
    let mut limited = Command::new("bash");
    limited
        .args([
            "-c",
            "ulimit -f 600; exec \"$0\" record --port adc --out run.h5",
            env!("CARGO_BIN_EXE_camstand"),
        ])
        .current_dir(lab.path("."));
    let recorder = Process::new(limited);
    wait_until(|| recorder.errors(), || port.is_taken());
    // These are on the disk before the flood, of which a late writer may take too much at once.
    port.send(format!("\n{}", lines(0..10_001)));
    lab.wait_for_scans("run.h5", 10_001.0);
    let mut device = port.device.try_clone().unwrap();
    std::thread::spawn(move || {
        std::io::Write::write_all(&mut device, lines(10_001..200_000).as_bytes())
    });
    has(recorder.finish(Some(1)).1, "disk is full");
    assert!(intact_scans(&lab, "run.h5", false) > 10_000);
    assert_eq!(lab.json("info run.h5")["complete"], false);
}

#[test]
fn a_silent_port_and_a_wrong_layout_are_diagnosed_and_replace_nothing() {
    undisturbed(|| {
        let lab = Lab::new(&example("rigid"));
        lab.write("run.h5", "an earlier run");
        has(
            recording(&lab, "--seconds 1 --force").1.finish(Some(1)).1,
            "nothing was recorded",
        );
        let (_port, recorder) = recording(&lab, "--force");
        recorder.wait_for("silent");
        drop(recorder);
        let _rig = lab.rig("--rpm 350 --force");
        lab.write(
            "wrong.toml",
            example("rigid").replace("scans = 16", "scans = 8"),
        );
        let error =
            lab.error("record --port adc --out run.h5 --force --seconds 1 --stand wrong.toml");
        ["no frame", "baud rate", "layout"]
            .into_iter()
            .for_each(|text| has(&error, text));
        assert_eq!(lab.read("run.h5"), "an earlier run");
        has(
            lab.error("record --port nowhere --out new.h5"),
            "no such port",
        );
    });
}

#[test]
fn a_wrong_rate_a_slow_baud_rate_saturation_and_a_limit_are_flagged() {
    undisturbed(|| {
        let stand = example("rigid").replace("921600", "9600").replacen(
            "scale = 0.001",
            "scale = 0.00005",
            1,
        );
        let lab = Lab::new(&format!(
            "{stand}[limits]\nmax_rpm = 300\n[simulation]\nclock_error_pct = -20\n"
        ));
        let _rig = lab.rig("--rpm 350 --no-balancer");
        let warnings = lab.json("record --port adc --out run.h5 --seconds 2.5")["warnings"].clone();
        [
            "cannot carry",
            "`rate_hz`",
            "`torque` is clipped",
            "over the limit",
        ]
        .into_iter()
        .for_each(|text| has(&warnings, text));
        ["computer's clock", "clipped", "over the limit"]
            .into_iter()
            .for_each(|text| has(&lab.json("analyze run.h5")["warnings"], text));
    });
}

#[test]
fn two_clipped_channels_whose_names_begin_alike_are_both_named() {
    let lab = Lab::new(
        "[device]\nrate_hz = 2000\n[[channel]]\nname = \"load cell 1\"\n[[channel]]\nname = \"load cell 2\"\n",
    );
    let (port, recorder) = recording(&lab, "--scans 400 --json");
    for scan in 0..400 {
        // A ramp that runs into the top of a 10-bit converter.
        let reading = (scan % 100 * 15).min(1023);
        port.send(format!("{reading},{reading}\n"));
    }
    let (output, errors) = recorder.finish(Some(0));
    let recorded: Value = serde_json::from_str(&output).unwrap();
    let mut clipped = Vec::new();
    for finding in recorded["findings"].as_array().unwrap() {
        if finding["code"] == "clipping" {
            clipped.push(finding["channel"].as_str().unwrap());
        }
    }
    assert_eq!(clipped, ["load cell 1", "load cell 2"]);
    for name in clipped {
        has(&errors, &format!("`{name}` is clipped"));
    }
}

#[test]
fn time_comes_from_the_device_and_a_long_note_is_whole() {
    let lab = Lab::new(
        "[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"ms\"\n[[channel]]\nname = \"x\"\n",
    );
    let note = "é".repeat(700);
    let (port, recorder) = recording(&lab, &format!("--seconds 1 --json --note {note}"));
    port.send(
        (0..300)
            .filter(|i| !(100..110).contains(i))
            .map(|i| format!("{} 0.1\n", (65_000 + 4 * i) % 65_536))
            .collect::<String>(),
    );
    let tally = recorder.json();
    assert_eq!(tally["scans"], 240, "{tally}");
    assert_eq!(tally["scans_lost"], 10, "{tally}");
    let info = lab.json("info run.h5");
    assert_eq!(info["rate_hz"].as_f64().unwrap().round(), 250.0);
    assert_eq!(info["events"][0]["text"], note.as_str());
    lab.run("export run.h5 --out run.csv");
    has(lab.read("run.csv"), "\n0.396,0.1\n0.44,0.1\n");
}
