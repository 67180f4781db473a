//! Time, alarms and files under faults.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

use crate::support::*;

const COUNTING: &str = "[device]\nrate_hz = 2000\nbaud = 921600\n[[channel]]\nname = \"n\"\nrole = \"sequence\"\n[[channel]]\nname = \"x\"\n";
const MILLIS: &str =
    "[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"ms\"\n[[channel]]\nname = \"x\"\n";

fn lines(stamps: impl IntoIterator<Item = u64>) -> String {
    stamps
        .into_iter()
        .map(|stamp| format!("{stamp},7\n"))
        .collect()
}

fn codes(object: &Value) -> Vec<&str> {
    let findings = object["findings"].as_array().unwrap();
    findings
        .iter()
        .map(|finding| finding["code"].as_str().unwrap())
        .collect()
}

fn start(lab: &Lab, command: Command) -> (Port, Process) {
    let port = Port::at(&lab.path("adc"));
    let recorder = Process::new(command);
    wait_until(|| recorder.errors(), || port.is_taken());
    port.send("\n");
    (port, recorder)
}

fn status(lab: &Lab, line: &str) -> Option<i32> {
    lab.output(line).status.code()
}

#[test]
fn a_clock_that_resets_ends_no_recording_and_moves_no_export() {
    let lab = Lab::new(MILLIS);
    let (port, recorder) = start(
        &lab,
        lab.command("record --port adc --out run.h5 --scans 600 --json"),
    );
    port.send(lines((39_800..40_000).chain(0..500)));
    let recorded = recorder.json();
    assert_eq!(recorded["gaps_of_unknown_size"], 1);
    assert_eq!(codes(&recorded), ["device_reset"]);
    assert_eq!(
        codes(&lab.json("export run.h5 --out run.csv")),
        ["unknown_gap"]
    );
    assert!(lab.read("run.csv").ends_with("\n0.599,7\n"));
}

#[test]
fn a_damaged_stamp_anywhere_in_a_table_costs_one_scan() {
    let lab = Lab::new(MILLIS);
    // A table of two columns is read in blocks of 32 768 rows.
    for row in [32_767, 32_768] {
        let stamps = (0..40_000).map(|stamp| if stamp == row { 9_000_000 + row } else { stamp });
        lab.write("log.csv", format!("t,x\n{}", lines(stamps)));
        let imported = lab.json("import log.csv --out run.h5 --force");
        assert_eq!(imported["scans"], 39_999);
        assert_eq!(imported["scans_lost"], 1);
    }
}

#[test]
fn firmware_that_counts_frames_is_named_once_and_loses_nothing() {
    let device = "[device]\nprotocol = \"frames\"\nrate_hz = 2000\nscans = 4\nsample = \"u8\"\nchecksum = \"sum8\"\n";
    let lab = Lab::new(&format!("{device}[[channel]]\nname = \"x\"\n"));
    let (port, recorder) = start(
        &lab,
        lab.command("record --port adc --out run.h5 --scans 800 --json"),
    );
    for number in 0..=250u8 {
        port.send([0xA5, 0x5A, number, 0, 1, 2, 3, 4, 10]);
    }
    let recorded = recorder.json();
    assert_eq!(recorded["gaps"], 0);
    assert_eq!(codes(&recorded), ["frame_counter"]);
}

#[test]
fn a_speed_too_high_to_follow_is_an_alarm_live_and_offline() {
    let lab = Lab::new(&format!("{}[limits]\nmax_rpm = 1000\n", example("rigid")));
    for (rpm, wanted) in [(350, 0), (1100, 3)] {
        lab.run(&format!(
            "simulate --rpm {rpm} --no-balancer --seconds 2 --out run.h5 --force"
        ));
        assert_eq!(status(&lab, "analyze run.h5"), Some(0));
        assert_eq!(status(&lab, "analyze run.h5 --check"), Some(wanted));
        assert_eq!(
            status(&lab, "report run.h5 --out r.html --force --check"),
            Some(wanted)
        );
    }
    let _rig = lab.rig("--rpm 2000 --no-balancer");
    let output = lab.output("record --port adc --out fast.h5 --seconds 1.5 --check --json");
    assert_eq!(output.status.code(), Some(3));
    let recorded: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(codes(&recorded).contains(&"over_limit"), "{recorded}");
    let stored = lab.python("print(h5py.File('fast.h5')['findings']['code'].tolist())");
    has(stored, "over_limit");
}

