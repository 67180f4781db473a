//! Dead channels, outlying cycles and hum.

use crate::support::*;

fn rigid() -> String {
    example("rigid")
}

#[test]
fn a_sound_pair_is_right_and_draws_no_warning() {
    for stand in [rigid(), without_model(&rigid())] {
        let figures = Lab::with_runs(&stand, "").against_baseline();
        assert_eq!(warning_codes(&figures), [""; 0]);
        assert_covers(&figures["k_y_interval"], TRUE_K_Y);
        assert_eq!(figures["cycles_rejected"], 0);
    }
}

#[test]
fn a_dead_or_stuck_torque_gauge_gives_no_figures_and_fails_the_check() {
    let hum = "lambda x: (lose('torque')(x), add('torque', lambda x: 0.05 * np.sin(100 * np.pi * x['t']))(x))";
    for stand in [rigid(), without_model(&rigid())] {
        for spoil in [
            "lose('torque')",
            "lose('torque', level=0.22)",
            "lose('torque', level=None, noise=0)",
            hum,
            "lambda x: (lose('torque')(x), add('torque', lambda x: 0.2 * (x['t'] == 2))(x))",
        ] {
            let lab = Lab::with_runs(&stand, &format!("save('run.h5', True, {spoil})"));
            let figures = lab.against_baseline();
            assert_eq!(
                finding(&figures, "dead_channel")["severity"],
                "invalid",
                "{spoil}"
            );
            assert_eq!(finding(&figures, "dead_channel")["channel"], "torque");
            for key in [
                "k_y",
                "peak_balanced_n_m",
                "advised_p0_kpa",
                "peak_cycle_worst_n_m",
            ] {
                assert!(figures[key].is_null(), "{key} with {spoil}");
            }
            assert!(figures["channels"]["torque"]["mean"].is_null());
            let checked = lab.output("analyze run.h5 --baseline base.h5 --check");
            assert_eq!(checked.status.code(), Some(3));
        }
    }
}

#[test]
fn a_dead_gauge_is_no_perfect_balance_on_a_stand_that_declares_no_losses() {
    let lossless = rigid()
        .replace("loss = 0.1", "loss = 0.0")
        .replace("friction_n_m = 0.08", "friction_n_m = 0.0");
    let lab = Lab::new(&lossless);
    for (balanced, noise) in [("False", 0.0), ("False", 0.004), ("True", 0.0)] {
        lab.save_runs(&format!(
            "save('run.h5', {balanced}, lose('torque', noise={noise}))"
        ));
        let figures = lab.json("analyze run.h5");
        assert_eq!(
            warning_codes(&figures),
            ["dead_channel"],
            "{balanced} {noise}"
        );
        assert_eq!(finding(&figures, "dead_channel")["channel"], "torque");
        assert!(figures["k_y"].is_null());
    }
}

#[test]
fn a_dead_baseline_gives_no_k_y_and_a_report_does_not_use_it() {
    let lab = Lab::with_runs(&rigid(), "save('base.h5', False, lose('torque'))");
    let figures = lab.against_baseline();
    has(
        &finding(&figures, "dead_channel")["text"],
        "in the baseline",
    );
    assert!(figures["k_y"].is_null());
    let report = lab.json("report base.h5 run.h5 --out report.html");
    assert_eq!(report["points"][1]["baseline"], "acceleration");
    has(
        lab.read("report.html"),
        "A sensor is dead or stuck in base.h5",
    );
    has(
        lab.error("design --from base.h5 --out cam"),
        "`torque` is dead",
    );
}

#[test]
fn another_dead_sensor_costs_only_its_own_figures() {
    for (spoil, key) in [
        ("lose('pressure')", "p0_kpa"),
        ("lose('pressure', level=150, noise=0.3)", "p0_kpa"),
        ("lose('accel', noise=0.5)", "dwell_vibration"),
    ] {
        let lab = Lab::with_runs(&rigid(), &format!("save('run.h5', True, {spoil})"));
        for figures in [lab.against_baseline(), lab.json("analyze run.h5")] {
            assert_eq!(warning_codes(&figures), ["dead_channel"], "{spoil}");
            assert!(figures[key].is_null(), "{spoil}");
            close(&figures["k_y"], TRUE_K_Y, 0.01);
        }
    }
}

#[test]
fn a_dropout_of_a_quarter_of_the_run_is_left_out_wherever_it_lies() {
    let lab = Lab::with_runs(&rigid(), "");
    for (channel, start, level, cycles) in [
        ("torque", 0.0, "0", 24),
        ("torque", 0.75, "None", 24),
        ("torque", 0.0, "0", 200),
        ("torque", 0.4, "4.7", 200),
        ("torque", 0.75, "0", 200),
        ("accel", 0.3, "0", 40),
        ("pressure", 0.3, "0", 40),
    ] {
        let end = start + 0.25;
        lab.save_runs(&format!(
            "save('run.h5', True, lose('{channel}', {start}, {end}, {level}), cycles={cycles})"
        ));
        let figures = lab.against_baseline();
        assert_eq!(
            warning_codes(&figures),
            ["outlier_cycles"],
            "{channel} from {start}"
        );
        assert_eq!(finding(&figures, "outlier_cycles")["channel"], channel);
        close(&figures["k_y"], TRUE_K_Y, 0.005);
        // It reaches into a cycle at either end.
        near(
            &figures["rejections"]["dropout"],
            f64::from(cycles) / 4.0,
            2.0,
        );
    }
}

