use crate::support::*;

fn calibrated(stand: &str) -> String {
    stand.replacen(
        "scale = 0.001",
        "calibration = \"cal/torque.toml\" # the bridge",
        1,
    )
}

#[test]
fn weights_on_a_lever_calibrate_the_gauge_and_mend_an_old_run() {
    let lab = Lab::new(&example("rigid").replacen("scale = 0.001", "scale = 0.0013", 1));
    lab.write(
        "true.toml",
        example("rigid").replace("friction_n_m = 0.08", "friction_n_m = 0"),
    );
    lab.write("cal/.keep", "");
    let mut rig = lab.rig("--rpm 0 --stand true.toml");
    let line = "calibrate run --port adc --channel torque --lever-mm 250 --loads 0,0.3,0.6 --average-s 0.3 --out cal/torque.toml --reference M1 --json";
    let mut take = |operator: &mut Process, readings: usize, kilograms: f64, answer: &str| {
        rig.tell(&format!("hold torque {}", kilograms * 9.80665 * 0.25));
        std::thread::sleep(std::time::Duration::from_millis(150));
        operator.tell(answer);
        operator.wait_for_nth(" reads ", readings);
    };
    let mut operator = lab.spawn(line);
    take(&mut operator, 1, 0.0, "");
    take(&mut operator, 2, 0.5, "");
    take(&mut operator, 3, 0.3, "retake");
    operator.signal(Signal::INT);
    operator.wait_for("the 2 points so far");
    operator.finish(Some(1));
    has(lab.error(line), "--resume");
    let mut operator = lab.spawn(&format!("{line} --resume"));
    [(0.6, ""), (0.31, "0,31"), (0.0, "")]
        .into_iter()
        .zip(1..)
        .for_each(|((kilograms, answer), n)| take(&mut operator, n, kilograms, answer));
    close(&operator.json()["coefficients"][1], 0.001, 0.002);
    ["M1", "covariance", "range", "date", "[[points]]"]
        .into_iter()
        .for_each(|text| has(lab.read("cal/torque.toml"), text));

    rig.tell("rpm 350");
    lab.run("record --port adc --out old.h5 --seconds 5");
    lab.write("new.toml", calibrated(&lab.read("true.toml")));
    close(&lab.json("analyze old.h5 --from 3")["k_d"], 1.3, 0.01);
    let mended = lab.json("analyze old.h5 --from 3 --stand new.toml");
    close(&mended["k_d"], 1.0, 0.01);
    has(&mended["warnings"], "outside its calibrated range");
}

#[test]
fn an_accelerometer_is_turned_through_one_g_from_a_pipe() {
    let lab = Lab::new(&example("rigid").replace(
        "unit = \"rad/s^2\"\nscale = 0.1",
        "unit = \"m/s^2\"\nscale = 0.01\nradius_mm = 100",
    ));
    let mut rig = lab.rig("--rpm 0");
    let mut operator = lab
        .spawn("calibrate run --port adc --channel accel --average-s 0.3 --out accel.toml --json");
    for (g, n) in [-1.0, 0.0, 1.0, 0.0, -1.0].into_iter().zip(1..) {
        rig.tell(&format!("hold accel {}", g * 9.80665));
        std::thread::sleep(std::time::Duration::from_millis(150));
        operator.tell("");
        operator.wait_for_nth(" reads ", n);
    }
    let fit = operator.json();
    crate::promises::assert_released_keys("calibrate-run", &fit);
    close(&fit["coefficients"][1], 0.01, 0.005);
    assert!(number(&fit["hysteresis_pct"]) < 0.5);
}

