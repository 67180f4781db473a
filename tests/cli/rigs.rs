//! Encoders, wheels and clocks as real rigs have them.

use std::f64::consts::TAU;
use std::fmt::Write;

use serde_json::Value;

use crate::support::*;

/// A table of the angle in `unit` and one signal, at 2000 scans a second.
fn table_stand(unit: &str) -> String {
    format!(
        "[device]\nrate_hz = 2000\n\
         [[channel]]\nname = \"shaft\"\nunit = \"{unit}\"\n\
         [[channel]]\nname = \"lift\"\nunit = \"mm\"\n\
         [angle]\nkind = \"degrees\"\nchannel = \"shaft\"\n"
    )
}

/// Twelve seconds of that table, with the shaft's angle in rad at each time.
fn table(shaft_rad: impl Fn(f64) -> f64) -> String {
    let mut text = String::from("shaft,lift\n");
    for scan in 0..24_000 {
        let angle = shaft_rad(f64::from(scan) / 2000.0);
        writeln!(text, "{:.5},{:.5}", angle % TAU, 4.0 * angle.cos()).unwrap();
    }
    text
}

fn codes(figures: &Value) -> Vec<&str> {
    let findings = figures["findings"].as_array().unwrap().iter();
    findings
        .map(|finding| finding["code"].as_str().unwrap())
        .collect()
}

/// The `rigid` example, with these keys in place of its wheel's.
fn rigid_with(channel_keys: &str, angle_keys: &str) -> String {
    example("rigid")
        .replace("unit = \"V\"\nscale = 0.001", channel_keys)
        .replace("kind = \"pulses\"\nper_rev = 60\nmissing = 2", angle_keys)
}

#[test]
fn a_reversal_is_named_only_within_the_part_that_is_analysed() {
    let lab = Lab::new(&table_stand("rad"));
    // From 6 s on, the speed is 1 + 1.5·cos, 24 times a turn.
    let shaft = |t: f64| 1.0 + TAU * t + f64::from(t > 6.0) * 1.5 * (24.0 * TAU * t).sin() / 24.0;
    lab.write("log.csv", table(shaft));
    let whole = lab.json("analyze log.csv --stand stand.toml");
    assert!(codes(&whole).contains(&"reversal"), "{:?}", codes(&whole));
    // The pass that is used lies amid the three, which moves a slow order by far less than this.
    close(
        &whole["channels"]["lift"]["orders"][0]["amplitude"],
        4.0,
        0.002,
    );
    let early = lab.json("analyze log.csv --stand stand.toml --to 5.9");
    assert!(!codes(&early).contains(&"reversal"));
}

#[test]
fn a_simulated_angle_in_radians_or_turns_is_read_back() {
    for keys in [
        "unit = \"rad\"\nscale = 0.0002",
        "unit = \"rev\"\nscale = 0.00004",
    ] {
        let lab = Lab::new(&rigid_with(keys, "kind = \"degrees\""));
        lab.run("simulate --rpm 350 --seconds 2 --no-balancer --out run.h5");
        let figures = lab.json("analyze run.h5");
        // The steps are 0.015° at most, in ten turns.
        close(&figures["rpm"], 350.0, 1e-4);
        assert_quiet(&figures);
    }
}

#[test]
fn a_late_wheel_moves_the_phases_unless_its_delay_is_declared() {
    let late = example("rigid").replace("unit = \"V\"", "unit = \"V\"\ndelay_ms = 2");
    let lab = Lab::new(&late);
    lab.write("undeclared.toml", example("rigid"));
    lab.run("simulate --rpm 350 --seconds 2 --no-balancer --out run.h5");
    let phase = |figures: Value| figures["channels"]["torque"]["orders"][1]["phase_deg"].clone();
    // The torque is sin 2φ. The noise leaves its phase good to a tenth of a degree.
    near(&phase(lab.json("analyze run.h5")), -90.0, 0.3);
    // In 2 ms the shaft turns 4.2°.
    near(
        &phase(lab.json("analyze run.h5 --stand undeclared.toml")),
        -90.0 + 8.4,
        0.3,
    );
}

#[test]
fn the_model_gives_a_cycle_of_two_turns_its_first_one() {
    let lab = Lab::new(&example("two-crank").replace("ratio = 2", "ratio = 0.5"));
    lab.run("simulate --rpm 600 --seconds 2 --no-balancer --out run.h5");
    lab.python(
        "import shutil\nshutil.copy('run.h5', 'later.h5')\n\
         with h5py.File('later.h5', 'r+') as f:\n \
         for data in f['channels'].values(): data[:] = np.roll(data[:], -1000)",
    );
    let phase = |run: &str| {
        let figures = lab.json(&format!("analyze {run}"));
        figures["channels"]["accel"]["orders"][0]["phase_deg"].clone()
    };
    // The second run starts a turn later, which would move order 0.5 by 180°. The noise moves it by under 1°.
    near(&phase("later.h5"), number(&phase("run.h5")), 2.0);
}
