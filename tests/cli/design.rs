use crate::support::*;

/// Fits the designed cam to the simulated stand, records with it, and gives the measured K_y.
pub fn proven_k_y(lab: &Lab, design: &Value, rpm: u32) -> f64 {
    lab.run(&format!(
        "simulate --stand cam/stand.toml --rpm {rpm} --pressure-kpa {} --seed 9 --out new.h5",
        design["p0_kpa"]
    ));
    number(&lab.json("analyze new.h5 --baseline b.h5")["k_y"])
}

#[test]
fn a_cam_from_a_noisy_run_reaches_its_k_y_on_the_stand() {
    let lagging = example("rigid").replace("role = \"torque\"", "role = \"torque\"\ndelay_ms = 2");
    for (stand, rpm, least) in [
        (example("rigid"), 350, 9.5),
        (lagging, 350, 9.5),
        (example("compliant"), 145, 7.0),
    ] {
        let lab = Lab::new(&stand);
        lab.write(
            "noisy.toml",
            stand.clone() + "[simulation]\nnoise_pct = 1.5\n",
        );
        // The design must come from the run, not from the model.
        lab.write("wrong.toml", stand.replace("0.05", "0.06"));
        lab.run(&format!(
            "simulate --stand noisy.toml --rpm {rpm} --no-balancer --out b.h5"
        ));
        let design = lab.json(&format!(
            "design --rpm {rpm} --from b.h5 --stand wrong.toml --out cam"
        ));
        lab.write(
            "cam/stand.toml",
            lab.read("cam/stand.toml").replace("0.06", "0.05"),
        );
        let k_y = proven_k_y(&lab, &design, rpm);
        println!("{rpm} rpm: expected {}, measured {k_y:.2}", design["k_y"]);
        assert!(k_y >= least);
        assert_eq!(design["undercut"], false);
        assert!(
            number(&design["k_y_keyed_late"]) < 0.95 * k_y,
            "{}",
            design["k_y_keyed_late"]
        );
    }
}

#[test]
fn the_files_can_be_cut_from() {
    let lab = Lab::new(&example("dwell"));
    let design = lab.json("design --rpm 170 --out cam");
    assert!(
        number(&design["pressure_angle_deg"]) <= 30.0,
        "{}",
        design["pressure_angle_deg"]
    );
    assert_eq!(design["speeds"].as_array().unwrap().len(), 11);
    close(
        &lab.json("predict --stand cam/stand.toml --rpm 170")["k_y"],
        number(&design["k_y"]),
        0.002,
    );
    lab.python(&format!(
        "import ezdxf, xml.etree.ElementTree as xml
angle, lift = np.loadtxt('cam/balancer.csv', delimiter=',', skiprows=1).T
assert np.allclose(angle, np.arange(1440) / 4)
assert abs(lift.min()) < 1e-6
assert abs(lift.max() - 12) < 1e-6
drawing = ezdxf.readfile('cam/balancer.dxf'); assert not drawing.audit().has_errors
[outline] = drawing.modelspace().query('POLYLINE'); radii = [point.magnitude for point in outline.points()]
assert outline.is_closed
assert abs(min(radii) - {0}) < 1e-3
assert abs(max(radii) - {0} - 12) < 1e-3
for words in [' '.join(text.dxf.text for text in drawing.modelspace().query('TEXT')), ' '.join(xml.parse('cam/balancer.svg').getroot().itertext())]:
    assert 'datum' in words; assert 'counter-clockwise' in words",
        design["base_radius_mm"]
    ));
    has(lab.error("design --rpm 170 --out cam"), "--force");
    close(
        &lab.json("design --rpm 170 --classic --out classic")["k_y"],
        number(&lab.json("predict --rpm 170")["k_y"]),
        0.002,
    );
    assert!(
        number(&lab.json("design --rpm 130:210 --out range")["k_y"])
            >= number(&lab.json("design --rpm 130:210 --classic --out old")["k_y"])
    );
}

#[test]
fn what_cannot_be_made_says_what_to_change() {
    let lab = Lab::new(&(example("dwell") + "base_radius_mm = 6\nroller_radius_mm = 25\n"));
    let design = lab.json("design --rpm 500 --out cam");
    assert_eq!(design["undercut"], true);
    ["raise `base_radius_mm`", "undercut", "loader is too small"]
        .into_iter()
        .for_each(|text| has(&design["warnings"], text));
    has(
        lab.error("design --rpm 30 --out slow"),
        "loader is too large",
    );
}

#[test]
fn a_polydyne_cam_stills_the_simulated_dwells_and_the_laws_are_compared() {
    let corrected =
        example("compliant").replace("friction_n_m", "polydyne_rpm = 150\nfriction_n_m");
    let lab = Lab::new(&corrected);
    has(lab.error("predict --rpm 150"), "poly4567");
    lab.write("stand.toml", corrected.replace("harmonic", "poly4567"));
    lab.run("simulate --rpm 150 --out run.h5");
    assert!(number(&lab.json("analyze run.h5")["dwell_vibration_pct"]) < 1.0);
    lab.run("design --rpm 150 --out cam");
    // In mid-rise only the damping twists the shaft: 15° + (0.25·15.708/720)·30°·2.1875/(π/2).
    has(lab.read("cam/driving.csv"), "\n45.000000,15.2278");
    let laws = lab.json("predict --rpm 110:180 --laws")["laws"].clone();
    assert_eq!(laws[3]["law"], "poly4567");
    near(&laws[0]["avoid_rpm"][0], 127.0, 1.0);
}

