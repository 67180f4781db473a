//! Each fault of a real stand: corrected when it is declared, and named when it is not.

use crate::support::*;

/// Runs with and without the balancer on `real`; `stand.toml` is `declared`.
fn rig(real: &str, declared: &str, rpm: u32) -> Lab {
    let lab = Lab::new(declared);
    lab.write("real.toml", real);
    lab.run(&format!(
        "simulate --stand real.toml --rpm {rpm} --no-balancer --out b.h5"
    ));
    lab.run(&format!(
        "simulate --stand real.toml --rpm {rpm} --seed 2 --out p.h5"
    ));
    lab
}

fn undeclared(name: &str, faults: &str, rpm: u32) -> Lab {
    let stand = format!("{}[simulation]\n{faults}\n", example(name));
    rig(&stand, &stand, rpm)
}

/// With the stand that the runs store, K_y is the model's, and nothing is flagged.
#[track_caller]
fn is_corrected(lab: &Lab, rpm: u32) {
    let truth = number(&lab.json(&format!("predict --stand real.toml --rpm {rpm}"))["k_y"]);
    for line in [
        "analyze p.h5 --baseline b.h5",
        "analyze p.h5",
        "analyze b.h5",
    ] {
        let figures = lab.json(line);
        close(
            &figures["k_y"].as_f64().unwrap_or(truth).into(),
            truth,
            0.02,
        );
        assert!(
            number(&figures["model"]["rms_error_pct"]) < 1.0,
            "{line}: {}",
            figures["warnings"]
        );
        assert_quiet(&figures);
    }
}

fn warnings(lab: &Lab, runs: &str) -> String {
    lab.json(&format!("analyze {runs} --stand stand.toml"))["warnings"].to_string()
}

#[test]
fn a_wrong_torque_zero() {
    let lab = undeclared("rigid", "torque_zero_n_m = 0.05", 350);
    let figures = lab.json("analyze p.h5 --baseline b.h5");
    close(&figures["k_y"], 6.75, 0.01);
    has(&figures["warnings"], "zero may be out by +0.05");
    lab.write(
        "stand.toml",
        example("rigid").replacen(
            "scale = 0.001",
            "scale = 0.001\noffset = -0.05\nzero_uncertainty = 0.0255",
            1,
        ),
    );
    let mended = lab.json("analyze p.h5 --baseline b.h5 --stand stand.toml");
    close(&mended["k_y"], 7.679, 0.01);
    close(
        &mended["k_y_peak_to_peak"],
        number(&figures["k_y_peak_to_peak"]),
        1e-4,
    );
    close(&mended["k_y_interval"][0], 6.75, 0.015);
    close(&mended["k_y_interval"][1], 8.96, 0.015);
}

#[test]
fn an_unknown_angle_zero_or_sign() {
    let lab = rig(
        &example("dwell").replace("missing = 2", "missing = 2\noffset_deg = 17"),
        &example("dwell"),
        170,
    );
    is_corrected(&lab, 170);
    ["b.h5", "p.h5"]
        .into_iter()
        .for_each(|run| has(warnings(&lab, run), "offset_deg = 17.0"));
    let lab = undeclared("rigid", "reversed = [\"torque\"]", 350);
    ["b.h5", "p.h5"]
        .into_iter()
        .for_each(|run| has(warnings(&lab, run), "reverse the sign of `torque`"));
    lab.write(
        "stand.toml",
        example("rigid").replace("role = \"acceleration\"", ""),
    );
    ["equally", "90.0", "reverse the sign"]
        .into_iter()
        .for_each(|text| has(warnings(&lab, "b.h5"), text));
}

#[test]
fn an_amplifier_s_lag() {
    let filtered = |keys: &str| {
        example("dwell").replace("role = \"torque\"", &format!("role = \"torque\"\n{keys}"))
    };
    let lab = rig(
        &filtered("delay_ms = 2.0\nbandwidth_hz = 250"),
        &example("dwell"),
        170,
    );
    is_corrected(&lab, 170);
    let orders = lab.json("analyze b.h5")["channels"]["torque"]["orders"].clone();
    assert_eq!(orders[87]["above_bandwidth"], false);
    assert_eq!(orders[88]["above_bandwidth"], true);
    has(warnings(&lab, "p.h5 --baseline b.h5"), "delay_ms = 2.0");
    has(
        &rig(&filtered("delay_ms = 11\nbandwidth_hz = 20"), "", 170).json("analyze b.h5")["warnings"],
        "beyond its bandwidth",
    );
}

