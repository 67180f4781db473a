//! The vibration in the pages of `report` and `spectrum`, on signals made in Python.

use crate::support::*;

const ANGLE: &str = "[angle]\nkind = \"degrees\"\nchannel = \"encoder\"\n";
/// Words that belong to a mechanism, and the unit of a torque.
const OF_A_MECHANISM: [&str; 6] = ["N·m", "K_y", "K_d", "balancer", "beat zone", "model"];

fn stand(name: &str, unit: &str, angle: &str) -> String {
    format!(
        "[device]\nrate_hz = 4000\n[[channel]]\nname = '{name}'\nunit = '{unit}'\ncolumn = 'a'\n\
         [[channel]]\nname = 'encoder'\n{angle}"
    )
}

/// Saves the arrays `a` and `turns` that a script leaves, with a little noise. It has the times as `t`.
fn write_table(lab: &Lab, name: &str, seconds: u32, script: &str) {
    lab.python(&format!(
        "t = np.arange({seconds} * 4000) / 4000
{script}
a = a + np.random.default_rng(1).normal(0, 0.005, t.size)
np.savetxt('{name}.csv', np.c_[a, 360 * turns % 360], '%.5f', ',', header='a,encoder', comments='')"
    ));
}

/// At 1200 rpm: 0.1 at order 1, and an angle that leads by 0.5° at order 2.
const PLAIN: &str = "turns = 20 * t + 0.5 / 360 * np.cos(4 * np.pi * 20 * t)
a = 0.1 * np.cos(2 * np.pi * turns)";
/// Added to that: 0.4 at order 3.57, 0.3 at 437 Hz, and a knock of 5 at 2.0125 s, which is a quarter of a turn.
const TROUBLE: &str = "
a += 0.4 * np.cos(2 * np.pi * 71.4 * t) + 0.3 * np.cos(2 * np.pi * 437 * t)
a[8050:8070] += 5 * np.exp(-np.arange(20) / 4) * np.cos(np.arange(20) * 1.5)";

/// `NAME.csv` and `NAME.toml`: from 600 to 3000 rpm, in which orders 2 and 3 pass a resonance at 70 Hz.
pub fn write_run_up(lab: &Lab, name: &str) {
    lab.write(&format!("{name}.toml"), stand("housing", "g", ANGLE));
    let script = "turns = 10 * t + t**2
ratio = lambda order: order * (10 + 2 * t) / 70
a = sum((0.05 * np.exp(2j * np.pi * k * turns) / (1 - ratio(k)**2 + 0.08j * ratio(k))).real for k in (2, 3))";
    write_table(lab, name, 20, script);
}

/// The rows of numbers of the saved table whose title starts so. A cell that is no number is NaN.
#[track_caller]
fn saved_table(lab: &Lab, title: &str) -> Vec<Vec<f64>> {
    let files = std::fs::read_dir(lab.path("assets")).unwrap();
    let mut texts = files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    let text = texts
        .find(|text| text.trim_start_matches('\u{feff}').starts_with(title))
        .unwrap_or_else(|| panic!("no table starts with {title}"));
    let cell = |cell: &str| cell.parse().unwrap_or(f64::NAN);
    let rows = text.lines().skip(1);
    rows.map(|row| row.split(',').map(cell).collect()).collect()
}

#[track_caller]
fn assert_lacks(html: &str, texts: &[&str]) {
    for text in texts {
        assert!(!html.contains(text), "the page has \"{text}\"");
    }
}

#[test]
fn a_steady_run_with_no_mechanism_shows_its_peaks_its_knock_its_torsion_and_its_cycles() {
    let lab = Lab::new(&stand("housing", "g", ANGLE));
    write_table(&lab, "run", 6, &format!("{PLAIN}{TROUBLE}"));
    lab.run("report run.csv --out r.html --assets assets");
    let html = lab.read("r.html");
    for text in [
        "Spectrum of housing",
        "density, g²/Hz",
        "Order spectrum of housing",
        "There is a knock in housing at 2.01 s",
        "Speed within the cycle",
        "Trend of housing",
    ] {
        has(&html, text);
    }
    assert_lacks(&html, &OF_A_MECHANISM);
    assert_lacks(&html, &["Campbell", "Across speeds"]);

    let peaks = saved_table(&lab, "\"peak, Hz\"");
    for (row, hz, amplitude) in [(0, 71.4, 0.4), (1, 437.0, 0.3), (2, 20.0, 0.1)] {
        near(&peaks[row][0].into(), hz, 0.2);
        close(&peaks[row][1].into(), amplitude, 0.02);
    }
    let knocks = saved_table(&lab, "\"time, s\",\"angle, °\"");
    near(&knocks[0][0].into(), 2.0125, 0.001);
    near(&knocks[0][1].into(), 90.0, 4.0);
    let torsion = saved_table(&lab, "order,\"amplitude, °\"");
    let second = torsion.iter().find(|row| row[0] == 2.0).unwrap();
    close(&second[1].into(), 0.5, 0.02);
    // The page shows only some cycles, but the saved table has all 120, less those cut by the ends.
    assert!(saved_table(&lab, "cycle,").len() >= 115);
}

