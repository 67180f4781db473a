//! `spectrum` on signals made in Python, against SciPy and against what was put into them.

use crate::support::*;

const PLAIN: &str = r#"
[device]
rate_hz = 5000

[[channel]]
name = "accel"
unit = "g"
"#;

const ANGLE: &str = r#"
[[channel]]
name = "shaft"
unit = "deg"

[angle]
kind = "degrees"
channel = "shaft"
"#;

/// `shaft` gives the times, the turns a second and the angle. `mode` is a mass on a spring, with no error in its frequency.
const TOOLS: &str = r#"
from scipy import signal
RATE, random = 5000, np.random.default_rng(1)
def shaft(seconds, first_rpm, last_rpm):
    t = np.arange(seconds * RATE) / RATE
    first, gain = first_rpm / 60, (last_rpm - first_rpm) / 60 / seconds
    return t, first + gain * t, 2 * np.pi * (first * t + gain * t * t / 2)
def mode(force, hertz, damping):
    w = 2 * RATE * np.tan(np.pi * hertz / RATE)
    return signal.lfilter(*signal.bilinear([w * w], [1, 2 * damping * w, w * w], RATE), force)
def tone(t, hertz, amplitude):
    return amplitude * np.sin(2 * np.pi * hertz * t)
def noise(t, size):
    return random.normal(0, size, t.size)
def save(accel, angle):
    np.savetxt('a.csv', np.c_[accel, np.degrees(angle) % 360], '%.6f', ',', header='accel,shaft', comments='')
"#;

fn lab_with(stand: &str, script: &str) -> Lab {
    let lab = Lab::new(stand);
    lab.python(&format!("{TOOLS}{script}"));
    lab
}