#[test]
fn a_balancing_cam_keyed_off_its_mark() {
    for (phase, words) in [
        (2.0, "the balancing cam is 2.0° late: advance it"),
        (-1.2, "1.2° early: retard it"),
    ] {
        let lab = rig(
            &format!("{}phase_deg = {phase}\n", example("dwell")),
            &example("dwell"),
            170,
        );
        is_corrected(&lab, 170);
        ["", " --stand stand.toml"].into_iter().for_each(|stand| {
            near(
                &lab.json(&format!("analyze p.h5{stand}"))["loader_phase_deg"],
                phase,
                0.3,
            )
        });
        has(warnings(&lab, "p.h5"), words);
        lab.run("report b.h5 p.h5 --stand stand.toml --out r.html");
        has(lab.read("r.html"), words);
    }
}

#[test]
fn inertia_beyond_the_gauge() {
    let heavy = example("rigid").replace("friction_n_m", "shaft_inertia_kg_m2 = 0.1\nfriction_n_m")
        + "[simulation]\nflywheel_kg_m2 = 0.7\n";
    let lab = rig(&heavy, &example("rigid"), 350);
    for run in ["b.h5", "p.h5"] {
        let figures = lab.json(&format!("analyze {run}"));
        assert!(
            number(&figures["model"]["rms_error_pct"]) < 1.0,
            "{}",
            figures["model"]["rms_error_pct"]
        );
        assert_quiet(&figures);
    }
    // The shaft takes an eighth of each varying torque before the gauge sees it. The means are 0.08 and 0.2265 N·m.
    let at_gauge = (0.08 + 0.875 * 2.3018) / (0.2265 + 0.875 * (0.3102 - 0.2265));
    let (paired, single) = (
        lab.json("analyze p.h5 --baseline b.h5"),
        lab.json("analyze p.h5"),
    );
    close(&paired["k_y"], at_gauge, 0.02);
    assert!(
        (number(&single["k_y_interval"][0])..number(&single["k_y_interval"][1]))
            .contains(&at_gauge)
    );
    [paired, single]
        .iter()
        .for_each(|figures| close(&figures["k_y_mechanism"], 7.679, 0.02));
    assert!(number(&lab.json("analyze b.h5 --stand stand.toml")["model"]["rms_error_pct"]) > 5.0);
    let advised = warnings(&lab, "b.h5")
        .split_once("shaft_inertia_kg_m2 = ")
        .unwrap()
        .1[..5]
        .parse::<f64>()
        .unwrap();
    close(&advised.into(), 0.1, 0.05);
}

#[test]
fn gravity_on_a_linear_accelerometer() {
    let linear = |keys: &str| {
        example("dwell").replace(
            "\"rad/s^2\"\nscale = 0.1",
            &format!("\"g\"\nscale = 0.0005\nradius_mm = 100\n{keys}"),
        )
    };
    let lab = rig(&linear("gravity_deg = 40"), &linear(""), 170);
    is_corrected(&lab, 170);
    has(warnings(&lab, "p.h5"), "gravity_deg = 40");
}

#[test]
fn too_few_samples_to_an_encoder_line() {
    let encoder = example("rigid").replace(
        "kind = \"pulses\"\nper_rev = 60\nmissing = 2",
        "kind = \"quadrature\"\nchannel_b = \"b\"\nindex = \"z\"\nper_rev = 150",
    );
    let stand = encoder + "[[channel]]\nname = \"b\"\n[[channel]]\nname = \"z\"\n";
    is_corrected(&rig(&stand, "", 350), 350);
    ["300", "1000"].into_iter().for_each(|lines| {
        has(
            rig(&stand.replace("150", lines), "", 350).error("analyze b.h5"),
            "four",
        )
    });
}

#[test]
fn impacts_that_do_not_repeat() {
    let figures = undeclared("rigid", "impact_n_m = 1.5", 350).json("analyze b.h5");
    close(&figures["peak_cycle_median_n_m"], 2.3818, 0.01);
    assert!(number(&figures["peak_cycle_worst_n_m"]) > 3.0);
    has(&figures["warnings"], "impacts");
}

