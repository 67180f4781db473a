use std::f64::consts::PI;

use camstand_model::*;
use proptest::prelude::*;

use crate::{cam_stand, close, model};

#[test]
fn the_laws_have_their_constants() {
    let constants = [
        [PI / 2.0, 4.934802, 3.875785],
        [2.0, 2.0 * PI, 8.162097],
        [1.875, 5.773503, 6.694269],
        [2.1875, 7.513188, 10.750226],
    ];
    for (law, wanted) in Law::ALL.into_iter().zip(constants) {
        let parts: [fn([f64; 4]) -> f64; 3] = [|m| m[1], |m| m[2], |m| m[1] * m[2]];
        for (part, want) in parts.into_iter().zip(wanted) {
            let got = (0..=20_000)
                .map(|i| part(law.at(f64::from(i) / 20_000.0)))
                .fold(0.0, f64::max);
            assert!((got - want).abs() < 2e-6, "{law:?}: {got} against {want}");
        }
    }
}

#[test]
fn the_example_stands_give_the_reference_figures() {
    let mut receiver = cam_stand("rigid");
    receiver.loader.process = Some(Process::Isobaric);
    receiver.loader.loss = 0.18;
    for (stand, rpm, wanted) in [
        (
            cam_stand("rigid"),
            250.0,
            [53.89, 1.1744, 1.2544, 0.2275, 1.0681, 5.513, 1.969],
        ),
        (
            cam_stand("rigid"),
            350.0,
            [119.47, 2.3018, 2.3818, 0.3102, 1.0348, 7.679, 1.622],
        ),
        (
            cam_stand("rigid"),
            450.0,
            [206.53, 3.8050, 3.8850, 0.4836, 1.0210, 8.034, 1.502],
        ),
        (
            receiver,
            350.0,
            [153.45, 2.3018, 2.3818, 0.4943, 1.0348, 4.818, 1.0],
        ),
        (
            cam_stand("dwell"),
            135.0,
            [65.24, 2.7396, 2.8196, 0.3892, 1.0292, 7.245, 1.859],
        ),
        (
            cam_stand("dwell"),
            200.0,
            [160.38, 6.0129, 6.0929, 0.7024, 1.0133, 8.675, 1.549],
        ),
        (
            cam_stand("compliant"),
            127.0,
            [47.60, 2.4246, 13.167, 11.302, 5.4306, 1.165, 2.053],
        ),
        (
            cam_stand("compliant"),
            145.0,
            [79.91, 3.1605, 4.7164, 1.8076, 1.4923, 2.609, 1.763],
        ),
    ] {
        let p = model(&stand).predict(rpm, Loading::Best).unwrap();
        let got = [
            p.p0_kpa,
            Some(p.peak_ideal_n_m),
            Some(p.peak_unbalanced_n_m),
            p.peak_balanced_n_m,
            p.k_d,
            p.k_y,
            p.epsilon,
        ];
        for (got, want) in got.into_iter().zip(wanted) {
            close(got.unwrap(), want);
        }
    }
}

#[test]
fn design_pressures_and_what_leaving_them_costs() {
    for (name, kpa) in [("rigid", 119.47), ("dwell", 111.98), ("compliant", 84.19)] {
        close(
            model(&cam_stand(name))
                .balancer
                .unwrap()
                .cam
                .design_setting
                .unwrap(),
            kpa * 1e3,
        );
    }
    for (rpm, k_y) in [(250.0, 0.873), (450.0, 2.142)] {
        close(
            model(&cam_stand("rigid"))
                .predict(rpm, Loading::Set(119_470.0))
                .unwrap()
                .k_y
                .unwrap(),
            k_y,
        );
    }
}

#[test]
fn an_isobaric_loader_has_the_closed_form_pressure_and_p_cp() {
    let mut stand = cam_stand("rigid");
    stand.loader.process = Some(Process::Isobaric);
    let swing = 30f64.to_radians();
    let time = 30.0 / 350.0f64;
    let p0 = (PI / 2.0).powi(2) * 0.05 * swing * swing / (2.0 * time * time * 0.012 * 1250e-6);
    let prediction = model(&stand).predict(350.0, Loading::Best).unwrap();
    close(prediction.design_p0_kpa.unwrap() * 1e3, p0);
    close(prediction.p_cp_kpa.unwrap() * 1e3, p0);
}

