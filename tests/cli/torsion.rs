//! Torsion, twist, single cycles and overall levels, on signals that NumPy makes from closed forms.

use crate::support::*;

/// A shaft at 608 rpm, whose lead is known against its own angle; a 60−2 wheel; and a vibration of 0.1 g.
const SIGNALS: &str = "
rate = 20000
t = np.arange(6 * rate) / rate
def lead(turns, terms):
    return sum(a * np.cos(2 * np.pi * k * turns + np.radians(p)) for k, a, p in terms) / 360
even = 0.3 + 10.137 * t
turns = even
for _ in range(8):
    turns = even + lead(turns, [(0.5, 0.15, 10), (2, 0.4, 30), (6, 0.1, -70), (11, 0.05, 140)])
def wheel(turns):
    tooth = (60 * turns + 0.25) % 60
    return np.where(tooth < 58, np.clip(2 * np.sin(2 * np.pi * 60 * turns), -1, 1), -1)
def save(**columns):
    np.savetxt('run.csv', np.column_stack(list(columns.values())), '%.9g', ',', header=','.join(columns), comments='')
noise = np.random.default_rng(1).normal(0, 0.002, len(t))
shake = 0.1 * np.sin(2 * np.pi * turns) + noise
";
/// Two knocks of 5 g, at 2 s and at 4 s.
const KNOCKS: &str = "shake[2 * rate:2 * rate + 10] = 5\nshake[4 * rate:4 * rate + 10] = -5";
const DEGREES: &str = "[angle]\nkind = \"degrees\"\nchannel = \"shaft\"\n";

/// A lab with `run.csv`. Each of the `channels` is a name and its further keys, and `rest` ends the stand file.
fn lab_with(channels: &[(&str, &str)], rest: &str, script: &str) -> Lab {
    let mut stand = String::from("[device]\nrate_hz = 20000\n");
    for (name, keys) in channels {
        stand += &format!("[[channel]]\nname = \"{name}\"\n{keys}\n");
    }
    let lab = Lab::new(&(stand + rest));
    lab.python(&format!("{SIGNALS}\n{script}"));
    lab
}

/// A lab whose run has the shaft's angle, and the vibration with its knocks.
fn knocked(keys: &str, rest: &str) -> Lab {
    lab_with(
        &[("shaft", ""), ("shake", &format!("unit = \"g\"\n{keys}"))],
        rest,
        &format!("{KNOCKS}\nsave(shaft=360 * turns, shake=shake)"),
    )
}

#[track_caller]
fn order(of: &Value, order: f64) -> &Value {
    let mut orders = of["orders"].as_array().unwrap().iter();
    orders.find(|found| found["order"] == order).unwrap()
}

fn has_finding(figures: &Value, code: &str, channel: &str) -> bool {
    let mut findings = figures["findings"].as_array().unwrap().iter();
    findings.any(|finding| finding["code"] == code && finding["channel"] == channel)
}

#[test]
fn a_wheel_with_missing_teeth_gives_the_torsion_to_two_percent() {
    let lab = lab_with(
        &[("wheel", ""), ("shake", "unit = \"g\"")],
        "[angle]\nkind = \"pulses\"\nchannel = \"wheel\"\nper_rev = 60\nmissing = 2\nedge = \"rising\"\nrevs_per_cycle = 2\n",
        "save(wheel=wheel(turns), shake=shake)",
    );
    let torsion = &lab.json("analyze run.csv")["torsion"];
    assert_eq!(torsion["max_order"], 12.5);
    close(&order(torsion, 0.5)["amplitude_deg"], 0.15, 0.02);
    for (k, amplitude, phase) in [(2.0, 0.4, 30.0), (6.0, 0.1, -70.0), (11.0, 0.05, 140.0)] {
        close(&order(torsion, k)["amplitude_deg"], amplitude, 0.02);
        near(&order(torsion, k)["phase_deg"], phase, 2.0);
    }
    near(&order(torsion, 3.0)["amplitude_deg"], 0.0, 0.002);
    has(lab.run("analyze run.csv"), "torsion");
}