#[test]
fn drift_hum_a_leak_and_backlash() {
    for (name, faults, run, words) in [
        (
            "rigid",
            "zero_drift_n_m_per_min = 0.5",
            "b.h5",
            "zero drifts by +0.07",
        ),
        ("dwell", "hum_n_m = 0.05", "p.h5", "mains hum of about 0.05"),
        ("dwell", "hum_n_m = 0.05\nhum_hz = 60", "b.h5", "at 60 Hz"),
        ("dwell", "leak_pct_per_min = 20", "p.h5", "air leak"),
        ("rigid", "backlash_deg = 0.3", "b.h5", "backlash"),
        ("compliant", "backlash_deg = 1", "b.h5", "backlash"),
    ] {
        has(warnings(&undeclared(name, faults, 170), run), words);
    }
}

#[test]
fn the_worn_stand_s_faults_are_each_named() {
    let found = warnings(
        &rig(&example("worn"), &example("worn"), 170),
        "p.h5 --baseline b.h5",
    );
    [
        "1.8° late",
        "delay_ms = 1.5",
        "zero may be out",
        "mains hum",
    ]
    .into_iter()
    .for_each(|words| has(&found, words));
}

#[test]
fn a_slow_pressure_gauge_is_not_taken_for_a_late_cam() {
    let slow = example("dwell").replace("role = \"pressure\"", "role = \"pressure\"\ndelay_ms = 3");
    let lab = rig(&slow, &example("dwell"), 170);
    is_corrected(&lab, 170);
    let found = warnings(&lab, "p.h5");
    assert!(
        found.contains("`pressure` lags the torque by 3.1°"),
        "{found}"
    );
    assert!(!found.contains("balancing cam"), "{found}");
}

#[test]
fn a_wrong_scale_or_inertia_is_named_wherever_it_moves_a_figure() {
    let stand = example("dwell");
    let lab = rig(&stand, &stand.replace("scale = 0.1", "scale = 0.11"), 170);
    has(
        warnings(&lab, "p.h5"),
        "baseline from acceleration is +10 %",
    );
    assert_eq!(warnings(&lab, "p.h5 --baseline b.h5"), "[]");
    lab.write(
        "stand.toml",
        stand.replace("inertia_kg_m2 = 0.05", "inertia_kg_m2 = 0.04"),
    );
    has(
        warnings(&lab, "p.h5"),
        "baseline from acceleration is -20 %",
    );
    has(warnings(&lab, "p.h5 --baseline b.h5"), "is +25 % in size");
}

#[test]
fn inertia_under_a_ripple_that_the_drive_imposes_is_not_taken_for_a_lag() {
    let lab = Lab::new(
        &example("rigid").replace("friction_n_m", "shaft_inertia_kg_m2 = 0.1\nfriction_n_m"),
    );
    lab.python(
        "t, w = np.arange(40000) / 10000, 350 * np.pi / 30
phi, rate = w * t + 1 + 0.001 * np.sin(2 * w * t + 3), -0.004 * w * w * np.sin(2 * w * t + 3)
teeth = phi * 30 / np.pi + 0.25
index = 5000 * np.clip(np.minimum(teeth % 1 - 0.25, 0.75 - teeth % 1) * 4 + 0.5, 0, 1) * (teeth % 60 < 58)
with h5py.File('b.h5', 'w') as f:
    f.attrs.update(format='camstand', format_version=1, rate_hz=10000, stand=open('stand.toml').read())
    for name, values in dict(torque=80 + 2301.8 * np.sin(2 * phi) + 100 * rate, accel=3517 * np.cos(phi), pressure=0 * t, index=index).items():
        f['channels/' + name] = values",
    );
    let declared = lab.json("analyze b.h5");
    assert!(
        number(&declared["model"]["rms_error_pct"]) < 1.0,
        "{}",
        declared["model"]["rms_error_pct"]
    );
    assert_quiet(&declared);
    lab.write("stand.toml", example("rigid"));
    let found = warnings(&lab, "b.h5");
    assert!(found.contains("shaft_inertia_kg_m2 = 0.09"), "{found}");
    assert!(!found.contains("delay_ms"), "{found}");
}

#[test]
fn a_slow_accelerometer_is_not_taken_for_an_early_cam() {
    let slow = example("dwell").replace(
        "role = \"acceleration\"",
        "role = \"acceleration\"\ndelay_ms = 2",
    );
    let figures =
        rig(&slow, &example("dwell"), 170).json("analyze p.h5 --baseline b.h5 --stand stand.toml");
    near(&figures["loader_phase_deg"], 0.0, 0.1);
    has(&figures["warnings"], "`accel` lags `torque`");
}