#[test]
fn the_compliant_stand_has_its_beat_zones() {
    let zones = model(&cam_stand("compliant")).beat_zones(72.0, 190.0);
    assert_eq!(zones.len(), 5, "{zones:?}");
    assert!(
        zones
            .iter()
            .zip([77.0, 88.0, 104.0, 127.0, 164.0])
            .all(|(got, want)| (got - want).abs() < 0.8),
        "{zones:?}"
    );
}

#[test]
fn the_dwell_stand_has_only_even_orders() {
    let spectrum = model(&cam_stand("dwell"))
        .machine
        .respond(170.0)
        .unwrap()
        .torque
        .spectrum();
    for (order, want) in [(2, 1.8438), (4, 2.1722), (6, 1.1063)] {
        close(spectrum[order].norm(), want);
    }
    assert!(
        spectrum
            .iter()
            .skip(1)
            .step_by(2)
            .all(|term| term.norm() < 1e-9)
    );
}

#[test]
fn one_stroke_from_rest_matches_the_paper() {
    let table = [
        [(2.6285, 1.2842), (2.9295, 1.4309), (2.8745, 1.3487)],
        [(1.4349, 3.0025), (2.5207, 1.3184), (2.4637, 1.3475)],
        [(1.6985, 2.0492), (2.6379, 1.3696), (2.5813, 1.3964)],
        [(1.3139, 3.5034), (2.5347, 1.1993), (2.4828, 1.2206)],
    ];
    for (law, row) in Law::ALL.into_iter().zip(table) {
        for ((nu, pi), (k_d, k_y)) in [(20.0, 0.0), (10.0, 0.1), (10.0, 0.0)].into_iter().zip(row) {
            let stroke = SingleStroke::solve(law, nu, pi).unwrap();
            close(stroke.k_d, k_d);
            close(stroke.k_y, k_y);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_undamped_remainder_has_its_closed_forms(nu in 7.0..40.0f64) {
        let harmonic = |k: f64| PI.powi(3) / (4.0 * (nu * nu - PI * PI)) * (PI * PI * (PI * k).cos() - nu * nu * (nu * k).cos()) * (PI * k).sin();
        let cycloidal = |k: f64| 4.0 * PI * PI / (nu * nu - 4.0 * PI * PI) * (2.0 * PI * (2.0 * PI * k).sin() - nu * (nu * k).sin()) * (1.0 - (2.0 * PI * k).cos());
        for (law, form) in [(Law::Harmonic, &harmonic as &dyn Fn(f64) -> f64), (Law::Cycloidal, &cycloidal)] {
            let remainder = SingleStroke::solve(law, nu, 0.0).unwrap().remainder;
            for (i, got) in remainder.iter().enumerate() {
                // Runge–Kutta's error, ν·(νh)⁴, is below 1e-5 here.
                prop_assert!((got - form(i as f64 / (remainder.len() - 1) as f64)).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn the_classic_cam_cancels_the_ideal_torque_of_any_law(law in 0..4usize, rise in 60.0..150.0f64, exponent in 1.0..1.4f64) {
        let mut stand = cam_stand("dwell");
        stand.cam.law = Some(Law::ALL[law]);
        stand.cam.phases_deg = Some([rise, 40.0, 100.0, 220.0 - rise]);
        stand.cam.friction_n_m = Some(0.0);
        stand.loader.loss = 0.0;
        stand.loader.exponent = Some(exponent);
        let model = model(&stand);
        let cam = model.balancer.as_ref().unwrap();
        let balanced = model.predict(170.0, Loading::Set(cam.cam.design_setting.unwrap())).unwrap();
        prop_assert!(balanced.peak_balanced_n_m.unwrap() < 1e-9);
        // The slope must be the lift's own derivative; central differences err by h²/6·s‴.
        let difference = Curve::from_fn(1, |phi| (cam.cam.lift.at(phi + Curve::angle(1)) - cam.cam.lift.at(phi - Curve::angle(1))) / Curve::angle(2));
        prop_assert!(difference.zip(&cam.cam.slope, |a, b| a - b).rms() < 2e-3 * cam.cam.slope.peak());
    }
}
