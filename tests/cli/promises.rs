//! The two promises to users: what a release accepted and printed goes on working, and what it stored opens whole.
//!
//! `tests/releases` lists what was released, and each list opens with its own format. `tests/formats` holds stored
//! files. When one of these tests fails, mend the code: nothing is ever taken out of either folder.

use std::collections::BTreeSet;

use crate::support::*;

const RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases/0.1.0");
const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/1");
const FORMAT_2: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/2");

/// The lines of one of the release's lists, without comments and blank lines.
fn listed(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{RELEASE}/{name}.txt")).unwrap();
    let mut lines = Vec::new();
    for line in text.lines() {
        if !line.is_empty() && !line.starts_with('#') {
            lines.push(line.to_string());
        }
    }
    assert!(!lines.is_empty(), "{name} lists nothing");
    lines
}

/// A lab that holds a copy of each file in a folder.
fn lab_with(folder: &str) -> Lab {
    let lab = Lab::new("");
    for entry in std::fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), lab.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    lab
}

fn lab_with_inputs() -> Lab {
    lab_with(&format!("{RELEASE}/inputs"))
}

#[test]
fn every_released_command_and_flag_is_accepted() {
    let lab = Lab::new("");
    // A last `--help` stops the command from running, but only after all the words before it have been parsed.
    for line in listed("flags") {
        lab.run(&format!("{line} --help"));
    }
    for line in ["nosuch", "info --nosuch", "init --example nosuch"] {
        let status = lab.output(&format!("{line} --help")).status;
        assert_eq!(status.code(), Some(2), "`--help` hides the fault in {line}");
    }
}

#[test]
fn every_released_stand_file_key_is_read() {
    // Some keys name a calibration or a profile, and this folder has one of each.
    let lab = lab_with(FORMAT_1);
    lab.write("table.csv", "time (s),a,b\n0,1,2\n1,2,3\n2,3,5\n3,5,8\n");
    for line in listed("stand-keys") {
        lab.write("key.toml", &line);
        let output = lab.output(READ_THE_STAND);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{line}: {error}");
    }
    lab.write("key.toml", "device.nosuch = 1");
    has(lab.error(READ_THE_STAND), "nosuch");
}

/// A quick command that needs no section of the stand file, and fails on a key or a value that it does not know.
const READ_THE_STAND: &str = "import table.csv --stand key.toml --out run.h5 --force";

fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

/// Adds each key at or under `path`, once with its type, as in `number .bands[].rpm`, and once with `any`.
fn collect_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    keys.insert(format!("{} {path}", type_name(value)));
    keys.insert(format!("any {path}"));
    match value {
        Value::Array(items) => {
            let item_path = format!("{path}[]");
            for item in items {
                collect_keys(item, &item_path, keys);
            }
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                collect_keys(field, &format!("{path}.{name}"), keys);
            }
        }
        _ => {}
    }
}

/// Checks that every object with `warnings`, at any depth, has `findings` with the same texts.
fn assert_findings_match_warnings(value: &Value, command: &str) {
    let children: Vec<&Value> = match value {
        Value::Array(items) => items.iter().collect(),
        Value::Object(fields) => fields.values().collect(),
        _ => return,
    };
    for child in children {
        assert_findings_match_warnings(child, command);
    }
    let Some(warnings) = value.get("warnings") else {
        return;
    };
    let Some(findings) = value["findings"].as_array() else {
        panic!("{command}: `warnings` has no `findings` beside it");
    };
    let mut texts = Vec::new();
    for finding in findings {
        assert!(finding["code"].is_string(), "{command}: {finding}");
        let severity = finding["severity"].as_str();
        assert!(
            matches!(severity, Some("note" | "warning" | "invalid")),
            "{command}: {finding}"
        );
        let channel = finding.get("channel");
        assert!(
            matches!(channel, Some(Value::Null | Value::String(_))),
            "{command}: {finding}"
        );
        texts.push(finding["text"].clone());
    }
    assert_eq!(&Value::Array(texts), warnings, "{command}");
}

/// Checks one command's JSON against lines of the form `TYPE PREFIX KEY…`, and checks its findings.
fn assert_keys(output: &Value, key_lines: &[String], command: &str) {
    let mut keys = BTreeSet::new();
    collect_keys(output, "", &mut keys);
    let mut missing = Vec::new();
    for line in key_lines {
        let words: Vec<&str> = line.split(' ').collect();
        let [kind, prefix, names @ ..] = &words[..] else {
            panic!("not a line of keys: {line}");
        };
        for name in names {
            let key = format!("{kind} {prefix}{name}");
            if !keys.contains(&key) {
                missing.push(key);
            }
        }
    }
    assert!(missing.is_empty(), "{command} no longer gives {missing:?}");
    assert_findings_match_warnings(output, command);
}