#[test]
fn the_twist_to_a_geared_sensor_leaves_out_the_motion_that_both_share() {
    let stand = |ratio: f64| {
        format!(
            "{DEGREES}[[angle.twist]]\nkind = \"counter\"\nchannel = \"motor\"\nper_rev = 4096\ngear_ratio = {ratio:?}\n"
        )
    };
    let channels = [("shaft", ""), ("motor", ""), ("shake", "unit = \"g\"")];
    let script = "motor = np.floor(3 * 4096 * (turns + 0.17 + lead(turns, [(3, 0.08, 50)])))
save(shaft=360 * turns, motor=motor, shake=shake)";
    let lab = lab_with(&channels, &stand(3.0), script);
    let figures = lab.json("analyze run.csv");
    let twist = &figures["twists"][0];
    assert_eq!(twist["channel"], "motor");
    assert!(figures["channels"]["motor"].is_null());
    close(&order(twist, 3.0)["amplitude_deg"], 0.08, 0.02);
    near(&order(twist, 3.0)["phase_deg"], 50.0, 2.0);
    // The shaft's own torsion is 0.4° at this order.
    near(&order(twist, 2.0)["amplitude_deg"], 0.0, 0.002);

    let wrong = lab.read("stand.toml").replace(&stand(3.0), &stand(3.1));
    lab.write("stand.toml", wrong);
    let figures = lab.json("analyze run.csv");
    assert_eq!(figures["twists"].to_string(), "[]");
    has(&figures["warnings"], "3.0000 turns");
}

#[test]
fn knocks_show_in_the_overall_extremes_and_fail_a_channel_s_limit() {
    let lab = knocked("max = 3", DEGREES);
    let figures = lab.json("analyze run.csv");
    let shake = &figures["channels"]["shake"];
    close(&shake["max"], 0.1, 0.05);
    assert_eq!(shake["overall_max"], 5.0);
    assert_eq!(shake["overall_min"], -5.0);
    assert_eq!(figures["limits"][0]["channel"], "shake");
    assert_eq!(figures["pass"], false);
    has(lab.run("analyze run.csv"), "-5.000");

    let later = lab.json("analyze run.csv --from 3");
    near(&later["channels"]["shake"]["overall_max"], 0.1, 0.02);
    assert_eq!(later["channels"]["shake"]["overall_min"], -5.0);
}

#[test]
fn each_cycle_has_a_row_that_numpy_agrees_with() {
    let lab = knocked("", DEGREES);
    let figures = lab.json("analyze run.csv");
    let all = number(&figures["cycles"]) + number(&figures["cycles_rejected"]);
    near(
        &lab.json("export run.csv --cycles --out c.csv")["rows"],
        all,
        0.0,
    );
    lab.run("export run.csv --cycles --out c.mat");
    lab.run("export run.csv --cycles --out c.xlsx");
    has(
        lab.read("c.csv"),
        "cycle,time_s,rpm,left_out,reason,shake mean (g),",
    );
    let knocks = lab.python(
        "import scipy.io
run = np.loadtxt('run.csv', delimiter=',', skiprows=1)
rows = np.loadtxt('c.csv', delimiter=',', skiprows=1)
assert np.allclose(scipy.io.loadmat('c.mat')['rpm'].ravel(), rows[:, 2])
for number, time, rpm, left_out, reason, *levels in rows:
    turn = round(run[round(time * 20000), 0] / 360)
    own = run[run[:, 0] // 360 == turn, 1]
    assert abs(rpm * len(own) / 60 / 20000 - 1) < 1e-3
    assert np.allclose(levels, [own.mean(), own.min(), own.max(), np.sqrt(np.mean(own**2))], atol=1e-3)
    assert (left_out, reason) == ((1, 9) if abs(own).max() == 5 else (0, 0))
print(int(rows[:, 3].sum()))",
    );
    assert_eq!(knocks, "2");
}

#[test]
fn a_run_with_no_angle_gives_its_levels_and_points_to_the_spectrum() {
    let lab = knocked("", "");
    let figures = lab.json("analyze run.csv");
    assert!(figures["rpm"].is_null() && figures["torsion"].is_null());
    assert_quiet(&figures);
    let shake = &figures["channels"]["shake"];
    assert_eq!(shake["overall_max"], 5.0);
    let rms = lab.python(
        "print(np.sqrt(np.mean(np.loadtxt('run.csv', delimiter=',', skiprows=1)[:, 1]**2)))",
    );
    close(&shake["rms"], rms.parse().unwrap(), 1e-9);
    has(lab.run("analyze run.csv"), "camstand spectrum run.csv");
    has(lab.error("export run.csv --cycles --out c.csv"), "[angle]");
}

#[test]
fn further_sensors_are_checked_by_what_their_units_measure() {
    let lab = lab_with(
        &[
            ("shaft", ""),
            ("shake", "unit = \"g\""),
            ("force", "unit = \"N\""),
            ("oil", "unit = \"degC\""),
        ],
        DEGREES,
        "hum = 0.02 * np.sin(2 * np.pi * 100 * t)
save(shaft=360 * turns, shake=shake + hum, force=0 * t + 12, oil=0 * t + 40)",
    );
    let figures = lab.json("analyze run.csv");
    assert!(has_finding(&figures, "hum", "shake"));
    assert!(has_finding(&figures, "dead_channel", "force"));
    assert!(!has_finding(&figures, "dead_channel", "shake"));
    assert!(!has_finding(&figures, "dead_channel", "oil"));
}