/// The stand as it truly is, with a flywheel that ripples, a poor wheel, and a loader that the user does not know.
fn unkind(stand: &str) -> String {
    format!(
        "{stand}piston_kg = 0.3\n[simulation]\nflywheel_kg_m2 = 0.03\ntooth_error_deg = 0.1\neccentric_deg = 0.4\n"
    )
}

#[test]
fn a_second_cam_corrects_the_first_and_keeps_its_promise() {
    let lab = Lab::new(&example("rigid"));
    let record = |stand: &str, options: &str, out: &str| {
        let folder = stand.trim_end_matches("stand.toml");
        lab.write(&format!("{folder}true.toml"), unkind(&lab.read(stand)));
        lab.run(&format!(
            "simulate --stand {folder}true.toml --rpm 350 --seconds 4 {options} --out {out}"
        ));
    };
    record("stand.toml", "--no-balancer", "base.h5");
    let first = lab.json("design --from base.h5 --stand stand.toml --out first");
    finding(&first, "upper_limit");
    assert!(first["k_y_interval"].is_null());

    record("first/stand.toml", "--seed 2", "first.h5");
    let second =
        lab.json("design --from first.h5 --baseline base.h5 --stand first/stand.toml --out second");
    assert!(number(&second["k_y_fitted"]) < 0.9 * number(&first["k_y"]));

    record("second/stand.toml", "--seed 3", "second.h5");
    let third = lab
        .json("design --from second.h5 --baseline base.h5 --stand second/stand.toml --out third");
    let delivered = number(&third["k_y_fitted"]);
    assert!(delivered > 0.93 * number(&first["k_y"]), "{delivered}");
    close(&second["k_y"], delivered, 0.12);
    has(
        &finding(&third, "not_worth_cutting")["text"],
        "The losses are the limit",
    );
    let most = number(&third["k_y_interval"][1]);
    has(
        &finding(&third, "not_worth_cutting")["text"],
        &format!("no cam can pass {most:.2}"),
    );
    has(lab.read("third/balancer.html"), "not worth cutting");
}

#[test]
fn a_torque_an_angle_and_a_loader_are_enough() {
    let rigid = example("rigid");
    let loader = &rigid[rigid.find("[loader]").unwrap()..];
    let lab = Lab::with_runs(&(without_model(&rigid) + loader), "");
    let design = lab.json("design --from base.h5 --out cam");
    has(&finding(&design, "uncorrected")["text"], "no [mechanism]");
    // The limit of the theory for this torque and a loss of 0.1.
    close(&design["k_y"], 10.50, 0.01);
    has(
        lab.error("design --from run.h5 --out other"),
        "which cam was fitted",
    );

    let table = lab.read("cam/balancer.csv");
    let row = table
        .lines()
        .find(|row| row.starts_with("47.0000"))
        .unwrap();
    lab.write("cam/balancer.csv", table.replace(row, "47.0000,"));
    let second =
        lab.json("design --from run.h5 --baseline base.h5 --stand cam/stand.toml --out second");
    has(&finding(&second, "rows_left_out")["text"], "balancer.csv");
}

#[test]
fn the_workshops_page_has_the_lift_and_the_contact_force_has_the_followers_inertia() {
    let lab = Lab::new(&(example("rigid") + "piston_kg = 2\nbase_radius_mm = 5000\n"));
    let design = lab.json("design --rpm 350 --classic --out cam");
    let force = lab.python(&format!(
        "s = np.loadtxt('cam/balancer.csv', delimiter=',', skiprows=1)[:, 1] / 1e3
air = (({} + 101.325) * (1 - 1250 * s / 75) ** -1.3 - 101.325) * 1.25
bend = (np.roll(s, 1) - 2 * s + np.roll(s, -1)) / np.radians(0.25) ** 2
print((air + 2 * (350 * np.pi / 30) ** 2 * bend).max())",
        design["p0_kpa"]
    ));
    // On so large a base circle the pressure angle is nil.
    close(&design["contact_force_n"], force.parse().unwrap(), 0.005);
    let table = lab.read("cam/balancer.csv");
    let row = table
        .lines()
        .find(|row| row.starts_with("47.0000"))
        .unwrap();
    let lift: f64 = row.split(',').nth(1).unwrap().parse().unwrap();
    for text in [
        &format!(">{lift:.4}<"),
        "keying tolerance",
        "machining tolerance",
        "Torque before and after",
        "datum",
    ] {
        has(lab.read("cam/balancer.html"), text);
    }
}
