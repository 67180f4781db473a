use crate::support::*;

/// Two speeds of the dwell stand, a run that cannot be used, and names that try to be markup.
pub fn experiment() -> Lab {
    let lab = Lab::new(&format!(
        "# <script>alert(1)</script>\n{}[limits]\nmin_k_y = 8\nmax_k_d = 1.1\n",
        example("dwell")
    ));
    lab.write("runs/<img src=x>.h5", "not a run");
    for (name, options) in [
        ("b135", "134 --no-balancer"),
        ("b200", "200 --no-balancer"),
        ("<b>p135", "135"),
        ("p200", "200"),
    ] {
        lab.run(&format!("simulate --out runs/{name}.h5 --rpm {options}"));
    }
    lab
}

#[test]
fn a_report_pairs_its_runs_judges_them_and_escapes_everything() {
    let lab = experiment();
    let report = lab.json("report runs --out r.html --assets assets --fit");
    assert_eq!(report["points"].as_array().unwrap().len(), 2);
    assert_eq!(report["skipped"][0]["run"], "<img src=x>.h5");
    for (point, k_y, pass) in [
        (&report["points"][0], 7.245, false),
        (&report["points"][1], 8.675, true),
    ] {
        close(&point["k_y"], k_y, 0.02);
        assert_eq!(point["baseline"], "run");
        assert_eq!(point["pass"], pass);
    }
    let html = lab.read("r.html");
    let checksum = lab.python(
        "import hashlib; print(hashlib.sha256(open('runs/p200.h5', 'rb').read()).hexdigest())",
    );
    [
        "FAIL",
        &checksum,
        "&lt;script&gt;",
        "&lt;b&gt;p135",
        "p_cp",
        "simulated, with seed",
        "fitted",
    ]
    .into_iter()
    .for_each(|text| has(&html, text));
    assert_eq!(html.matches("<script").count(), 1, "only the page's own");
    for text in ["<img", "<b>", "://"] {
        assert!(!html.contains(text), "the page has \"{text}\"");
    }
    let parsed = lab.python(
        "import glob, csv, xml.etree.ElementTree as xml
print(len([xml.parse(name) for name in glob.glob('assets/*.svg')]) > 16, next(csv.DictReader(open('assets/001-summary.csv', encoding='utf-8-sig')))['rpm'])",
    );
    assert_eq!(parsed, "True 135.0");
}

#[test]
fn another_simulator_s_curve_is_compared_on_any_grid_and_its_shift_is_only_reported() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --no-balancer --out b.h5");
    let torque = |degrees: f64| 0.08 + 2.3018 * (2.0 * (degrees + 3.0).to_radians()).sin();
    let uneven = || (0..=300).map(|i| 2.5 * f64::from(i) + f64::from(i % 3));
    lab.write(
        "angle.csv",
        uneven().fold(
            "Angle (rad);Speed;Motor torque (N·mm)\n".into(),
            |text: String, x| {
                text + &format!("{};1;{}\n", (x % 360.0).to_radians(), 1e3 * torque(x))
                    .replace('.', ",")
            },
        ),
    );
    lab.write(
        "time.csv",
        uneven().fold("Time,Torque\n".into(), |text: String, x| {
            text + &format!("{},{}\n", x / 2100.0, torque(x))
        }),
    );
    for file in ["angle.csv", "time.csv"] {
        let against = lab.json(&format!("analyze b.h5 --against {file}"))["against"].clone();
        near(&against["shift_deg"], 3.0, 0.05);
        // Two sines 6° apart differ by 2·sin 3° of their amplitude.
        let difference = 100.0 * 2.0 * 3f64.to_radians().sin() * 2.3018 / 2.3818;
        close(&against["rms_error_pct"], difference / 2f64.sqrt(), 0.02);
        close(&against["orders"][1]["error_pct"], difference, 0.02);
        assert!(number(&against["rms_error_shifted_pct"]) < 0.4);
    }
    near(
        &lab.json("report b.h5 --against time.csv --out r.html")["points"][0]["against"]["shift_deg"],
        3.0,
        0.05,
    );
    lab.write(
        "half.csv",
        (0..180)
            .map(|degrees| format!("{degrees},1\n"))
            .collect::<String>(),
    );
    has(lab.error("analyze b.h5 --against half.csv"), "whole turn");
}

#[test]
fn fit_finds_the_stand_from_a_file_that_is_a_fifth_wrong() {
    let real = example("compliant")
        + "[simulation]\nnoise_pct = 1\nangle_offset_deg = 4\ntorque_delay_ms = 1.2\nloader_phase_deg = 1.5\n";
    let lab = Lab::new(
        &example("compliant")
            .replace("0.05", "0.06")
            .replace("720.0", "576.0")
            .replace("0.25", "0.3")
            .replace("loss = 0.1", "loss = 0.2 # a guess"),
    );
    lab.write("real.toml", real);
    for (name, options) in [
        ("a", "115 --no-balancer"),
        ("b", "145 --no-balancer"),
        ("c", "175 --no-balancer"),
        ("d", "145"),
    ] {
        lab.run(&format!(
            "simulate --stand real.toml --out {name}.h5 --rpm {options}"
        ));
    }
    let fit = lab.json("fit a.h5 b.h5 c.h5 d.h5 --stand stand.toml --out fitted.toml");
    for (key, truth, share) in [
        ("inertia_kg_m2", 0.05, 0.02),
        ("stiffness_n_m_per_rad", 720.0, 0.02),
        ("damping_n_m_s_per_rad", 0.25, 0.1),
        ("friction_n_m", 0.08, 0.1),
        ("loss", 0.1, 0.1),
        ("offset_deg", 4.0, 0.05),
        ("delay_ms", 1.2, 0.1),
        ("loader_phase_deg", 1.5, 0.1),
    ] {
        close(&fit[key], truth, share);
        assert!(
            (0.0..share * truth).contains(&number(&fit["std_errors"][key])),
            "{key}"
        );
    }
    assert!(
        number(&fit["rms_error_before_pct"]) > 20.0,
        "{}",
        fit["rms_error_before_pct"]
    );
    assert!(number(&lab.json("analyze d.h5 --stand fitted.toml")["model"]["rms_error_pct"]) < 1.0);
    has(lab.read("fitted.toml"), "# a guess");
}

#[test]
fn fit_leaves_null_what_the_data_cannot_give_and_finds_the_shaft_s_inertia() {
    let lab = Lab::new(
        &(example("rigid") + "[simulation]\nshaft_inertia_kg_m2 = 0.1\nflywheel_kg_m2 = 0.7\n"),
    );
    for (name, options) in [
        ("a", "300 --no-balancer"),
        ("b", "400 --no-balancer"),
        ("c", "350 --pressure-kpa 170"),
    ] {
        lab.run(&format!("simulate --out {name}.h5 --rpm {options}"));
    }
    let one = lab.json("fit a.h5");
    assert!(
        ["stiffness_n_m_per_rad", "shaft_inertia_kg_m2", "loss"]
            .iter()
            .all(|key| one[key].is_null()),
        "{one}"
    );
    has(&one["reasons"]["stiffness_n_m_per_rad"], "rigid");
    let all = lab.json("fit a.h5 b.h5 c.h5");
    close(&all["shaft_inertia_kg_m2"], 0.1, 0.1);
    close(&all["inertia_kg_m2"], 0.05, 0.02);
    has(lab.error("fit c.h5"), "without the balancer");
}
