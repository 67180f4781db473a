use crate::support::*;

fn lab_with(stand: &str, runs: &[(&str, &str)]) -> Lab {
    let lab = Lab::new(stand);
    runs.iter().zip(1..).for_each(|((name, options), seed)| {
        drop(lab.run(&format!(
            "simulate --out {name} --seed {seed} --rpm {options}"
        )))
    });
    lab
}

#[test]
fn every_example_gives_the_theory_s_figures_and_no_warning() {
    let receiver = example("rigid")
        .replace("polytropic", "isobaric")
        .replace("loss = 0.1", "loss = 0.18");
    for (stand, rpm, k_y, k_d) in [
        (example("rigid"), 250, 5.513, 1.0681),
        (example("rigid"), 450, 8.034, 1.0210),
        (receiver, 350, 4.818, 1.0348),
        (example("dwell"), 135, 7.245, 1.0292),
        (example("dwell"), 200, 8.675, 1.0133),
        (example("compliant"), 127, 1.165, 5.4306),
        (example("compliant"), 145, 2.609, 1.4923),
    ] {
        let lab = lab_with(
            &stand,
            &[
                ("b.h5", &format!("{rpm} --no-balancer")),
                ("p.h5", &rpm.to_string()),
            ],
        );
        lab.write("deaf.toml", stand.replace("role = \"acceleration\"", ""));
        for (options, baseline) in [
            ("--baseline b.h5", "run"),
            ("--balancer on", "acceleration"),
            ("--stand deaf.toml", "model"),
        ] {
            println!("{rpm} {baseline}");
            let figures = lab.json(&format!("analyze p.h5 {options}"));
            close(&figures["k_y"], k_y, 0.02);
            close(&figures["k_d"], k_d, 0.01);
            assert_eq!(figures["baseline"], baseline);
            assert_quiet(&figures);
            near(
                &figures["loader_phase_deg"].as_f64().unwrap_or(0.0).into(),
                0.0,
                0.1,
            );
        }
        let plain = lab.json("analyze b.h5");
        assert!(plain["k_y"].is_null());
        assert!(plain["baseline"].is_null());
        assert_quiet(&plain);
    }
}

#[test]
fn the_further_figures_are_those_of_the_stand() {
    let figures = lab_with(
        &example("compliant"),
        &[("p.h5", "150 --pressure-kpa 84.19")],
    )
    .json("analyze p.h5");
    close(&figures["polytropic_exponent"], 1.3, 0.005);
    close(
        &figures["p_cp_kpa"],
        number(&figures["model"]["p_cp_kpa"]),
        0.005,
    );
    // √(720/0.05)/2π, and 0.25/(2·√(720·0.05)).
    close(&figures["dwell_vibration"]["frequency_hz"], 19.099, 0.005);
    close(&figures["dwell_vibration"]["damping_ratio"], 0.02083, 0.1);
    let figures = lab_with(
        &format!("{}[simulation]\nflywheel_kg_m2 = 0.2\n", example("rigid")),
        &[("b.h5", "350 --no-balancer")],
    )
    .json("analyze b.h5");
    // Half the swing of the reduced inertia, over the flywheel's.
    close(
        &figures["speed_irregularity"],
        0.05 * 15f64.to_radians().powi(2) / 2.0 / 0.2,
        0.05,
    );
    close(&figures["rms_torque_n_m"], 2.3018 / 2f64.sqrt(), 0.015);
    near(
        &(number(&figures["peak_unbalanced_deg"]) % 180.0).into(),
        45.0,
        1.0,
    );
    assert!(figures["dwell_vibration"].is_null());
}

