use camstand_model::*;
use camstand_samples::KeyedError;

use crate::{cam_stand, close, model};

#[test]
fn a_flattening_cam_reaches_the_limit_with_the_whole_stroke() {
    for (name, rpm, limit) in [("rigid", 350.0, 10.50), ("compliant", 145.0, 9.00)] {
        let stand = cam_stand(name);
        let torque = model(&stand).machine.respond(rpm).unwrap().torque;
        let target = TorqueAtSpeed { rpm, torque };
        let cam = flatten(&stand.loader.loader().unwrap(), &target).unwrap();
        close(cam.worst_k_y(&[target]), limit);
        close(cam.cam.lift.swing(), 0.012);
    }
}

#[test]
fn a_cam_for_a_range_has_a_better_worst_case_than_any_for_one_speed() {
    let stand = cam_stand("compliant");
    let model = model(&stand);
    let loader = stand.loader.loader().unwrap();
    let mut targets = Vec::new();
    for rpm in (138..=150).step_by(2).map(f64::from) {
        let torque = model.machine.respond(rpm).unwrap().torque;
        targets.push(TorqueAtSpeed { rpm, torque });
    }
    let best_single = targets
        .iter()
        .map(|target| flatten(&loader, target).unwrap().worst_k_y(&targets))
        .fold(0.0, f64::max);
    let over_all = flatten_over(&loader, &targets, Vec::new()).unwrap();
    assert!(over_all.worst_k_y(&targets) > 1.02 * best_single);
}

#[test]
fn a_polydyne_cam_stills_the_dwells_and_needs_a_smooth_law() {
    let mut stand = cam_stand("compliant");
    stand.cam.polydyne_rpm = Some(150.0);
    assert!(
        stand
            .cam
            .machine()
            .unwrap_err()
            .to_string()
            .contains("poly4567")
    );
    stand.cam.law = Some(Law::Poly4567);
    let after = model(&stand).predict(150.0, Loading::Best).unwrap();
    stand.cam.polydyne_rpm = None;
    let before = model(&stand).predict(150.0, Loading::Best).unwrap();
    assert_eq!(before.dwell_vibration_pct.unwrap().round(), 37.0);
    assert!(after.dwell_vibration_pct.unwrap() < 0.01);
    assert_eq!(before.peak_ideal_n_m, after.peak_ideal_n_m);
}

#[test]
fn a_roller_on_the_profile_gives_the_lift() {
    let stand = cam_stand("dwell");
    let cam = model(&stand).balancer.unwrap();
    let outline = Outline::new(&cam.cam, &cam.at_speed(170.0).force(1e5), &stand.loader).unwrap();
    assert!(outline.pressure_angle_deg <= 30.0);
    assert!(!outline.undercut);
    assert!(outline.findings.is_empty());
    for i in (0..STEPS).step_by(37) {
        // Turn the cam counter-clockwise, and lower the roller down the y axis until it touches.
        let (sin, cos) = Curve::angle(i).sin_cos();
        let turned = outline
            .profile_mm
            .iter()
            .map(|[x, y]| (x * cos - y * sin, x * sin + y * cos));
        let centre = turned
            .filter(|(x, _)| x.abs() < 10.0)
            .map(|(x, y)| y + (100.0 - x * x).sqrt())
            .fold(0.0, f64::max);
        assert!((centre - outline.base_radius_mm - 10.0 - cam.cam.lift[i] * 1e3).abs() < 1e-6);
    }
    let tight = LoaderSpec {
        base_radius_mm: Some(5.0),
        roller_radius_mm: Some(25.0),
        ..stand.loader
    };
    let outline = Outline::new(&cam.cam, &cam.at_speed(170.0).force(1e5), &tight).unwrap();
    assert!(outline.undercut);
    assert!(!outline.findings.is_empty());
    for finding in &outline.findings {
        assert!(finding.text.contains("base_radius_mm"), "{}", finding.text);
    }
}

#[test]
fn a_table_beyond_the_stroke_is_an_error_at_stroke_mm() {
    let mut stand = cam_stand("rigid");
    stand.loader.design_rpm = None;
    let machine = stand.cam.machine().unwrap();
    let table: Vec<_> = (0..36).map(|row| (10.0 * f64::from(row), 20.0)).collect();
    let error = stand.loader.balancer(&machine, Some(&table)).unwrap_err();
    assert_eq!(error.key(), Some("stroke_mm"));
    assert_eq!(
        error.to_string(),
        "the balancing cam's table runs from 20.000 to 20.000 mm, outside the loader's `stroke_mm` of 12"
    );
    // Half a turn is the table's own fault, and no line of the stand file's.
    let error = stand
        .loader
        .balancer(&machine, Some(&table[..18]))
        .unwrap_err();
    assert_eq!(error.key(), None);
}
