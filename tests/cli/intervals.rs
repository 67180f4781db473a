//! Intervals against a known truth, zeros that move, and the choice of a baseline.

use crate::support::*;

fn rigid() -> String {
    example("rigid")
}

/// The figures of `count` pairs that `save_pair` writes, given each seed.
fn pairs(count: usize, save_pair: &str) -> Vec<Value> {
    let lab = Lab::new(&rigid());
    lab.save_runs(&format!(
        "for seed in range({count}):\n base, run = f'b{{seed}}.h5', f'r{{seed}}.h5'\n {save_pair}"
    ));
    (0..count)
        .map(|seed| lab.json(&format!("analyze r{seed}.h5 --baseline b{seed}.h5")))
        .collect()
}

fn mean(all: &[Value], figure: impl Fn(&Value) -> f64) -> f64 {
    all.iter().map(figure).sum::<f64>() / all.len() as f64
}

#[test]
fn in_heavy_noise_the_intervals_are_narrow_and_cover_the_truth() {
    let all = pairs(
        100,
        "[save(name, on, cycles=11, noise=0.02, seed=seed) for name, on in ((base, False), (run, True))]",
    );
    for (key, truth, widest) in [("k_y", TRUE_K_Y, 0.32), ("k_d", TRUE_K_D, 0.01)] {
        let interval = |figures: &Value| figures[format!("{key}_interval")].clone();
        let covered = all
            .iter()
            .filter(|figures| covers(&interval(figures), truth))
            .count();
        let width = mean(&all, |figures| {
            number(&interval(figures)[1]) - number(&interval(figures)[0])
        });
        let bias = mean(&all, |figures| number(&figures[key])) / truth - 1.0;
        println!(
            "{key}: {covered} of 100 cover the truth; mean width {width:.3}; bias {:+.2} %",
            100.0 * bias
        );
        assert!(covered >= 90, "{key}: {covered}");
        assert!(width <= widest, "{key}: {width}");
        assert!(bias.abs() <= 0.005, "{key}: {bias}");
    }
    let warned = all
        .iter()
        .filter(|figures| !warning_codes(figures).is_empty());
    assert!(warned.count() <= 2);
}

#[test]
fn a_zero_that_wanders_widens_the_interval() {
    let wander = "add('torque', lambda x: sum(0.012 * np.sin(2 * np.pi * (f * x['t'] + x['random'].uniform())) for f in (0.05, 0.11, 0.19, 0.33)))";
    let all = pairs(
        20,
        &format!("save(base, False, {wander}, seed=seed); save(run, True, {wander}, seed=seed)"),
    );
    let covered = all
        .iter()
        .filter(|figures| covers(&figures["k_y_interval"], TRUE_K_Y));
    assert!(covered.count() >= 18);
}

#[test]
fn a_zero_that_moved_is_named_and_both_readings_are_covered() {
    for stand in [rigid(), without_model(&rigid())] {
        for shift in [0.048, -0.048, 0.012] {
            let lab = Lab::with_runs(
                &stand,
                &format!("save('run.h5', True, add('torque', lambda x: {shift}))"),
            );
            let figures = lab.against_baseline();
            has(
                &finding(&figures, "zero_shift")["text"],
                &format!("{shift:+.3} N·m"),
            );
            close(&figures["k_y"], 2.3818 / (0.31018 + shift), 0.005);
            assert_covers(&figures["k_y_interval"], TRUE_K_Y);
            assert_covers(&figures["k_y_interval"], number(&figures["k_y"]));
        }
    }
}

#[test]
fn an_unrecorded_zero_draws_a_note_with_its_effect() {
    let note = finding(
        &Lab::with_runs(&rigid(), "").against_baseline(),
        "zero_unrecorded",
    )
    .clone();
    assert_eq!(note["severity"], "note");
    // 0.5 % of 2.38 N·m off both peaks: 2.370/0.2983 against 2.382/0.3102.
    has(&note["text"], "by 3.5 %");

    let zeroed = rigid().replace(
        "role = \"torque\"",
        "role = \"torque\"\nzero = 0\nzero_uncertainty = 0.002",
    );
    let lab = Lab::with_runs(&zeroed, "");
    assert_quiet(&lab.against_baseline());
}

#[test]
fn a_gain_that_changed_in_either_run_is_named_and_covered() {
    for (run, balanced, gain) in [
        ("run", "True", 0.5),
        ("run", "True", 1.25),
        ("base", "False", 0.9),
    ] {
        let spoil = format!("add('torque', lambda x: ({gain} - 1) * x['torque'])");
        let figures = Lab::with_runs(&rigid(), &format!("save('{run}.h5', {balanced}, {spoil})"))
            .against_baseline();
        finding(&figures, "gain_change");
        assert_covers(&figures["k_y_interval"], TRUE_K_Y);
        assert_eq!(
            warning_codes(&figures).contains(&"implausible_balance"),
            gain == 0.5
        );
    }
}

