use camstand_model::*;

use crate::{cam_stand, close, model};

#[test]
fn a_flattening_cam_reaches_the_limit_with_the_whole_stroke() {
    for (name, rpm, limit) in [("rigid", 350.0, 10.50), ("compliant", 145.0, 9.00)] {
        let stand = cam_stand(name);
        let torque = model(&stand).machine.respond(rpm).unwrap().torque;
        let cam = flatten(stand.1.loader().unwrap(), &torque).unwrap();
        close(cam.best(&torque).0, limit);
        close(cam.lift.swing(), 0.012);
    }
}

#[test]
fn a_cam_for_a_range_has_a_better_worst_case_than_any_for_one_speed() {
    let stand = cam_stand("compliant");
    let (model, loader) = (model(&stand), stand.1.loader().unwrap());
    let torques: Vec<_> = (0..=6)
        .map(|i| {
            model
                .machine
                .respond(138.0 + 2.0 * f64::from(i))
                .unwrap()
                .torque
        })
        .collect();
    let worst = |cam: &Balancer| {
        torques
            .iter()
            .map(|torque| cam.best(torque).0)
            .fold(f64::MAX, f64::min)
    };
    let best_single = torques
        .iter()
        .map(|torque| worst(&flatten(loader, torque).unwrap()))
        .fold(0.0, f64::max);
    assert!(worst(&flatten_over(loader, &torques, Vec::new()).unwrap()) > 1.02 * best_single);
}

#[test]
fn a_polydyne_cam_stills_the_dwells_and_needs_a_smooth_law() {
    let mut stand = cam_stand("compliant");
    stand.0.polydyne_rpm = Some(150.0);
    assert!(
        stand
            .0
            .machine()
            .unwrap_err()
            .to_string()
            .contains("poly4567")
    );
    stand.0.law = Law::Poly4567;
    let after = model(&stand).predict(150.0, Pressure::Best).unwrap();
    stand.0.polydyne_rpm = None;
    let before = model(&stand).predict(150.0, Pressure::Best).unwrap();
    assert_eq!(before.dwell_vibration_pct.unwrap().round(), 37.0);
    assert!(after.dwell_vibration_pct.unwrap() < 0.01);
    assert_eq!(before.peak_ideal_n_m, after.peak_ideal_n_m);
}

#[test]
fn a_roller_on_the_profile_gives_the_lift() {
    let stand = cam_stand("dwell");
    let cam = model(&stand).balancer.unwrap();
    let outline = Outline::new(&cam, 1e5, &stand.1).unwrap();
    assert!(outline.pressure_angle_deg <= 30.0 && !outline.undercut && outline.findings.is_empty());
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
        assert!((centre - outline.base_radius_mm - 10.0 - cam.lift[i] * 1e3).abs() < 1e-6);
    }
    let tight = LoaderSpec {
        base_radius_mm: Some(5.0),
        roller_radius_mm: Some(25.0),
        ..stand.1
    };
    let outline = Outline::new(&cam, 1e5, &tight).unwrap();
    assert!(
        outline.undercut
            && outline
                .findings
                .iter()
                .all(|finding| finding.text.contains("base_radius_mm"))
    );
}
