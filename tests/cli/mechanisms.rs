use crate::support::*;

#[test]
fn the_six_bar_is_recorded_measured_and_balanced_by_a_designed_cam() {
    let lab = Lab::new("");
    lab.run("init --example needle-six-bar");
    lab.run("simulate --rpm 1000 --seconds 3 --no-balancer --out b.h5");
    let (figures, model) = (lab.json("analyze b.h5"), lab.json("predict --rpm 1000"));
    close(&figures["k_d"], 1.0, 0.01);
    close(&figures["peak_unbalanced_n_m"], 0.2722, 0.01);
    close(
        &figures["channels"]["accel"]["max"],
        number(&model["channels"]["accel"]["max"]),
        0.01,
    );
    assert_eq!(figures["warnings"].to_string(), "[]");
    assert!(
        crate::design::proven_k_y(
            &lab,
            &lab.json("design --rpm 1000 --from b.h5 --out cam"),
            1000
        ) >= 5.0
    );
    assert_eq!(
        lab.json("report b.h5 new.h5 --out r.html")["points"][0]["baseline"],
        "run"
    );
}

#[test]
fn predict_gives_and_draws_every_kind() {
    let lab = Lab::new("");
    let predict = |name: &str, options: &str| {
        let figures = lab.json(&format!(
            "predict --stand $ROOT/examples/{name}.toml --out {name}.html{options}"
        ));
        has(lab.read(&format!("{name}.html")), "<svg");
        figures
    };
    let four_bar = predict("needle-four-bar", " --rpm 1000 --start-s 0.6 --start s");
    close(&four_bar["peak_ideal_n_m"], 0.1552, 0.002);
    assert!(
        number(&four_bar["start"]["peak_rate_n_m_per_s"]) > 0.0,
        "{}",
        four_bar["start"]["peak_rate_n_m_per_s"]
    );
    assert_eq!(four_bar["links"][1]["name"], "rod");
    assert_eq!(
        predict("ten-bar", " --rpm 100")["dwells"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    near(&predict("two-crank", "")["path_mm"][0][1], 148.454, 0.001);
    close(
        &predict("twisted-lever", " --travel-mm 5.6264")["twist_for_travel_deg"],
        180.0,
        0.01,
    );
    close(
        &predict("driveline", " --rpm 1000")["shafts"][1]["overload"],
        3.038,
        0.002,
    );
    close(&predict("compliant", " --rpm 145")["nu"], 12.41, 0.002);
    let both = lab.json("predict --rpm 1000 --stand $ROOT/examples/needle-four-bar.toml --stand $ROOT/examples/needle-six-bar.toml --out both.html");
    close(&both["stands"][1]["stroke_mm"], 31.525, 0.002);
    has(lab.read("both.html"), "Side by side");
}

#[test]
fn a_geared_linkage_has_a_cycle_of_two_turns() {
    let lab = Lab::new(
        &example("needle-four-bar")
            .replace("start_deg = -90", "start_deg = -90\nratio = 0.5")
            .replace("0.64e-4", "0.64e-4 # crank"),
    );
    lab.run("simulate --rpm 1000 --seconds 2 --out run.h5");
    let figures = lab.json("analyze run.h5");
    close(&figures["peak_unbalanced_n_m"], 0.1552 / 8.0, 0.01);
    assert!(
        number(&figures["model"]["rms_error_pct"]) < 1.0,
        "{}",
        figures["warnings"]
    );
}

#[test]
fn a_part_sweep_of_a_lever_chain_is_compared_with_the_model() {
    let lab = Lab::new(&example("twisted-lever").replace("segments = 1", "segments = 3"));
    lab.run("simulate --rpm 10 --seconds 7 --out sweep.h5");
    let figures = lab.json("analyze sweep.h5");
    close(&figures["peak_n_m"], 0.28132, 0.002);
    close(&figures["peak_deg"], 3.0 * 93.15, 0.01);
    assert!(
        number(&figures["model"]["rms_error_pct"]) < 0.3,
        "{}",
        figures["model"]["rms_error_pct"]
    );
    assert!(number(&figures["to_deg"]) < 421.0, "{}", figures["to_deg"]);
    assert!(lab.json("report sweep.h5 --out r.html")["points"][0]["peak_n_m"].is_number());
}

#[test]
fn a_braking_is_found_on_any_shaft_with_or_without_an_angle() {
    let lab = Lab::new(&example("driveline"));
    for (gauge, peak, overload) in [
        ("motor,sprocket", 79.225, 2.089),
        ("left,sprocket", 52.812, 3.038),
    ] {
        lab.run(&format!(
            "simulate --rpm 1000 --seconds 2 --gauge {gauge} --out stop.h5 --force"
        ));
        let figures = lab.json("analyze stop.h5");
        near(&figures["braking_at_s"], 0.5, 0.0005);
        close(&figures["rpm"], 1000.0, 0.001);
        close(&figures["peak_n_m"], peak, 0.01);
        close(&figures["overload"], overload, 0.01);
        close(&figures["stop_s"], 0.2587, 0.03);
        close(&figures["frequencies_rad_s"][1], 293.467, 0.005);
        assert!(
            number(&figures["model"]["rms_error_pct"]) < 1.0,
            "{}",
            figures["model"]["rms_error_pct"]
        );
        assert_quiet(&figures);
    }
    lab.write(
        "bare.toml",
        example("driveline").replace(
            "kind = \"driveline\"",
            "kind = \"driveline\"\ngauge = [\"sprocket\", \"left\"]",
        ),
    );
    close(
        &lab.json("analyze stop.h5 --stand bare.toml")["stop_s"],
        0.2587,
        0.08,
    );
    lab.run("report stop.h5 --out r.html");
    has(lab.read("r.html"), "overload factor");
}

#[test]
fn a_sweep_and_a_braking_say_when_the_angles_scale_overrules_its_unit() {
    let sensors = "
[device]
rate_hz = 5000
[[channel]]
name = 'torque'
role = 'torque'
unit = 'N*m'
[[channel]]
name = 'shaft'
unit = 'rad'
scale = 57.29578
[angle]
channel = 'shaft'
kind = 'degrees'
";
    for (name, motion) in [
        ("twisted-lever", "--rpm 10 --seconds 7"),
        ("driveline", "--rpm 1000 --seconds 2"),
    ] {
        let lab = Lab::new(&(example(name) + sensors));
        lab.run(&format!("simulate {motion} --out run.h5"));
        let figures = lab.json("analyze run.h5");
        has(
            &finding(&figures, "angle_choice")["text"],
            "is read in degrees and not in rad",
        );
    }
}

#[test]
fn a_k_y_that_prints_as_one_is_not_called_harm() {
    let lab = Lab::new(&example("compliant"));
    let predicted = lab.json("predict --rpm 161.1");
    near(&predicted["k_y"], 0.9975, 0.0025);
    assert!(!predicted.to_string().contains("balancer_harm"));
}