#[test]
fn check_fails_on_a_limit_of_the_figures() {
    let lab = Lab::new(&format!("{}[limits]\nmin_k_y = 20\n", example("rigid")));
    lab.run("simulate --rpm 350 --seconds 2 --out run.h5");
    assert_eq!(status(&lab, "analyze run.h5 --check"), Some(3));
}

#[test]
fn brief_clipping_of_24_bits_shows_in_a_stored_run() {
    let lab = Lab::new(&example("rigid").replace("scans = 16", "scans = 16\nsample = \"i24\""));
    lab.run("simulate --rpm 350 --seconds 2 --no-balancer --out run.h5");
    lab.python("h5py.File('run.h5', 'r+')['channels/torque'][5000:5003] = 2**23 - 1");
    assert!(codes(&lab.json("analyze run.h5")).contains(&"clipping"));
}

#[test]
fn a_run_whose_folder_is_removed_is_saved_in_the_working_folder_or_else_at_home() {
    for (working, rescued) in [(".", "run-2.h5"), ("out", "home/run.h5")] {
        let lab = Lab::new(COUNTING);
        for name in ["out/other", "home/other", "run.h5"] {
            lab.write(name, "not to be replaced");
        }
        let root = lab.path(".").display().to_string();
        let mut command = lab.command(&format!(
            "record --stand {root}/stand.toml --port {root}/adc --out {root}/out/run.h5 --scans 600 --json"
        ));
        command
            .current_dir(lab.path(working))
            .env("HOME", lab.path("home"));
        let (port, recorder) = start(&lab, command);
        port.send(lines(0..300));
        lab.wait_for_scans("out/run.h5", 300.0);
        std::fs::remove_dir_all(lab.path("out")).unwrap();
        port.send(lines(300..600));
        let recorded = recorder.json();
        assert_eq!(codes(&recorded), ["run_moved"]);
        has(&recorded["path"], rescued);
        let script =
            format!("print((h5py.File('{rescued}')['channels/n'][:] == np.arange(600)).all())");
        assert_eq!(lab.python(&script), "True");
        assert_eq!(lab.read("run.h5"), "not to be replaced");
    }
}

#[test]
fn force_replaces_no_input_and_a_run_only_by_a_run() {
    let lab = Lab::new(&example("rigid"));
    lab.run("design --rpm 350 --out cam");
    lab.run("simulate --rpm 350 --seconds 2 --out a.h5");
    lab.run("simulate --rpm 350 --seconds 2 --out b.h5");
    lab.run("export a.h5 --cycle --out cycle.csv");
    lab.run("export a.h5 --out table.csv");
    for line in [
        "design --rpm 350 --out .",
        "design --rpm 350 --stand cam/stand.toml --out cam",
        "predict --rpm 350 --out stand.toml",
        "predict cam/stand.toml --rpm 350 --out cam/balancer.csv",
        "simulate --rpm 350 --out stand.toml",
        "export a.h5 --stand cam/stand.toml --out cam/balancer.csv",
        "import table.csv --out stand.toml",
        "report a.h5 --against cycle.csv --out cycle.csv",
        "fit a.h5 --stand stand.toml --out stand.toml",
    ] {
        has(lab.error(&format!("{line} --force")), "never overwritten");
    }
    has(
        lab.error("report --force --out a.h5 b.h5"),
        "only another run",
    );
    assert_eq!(lab.read("stand.toml"), example("rigid"));
    lab.run("recover a.h5 --out b.h5 --force");
}

