//! Any cam, and every loader.

use crate::support::*;

const LOAD: &str = "angle_deg,force_n\n50,0\n70,400\n90,400\n100,0\n";

/// The rigid stand, with the usual sensors and an inertial loader.
fn inertial() -> String {
    let stand = example("spring-loader");
    let (mechanism, _) = stand.split_once("[loader]").unwrap();
    format!("{mechanism}[loader]\nkind = \"inertial\"\ninertia_kg_m2 = 0.03\nloss = 0.1\n")
}

fn loaded_valve_train() -> String {
    example("valve-train").replace(
        "mass_kg",
        "load = \"load.csv\"\nload_friction = 0.05\nmass_kg",
    )
}

/// An eccentric's 10 mm of lift, rounded to 1 µm.
fn eccentric_table(step_deg: usize) -> String {
    let mut table = String::from("angle_deg,lift_mm\n");
    for degrees in (0..360).step_by(step_deg).map(f64::from) {
        table += &format!("{degrees},{:.3}\n", 5.0 - 5.0 * degrees.to_radians().cos());
    }
    table
}

/// The stand with the usual sensors written into it, as a run stores it.
fn instrumented(name: &str) -> String {
    let lab = Lab::new("");
    lab.run(&format!("init --example {name}"));
    lab.read("stand.toml")
}

fn codes(figures: &Value) -> Vec<&str> {
    let findings = figures["findings"].as_array().unwrap();
    findings
        .iter()
        .map(|finding| finding["code"].as_str().unwrap())
        .collect()
}

#[test]
fn predict_gives_the_jump_the_starting_torque_and_the_loader_s_own_setting() {
    let lab = Lab::new(&example("valve-train"));
    let slow = lab.json("predict --rpm 450 --out valve.html");
    close(&slow["jump_rpm"], 532.3, 0.001);
    close(&slow["channels"]["lift"]["max"], 10.0, 1e-6);
    assert_quiet(&slow);
    has(lab.read("valve.html"), "Force on the follower");
    assert_eq!(
        codes(&lab.json("predict --rpm 500:600:50"))[0],
        "follower_jump"
    );
    has(
        lab.error("predict --rpm 450 --preload-n 100"),
        "--pressure-kpa",
    );

    lab.write("stand.toml", example("spring-loader"));
    let designed = lab.json("predict --rpm 350");
    let preload = &designed["design_preload_n"];
    let left = lab.json(&format!("predict --rpm 450 --preload-n {preload}"));
    close(&left["k_y"], 2.142, 0.002);
    close(&left["starting_torque_n_m"], 2.612, 0.002);
    assert!(left["p0_kpa"].is_null());
    has(
        lab.error("predict --rpm 350 --pressure-kpa 100"),
        "--preload-n",
    );
    lab.write("stand.toml", inertial());
    has(
        lab.error("simulate --rpm 350 --preload-n 100 --out a.h5"),
        "no setting",
    );
}

#[test]
fn impossible_input_is_refused_with_the_line_and_the_cure() {
    let lab = Lab::new("");
    let two_cams = "[mechanism]\nkind = \"cam\"\n[[mechanism.cam]]\ntable = \"cam.csv\"\nmass_kg = 1\n\
                    [[mechanism.cam]]\ntable = \"cam.csv\"\nmass_kg = 2\n";
    lab.write("cam.csv", eccentric_table(1));
    let indexer = example("indexer");
    let spring = example("spring-loader");
    for (stand, from, to, line, cure) in [
        (
            &indexer[..],
            "angle_deg = 50",
            "angle_deg = 40",
            "stand.toml, line 6",
            "add up to 360",
        ),
        (
            &indexer,
            "to_deg = 0",
            "to_deg = 5",
            "line 9",
            "does not return",
        ),
        (
            &indexer,
            "to_deg = 0",
            "to_mm = 0",
            "line 9",
            "use `to_deg`",
        ),
        (
            &indexer,
            ", law = \"modified-sine\"",
            "",
            "line 7",
            "needs a `law`",
        ),
        (
            &indexer,
            "friction_n_m",
            "preload_n",
            "line 5",
            "use `preload_n_m`",
        ),
        (&spring, "6000.0", "60000.0", "line 12", "too stiff"),
        (
            &spring,
            "loss",
            "area_mm2",
            "line 15",
            "not for a spring loader",
        ),
        (two_cams, "mass_kg = 2", "mass_kg = -2", "line 8", "above 0"),
        (
            two_cams,
            "mass_kg = 2",
            "mass_kg = 2\nfriction_n_m = 2",
            "line 9",
            "under [mechanism]",
        ),
        (
            two_cams,
            "mass_kg = 2",
            "inertia_kg_m2 = 2",
            "cam.csv, line 1",
            "`swing_deg`",
        ),
    ] {
        lab.write("stand.toml", stand.replace(from, to));
        let error = lab.error("predict --rpm 300");
        has(&error, line);
        has(&error, cure);
    }
}

