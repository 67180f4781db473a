//! Groups of runs: pooling, comparison, the table, and a run as the curve to compare with.

use crate::support::*;

/// Simulates 2 s at 350 rpm for each name and its options. Every run in a lab has a seed of its own.
fn simulate(lab: &Lab, folder: &str, stand: &str, runs: &[(&str, &str)]) {
    lab.write(&format!("{folder}/stand.toml"), stand);
    for (name, options) in runs {
        let path = format!("{folder}/{name}.h5");
        let seed: u64 = (1u64..)
            .zip(path.bytes())
            .map(|(place, byte)| place * u64::from(byte))
            .sum();
        lab.run(&format!(
            "simulate --stand {folder}/stand.toml --rpm 350 --seconds 2 --seed {seed} --out {path} {options}"
        ));
    }
}

const BASELINE: (&str, &str) = ("base", "--no-balancer");
const HIGH: (&str, &str) = ("high", "--pressure-kpa 150");
const HIGH_AGAIN: (&str, &str) = ("again", "--pressure-kpa 150.1");
const LOW: (&str, &str) = ("low", "--pressure-kpa 100");

#[track_caller]
fn point<'a>(report: &'a Value, path: &str) -> &'a Value {
    let points = report["points"].as_array().unwrap();
    points.iter().find(|point| point["path"] == path).unwrap()
}

#[test]
fn halved_losses_are_a_significant_change_and_another_day_is_not() {
    let lab = Lab::new("");
    let rigid = example("rigid");
    let better = rigid.replace("loss = 0.1", "loss = 0.05");
    simulate(&lab, "before", &rigid, &[BASELINE, HIGH, HIGH_AGAIN, LOW]);
    simulate(&lab, "same", &rigid, &[BASELINE, LOW]);
    simulate(&lab, "after", &better, &[BASELINE, HIGH, LOW]);
    let report = lab.json("report before same after --out r.html");

    let after = point(&report, "after/low.h5");
    assert_eq!(after["group"], "after");
    assert_eq!(after["baseline_path"], "after/base.h5");
    let settings = report["settings"].as_array().unwrap();
    assert_eq!(settings.len(), 5);
    let pooled = &settings[1];
    assert_eq!(
        pooled["runs"].to_string(),
        r#"["before/high.h5","before/again.h5"]"#
    );
    near(&pooled["p0_kpa"], 150.05, 0.04);
    // With no repeats in its group, a setting is its point.
    for end in 0..2 {
        close(
            &settings[3]["k_y_interval"][end],
            number(&after["k_y_interval"][end]),
            1e-4,
        );
    }

    // The model is held to closed forms elsewhere, and the simulator shares no code with it.
    let model_k_y = |path| number(&point(&report, path)["model"]["k_y"]);
    let ratio = model_k_y("after/low.h5") / model_k_y("before/low.h5");
    let [same, changed] = [0, 1].map(|row| &report["comparison"][row]);
    assert_eq!(same["group"], "same");
    assert_eq!(same["significant"], false);
    assert_eq!(changed["significant"], true);
    near(&changed["k_y_change_pct"], 100.0 * (ratio - 1.0), 0.5);
    near(
        &changed["peak_change_pct"],
        100.0 * (1.0 / ratio - 1.0),
        0.5,
    );
    assert_eq!(
        report["stand_differences"].to_string(),
        r#"[{"key":"loader.loss","values":["0.1","0.1","0.05"]}]"#
    );
    let best = &report["best"][0];
    near(&best["p0_kpa"], 100.0, 0.1);
    close(
        &best["advised_p0_kpa"],
        number(&best["model_p0_kpa"]),
        0.005,
    );

    let text = lab.run("report before after --out r.html --force --brief");
    has(&text, "after against before");
    has(&text, "%, better)");
}

#[test]
fn a_change_that_repeats_do_not_bear_out_is_within_the_scatter() {
    let lab = Lab::new("");
    let rigid = example("rigid");
    let hot = format!("{rigid}[simulation]\ntorque_gain_pct = -3\n");
    simulate(&lab, "before", &rigid, &[BASELINE, HIGH]);
    simulate(&lab, "after", &rigid, &[BASELINE]);
    simulate(&lab, "after", &hot, &[HIGH]);
    let once = lab.json("report before after --out r.html --brief");
    near(
        &once["comparison"][0]["k_y_change_pct"],
        100.0 / 0.97 - 100.0,
        0.4,
    );
    assert_eq!(once["comparison"][0]["significant"], true);

    simulate(&lab, "after", &rigid, &[("again", HIGH.1)]);
    let twice = lab.json("report before after --out r.html --brief --force");
    assert_eq!(twice["comparison"][0]["significant"], false);
    for path in ["after/high.h5", "after/again.h5"] {
        let k_y = number(&point(&twice, path)["k_y"]);
        assert_covers(&twice["settings"][1]["k_y_interval"], k_y);
    }
}

#[test]
fn a_balanced_run_with_a_dead_pressure_gauge_is_no_baseline() {
    let lab = Lab::new("");
    // Of two baselines at one speed the later is taken, so this one's name comes last.
    let unseen = ("unseen", "--pressure-kpa 120");
    simulate(&lab, "runs", &example("rigid"), &[BASELINE, HIGH, unseen]);
    let sound = lab.json("report runs --out r.html --brief");
    lab.python(
        "with h5py.File('runs/unseen.h5', 'r+') as file:
    file['channels/pressure'][:] = 0",
    );
    let report = lab.json("report runs --out r.html --brief --force");
    let high = point(&report, "runs/high.h5");
    assert_eq!(high["baseline_path"], "runs/base.h5");
    assert_eq!(high["k_y"], point(&sound, "runs/high.h5")["k_y"]);
}

