//! What `spectrum` and `analyze` take for a knock, for a line and for the mains, on signals made in Python.

use crate::support::*;

const STAND: &str = r#"
[device]
rate_hz = 2000

[[channel]]
name = "accel"
unit = "g"

[[channel]]
name = "shaft"
unit = "deg"

[angle]
kind = "degrees"
channel = "shaft"
"#;

/// The shaft turns 20.26 times a second, unless a script gives other `turns`. `mode` is a mass on a spring.
const TOOLS: &str = "
from scipy import signal
random = np.random.default_rng(1)
turns = 20.26 * t
noise = lambda size: random.normal(0, size, t.size)
wave = lambda hertz: np.cos(2 * np.pi * hertz * t)
def mode(force, hertz, damping):
    w = 4000 * np.tan(np.pi * hertz / 2000)
    return signal.lfilter(*signal.bilinear([w * w], [1, 2 * damping * w, w * w], 2000), force)
";

/// A folder whose `a.csv` holds the array `x` that a script leaves. It has the times as `t`.
fn recorded(seconds: u32, script: &str) -> Lab {
    let lab = Lab::new(STAND);
    lab.python(&format!(
        "t = np.arange({seconds} * 2000) / 2000{TOOLS}{script}
np.savetxt('a.csv', np.c_[x, 360 * turns % 360], '%.6f', ',', header='accel,shaft', comments='')"
    ));
    lab
}

fn study(seconds: u32, script: &str) -> Value {
    recorded(seconds, script).json("spectrum a.csv")["channels"]["accel"].clone()
}

fn analyze_warns(code: &str, seconds: u32, script: &str) -> bool {
    let figures = recorded(seconds, script).json("analyze a.csv --stand stand.toml");
    warning_codes(&figures).contains(&code)
}

#[track_caller]
fn assert_knocks(script: &str, times_s: &[f64], within_s: f64) {
    let channel = study(8, script);
    let knocks = channel["events"].as_array().unwrap();
    assert_eq!(knocks.len(), times_s.len(), "{script}: {knocks:?}");
    for (knock, time_s) in knocks.iter().zip(times_s) {
        near(&knock["time_s"], *time_s, within_s);
    }
}

/// The highest of the peaks whose `key` is that near.
#[track_caller]
fn peak_at<'a>(peaks: &'a Value, key: &str, wanted: f64, within: f64) -> &'a Value {
    let mut all = peaks.as_array().unwrap().iter();
    all.find(|peak| (number(&peak[key]) - wanted).abs() < within)
        .unwrap_or_else(|| panic!("no peak at {wanted} in {peaks}"))
}

#[test]
fn a_knock_is_found_beside_a_larger_smooth_order() {
    assert_knocks(
        "x = 4 * wave(20.26) + noise(0.02) + 3 * sum((t >= s) & (t < s + 0.002) for s in (1.5, 4.0105, 6.521))",
        &[1.501, 4.0115, 6.522],
        0.002,
    );
}

#[test]
fn a_blunt_knock_and_a_ringing_one_are_each_found_once() {
    // Noise moves the highest sample along a blunt top.
    assert_knocks(
        "x = noise(0.05) + sum(5 * np.sin(np.pi * np.clip((t - s) / w, 0, 1)) for s, w in ((1.5, 0.02), (4, 0.05), (6.5, 0.08)))",
        &[1.51, 4.025, 6.54],
        0.01,
    );
    assert_knocks(
        "x = noise(0.05) + 5 * (t >= 4) * np.exp(-abs(t - 4) / 0.08) * wave(300)",
        &[4.0],
        0.02,
    );
}

#[test]
fn a_burst_of_load_a_swell_and_a_step_are_no_knocks() {
    for script in [
        "x = noise(0.05) + wave(18) * (1 + 5 * np.clip((0.4 - abs(t - 4)) / 0.15, 0, 1))",
        "x = noise(0.01) + 5 * np.clip(1 - abs(t - 4) / 0.5, 0, 1)",
        "x = noise(0.01) + wave(3) + 5 * (t > 4.1)",
    ] {
        assert_knocks(script, &[], 0.0);
    }
}

#[test]
fn a_mode_that_noise_excites_is_not_the_mains_even_beside_it() {
    let channel = study(30, "x = mode(noise(1), 120, 0.01) + wave(60) + wave(180)");
    for (hertz, source) in [(60.0, "mains"), (120.0, "neither"), (180.0, "mains")] {
        let peak = peak_at(&channel["peaks"], "frequency_hz", hertz, 1.0);
        assert_eq!(peak["source"], source, "{peak}");
    }
}

#[test]
fn an_order_that_dwells_near_the_mains_is_an_order() {
    let script = "hertz = 10 + signal.lfilter([0.002], [1, -0.998], 5 * (t // 5))
turns = np.cumsum(hertz) / 2000
x = mode(np.cos(2 * np.pi * turns) + np.cos(4 * np.pi * turns), 27, 0.03) + noise(0.01)";
    let channel = study(30, script);
    let peak = peak_at(&channel["peaks"], "frequency_hz", 60.0, 0.5);
    assert_eq!(peak["source"], "order");
    near(&peak["order"], 2.0, 0.01);
}

#[test]
fn a_line_is_found_just_beyond_a_hump() {
    // The hump is a band from order 4.1 to 4.65, with a line in each bin.
    let script = "turns = 4 * t
x = 0.3 * wave(20) + noise(0.02)
x += sum(0.5 * np.cos(2 * np.pi * (k / 32 * turns + random.random())) for k in range(131, 150))";
    let channel = study(17, script);
    let peak = peak_at(&channel["order_spectrum"]["peaks"], "order", 5.0, 0.01);
    close(&peak["amplitude"], 0.3, 0.02);
}

#[test]
fn analyze_takes_no_ringing_for_hum_and_still_finds_hum_beside_it() {
    for (script, is_hum) in [
        ("x = mode(noise(1), 120, 0.01)", false),
        ("x = mode(noise(1), 120, 0.003)", false),
        ("x = mode(noise(1), 120, 0.01) + 5 * wave(50)", true),
        ("x = noise(1) + wave(120)", true),
    ] {
        assert_eq!(analyze_warns("hum", 30, script), is_hum, "{script}");
    }
}

#[test]
fn one_knock_shows_that_a_quiet_sensor_is_alive() {
    for (script, is_dead) in [
        ("x = noise(0.05)", true),
        ("x = noise(0.05) + 5 * (t == 4)", false),
        (
            "x = noise(0.05) + 5 * (t >= 4) * np.exp(-abs(t - 4) / 0.001)",
            false,
        ),
    ] {
        assert_eq!(
            analyze_warns("dead_channel", 8, script),
            is_dead,
            "{script}"
        );
    }
}