#[test]
fn a_table_and_its_load_travel_with_the_run_and_the_design() {
    let stand = loaded_valve_train();
    let (before, rest) = stand.split_once("segments = [").unwrap();
    let (_, after) = rest.split_once("]\n").unwrap();
    let lab = Lab::new(&format!("{before}table = \"tables/cam.csv\"\n{after}"));
    lab.write("load.csv", LOAD);
    lab.write("tables/cam.csv", eccentric_table(20));
    assert_eq!(codes(&lab.json("predict --rpm 450")), ["cam_table"]);
    lab.write("tables/cam.csv", eccentric_table(1));
    let predicted = lab.json("predict --rpm 450");
    assert_quiet(&predicted);
    lab.run("simulate --rpm 450 --seconds 3 --no-balancer --out b.h5");
    let design = lab.json("design --rpm 450 --out cam");
    std::fs::remove_dir_all(lab.path("tables")).unwrap();
    close(
        &lab.json("analyze b.h5")["k_d"],
        number(&predicted["k_d"]),
        0.01,
    );
    close(
        &lab.json("predict --stand cam/stand.toml --rpm 450")["k_y"],
        number(&design["k_y"]),
        0.002,
    );
}

#[test]
fn every_loader_gets_a_cam_that_leaves_a_level_torque() {
    for stand in [example("spring-loader"), inertial()] {
        let lab = Lab::new(&stand);
        let design = lab.json("design --rpm 350 --out cam");
        close(&design["k_y"], 10.50, 0.003);
        assert!(design["p0_kpa"].is_null());
        let predicted = lab.json("predict --stand cam/stand.toml --rpm 350");
        close(&predicted["k_y"], 10.50, 0.003);
        assert_eq!(
            predicted["preload_n"].is_null(),
            design["preload_n"].is_null()
        );
    }
}

#[test]
fn fit_finds_a_spring_and_load_friction_that_the_file_lacks() {
    let real = loaded_valve_train();
    let bare = real
        .replace("load_friction = 0.05\n", "")
        .replace("spring_n_per_m = 4000.0\npreload_n = 60.0\n", "");
    let lab = Lab::new(&real);
    lab.write("load.csv", LOAD);
    lab.write("bare.toml", bare);
    for rpm in [300, 450] {
        lab.run(&format!(
            "simulate --rpm {rpm} --seconds 3 --no-balancer --out b{rpm}.h5"
        ));
    }
    let fit = lab.json("fit b300.h5 b450.h5 --stand bare.toml --out fitted.toml");
    for (key, truth) in [
        ("mass_kg", 1.5),
        ("spring_n_per_m", 4000.0),
        ("preload_n", 60.0),
        ("load_friction", 0.05),
    ] {
        // Noise of 0.2 % over some twenty cycles.
        close(&fit[key], truth, 0.02);
    }
    close(
        &lab.json("predict --stand fitted.toml --rpm 450")["jump_rpm"],
        number(&lab.json("predict --rpm 450")["jump_rpm"]),
        0.02,
    );
}

#[test]
fn fit_finds_what_a_real_loader_adds_and_nothing_else() {
    let lab =
        Lab::new(&(example("dwell") + "piston_kg = 2\nseal_friction_n = 15\ncooling_s = 0.1\n"));
    lab.write("plain.toml", example("dwell"));
    for (name, options) in [
        ("a", "135 --no-balancer"),
        ("b", "200 --no-balancer"),
        ("c", "135"),
        ("d", "200"),
    ] {
        lab.run(&format!(
            "simulate --seconds 5 --out {name}.h5 --rpm {options}"
        ));
    }
    let fit = lab.json("fit a.h5 b.h5 c.h5 d.h5 --stand plain.toml");
    for (key, truth) in [
        ("piston_kg", 2.0),
        ("seal_friction_n", 15.0),
        ("cooling_s", 0.1),
        ("loss", 0.1),
    ] {
        // Each is a few per cent of the torque, under noise of 0.2 %.
        close(&fit[key], truth, 0.05);
    }
    for key in [
        "orifice_mm2",
        "area_end_mm2",
        "spring_n_m_per_rad",
        "load_friction",
    ] {
        assert!(fit[key].is_null(), "{key}: {fit}");
    }
}