#[test]
fn the_table_has_the_json_s_numbers_and_names_stay_text() {
    let lab = Lab::new("");
    let rigid = example("rigid");
    simulate(&lab, "baselines", &rigid, &[BASELINE]);
    simulate(&lab, "=1+1", &rigid, &[HIGH, LOW]);
    let command = "report baselines =1+1 --out r.html --force --brief --table";
    let report = lab.json(&format!("{command} t.csv"));
    assert_eq!(report["groups"].to_string(), r#"["=1+1"]"#);
    lab.write("report.json", report.to_string());
    lab.run(&format!("{command} t.xlsx"));
    lab.python(
        "import csv, json, openpyxl
points = json.load(open('report.json'))['points']
text = list(csv.DictReader(open('t.csv', encoding='utf-8-sig')))
titles, *rows = openpyxl.load_workbook('t.xlsx').worksheets[0].iter_rows()
titles = [cell.value for cell in titles]
assert titles == list(text[0]) and len(rows) == len(text) == len(points) == 2
for point, line, row in zip(points, text, rows):
    cells = dict(zip(titles, row))
    wanted = {key: point[key] for key in ('rpm', 'k_y', 'p0_kpa', 'peak_balanced_n_m', 'peak_unbalanced_n_m')}
    wanted |= {'k_y_interval_high': point['k_y_interval'][1], 'model.k_y': point['model']['k_y']}
    for key, value in wanted.items():
        assert abs(float(line[key]) / value - 1) < 1e-14 and abs(cells[key].value / value - 1) < 1e-11, key
    assert line['group'] == \"'=1+1\" and line['baseline_path'] == 'baselines/base.h5'
    assert cells['path'].value == point['path'] and cells['path'].data_type == 's'",
    );
    let refusal = lab.output(&format!("{command} t.ods"));
    assert_eq!(refusal.status.code(), Some(2));
    has(String::from_utf8_lossy(&refusal.stderr), ".xlsx or .csv");
}

#[test]
fn a_run_is_set_against_another_and_overlaid_with_it() {
    let lab = Lab::new("");
    let rigid = example("rigid");
    let heavy = rigid.replace("inertia_kg_m2 = 0.05", "inertia_kg_m2 = 0.055");
    simulate(&lab, "light", &rigid, &[BASELINE]);
    simulate(&lab, "heavy", &heavy, &[BASELINE]);
    let figures = lab.json("analyze heavy/base.h5 --against light/base.h5");
    // A tenth more of a sine of 2.3018 N·m, against a peak that has 0.08 of friction too.
    let difference = 10.0 * 2.3018 / 2.3818;
    close(
        &figures["against"]["rms_error_pct"],
        difference / 2f64.sqrt(),
        0.02,
    );
    assert_quiet(&figures);
    lab.run("simulate --stand light/stand.toml --rpm 300 --seconds 2 --no-balancer --out slow.h5");
    finding(
        &lab.json("analyze slow.h5 --against light/base.h5"),
        "comparison_speed",
    );

    lab.write("words.txt", "The rocker is a tenth heavier.");
    let report = lab.json(
        "report light heavy --out r.html --overlay light/base.h5 --overlay heavy/base.h5 --author Oksana --text words.txt",
    );
    let change = &report["comparison"][0];
    assert!(change["k_y_change_pct"].is_null());
    near(&change["peak_change_pct"], difference, 0.3);
    assert_eq!(change["significant"], true);
    for text in ["The chosen runs", "Oksana", "a tenth heavier"] {
        has(lab.read("r.html"), text);
    }
}

#[test]
fn of_many_runs_only_the_one_that_hints_at_something_gets_a_spectrum() {
    let lab = Lab::new("");
    simulate(&lab, "runs", &example("rigid"), &[HIGH]);
    for copy in 0..16 {
        let name = format!("runs/copy{copy}.h5");
        std::fs::copy(lab.path("runs/high.h5"), lab.path(&name)).unwrap();
    }
    lab.run("simulate --stand runs/stand.toml --rpm 300:400 --seconds 6 --out runs/ramp.h5");
    let report = lab.json("report runs --out r.html --brief");
    assert_eq!(report["settings"][0]["runs"].as_array().unwrap().len(), 17);
    let studied = report["vibration"].as_array().unwrap();
    assert_eq!(studied.len(), 1);
    assert_eq!(studied[0]["run"], "ramp.h5");
}

#[test]
fn a_balanced_run_is_not_set_beside_a_model_that_has_no_loader() {
    let rigid = example("rigid");
    let lab = Lab::new(rigid.split("[loader]").next().unwrap());
    simulate(&lab, "runs", &rigid, &[HIGH]);
    let text = lab.run("analyze runs/high.h5 --stand stand.toml");
    let row = text.lines().find(|line| line.starts_with("RMS torque"));
    assert!(row.unwrap().ends_with('–'), "{text}");
}

#[test]
fn the_ripple_of_an_inertial_stand_is_not_taken_for_a_wrong_zero() {
    let mechanism = example("rigid")
        .replace("\"harmonic\"", "\"cycloidal\"")
        .replace("[180, 0, 180, 0]", "[120, 60, 120, 60]");
    let lab = Lab::new(&format!(
        "{}[loader]\nkind = \"inertial\"\ninertia_kg_m2 = 0.05\nloss = 0.05\n[simulation]\nflywheel_kg_m2 = 0.0005\n",
        mechanism.split("[loader]").next().unwrap()
    ));
    lab.run("simulate --rpm 300 --seconds 4 --out run.h5");
    let figures = lab.json("analyze run.h5");
    assert!(number(&figures["speed_irregularity"]) > 0.02);
    assert!(
        !warning_codes(&figures).contains(&"torque_zero"),
        "{}",
        figures["warnings"]
    );
}