#[test]
fn a_run_stores_its_calibration_whose_uncertainty_widens_the_interval() {
    let lab = Lab::new(&calibrated(&example("rigid")));
    lab.write(
        "cal/table.csv",
        "Lever test\r\nMass_kg;Reading\r\n-1;-2930\r\n-0,5;-1490\r\n0;15\r\n0,5;1460\r\n1;2950\r\n",
    );
    assert_eq!(
        lab.output("calibrate fit cal/table.csv").status.code(),
        Some(2)
    );
    close(
        &lab.json("calibrate fit cal/table.csv --lever-mm 300 --out cal/torque.toml")["coefficients"]
            [1],
        0.3 * 9.80665 / 2942.0,
        1e-9,
    );
    lab.run("simulate --rpm 350 --seconds 3 --out run.h5");
    assert_eq!(
        lab.python(
            "print(bytes(h5py.File('run.h5')['files/cal%2Ftorque.toml'][:]) == open('cal/torque.toml', 'rb').read())"
        ),
        "True"
    );
    std::fs::remove_dir_all(lab.path("cal")).unwrap();
    let figures = lab.json("analyze run.h5");
    close(&figures["k_y"], 7.679, 0.01);
    assert!(
        number(&figures["k_y_interval"][0]) < 7.4,
        "{}",
        figures["k_y_interval"][0]
    );
    assert!(
        number(&figures["k_y_interval"][1]) > 8.0,
        "{}",
        figures["k_y_interval"][1]
    );
}

#[test]
fn a_table_s_faults_are_pointed_out() {
    let lab = Lab::new("");
    let table = |reading: fn(f64) -> f64| {
        (0..10)
            .map(f64::from)
            .fold("reference,reading\n".into(), |text: String, x| {
                text + &format!("{x},{}\n", reading(x))
            })
    };
    lab.write(
        "stray.csv",
        table(|x| 10.0 * x + 0.02 * (3.0 * x).sin() + f64::from(x == 4.0)),
    );
    lab.write("folded.csv", table(|x| x * (12.0 - x)));
    lab.write("short.csv", "reference,reading\n0,0\n1,1\n");
    has(&lab.json("calibrate fit stray.csv")["warnings"], "point 5");
    has(
        lab.error("calibrate fit folded.csv --degree 2"),
        "not monotonic",
    );
    has(lab.error("calibrate fit short.csv"), "too few");
    lab.write("bare.csv", "12.5 0\n1012.4 1\n2012.6 2\n");
    let bare = lab.json("calibrate fit bare.csv");
    close(&bare["coefficients"][1], 0.001, 1e-4);
    has(&bare["warnings"], "column 2");
    lab.write("unclear.csv", "1 2\n2 4\n3 6\n");
    has(lab.error("calibrate fit unclear.csv"), "ambiguous");
}

#[test]
fn a_zero_is_taken_vented_and_from_both_sides_and_keeps_the_comments() {
    let lab = Lab::new(
        &format!(
            "\u{feff}{}[simulation]\ntorque_zero_n_m = 0.3 # off\n",
            example("rigid")
        )
        .replace('\n', "\r\n"),
    );
    let (mut rig, before) = (
        lab.rig("--rpm 0 --pressure-kpa 100"),
        lab.read("stand.toml"),
    );
    has(lab.error("calibrate zero --port adc"), "under pressure");
    assert_eq!(lab.read("stand.toml"), before);
    rig.tell("balancer off");
    std::thread::sleep(std::time::Duration::from_millis(800));
    let mut operator = lab.spawn("calibrate zero --port adc --json");
    for (from, prompt) in [(-10, "forwards"), (10, "back into it")] {
        operator.wait_for(prompt);
        rig.tell(&format!("bar {from}\nbar 0"));
        std::thread::sleep(std::time::Duration::from_millis(150));
        operator.tell("");
    }
    // Stiction of ±0.08 N·m cancels.
    near(&operator.json()["channels"]["torque"]["zero"], 0.3, 0.002);
    [
        "# A stiff stand",
        "# off\r\n",
        "offset = -0.",
        "zero_uncertainty = 0.011",
    ]
    .into_iter()
    .for_each(|text| has(lab.read("stand.toml"), text));
}