#[test]
fn a_baseline_at_another_speed_is_scaled_rebuilt_or_refused() {
    let lab = lab_with(
        &example("rigid"),
        &[
            ("near.h5", "325 --no-balancer"),
            ("far.h5", "300 --no-balancer"),
            ("p.h5", "350"),
        ],
    );
    close(
        &lab.json("analyze p.h5 --baseline near.h5")["k_y"],
        7.679,
        0.005,
    );
    has(lab.error("analyze p.h5 --baseline far.h5"), "10 %");
    let lab = lab_with(
        &example("compliant"),
        &[("b.h5", "160 --no-balancer"), ("p.h5", "163")],
    );
    let figures = lab.json("analyze p.h5 --baseline b.h5");
    assert_eq!(figures["baseline"], "acceleration");
    has(&figures["warnings"], "moves the peak");
    close(
        &figures["k_y"],
        number(&lab.json("predict --rpm 163")["k_y"]),
        0.02,
    );
}

#[test]
fn the_advised_pressure_gives_nearly_the_best_k_y() {
    for (name, rpm, best_p0, best_k_y) in [
        ("rigid", 350, 119.47, 7.679),
        ("dwell", 200, 160.38, 8.675),
        ("compliant", 145, 79.91, 2.609),
    ] {
        let lab = lab_with(
            &example(name),
            &[("low.h5", &format!("{rpm} --pressure-kpa {}", 0.6 * best_p0))],
        );
        let advice = lab.json("analyze low.h5");
        close(&advice["advised_k_y"], best_k_y, 0.03);
        lab.run(&format!(
            "simulate --rpm {rpm} --pressure-kpa {} --out advised.h5",
            advice["advised_p0_kpa"]
        ));
        close(&lab.json("analyze advised.h5")["k_y"], best_k_y, 0.03);
    }
    has(
        &lab_with(&example("rigid"), &[("p.h5", "250 --pressure-kpa 119.47")]).json("analyze p.h5")
            ["warnings"],
        "doing harm",
    );
}

#[test]
fn the_intervals_cover_the_truth_in_90_of_100_noisy_runs() {
    let lab = Lab::new(&format!(
        "{}[simulation]\nnoise_pct = 2\n",
        example("rigid")
    ));
    let (mut covered, mut total, mut width) = ([0; 3], 0.0, 0.0);
    for seed in 0..100 {
        lab.run(&format!(
            "simulate --rpm 350 --seconds 2 --no-balancer --seed {seed} --out b.h5 --force"
        ));
        lab.run(&format!(
            "simulate --rpm 350 --seconds 2 --seed {} --out p.h5 --force",
            seed + 100
        ));
        let (paired, single) = (
            lab.json("analyze p.h5 --baseline b.h5"),
            lab.json("analyze p.h5"),
        );
        for (count, (interval, truth)) in covered.iter_mut().zip([
            (&paired["k_y_interval"], 7.679),
            (&paired["k_d_interval"], 1.0348),
            (&single["k_y_interval"], 7.679),
        ]) {
            *count += u32::from((number(&interval[0])..=number(&interval[1])).contains(&truth));
        }
        total += number(&paired["k_y"]);
        width += number(&paired["k_y_interval"][1]) - number(&paired["k_y_interval"][0]);
    }
    println!(
        "covered {covered:?}; mean K_y {:.3}, mean width {:.2}",
        total / 100.0,
        width / 100.0
    );
    assert!(covered.iter().all(|count| *count >= 90));
    assert!(width / 100.0 < 1.5);
    // The peak of the plain mean cycle would make K_y some 5 % low at this noise.
    close(&(total / 100.0).into(), 7.679, 0.015);
}

#[test]
fn a_ramp_shows_the_beat_zones_and_a_window_picks_a_part() {
    let lab = lab_with(
        &example("compliant"),
        &[("ramp.h5", "110:180 --seconds 120 --no-balancer")],
    );
    let figures = lab.json("analyze ramp.h5");
    assert_eq!(
        figures["beat_zones_rpm"].as_array().unwrap().len(),
        2,
        "{}",
        figures["beat_zones_rpm"]
    );
    near(&figures["beat_zones_rpm"][0], 127.0, 1.5);
    near(&figures["beat_zones_rpm"][1], 164.0, 1.5);
    has(&figures["warnings"], "unsteady");
    assert!(figures["k_d"].is_null());
    assert!(figures["bands"][3]["k_d"].is_number());
    near(
        &lab.json("analyze ramp.h5 --from 58 --to 62")["rpm"],
        145.0,
        0.3,
    );
    lab.run("report ramp.h5 --out ramp.html");
    has(lab.read("ramp.html"), "Orders against speed");
}