#[test]
fn fit_allows_for_ripple_and_never_makes_the_model_worse() {
    let lab = Lab::new(&(instrumented("indexer") + "[simulation]\nflywheel_kg_m2 = 0.1\n"));
    for rpm in [250, 350] {
        lab.run(&format!(
            "simulate --rpm {rpm} --seconds 4 --no-balancer --out b{rpm}.h5"
        ));
    }
    let fit = lab.json("fit b250.h5 b350.h5");
    // The ripple is 5 %, and would move the inertia by about half as much.
    close(&fit["inertia_kg_m2"], 0.04, 0.002);
    near(
        &fit["inertia_kg_m2"],
        0.04,
        4.0 * number(&fit["std_errors"]["inertia_kg_m2"]),
    );
    assert!(number(&fit["rms_error_after_pct"]) <= number(&fit["rms_error_before_pct"]));
}

/// Records a baseline and a balanced run, and gives the figures with that baseline and with the rebuilt one.
fn measured_both_ways(lab: &Lab, rpm: u32) -> [Value; 2] {
    lab.run(&format!(
        "simulate --rpm {rpm} --seconds 4 --no-balancer --seed 2 --out b.h5 --force"
    ));
    lab.run(&format!(
        "simulate --rpm {rpm} --seconds 4 --out a.h5 --force"
    ));
    [
        lab.json("analyze a.h5 --baseline b.h5"),
        lab.json("analyze a.h5"),
    ]
}

#[test]
fn every_kind_of_stand_is_measured_as_it_is_predicted() {
    let elastic = "stiffness_n_per_m = 6e5\ndamping_n_s_per_m = 60\nmass_kg";
    let second_cam = "\n[[mechanism.cam]]\nlaw = \"cycloidal\"\nphases_deg = [120, 60, 120, 60]\nswing_deg = 20\n\
                      inertia_kg_m2 = 0.03\nphase_deg = 70\n\n[loader]";
    let two_cams = example("indexer")
        .replace(
            "inertia_kg_m2 = 0.04\nfriction_n_m = 0.08",
            "friction_n_m = 0.08\n[[mechanism.cam]]\ninertia_kg_m2 = 0.04",
        )
        .replace("\n[loader]", second_cam);
    let real_air = example("rigid")
        + "piston_kg = 0.3\nseal_friction_n = 5\ncooling_s = 0.1\norifice_mm2 = 6\narea_end_mm2 = 1100\n";
    for (name, stand, rpm) in [
        ("indexer", example("indexer"), 300),
        ("valve", loaded_valve_train(), 450),
        (
            "elastic",
            example("valve-train").replace("mass_kg", elastic),
            350,
        ),
        ("two cams", two_cams, 300),
        ("spring", example("spring-loader"), 350),
        ("inertial", inertial(), 250),
        ("real air", real_air, 350),
    ] {
        let lab = Lab::new(&stand);
        lab.write("load.csv", LOAD);
        let predicted = lab.json(&format!("predict --rpm {rpm}"));
        let [recorded, rebuilt] = measured_both_ways(&lab, rpm);
        assert_eq!(rebuilt["baseline"], "acceleration", "{name}");
        for figures in [recorded, rebuilt] {
            println!("{name}: {} for {}", figures["k_y"], predicted["k_y"]);
            // Noise and ripple of 0.2 % are ten times as much of the balanced torque.
            close(&figures["k_y"], number(&predicted["k_y"]), 0.02);
            close(&figures["k_d"], number(&predicted["k_d"]), 0.01);
            assert_quiet(&figures);
        }
    }
}

#[test]
fn a_spring_s_part_of_a_baseline_is_not_scaled_with_the_speed() {
    let lab = Lab::new(&example("valve-train"));
    lab.run("simulate --rpm 415 --seconds 3 --no-balancer --out b.h5");
    lab.run("simulate --rpm 450 --seconds 3 --out a.h5");
    let wanted = number(&lab.json("predict --rpm 450")["peak_unbalanced_n_m"]);
    // Scaling all of it would be 11 % out.
    close(
        &lab.json("analyze a.h5 --baseline b.h5")["peak_unbalanced_n_m"],
        wanted,
        0.005,
    );
}