#[test]
fn every_unit_gives_the_same_figures() {
    for (torque, acceleration, pressure) in [
        (
            "\"N·mm\"\nscale = 1",
            "\"g\"\nradius_mm = 80\nscale = 0.001",
            "\"bar\"\nscale = 0.0002",
        ),
        (
            "\"kgf·cm\"\nscale = 0.01",
            "\"m/s²\"\nradius_mm = 200\nscale = 0.02",
            "\"psi\"\nscale = 0.003",
        ),
    ] {
        let stand = example("rigid")
            .replace("\"N*m\"\nscale = 0.001", torque)
            .replace("\"rad/s^2\"\nscale = 0.1", acceleration)
            .replace("\"kPa\"\nscale = 0.02", pressure);
        let lab = Lab::new(&stand);
        lab.run("simulate --rpm 350 --seconds 3 --out run.h5");
        let figures = lab.json("analyze run.h5");
        close(&figures["k_y"], 7.679, 0.01);
        close(&figures["p0_kpa"], 119.47, 0.005);
        close(
            &figures["channels"]["pressure"]["min"],
            if pressure.contains("bar") {
                1.1947
            } else {
                17.328
            },
            0.005,
        );
    }
}

#[test]
fn the_angle_is_set_from_a_slow_run_with_every_equal_match_listed() {
    let lab = Lab::new(&format!(
        "{}[simulation]\nangle_offset_deg = 25\n",
        example("rigid")
    ));
    lab.run("simulate --rpm 120 --no-balancer --out slow.h5");
    let found = lab.json("calibrate angle slow.h5");
    assert!(found["offset_deg"].is_null(), "{found}");
    assert_eq!(found["matches"].as_array().unwrap().len(), 2, "{found}");
    assert_eq!(found["matches"][1]["reversed"][0], "accel", "{found}");
    has(&found["warnings"], "tell them apart");
    near(
        &lab.json("calibrate angle slow.h5 --choose 1")["offset_deg"],
        25.0,
        0.3,
    );
    assert_eq!(
        lab.json("analyze slow.h5 --stand stand.toml")["warnings"].to_string(),
        "[]"
    );
}

#[test]
fn the_angle_is_set_with_the_shaft_barred() {
    let counter = example("rigid")
        .replace(
            "kind = \"pulses\"\nper_rev = 60\nmissing = 2",
            "kind = \"counter\"\nper_rev = 3600",
        )
        .replace("\"V\"\nscale = 0.001", "\"\"");
    let lab = Lab::new(&counter);
    lab.write(
        "true.toml",
        counter.replace(
            "per_rev = 3600",
            "per_rev = 3600\ndirection = -1\noffset_deg = 71",
        ),
    );
    let (mut rig, mut operator) = (
        lab.rig("--rpm 0 --stand true.toml"),
        lab.spawn("calibrate angle --port adc --at-deg 180 --json"),
    );
    for (degrees, prompt) in [(180, "to 180°"), (265, "quarter")] {
        operator.wait_for(prompt);
        rig.tell(&format!("bar {degrees}"));
        std::thread::sleep(std::time::Duration::from_millis(150));
        operator.tell("");
    }
    let found = operator.json();
    near(&found["offset_deg"], 71.0, 0.11);
    has(lab.read("stand.toml"), "direction = -1");
    drop(rig);

    let lab = Lab::new(&format!(
        "{}[simulation]\nangle_offset_deg = 40\n",
        example("rigid")
    ));
    let (mut rig, mut operator) = (
        lab.rig("--rpm 0"),
        lab.spawn("calibrate angle --port adc --json"),
    );
    operator.wait_for("first tooth");
    for degrees in [35.0, 40.2] {
        rig.tell(&format!("bar {degrees}"));
        std::thread::sleep(std::time::Duration::from_millis(400));
    }
    operator.tell("40.2");
    near(&operator.json()["offset_deg"], 40.2, 1e-9);
}