#[test]
fn a_rebuilt_baselines_interval_carries_its_misfit() {
    let lab = Lab::with_runs(
        &rigid(),
        "save('run.h5', True, add('accel', lambda x: 0.03 * x['accel']))",
    );
    let figures = lab.json("analyze run.h5");
    close(&figures["k_y"], 1.029 * TRUE_K_Y, 0.005);
    assert_covers(&figures["k_y_interval"], TRUE_K_Y);
    assert_covers(&figures["k_d_interval"], TRUE_K_D);
    finding(&figures, "baseline_choice");
}

#[test]
fn a_report_keeps_each_run_to_its_own_folder_and_its_own_mechanism() {
    let lab = Lab::new(&rigid());
    lab.save_runs(
        "import os\n\
         light = STAND.replace('inertia_kg_m2 = 0.05', 'inertia_kg_m2 = 0.035')\n\
         assert light != STAND\n\
         for folder, scale, stand in (('before', 1, None), ('after', 1.02, None), ('light', 0.7, light)):\n \
           os.mkdir(folder)\n \
           save(folder + '/run.h5', True, scale=scale, stand=stand)\n \
           folder == 'light' or save(folder + '/base.h5', False, scale=scale)",
    );
    let report = lab.json("report before after light --out report.html");
    let baseline_of = |path: &str| {
        let points = report["points"].as_array().unwrap();
        points.iter().find(|point| point["path"] == path).unwrap()["baseline_path"].clone()
    };
    assert_eq!(baseline_of("before/run.h5"), "before/base.h5");
    assert_eq!(baseline_of("after/run.h5"), "after/base.h5");
    assert!(baseline_of("light/run.h5").is_null());
    has(
        lab.read("report.html"),
        "before/run.h5, against the baseline before/base.h5",
    );
    has(lab.read("report.html"), "describe different mechanisms");
    finding(
        &lab.json("analyze light/run.h5 --baseline before/base.h5"),
        "baseline_mismatch",
    );
}

#[test]
fn with_no_pressure_channel_the_user_is_asked_and_can_say() {
    let channel = rigid().find("[[channel]]\nname = \"pressure\"").unwrap();
    let next = channel + rigid()[channel + 1..].find("[[channel]]").unwrap() + 1;
    let stand = format!("{}{}", &rigid()[..channel], &rigid()[next..]);
    let script =
        "save('base.h5', False, without='pressure')\nsave('run.h5', True, without='pressure')";
    let lab = Lab::with_runs(&stand, script);
    let unsaid = lab.json("analyze run.h5");
    assert_eq!(warning_codes(&unsaid), ["balancer_unknown"]);
    assert!(unsaid["k_d"].is_null());
    close(
        &lab.json("analyze run.h5 --balancer on")["k_y"],
        TRUE_K_Y,
        0.01,
    );

    for lab in [lab, Lab::with_runs(&without_model(&stand), script)] {
        let unsaid = lab.json("report base.h5 run.h5 --out report.html");
        finding(&unsaid["points"][0], "balancer_unknown");
        for flag in ["--baseline base.h5", "--balanced run.h5"] {
            let said = lab.json(&format!(
                "report base.h5 run.h5 {flag} --out report.html --force"
            ));
            close(&said["points"][0]["k_y"], TRUE_K_Y, 0.01);
        }
    }
}

#[test]
#[ignore = "needs ../shared/peers/rig.py"]
fn shared_unkind_rig() {
    let root = env!("CARGO_MANIFEST_DIR");
    let status = std::process::Command::new(format!("{root}/build/venv/bin/python"))
        .arg(format!("{root}/tests/unkind_rig.py"))
        .env("CAMSTAND", env!("CARGO_BIN_EXE_camstand"))
        .status();
    assert!(status.unwrap().success());
}

#[test]
fn a_gain_is_named_with_a_rebuilt_baseline_and_after_a_new_zero() {
    let lab = Lab::with_runs(
        &rigid(),
        "save('run.h5', True, add('torque', lambda x: 0.2 * x['torque']))",
    );
    let rebuilt = lab.json("analyze run.h5");
    finding(&rebuilt, "gain_change");
    assert_covers(&rebuilt["k_y_interval"], TRUE_K_Y);

    lab.save_runs("save('run.h5', True, add('torque', lambda x: 0.2 * (x['torque'] - 0.08)))");
    has(
        &finding(&lab.against_baseline(), "other_losses")["text"],
        "a gain that changed",
    );
}