#[test]
fn zeros_after_a_power_cut_are_named_and_neither_analysed_nor_copied() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 30 --no-balancer --out run.h5");
    let sound = lab.json("analyze run.h5");
    let mut bytes = std::fs::read(lab.path("run.h5")).unwrap();
    let half = bytes.len() / 2;
    bytes[half..].fill(0);
    lab.write("run.h5", bytes);

    assert_eq!(lab.json("info run.h5")["complete"], false);
    let figures = lab.json("analyze run.h5");
    assert!(codes(&figures).contains(&"damaged_file"));
    close(&figures["k_d"], number(&sound["k_d"]), 0.005);
    assert!(codes(&lab.json("export run.h5 --out run.csv")).contains(&"damaged_file"));
    let recovered = lab.json("recover run.h5 --out clean.h5");
    assert_eq!(codes(&recovered), ["damaged_file"]);
    // Half of 150 000 scans, to within a chunk of each channel.
    near(&recovered["scans"], 75_000.0, 16_384.0);
    close(
        &lab.json("analyze clean.h5")["k_d"],
        number(&sound["k_d"]),
        0.005,
    );
}

#[test]
fn a_run_that_another_program_spoilt_is_named_or_refused_at_once() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 2 --out sound.h5");
    let spoil = |edit: &str| {
        std::fs::copy(lab.path("sound.h5"), lab.path("run.h5")).unwrap();
        lab.python(&format!("f = h5py.File('run.h5', 'r+')\n{edit}"));
    };
    spoil("f['channels/torque'].resize((5000,))");
    has(&lab.json("analyze run.h5")["warnings"], "differ in length");
    spoil("f.attrs['rate_hz'] = '2500'");
    close(&lab.json("info run.h5")["rate_hz"], 2500.0, 0.0);
    spoil("f.attrs['rate_hz'] = 'fast'");
    has(lab.error("analyze run.h5"), "`rate_hz` is not a number");
    spoil("f.attrs['format_version'] = '7'");
    has(lab.error("analyze run.h5"), "format version 7");
    spoil("f['gaps'].resize((10**9, 2))");
    has(lab.error("info run.h5"), "limit of 5 million gaps");
    spoil("for c in f['channels'].values(): c.resize((10**13,))");
    assert_eq!(lab.json("info run.h5")["complete"], false);
    spoil("f['channels/torque'].attrs['unit'] = 'x' * 70000");
    lab.run("info run.h5");
}

#[test]
fn a_stand_file_past_a_limit_is_refused() {
    let rigid = example("rigid");
    let lab = Lab::new(&rigid.replace("scans = 16", "scans = 9000000000000000000"));
    has(lab.error("predict --rpm 350"), "`scans` is over the limit");

    let phases = rigid
        .lines()
        .position(|line| line.starts_with("phases_deg"))
        .unwrap();
    let mut six: Vec<_> = rigid.lines().collect();
    six[phases] = "phases_deg = [180, 0, 180, 0, 5, 5]";
    lab.write("stand.toml", six.join("\n"));
    let error = lab.error("predict --rpm 350");
    has(&error, &format!("line {}", phases + 1));
    has(&error, "`phases_deg` has a list with more entries");

    let mut many = String::new();
    for number in 0..5 {
        many += &format!("[[channel]]\nname = \"c{number}\"\ncalibration = \"{number}.toml\"\n");
        let file = std::fs::File::create(lab.path(&format!("{number}.toml"))).unwrap();
        file.set_len(15 << 20).unwrap();
    }
    lab.write("stand.toml", many);
    has(lab.error("predict --rpm 350"), "limit of 64 MiB");
}