/// Checks the JSON of a command that another test has run against its list of keys, and against the manual.
pub fn assert_released_keys(list: &str, output: &Value) {
    crate::manual::assert_documented(&list.replace('-', " "), output);
    assert_keys(output, &listed(&format!("json/{list}")), list);
}

/// Runs each command of a list in turn, and checks it against the keys below it.
fn run_and_assert_keys(lab: &Lab, list: &str) {
    let lines = listed(&format!("json/{list}"));
    for block in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let command = block[0].strip_prefix("$ ").unwrap();
        assert_keys(&lab.json(command), &block[1..], command);
    }
}

#[test]
fn every_released_json_key_of_the_model_appears() {
    run_and_assert_keys(&lab_with_inputs(), "model");
}

#[test]
fn every_released_json_key_of_runs_and_tables_appears() {
    run_and_assert_keys(&lab_with_inputs(), "runs");
}

#[test]
fn every_released_json_key_of_a_port_appears() {
    let lab = Lab::new(&example("rigid"));
    let _rig = lab.rig("--rpm 0 --no-balancer");
    run_and_assert_keys(&lab, "port");
}

#[test]
fn the_dashboard_still_lists_what_it_saved() {
    let lab = lab_with(FORMAT_1);
    let mut screen = Screen::new(lab.command("monitor --replay run.h5 --json"));
    screen.shows(&["replay"]);
    screen.press("\x03");
    screen.ends();
    screen.shows(&[r#""saved":[]"#]);
}

#[test]
fn analyze_and_export_give_a_short_run_with_a_gap_the_same_codes() {
    let lab = lab_with(FORMAT_1);
    for line in ["analyze run.h5", "export run.h5 --cycle --out cycle.csv"] {
        let output = lab.json(line);
        assert_findings_match_warnings(&output, line);
        let mut codes = BTreeSet::new();
        for finding in output["findings"].as_array().unwrap() {
            codes.insert(finding["code"].as_str().unwrap());
        }
        assert_eq!(
            codes,
            BTreeSet::from(["few_cycles", "rejected_cycles"]),
            "{line}"
        );
    }
}

#[test]
fn format_1_gives_its_counts_events_and_files() {
    let info = lab_with(FORMAT_1).json("info run.h5");
    assert_eq!(info["scans"], 1992);
    assert_eq!(info["gaps"], 1);
    assert_eq!(info["scans_lost"], 8);
    assert_eq!(info["rate_hz"], 2000.0);
    assert_eq!(info["complete"], true);
    assert_eq!(info["events"][0]["kind"], "note");
    assert_eq!(info["events"][0]["text"], "format 1");
    assert_eq!(
        info["files"].to_string(),
        r#"["balancer.csv","torque.toml"]"#
    );
}

#[test]
fn format_1_gives_every_sample_at_its_time_as_h5py_reads_it() {
    let lab = lab_with(FORMAT_1);
    lab.run("export run.h5 --out run.csv");
    lab.python(
        "run = h5py.File('run.h5')
table = np.genfromtxt('run.csv', delimiter=',', skip_header=1).T
scan = np.arange(1992)
for row, lost in run['gaps'][:]: scan[row:] += lost
# The CSV is rounded, though to far less than a scan or a converter's step.
np.testing.assert_allclose(table[0], scan / 2000, rtol=0, atol=1e-6)
for column, name in enumerate(['torque', 'accel', 'pressure', 'index'], 2):
    channel = run['channels'][name]
    values = np.polynomial.polynomial.polyval(channel[:], channel.attrs['coefficients'])
    np.testing.assert_allclose(table[column], values, rtol=1e-6, atol=1e-9, err_msg=name)",
    );
}

#[test]
fn format_1_is_copied_with_nothing_left_behind() {
    let lab = lab_with(FORMAT_1);
    lab.run("recover run.h5 --out copy.h5");
    lab.python(
        "run, copy = h5py.File('run.h5'), h5py.File('copy.h5')
for key in ['stand', 'rate_hz', 'started_utc']: assert copy.attrs[key] == run.attrs[key], key
for name in ['gaps'] + [f'{group}/{name}' for group in ['channels', 'files'] for name in run[group]]:
    np.testing.assert_array_equal(copy[name][:], run[name][:], err_msg=name)
for event in run['events'][:].tolist(): assert event in copy['events'][:].tolist(), event",
    );
}

#[test]
fn format_1_gives_its_figures_with_the_stand_inside_it_or_beside_it() {
    // The lab is empty, so the first command has only what the run holds.
    let lab = Lab::new("");
    for line in [
        "analyze $ROOT/tests/formats/1/run.h5",
        "analyze $ROOT/tests/formats/1/run.h5 --stand $ROOT/tests/formats/1/stand.toml",
    ] {
        let figures = lab.json(line);
        // The simulator's settings, and the theory's K_y. A second of noisy samples gives K_y to 2 %.
        close(&figures["rpm"], 350.0, 0.002);
        close(&figures["p0_kpa"], 119.47, 0.005);
        close(&figures["k_y"], 7.679, 0.02);
        close(&figures["model"]["k_y"], 7.679, 0.02);
        assert_eq!(figures["rejections"]["gap"], 1);
    }
}

#[test]
fn format_2_gives_each_device_s_counts_and_clock() {
    let info = lab_with(FORMAT_2).json("info run.h5");
    assert_eq!(info["scans"], 4000);
    assert_eq!(info["complete"], true);
    assert_eq!(info["events"][0]["text"], "format 2");
    assert_eq!(info["channels"]["oil"]["device"], "thermometer");
    assert_eq!(info["devices"]["adc"]["aligned_by"], "lead");
    assert_eq!(info["devices"]["thermometer"]["scans"], 9);
    let amplifier = &info["devices"]["amplifier"];
    assert_eq!(amplifier["scans"], 3064);
    assert_eq!(amplifier["gaps"], 1);
    assert_eq!(amplifier["scans_lost"], 8);
    assert_eq!(amplifier["rate_hz"], 1500.0);
    // The arrivals were computed with no jitter, and written to a microsecond.
    near(&amplifier["offset_ms"], -30.0, 0.01);
    near(&amplifier["drift_ppm"], 500.0, 5.0);
}

#[test]
fn format_2_gives_each_device_s_samples_as_h5py_reads_them() {
    let lab = lab_with(FORMAT_2);
    for device in ["adc", "amplifier", "thermometer"] {
        lab.run(&format!(
            "export run.h5 --device {device} --out {device}.csv"
        ));
    }
    lab.python(
        "run = h5py.File('run.h5')
for device, names in dict(adc=['accel', 'pressure', 'index'], amplifier=['torque'], thermometer=['oil']).items():
    table = np.genfromtxt(device + '.csv', delimiter=',', skip_header=1).T
    scan = np.arange(table.shape[1])
    for row, lost in run['devices'][device]['gaps'][:]: scan[row:] += lost
    np.testing.assert_allclose(table[0], scan / run['devices'][device].attrs['rate_hz'], rtol=0, atol=1e-6)
    for column, name in enumerate(names, 1):
        channel = run['channels'][name]
        values = np.polynomial.polynomial.polyval(channel[:], channel.attrs['coefficients'])
        np.testing.assert_allclose(table[column], values, rtol=1e-6, atol=1e-9, err_msg=name)",
    );
}

#[test]
fn format_2_is_copied_with_nothing_left_behind() {
    let lab = lab_with(FORMAT_2);
    lab.run("recover run.h5 --out copy.h5");
    lab.python(
        "run, copy = h5py.File('run.h5'), h5py.File('copy.h5')
names = ['/']
run.visit(names.append)
for name in names:
    for key, value in run[name].attrs.items(): np.testing.assert_array_equal(copy[name].attrs[key], value, err_msg=key)
    if isinstance(run[name], h5py.Dataset): assert copy[name][:].tolist() == run[name][:].tolist(), name",
    );
}

#[test]
fn format_2_gives_its_figures_with_the_stand_inside_it_or_beside_it() {
    let lab = Lab::new("");
    for line in [
        "analyze $ROOT/tests/formats/2/run.h5",
        "analyze $ROOT/tests/formats/2/run.h5 --stand $ROOT/tests/formats/2/stand.toml",
    ] {
        let figures = lab.json(line);
        // The closed form's values. Two seconds of noisy samples give K_y to 2 %.
        close(&figures["rpm"], 350.0, 0.002);
        close(&figures["p0_kpa"], 119.47, 0.005);
        close(&figures["k_y"], 7.679, 0.02);
        assert_eq!(figures["channels"]["oil"]["max"], 42.0);
        assert_eq!(figures["rejections"]["gap"], 2);
    }
}