#[test]
fn a_knock_is_left_out_and_is_still_the_worst_cycle() {
    let knock = "add('torque', lambda x: np.exp(-((x['turns'] - 4.37) * 60) ** 2))";
    let lab = Lab::with_runs(
        &rigid(),
        &format!("save('run.h5', True, {knock}, cycles=8)"),
    );
    let figures = lab.against_baseline();
    assert_eq!(figures["rejections"]["knock"], 1);
    assert_eq!(warning_codes(&figures), ["outlier_cycles"]);
    close(&figures["k_y"], TRUE_K_Y, 0.005);
    // The knock of 1 N·m falls on a crest of M_b.
    close(&figures["peak_cycle_worst_n_m"], 1.31, 0.02);
}

#[test]
fn bursts_of_load_stay_in() {
    let bursts = "add('torque', lambda x: np.exp(-((x['turns'] % 13 - 5.2) / 1.1) ** 4) * np.sin(4 * np.pi * x['turns']) ** 4)";
    let lab = Lab::with_runs(
        &rigid(),
        &format!("save('run.h5', True, {bursts}, cycles=50)"),
    );
    assert_eq!(lab.against_baseline()["cycles_rejected"], 0);
}

fn with_hum(rpm: f64, hertz: f64) -> Value {
    let hum = format!("add('torque', lambda x: 0.05 * np.sin(2 * np.pi * {hertz} * x['t'] + 1))");
    let script =
        format!("save('base.h5', False, {hum}, rpm={rpm})\nsave('run.h5', True, {hum}, rpm={rpm})");
    Lab::with_runs(&rigid(), &script).against_baseline()
}

fn true_k_y(rpm: f64) -> f64 {
    let inertial = 2.3018 * (rpm / 350.0).powi(2);
    (inertial + 0.08) / (0.1 * inertial + 0.08)
}

#[test]
fn hum_beside_an_order_is_taken_out() {
    for (rpm, hertz) in [
        (350.0, 50.03),
        (376.0, 49.96),
        (350.0, 60.0),
        (350.0, 100.0),
    ] {
        let figures = with_hum(rpm, hertz);
        has(&finding(&figures, "hum")["text"], "about 0.05");
        close(&figures["k_y"], true_k_y(rpm), 0.005);
    }
}

#[test]
fn hum_on_an_order_is_named_and_covered() {
    for (rpm, hertz) in [(375.0, 50.0), (375.0, 50.01), (360.0, 60.0)] {
        let figures = with_hum(rpm, hertz);
        has(&finding(&figures, "hum")["text"], "on an order");
        assert_covers(&figures["k_y_interval"], true_k_y(rpm));
    }
}

#[test]
fn another_machines_tone_is_no_mains_hum() {
    assert!(!warning_codes(&with_hum(350.0, 53.8)).contains(&"hum"));
}

#[test]
fn the_dashboard_gives_no_advice_while_a_gauge_is_out() {
    let faults = "[simulation]\ndead = [\"torque\"]\noutage_from_s = 3\n";
    let lab = Lab::new(&format!("{}{faults}", rigid()));
    let _rig = lab.rig("--rpm 350");
    let screen = Screen::new(lab.command("monitor --port adc"));
    screen.shows(&["`torque` is dead", "K_y --"]);
}

#[test]
fn the_simulator_has_the_faults_that_the_checks_name() {
    for (faults, code) in [
        ("stuck = [\"pressure\"]", "dead_channel"),
        (
            "dead = [\"accel\"]\noutage_from_s = 1\noutage_to_s = 2",
            "outlier_cycles",
        ),
        ("torque_gain_pct = -40", "gain_change"),
        ("zero_wander_n_m = 0.1", "zero_drift"),
        ("coupling_hz = 0.5", "channel_lag"),
        ("speed_wander_pct = 1.5", "unsteady_speed"),
    ] {
        let lab = Lab::new(&rigid());
        lab.run("simulate --rpm 350 --no-balancer --seconds 5 --out base.h5");
        lab.write("stand.toml", format!("{}[simulation]\n{faults}\n", rigid()));
        lab.run("simulate --rpm 350 --seconds 5 --out run.h5");
        let line = if code == "channel_lag" {
            "analyze run.h5"
        } else {
            "analyze run.h5 --baseline base.h5"
        };
        finding(&lab.json(line), code);
    }
}

#[test]
fn a_poor_wheel_looks_like_ripple_and_spoils_no_figure() {
    let lab = Lab::new(&format!(
        "{}[simulation]\ntooth_error_deg = 0.2\neccentric_deg = 0.5\n",
        rigid()
    ));
    lab.run("simulate --rpm 350 --no-balancer --seconds 3 --out base.h5");
    lab.run("simulate --rpm 350 --seconds 3 --out run.h5");
    let figures = lab.against_baseline();
    assert_quiet(&figures);
    close(&figures["k_y"], TRUE_K_Y, 0.01);
}

#[test]
fn a_wrong_count_of_teeth_is_not_blamed_on_the_sensors_alone() {
    let even = rigid().replace("missing = 2", "missing = 0");
    let lab = Lab::new(&even);
    lab.run("simulate --rpm 350 --seconds 5 --no-balancer --out run.h5");
    lab.write("wrong.toml", even.replace("per_rev = 60", "per_rev = 57"));
    let figures = lab.json("analyze run.h5 --stand wrong.toml");
    has(&finding(&figures, "dead_channel")["text"], "`per_rev`");
    assert!(figures["k_d"].is_null());
}

#[test]
fn a_gauge_with_only_crosstalk_from_another_channel_is_dead() {
    let ghost = "lambda x: (lose('torque')(x), add('torque', lambda x: 1e-4 * x['accel'])(x))";
    let figures =
        Lab::with_runs(&rigid(), &format!("save('run.h5', True, {ghost})")).against_baseline();
    finding(&figures, "dead_channel");
    assert!(figures["k_y"].is_null());
}