#[test]
fn a_run_up_gets_a_waterfall_a_campbell_diagram_and_bode_plots_on_a_small_page() {
    let lab = Lab::new("");
    write_run_up(&lab, "up");
    lab.run("report up.csv --stand up.toml --out r.html --assets assets");
    lab.run("spectrum up.csv --stand up.toml --out s.html");
    for page in ["r.html", "s.html"] {
        let html = lab.read(page);
        for text in [
            "Waterfall of housing",
            "Campbell diagram of housing",
            "resonance found",
            "Bode plot of housing: phase",
            "Polar plot of housing: 2×",
        ] {
            has(&html, text);
        }
        assert_eq!(
            html.matches("<g class=\"raster\"").count(),
            2,
            "two rasters"
        );
        assert_lacks(&html, &OF_A_MECHANISM);
        assert!(html.len() < 800_000, "{page} has {} bytes", html.len());
    }
    for crossing in saved_table(&lab, "\"resonance, Hz\"") {
        close(&crossing[0].into(), 70.0, 0.01);
        close(&crossing[1].into(), 0.04, 0.25);
        close(&(crossing[2] * crossing[3]).into(), 70.0 * 60.0, 0.02);
    }
}

#[test]
fn a_run_with_no_angle_is_reported_and_not_skipped() {
    let lab = Lab::new(&stand("housing", "g", ""));
    write_table(&lab, "run", 6, &format!("{PLAIN}{TROUBLE}"));
    let report = lab.json("report run.csv --out r.html");
    assert_eq!(report["skipped"].to_string(), "[]");
    let housing = &report["vibration"][0]["channels"]["housing"];
    near(&housing["peaks"][0]["frequency_hz"], 71.4, 0.2);
    let html = lab.read("r.html");
    for text in [
        "Levels: run.csv",
        "Spectrum of housing",
        "Waterfall of housing",
    ] {
        has(&html, text);
    }
    assert_lacks(&html, &OF_A_MECHANISM);
    assert_lacks(&html, &["rpm", "NaN", "Order spectrum"]);
}

#[test]
fn among_many_runs_only_the_troubled_one_is_shown_in_full() {
    let lab = Lab::new(&stand("housing", "g", ANGLE));
    write_table(&lab, "plain", 3, PLAIN);
    write_table(&lab, "troubled", 3, &format!("{PLAIN}{TROUBLE}"));
    for copy in 1..=5 {
        lab.write(&format!("runs/plain{copy}.csv"), lab.read("plain.csv"));
    }
    lab.write("runs/troubled.csv", lab.read("troubled.csv"));
    let report = lab.json("report runs --out r.html");
    let runs = report["vibration"].as_array().unwrap();
    assert_eq!(runs.len(), 6);
    for run in runs {
        assert_eq!(run["in_full"], run["run"] == "troubled.csv", "{run}");
    }
    let html = lab.read("r.html");
    has(&html, "There are knocks in troubled.csv");
    has(&html, "camstand spectrum RUN");
    // Its heading, and its line in the contents.
    assert_eq!(html.matches("</span> Vibration: ").count(), 2);
}

#[test]
fn names_and_units_stay_text_in_pages_plots_and_tables() {
    let name = "=<script>alert(1) opacity=\"0.98\"";
    let lab = Lab::new(&stand(name, "<img src=x>&", ANGLE));
    write_table(&lab, "run", 3, &format!("{PLAIN}{TROUBLE}"));
    lab.run("report run.csv --out r.html --assets assets");
    lab.run("spectrum run.csv --out s.html");
    for page in ["r.html", "s.html"] {
        let html = lab.read(page);
        has(&html, "&lt;script&gt;");
        has(&html, "&lt;img src=x&gt;&amp;");
        assert_eq!(html.matches("<script").count(), 1, "only the page's own");
        assert_lacks(&html, &["<img", "://"]);
    }
    let formulas = lab.python(
        "import glob, csv, xml.etree.ElementTree as xml
assert [xml.parse(name) for name in glob.glob('assets/*.svg')]
rows = [row for name in glob.glob('assets/*.csv') for row in csv.reader(open(name, encoding='utf-8-sig'))]
print(sum(cell.startswith('=') for row in rows for cell in row))",
    );
    assert_eq!(formulas, "0");
}

#[test]
fn a_run_of_two_devices_shows_their_clocks_and_the_slow_one_s_level() {
    let stand = example("rigid").replace("[device]", "[[device]]\nname = \"adc\"")
        + "[[device]]\nname = \"thermometer\"\nrate_hz = 2\n\
           [[channel]]\nname = \"oil\"\ndevice = \"thermometer\"\nunit = \"°C\"\nscale = 0.1\n";
    let lab = Lab::new(&stand);
    lab.run("simulate --rpm 350 --seconds 5 --out run.h5");
    lab.run("report run.h5 --out r.html --assets assets");
    let clock = &lab.json("analyze run.h5")["devices"]["thermometer"];
    let shown = &saved_table(&lab, "device,")[1];
    near(&clock["offset_ms"], shown[5], 0.01);
    near(&clock["uncertainty_ms"], shown[6], 0.01);
    near(&clock["drift_ppm"], shown[7], 1.0);
    // The simulator holds a slow channel at 23.5.
    let levels = saved_table(&lab, "channel,unit,mean");
    near(&levels.last().unwrap()[2].into(), 23.5, 0.1);
}