#[test]
fn an_interrupted_export_leaves_no_draft() {
    let lab = Lab::new("[device]\nrate_hz = 1000\n");
    // The export waits for ever on a pipe that nobody writes to.
    assert!(
        Command::new("mkfifo")
            .arg(lab.path("log.csv"))
            .status()
            .unwrap()
            .success()
    );
    std::fs::create_dir(lab.path("out")).unwrap();
    let export = lab.spawn("export log.csv --out out/run.csv");
    let files = || lab.path("out").read_dir().unwrap().count();
    wait_until(|| export.errors(), || files() > 0);
    export.signal(Signal::INT);
    export.finish(None);
    assert_eq!(files(), 0);
}

#[test]
fn a_run_whose_name_is_not_utf_8_is_written_and_read() {
    let lab = Lab::new(&example("rigid"));
    let folder = OsStr::from_bytes(b"caf\xE9");
    std::fs::create_dir(lab.path(".").join(folder)).unwrap();
    let name = OsStr::from_bytes(b"caf\xE9/m\xFC.h5");
    for line in [
        "simulate --rpm 350 --seconds 2 --out",
        "analyze --json",
        "info",
    ] {
        let output = lab.command(line).arg(name).output().unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

#[test]
fn control_and_direction_characters_are_escaped_in_json_and_in_text() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 1 --out run.h5");
    lab.python(
        "h5py.File('run.h5', 'r+')['channels/torque'].attrs['unit'] = 'a\\u202eb\\x9bc\\x7f'",
    );
    for line in ["info run.h5", "info run.h5 --json"] {
        assert!(
            !lab.run(line).contains(['\u{202e}', '\u{9b}', '\u{7f}']),
            "{line}"
        );
    }
    let unit = &lab.json("info run.h5")["channels"]["torque"]["unit"];
    assert_eq!(unit, "a\u{202e}b\u{9b}c\u{7f}");
}

#[test]
fn the_dashboard_fails_after_a_full_disk_and_says_what_it_kept() {
    let lab = Lab::new(&example("rigid").replace("5000", "20000"));
    let _rig = lab.rig("--rpm 350");
    let mut limited = Command::new("bash");
    let script = "ulimit -f 1500; \"$0\" monitor --port adc --out . 2>errors; echo $? >status";
    limited
        .args(["-c", script, env!("CARGO_BIN_EXE_camstand")])
        .current_dir(lab.path("."));
    let screen = Screen::new(limited);
    screen.shows(&["link ok"]);
    screen.press("r");
    screen.shows(&["ALARM: recording stopped"]);
    screen.press("q");
    wait_until(
        || "the end".into(),
        || std::fs::read(lab.path("status")).is_ok_and(|text| !text.is_empty()),
    );
    assert_eq!(lab.read("status"), "1\n");
    has(lab.read("errors"), "are kept in ./run-001.h5");
}

#[test]
fn a_leap_in_the_devices_clock_ends_no_recording() {
    let lab = Lab::new(MILLIS);
    let (port, recorder) = start(
        &lab,
        lab.command("record --port adc --out run.h5 --seconds 600 --json"),
    );
    port.send(lines((0..200).chain(900_000..900_300)));
    lab.wait_for_scans("run.h5", 500.0);
    recorder.signal(Signal::INT);
    assert_eq!(recorder.json()["scans"], 500);
}

#[test]
fn a_run_with_no_figures_still_shows_its_alarm_and_fails_the_check() {
    let lab = Lab::new(&format!(
        "{}[limits]\nmax_torque_n_m = 10\n",
        example("rigid")
    ));
    lab.run("simulate --rpm 350 --seconds 2 --out sound.h5");
    lab.run("simulate --rpm 2000 --no-balancer --seconds 2 --out fast.h5");
    let output = lab.output("analyze fast.h5 --check");
    assert_eq!(output.status.code(), Some(3));
    has(
        String::from_utf8_lossy(&output.stderr),
        "over the limit of 10",
    );
    assert_eq!(
        status(&lab, "report sound.h5 fast.h5 --out r.html --check"),
        Some(3)
    );
}