fn lab_with_angle(script: &str) -> Lab {
    lab_with(&format!("{PLAIN}{ANGLE}"), script)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Each key of the JSON's `accel`, from a run that must raise no warning.
fn accel(lab: &Lab, options: &str) -> Value {
    let output = lab.json(format!("spectrum a.csv {options}").trim_end());
    assert_quiet(&output);
    output["channels"]["accel"].clone()
}

/// Steady at 1470 rpm: order 2, order 3.57, a tone, the mains, and knocks at 3.25 s and 7.5 s.
const STEADY: &str = "
t, _, angle = shaft(10, 1470, 1470)
x = 1 + 0.5 * np.cos(2 * angle) + 0.4 * np.sin(3.57 * angle) + tone(t, 437.3, 0.3) + tone(t, 60, 0.1) + noise(t, 0.02)
x[[16250, 37500]] = 6, -4
save(x, angle)";

#[test]
fn the_density_is_scipy_s_at_even_and_odd_lengths_and_within_a_window() {
    let lab = lab_with(PLAIN, STEADY);
    for (options, rows, length) in [
        ("--resolution-hz 2", ":", 2500),
        ("--resolution-hz 8", ":", 625),
        ("--resolution-hz 5 --from 1.5 --to 6", "7500:30000", 1000),
    ] {
        lab.write("psd.json", accel(&lab, options)["psd"].to_string());
        // Single precision leaves about 1e-5 in the quietest bins.
        lab.python(&format!(
            "import json; from scipy import signal
x = np.loadtxt('a.csv', delimiter=',', skiprows=1)[{rows}, 0]
wanted = signal.welch(x, 5000, nperseg={length})[1]
np.testing.assert_allclose(json.load(open('psd.json')), wanted, rtol=1e-3)"
        ));
    }
}

#[test]
fn peaks_are_placed_between_the_bins_and_labelled() {
    let channel = accel(&lab_with_angle(STEADY), "--resolution-hz 1");
    let wanted = [
        (49.0, 0.5, "order"),
        (3.57 * 24.5, 0.4, "neither"),
        (437.3, 0.3, "neither"),
        (60.0, 0.1, "mains"),
    ];
    assert_eq!(list(&channel["peaks"]).len(), wanted.len());
    for (peak, (hertz, amplitude, source)) in list(&channel["peaks"]).iter().zip(wanted) {
        near(&peak["frequency_hz"], hertz, 0.05);
        close(&peak["amplitude"], amplitude, 0.01);
        near(&peak["order"], hertz / 24.5, 0.003);
        assert_eq!(peak["source"], source);
    }
    assert!(list(&channel["resonances"]).is_empty());
}

#[test]
fn knocks_have_their_time_and_value_and_with_a_sensor_their_angle() {
    let with = accel(&lab_with_angle(STEADY), "");
    let without = accel(&lab_with(PLAIN, STEADY), "");
    for channel in [&with, &without] {
        assert_eq!(list(&channel["events"]).len(), 2);
        for (knock, (time_s, value)) in list(&channel["events"])
            .iter()
            .zip([(3.25, 6.0), (7.5, -4.0)])
        {
            near(&knock["time_s"], time_s, 1e-6);
            near(&knock["value"], value, 1e-4);
        }
    }
    // 79.625 and 183.75 turns.
    near(&with["events"][0]["angle_deg"], 225.0, 0.1);
    near(&with["events"][1]["angle_deg"], 270.0, 0.1);
    assert!(without["events"][0]["angle_deg"].is_null());
    assert!(without["peaks"][0]["order"].is_null());
}

#[test]
fn noise_has_no_peak_and_no_knock() {
    let lab = lab_with_angle("t, _, angle = shaft(10, 600, 900)\nsave(noise(t, 1), angle)");
    let channel = accel(&lab, "");
    close(&channel["rms"], 1.0, 0.02);
    for key in ["peaks", "events", "resonances"] {
        assert!(list(&channel[key]).is_empty(), "{key}");
    }
    assert!(list(&channel["order_spectrum"]["peaks"]).is_empty());
}

#[test]
fn an_impact_in_every_cycle_is_no_knock() {
    let script = "
t, _, angle = shaft(12, 90, 90)
since_s = (angle + 2) % (2 * np.pi) / (3 * np.pi)
save(5 * np.exp(-since_s / 0.005) * np.sin(2 * np.pi * 600 * since_s) + noise(t, 0.02), angle)";
    for lab in [lab_with_angle(script), lab_with(PLAIN, script)] {
        assert_eq!(accel(&lab, "")["event_count"], 0);
    }
}

#[test]
fn no_segment_spans_a_gap_or_an_invalid_sample() {
    let stand = format!("{PLAIN}\n[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"s\"\n");
    let script = "
t = np.r_[0:12000, 13000:25000] / RATE
x = tone(t, 100.3, 1) + 50 * (t > 2.5) + noise(t, 0.01)
x[6000] = np.nan
np.savetxt('a.csv', np.c_[x, t], '%.6f', ',', header='accel,t', comments='')";
    let output = lab_with(&stand, script).json("spectrum a.csv --resolution-hz 2");
    let channel = &output["channels"]["accel"];
    // Stretches of 6000, 5999 and 12000 samples, in segments of 2500.
    assert_eq!(channel["segments"], 3 + 3 + 8);
    // The step of 50 lies in the gap: it counts in the RMS, and in no segment.
    close(&channel["rms"], 25.01, 0.01);
    let power: f64 = channel["psd"].as_array().unwrap().iter().map(number).sum();
    assert!((2.0 * power / 0.5 - 1.0).abs() < 0.02, "{power}");
}

#[test]
fn the_default_resolution_parts_a_slow_shaft_s_orders_and_says_what_it_cannot_show() {
    let script = "
t, _, angle = shaft(30, 78, 78)
save(np.cos(angle) + 0.3 * np.cos(2 * angle) + tone(t, 437, 0.01) + noise(t, 0.001), angle)";
    let channel = accel(&lab_with_angle(script), "");
    close(&channel["rms"], (1.09f64 / 2.0).sqrt(), 0.01);
    close(&channel["peaks"][0]["frequency_hz"], 1.3, 0.01);
    close(&channel["peaks"][1]["amplitude"], 0.3, 0.01);
    let blind = lab_with(PLAIN, script).json("spectrum a.csv");
    assert_eq!(blind["findings"][0]["code"], "coarse_spectrum", "{blind}");
}

#[test]
fn a_fractional_order_stays_sharp_while_the_speed_moves_and_nothing_folds_onto_it() {
    // The tone is above order 128 throughout, and would fold if it were not filtered out.
    let lab = lab_with_angle(
        "t, _, angle = shaft(20, 240, 360)
save(0.4 * np.cos(3.57 * angle) + 0.2 * np.cos(2 * angle + 1) + tone(t, 1900, 3) + noise(t, 0.01), angle)",
    );
    let channel = accel(&lab, "--orders 2,3.57");
    let peaks = list(&channel["order_spectrum"]["peaks"]);
    assert_eq!(peaks.len(), 2);
    for (peak, (order, amplitude)) in peaks.iter().zip([(3.57, 0.4), (2.0, 0.2)]) {
        near(&peak["order"], order, 0.003);
        close(&peak["amplitude"], amplitude, 0.01);
    }
    let spectrum = list(&channel["order_spectrum"]["amplitudes"]);
    assert!(spectrum[200..].iter().all(|bin| number(bin) < 0.002));
    for point in list(&channel["tracks"][0]["points"]) {
        close(&point["amplitude"], 0.2, 0.05);
        near(&point["phase_deg"], 1f64.to_degrees(), 2.0);
    }
    for point in list(&channel["tracks"][1]["points"]) {
        close(&point["amplitude"], 0.4, 0.02);
    }
}

/// Three orders that grow with the square of the speed.
const FORCE: &str = "force = sum(a * (hertz / 30) ** 2 * np.cos(k * angle + k) for k, a in [(1, 0.1), (2, 0.05), (4, 0.03)])";

#[test]
fn a_resonance_is_found_once_in_a_run_up_and_in_a_coast_down() {
    for speeds in ["600, 3600", "3600, 600"] {
        let lab = lab_with_angle(&format!(
            "t, hertz, angle = shaft(20, {speeds})\n{FORCE}\nsave(mode(force, 85, 0.02) + noise(t, 0.02), angle)"
        ));
        let channel = accel(&lab, "");
        let [resonance] = list(&channel["resonances"]) else {
            panic!("{}", channel["resonances"]);
        };
        close(&resonance["frequency_hz"], 85.0, 0.01);
        close(&resonance["damping_ratio"], 0.02, 0.25);
        let crossings = list(&resonance["crossings"]);
        assert_eq!(crossings.len(), 2);
        for (crossing, order) in crossings.iter().zip([2.0, 4.0]) {
            assert_eq!(crossing["order"], order);
            close(&crossing["rpm"], 60.0 * 85.0 / order, 0.01);
        }
        assert_eq!(channel["event_count"], 0);
    }
}

#[test]
fn neither_growth_with_speed_nor_a_steady_tone_is_a_resonance() {
    let lab = lab_with_angle(&format!(
        "t, hertz, angle = shaft(20, 600, 3600)\n{FORCE}
save(force + tone(t, 50, 0.1) + tone(t, 437, 0.3) + noise(t, 0.01), angle)"
    ));
    assert_eq!(accel(&lab, "")["resonances"].to_string(), "[]");
}

/// That the channel has just this mode. The tolerances are twice the method's error.
fn has_one_mode(channel: &Value, hertz: f64, damping: f64) {
    let [resonance] = list(&channel["resonances"]) else {
        panic!("{}", channel["resonances"]);
    };
    close(&resonance["frequency_hz"], hertz, 0.002);
    close(&resonance["damping_ratio"], damping, 0.1);
}

#[test]
fn an_order_at_its_resonance_leaks_no_false_one_into_its_neighbour() {
    let run_up = "
t, _, angle = shaft(30, 300, 2400)
force = sum(a * np.cos(k * angle) for k, a in [(1, 1), (2, 0.6), (3, 0.4), (4, 0.3)])
save(mode(force, 30, 0.02) + noise(t, 0.02), angle)";
    has_one_mode(&accel(&lab_with_angle(run_up), ""), 30.0, 0.02);
    let stepped = "
t, _, _ = shaft(30, 0, 0)
angle = 2 * np.pi * np.cumsum(10 + signal.lfilter([0.0008], [1, -0.9992], 5 * (t // 5))) / RATE
save(mode(np.cos(angle) + np.cos(2 * angle), 27, 0.03) + noise(t, 0.01), angle)";
    has_one_mode(&accel(&lab_with_angle(stepped), ""), 27.0, 0.03);
}

#[test]
fn a_fractional_order_finds_its_resonance_and_none_in_noise() {
    // With this seed, the noise in order 5.43 swells like a mode at 173 Hz.
    let lab = lab_with_angle(
        "random = np.random.default_rng(15)
t, _, angle = shaft(30, 300, 2400)
save(np.cos(angle) + 0.01 * mode(np.cos(3.57 * angle), 80, 0.05) + noise(t, 0.02), angle)",
    );
    let options = "--orders 3.57,2.5,5.43,6.5,7.3,8.6,9.4,10.7";
    has_one_mode(&accel(&lab, options), 80.0, 0.05);
}

/// Order 1 crosses 30 Hz at 11.4 s. The scans from `from_s` to `to_s` are lost.
fn run_up_with_gap(cycle_turns: usize, from_s: f64, to_s: f64, options: &str) -> Value {
    let clock = "[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"s\"\n";
    let stand = format!("{PLAIN}{clock}{ANGLE}revs_per_cycle = {cycle_turns}\n");
    let script = format!(
        "t, _, angle = shaft(18, 1000, 2260)
rows = np.c_[mode(np.cos(angle), 30, 0.02) + noise(t, 0.02), t, np.degrees(angle) % 360]
np.savetxt('a.csv', rows[(t < {from_s}) | (t > {to_s})], '%.6f', ',', header='accel,t,shaft', comments='')"
    );
    let output = lab_with(&stand, &script).json(format!("spectrum a.csv {options}").trim_end());
    output["channels"]["accel"].clone()
}

#[test]
fn a_resonance_is_found_in_the_lesser_part_of_a_run_that_lost_a_scan() {
    for (cycle_turns, options) in [(2, ""), (1, "--orders 1,1.5")] {
        let channel = run_up_with_gap(cycle_turns, 7.9999, 8.0001, options);
        has_one_mode(&channel, 30.0, 0.02);
    }
}

#[test]
fn a_narrow_gap_in_a_crossing_is_bridged_and_a_wide_one_withholds_it() {
    has_one_mode(&run_up_with_gap(1, 11.4, 11.41, ""), 30.0, 0.02);
    for (from_s, to_s) in [(11.2, 11.7), (10.2, 11.7)] {
        let channel = run_up_with_gap(1, from_s, to_s, "");
        assert_eq!(channel["resonances"].to_string(), "[]");
    }
}

#[test]
fn a_simulated_cam_has_its_orders_and_no_knock() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 10 --out a.h5");
    let output = lab.json("spectrum a.h5");
    close(&output["speed"]["mean_rpm"], 350.0, 0.002);
    assert!(output["channels"]["index"].is_null());
    for name in ["torque", "accel", "pressure"] {
        assert_eq!(output["channels"][name]["event_count"], 0, "{name}");
    }
    let peak = &output["channels"]["accel"]["peaks"][0];
    near(&peak["order"], 1.0, 0.005);
    assert_eq!(peak["source"], "order");
}

#[test]
fn a_dead_angle_sensor_costs_only_the_orders() {
    let lab = lab_with_angle("t, _, angle = shaft(4, 0, 0)\nsave(tone(t, 437.3, 0.3), angle)");
    let output = lab.json("spectrum a.csv");
    has(&output["findings"], "no_angle");
    close(
        &output["channels"]["accel"]["peaks"][0]["amplitude"],
        0.3,
        0.01,
    );
}

#[test]
fn it_writes_a_table_a_page_and_text() {
    let lab = lab_with_angle(STEADY);
    let text = lab.run("spectrum a.csv --resolution-hz 5 --out b.csv");
    has(&text, "437.3");
    has(&text, "knocks, 2 of 2");
    let table = lab.read("b.csv");
    assert_eq!(table.lines().next(), Some("frequency_hz,accel [(g)^2/Hz]"));
    assert_eq!(table.lines().count(), 1 + 501);
    lab.run("spectrum a.csv --out b.html");
    has(lab.read("b.html"), "<svg");
    has(
        lab.error("spectrum a.csv --out a.csv --force"),
        "also the input",
    );
}

#[test]
fn what_cannot_be_done_is_refused_with_the_cure() {
    let lab = lab_with(PLAIN, STEADY);
    has(lab.error("spectrum a.csv --resolution-hz 1e-9"), "limits");
    has(lab.error("spectrum a.csv --resolution-hz 4000"), "limits");
    has(
        lab.error("spectrum a.csv --resolution-hz 0.05"),
        "Give more than 0.1",
    );
    has(lab.error("spectrum a.csv --from 11"), "--from");
    for options in [
        "--from 2 --to 1",
        "--out a.pdf",
        "--orders 2",
        "--orders 500",
    ] {
        let output = lab.output(&format!("spectrum a.csv {options}"));
        assert_eq!(output.status.code(), Some(2), "{options}");
    }
}