#[test]
fn a_run_shows_the_jump_and_the_motion_beside_its_law() {
    let lab = Lab::new(&example("valve-train"));
    lab.run("simulate --rpm 600 --seconds 2 --no-balancer --out fast.h5");
    assert_eq!(codes(&lab.json("analyze fast.h5")), ["follower_jump"]);
    lab.run("simulate --rpm 150 --seconds 5 --no-balancer --out slow.h5");
    let motion = &lab.json("analyze slow.h5")["motion"];
    // The gauge's noise is 0.02 mm before it is averaged.
    near(&motion["stroke"], 10.0, 0.02);
    near(&motion["peak_error"], 0.0, 0.02);
    lab.run("report slow.h5 --out r.html");
    has(lab.read("r.html"), "Travel less the law");
    lab.write(
        "other.toml",
        example("valve-train")
            .replace("cycloidal", "harmonic")
            .replace("poly345", "harmonic"),
    );
    has(
        &lab.json("analyze slow.h5 --stand other.toml")["warnings"],
        "from the model's motion",
    );
}

#[test]
fn advice_is_in_the_loader_s_own_setting() {
    let lab = Lab::new(&example("spring-loader"));
    let best = number(&lab.json("predict --rpm 350")["preload_n"]);
    lab.run("simulate --rpm 350 --seconds 3 --no-balancer --out b.h5");
    lab.run("simulate --rpm 350 --seconds 3 --preload-n 400 --out a.h5");
    for command in ["analyze a.h5", "analyze a.h5 --baseline b.h5"] {
        let figures = lab.json(command);
        // Both rest on the size of a torque, which is good to a few tenths of a per cent.
        close(&figures["preload_n"], 400.0, 0.01);
        close(&figures["advised_preload_n"], best, 0.02);
        assert!(figures["advised_p0_kpa"].is_null());
        has(&figures["warnings"], "Set preload to");
    }
    has(lab.run("report a.h5 b.h5 --out r.html"), "advised preload");
    assert!(!lab.read("r.html").contains("kPa</"));
    lab.write("stand.toml", inertial());
    for figures in measured_both_ways(&lab, 350) {
        assert!(figures["advised_k_y"].is_null());
    }
}

#[test]
fn with_no_air_the_torque_shows_whether_the_balancer_was_connected() {
    // At its design point, any loader gives the same torque. These runs hold no word on the balancer.
    let lab = Lab::new(&example("rigid"));
    measured_both_ways(&lab, 350);
    let stand = example("rigid");
    let spring = example("spring-loader");
    let (rig, _) = stand.split_once("[loader]").unwrap();
    let (_, loader) = spring.split_once("[loader]").unwrap();
    lab.write("spring.toml", format!("{rig}[loader]{loader}"));
    for (run, balanced) in [("a", true), ("b", false)] {
        let figures = lab.json(&format!("analyze {run}.h5 --stand spring.toml"));
        assert_eq!(figures["balanced"], balanced);
        assert_quiet(&figures);
    }
    let report = lab.json("report a.h5 b.h5 --stand spring.toml --out r.html");
    assert_eq!(report["points"][0]["baseline"], "run");
}

#[test]
fn geared_sensors_give_the_camshaft_s_figures_at_the_same_angle_in_every_run() {
    let lab = Lab::new(&example("valve-train"));
    let predicted = lab.json("predict --rpm 300 --no-balancer");
    for ratio in ["2", "3", "0.5", "1.5", "2.3333333"] {
        let stand = example("valve-train")
            .replace(
                "per_rev = 60",
                &format!("per_rev = 60\noffset_deg = 25\ngear_ratio = {ratio}"),
            )
            .replace("\"N*m\"", &format!("\"N*m\"\ngear_ratio = {ratio}"));
        lab.write("stand.toml", stand);
        for seed in 1..=3 {
            lab.run(&format!(
                "simulate --rpm 300 --seconds 3 --no-balancer --seed {seed} --out b.h5 --force"
            ));
            let figures = lab.json("analyze b.h5");
            close(&figures["rpm"], 300.0, 0.001);
            let torque = &figures["channels"]["torque"];
            close(
                &torque["max"],
                number(&predicted["channels"]["torque"]["max"]),
                0.01,
            );
            // A wrong choice would be 51° or more away, and so tens of per cent.
            assert!(
                number(&figures["model"]["rms_error_pct"]) < 1.0,
                "{ratio}, {seed}"
            );
            assert_quiet(&figures);
        }
    }
}

