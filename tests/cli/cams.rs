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