#[test]
fn every_simulated_sensor_and_none_at_all_give_k_y() {
    let extra = "[[channel]]\nname = \"b\"\n[[channel]]\nname = \"z\"\n[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"us\"\n";
    for (angle, faults) in [
        (
            "channel = \"index\"\nkind = \"pulses\"",
            "flywheel_kg_m2 = 5",
        ),
        (
            "channel = \"index\"\nkind = \"pulses\"\nper_rev = 60\nmissing = 2",
            "missed_teeth_pct = 1\ndoubled_teeth_pct = 1\njitter_pct = 20",
        ),
        ("channel = \"index\"\nkind = \"pulses\"\nper_rev = 48", ""),
        (
            "channel = \"index\"\nkind = \"quadrature\"\nchannel_b = \"b\"\nindex = \"z\"\nper_rev = 100\noffset_deg = 33\ndirection = -1",
            "",
        ),
        (
            "channel = \"b\"\nkind = \"counter\"\nper_rev = 2000\nwrap = 65536\nindex = \"z\"",
            "",
        ),
        ("channel = \"b\"\nkind = \"degrees\"\noffset_deg = -70", ""),
        ("channel = \"accel\"\nkind = \"signal\"", ""),
        ("channel = \"torque\"\nkind = \"signal\"", ""),
    ] {
        println!("{angle}");
        let stand = example("dwell").replace("frames", "lines").replace(
            "channel = \"index\"\nkind = \"pulses\"\nper_rev = 60\nmissing = 2",
            angle,
        );
        let lab = lab_with(
            &format!("{stand}{extra}[simulation]\n{faults}"),
            &[("b.h5", "200 --no-balancer"), ("p.h5", "200")],
        );
        for line in ["analyze p.h5 --baseline b.h5", "analyze p.h5"] {
            let figures = lab.json(line);
            close(&figures["rpm"], 200.0, 0.001);
            close(&figures["k_y"], 8.675, 0.02);
            assert!(
                number(&figures["model"]["rms_error_pct"]) < 1.0,
                "{}",
                figures["model"]["rms_error_pct"]
            );
            assert!(number(&figures["cycles"]) >= 24.0, "{}", figures["cycles"]);
        }
    }
}

#[test]
fn a_balanced_torque_that_repeats_four_times_a_turn_still_gives_the_speed() {
    let wheel = "channel = \"index\"\nkind = \"pulses\"\nper_rev = 60\nmissing = 2";
    let stand = example("rigid").replace(wheel, "channel = \"torque\"\nkind = \"signal\"");
    for stand in [stand.replace("role = \"acceleration\"", ""), stand] {
        let lab = lab_with(&stand, &[("b.h5", "350 --no-balancer"), ("p.h5", "350")]);
        let figures = lab.json("analyze p.h5 --baseline b.h5");
        close(&figures["rpm"], 350.0, 0.001);
        close(&figures["k_y"], 7.679, 0.02);
    }
}

#[test]
fn a_cycle_of_eight_turns_gives_the_figures_of_one() {
    for name in ["compliant", "rigid"] {
        let stand = example(name);
        let lab = Lab::new(&stand);
        lab.run("simulate --rpm 200 --no-balancer --seconds 16 --out u.h5");
        lab.write(
            "long.toml",
            stand.replace("\n[angle]", "\n[angle]\nrevs_per_cycle = 8"),
        );
        let long = lab.json("analyze u.h5 --stand long.toml");
        // Twice the thousandth that resampling may move a peak by.
        close(
            &long["k_d"],
            number(&lab.json("analyze u.h5")["k_d"]),
            0.002,
        );
        // The vented gauge's noise must not choose the first turn.
        assert!(!long["findings"].to_string().contains("angle_choice"));
    }
}