#[test]
fn with_no_model_a_geared_sensor_still_starts_every_run_alike() {
    let geared = example("valve-train").replace("per_rev = 60", "per_rev = 60\ngear_ratio = 3");
    let lab = Lab::new(&geared);
    lab.write("bare.toml", geared.split_once("[mechanism]").unwrap().0);
    let mut phases_deg = Vec::new();
    for seed in 1..=5 {
        lab.run(&format!(
            "simulate --rpm 300 --seconds 2 --no-balancer --seed {seed} --out b.h5 --force"
        ));
        let figures = lab.json("analyze b.h5 --stand bare.toml");
        phases_deg.push(figures["channels"]["lift"]["orders"][0]["phase_deg"].clone());
    }
    for phase_deg in &phases_deg {
        // The other choices are 120° away.
        near(phase_deg, number(&phases_deg[0]), 1.0);
    }
}

#[test]
fn a_torque_that_jumps_is_named_and_covered() {
    let lab = Lab::new(&example("dwell").replace("\"harmonic\"", "\"parabolic\""));
    let predicted = lab.json("predict --rpm 170");
    let [figures, _] = measured_both_ways(&lab, 170);
    assert_eq!(codes(&figures), ["bandwidth"]);
    for key in ["k_y", "k_d"] {
        let lowest = number(&figures[format!("{key}_interval")][0]);
        assert!(lowest < number(&predicted[key]), "{key}: {lowest}");
    }
}

#[test]
fn behind_an_orifice_p0_and_its_advice_are_the_receiver_s() {
    let lab = Lab::new(&(example("rigid").replace("polytropic", "isobaric") + "orifice_mm2 = 6\n"));
    let best = number(&lab.json("predict --rpm 350")["p0_kpa"]);
    let [figures, _] = measured_both_ways(&lab, 350);
    // The lowest pressure is 8 % less.
    close(&figures["p0_kpa"], best, 0.005);
    close(&figures["advised_p0_kpa"], best, 0.005);
}

#[test]
fn one_wrong_row_of_a_table_is_named_and_mended() {
    let lab = Lab::new("[mechanism]\nkind = \"cam\"\nmass_kg = 1\ntable = \"cam.csv\"\n");
    let predict = |wrong_deg: u32, error_mm: f64| {
        let mut table = String::from("angle_deg,lift_mm\n");
        for degrees in 0..360 {
            let k = 1.0 - (f64::from(degrees) / 180.0 - 1.0).abs();
            let lift = 10.0 * (k - (std::f64::consts::TAU * k).sin() / std::f64::consts::TAU);
            let error = if degrees == wrong_deg { error_mm } else { 0.0 };
            table += &format!("{degrees},{:.3}\n", lift + error);
        }
        lab.write("cam.csv", table);
        lab.json("predict --rpm 400")
    };
    // D·m·h²·ω²/β³, for a cycloidal stroke of 10 mm in 180°.
    let peak = 8.162_097 * 0.01f64.powi(2) * (400.0 * std::f64::consts::PI / 30.0).powi(2)
        / std::f64::consts::PI.powi(3);
    assert_quiet(&predict(0, 0.0));
    for (degrees, error_mm) in [(70, 0.01), (200, -0.1), (358, 0.02)] {
        let figures = predict(degrees, error_mm);
        has(
            &finding(&figures, "cam_table")["text"],
            &format!("the row at {degrees}°"),
        );
        close(&figures["peak_unbalanced_n_m"], peak, 0.02);
    }
}

#[test]
fn a_wrong_model_of_an_elastic_stand_does_not_make_a_vented_gauge_dead() {
    let lab = Lab::new(&example("compliant"));
    lab.run("simulate --rpm 145 --no-balancer --seconds 4 --out base.h5");
    lab.write("wrong.toml", example("compliant").replace("0.05", "0.06"));
    let figures = lab.json("analyze base.h5 --stand wrong.toml");
    assert_eq!(figures["balanced"], false);
    assert!(!warning_codes(&figures).contains(&"dead_channel"));
}
