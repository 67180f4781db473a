use camstand_model::*;

use crate::{close, example, section};

fn linkage(text: &str) -> Linkage {
    Linkage::assemble(&section(text, "mechanism")).unwrap()
}

#[test]
fn the_needle_mechanisms_give_the_reference_figures() {
    for (name, wanted) in [
        (
            "needle-four-bar",
            [
                31.000, 8.011e-5, 9.226e-5, 7.000e-5, 0.1552, 9.33, 21.96, 52.99,
            ],
        ),
        // Deviations from the exact lowest position, 352.435°. Rounded to 352.4° they are 4.36, 11.27 and 22.49.
        (
            "needle-six-bar",
            [
                31.525, 1.0651e-4, 1.2807e-4, 8.373e-5, 0.2722, 4.329, 11.230, 22.432,
            ],
        ),
    ] {
        let linkage = linkage(&example(name));
        let s = linkage.study(None, 0.05);
        let figures = [
            s.stroke_mm,
            s.inertia_mean_kg_m2,
            s.inertia_max_kg_m2,
            s.inertia_min_kg_m2,
        ];
        let got = figures
            .into_iter()
            .chain([linkage.machine.ideal_torque(1000.0).peak()])
            .chain(s.deviation_pct);
        for (got, want) in got.zip(wanted) {
            close(got, want);
        }
        assert!(s.dwells.is_empty());
    }
    close(
        linkage(&example("needle-six-bar")).study(None, 0.05).links[1].inertia_mean_kg_m2,
        1.863e-5,
    );
}

#[test]
fn a_slider_crank_has_its_closed_form_transmission_angle_and_flywheel() {
    let linkage = linkage(&example("needle-four-bar"));
    let study = linkage.study(None, 0.05);
    close(
        study.transmission_angles[0].min_deg,
        (15.5f64 / 43.0).acos().to_degrees(),
    );
    let speeds = linkage
        .machine
        .inertia
        .map(|inertia| (inertia + study.flywheel_kg_m2).powf(-0.5));
    close(2.0 * speeds.swing() / (speeds.max() + speeds.min()), 0.05);
}

#[test]
fn a_start_does_the_work_of_the_final_energy_and_nears_the_published_torque() {
    for (name, published) in [("needle-four-bar", 0.16), ("needle-six-bar", 0.27)] {
        let machine = linkage(&example(name)).machine;
        let [linear, smooth] = [StartShape::Linear, StartShape::S]
            .map(|shape| StartUp::new(&machine, 1000.0, 0.6, shape).unwrap());
        // Both starts take exactly five turns.
        close(
            linear.energy_j,
            machine.inertia[0] * rad_per_s(1000.0).powi(2) / 2.0,
        );
        close(smooth.energy_j, linear.energy_j);
        // The source does not give the shape of its run-up.
        assert!(
            (smooth.peak_n_m / published - 1.0).abs() < 0.06,
            "{}",
            smooth.peak_n_m
        );
        assert_eq!(smooth.torque_step_n_m, 0.0);
        assert!(linear.torque_step_n_m > 0.01);
    }
}

#[test]
fn the_ten_bar_has_its_travel_and_two_dwells() {
    let linkage = linkage(&example("ten-bar"));
    let study = linkage.study(None, 0.05);
    let wanted = [
        0.0, 0.895, 3.187, 5.986, 8.465, 10.255, 11.331, 11.692, 11.463, 11.047, 11.016, 11.746,
        12.990, 13.962, 13.999, 13.046, 11.665, 10.568, 9.879, 9.097, 7.727, 5.620, 3.078, 0.884,
    ];
    assert!(
        study
            .travel_mm
            .iter()
            .step_by(60)
            .zip(wanted)
            .all(|(got, want)| (got - want).abs() < 0.002)
    );
    close(study.stroke_mm, 14.118);
    close(
        (study.path_mm[0][0] - 67.0).hypot(study.path_mm[0][1] - 346.8),
        111.381,
    );
    let ends: Vec<_> = study
        .dwells
        .iter()
        .flat_map(|arc| [arc.from_deg, arc.to_deg])
        .collect();
    assert_eq!(ends.len(), 4, "{ends:?}");
    for (got, want) in ends.iter().zip([90.0, 150.0, 255.0, 285.0]) {
        // The wanted ends are only good to the 15° between the rows of the travel above.
        assert!((got - want).abs() < 10.0, "{ends:?}");
    }
}

#[test]
fn the_ten_bar_as_printed_names_the_point_and_the_angles() {
    let spec = section(
        &example("ten-bar").replace("[-4.2,", "[-42.0,"),
        "mechanism",
    );
    let error = Linkage::assemble(&spec).unwrap_err().to_string();
    assert!(error.contains("P3"), "{error}");
    assert!(error.contains("crank at 271.5° to 310.3°"), "{error}");
}

#[test]
fn the_two_crank_drive_has_its_path_and_its_velocities_add() {
    let text = example("two-crank");
    let path = |text: &str| linkage(text).study(None, 0.05).path_mm;
    let both = path(&text);
    for (got, want) in both.iter().step_by(360).zip([
        [55.011, 148.454],
        [55.481, 139.966],
        [55.861, 136.581],
        [55.296, 142.129],
    ]) {
        assert!((got[0] - want[0]).hypot(got[1] - want[1]) < 0.001);
    }
    let turned = text.replace("start_deg = 90", "start_deg = 40");
    let speed = |text: &str| linkage(text).machine.travel_slope[0];
    let first_only = turned.replace("ratio = 2", "ratio = 0");
    let second_only = turned.replace("length_mm = 8", "length_mm = 8\nratio = 0");
    assert!((speed(&turned) - speed(&first_only) - speed(&second_only)).abs() < 1e-12);
}

#[test]
fn exact_derivatives_agree_with_those_of_the_tabulated_curves() {
    for name in ["needle-four-bar", "needle-six-bar", "ten-bar", "two-crank"] {
        let m = linkage(&example(name)).machine;
        for (curve, slope) in [
            (&m.travel, &m.travel_slope),
            (&m.travel_slope, &m.travel_bend),
            (&m.inertia, &m.inertia_slope),
        ] {
            assert!(
                curve.derivative().zip(slope, |a, b| a - b).peak() <= 1e-5 * slope.peak(),
                "{name}"
            );
        }
    }
}

#[test]
fn the_twisted_lever_gives_the_published_figures_and_chains() {
    let mut lever: LeverSpec = section(&example("twisted-lever"), "mechanism");
    let one = lever.study();
    close(one.stroke_mm, 5.6265);
    close(one.peak_ideal_n_m, 0.28132);
    close(one.peak_deg, 93.15);
    lever.segments = 3;
    close(lever.study().stroke_mm, 3.0 * 5.6265);
    close(lever.travel_mm(lever.twist_for(10.0).unwrap()), 10.0);
    // Virtual work: M = P·dz/dφ.
    close(
        lever.torque(2.0),
        100.0 * (lever.travel_mm(2.001) - lever.travel_mm(1.999)) / 2.0,
    );
}

#[test]
fn the_driveline_gives_the_reference_figures() {
    let braking = Driveline::new(&section(&example("driveline"), "mechanism"))
        .unwrap()
        .braking(Some(1000.0))
        .unwrap();
    for (&got, want) in braking
        .frequencies_rad_s
        .iter()
        .zip([205.256, 293.467, 1042.639])
    {
        close(got, want);
    }
    let wanted = [
        [-20.690, 79.381, 2.089, 79.225],
        [-7.095, 54.679, 3.038, 52.812],
        [-10.357, 45.083, 2.254, 44.684],
    ];
    for (shaft, [constant, bound, overload, peak]) in braking.shafts.iter().zip(wanted) {
        close(shaft.constant_n_m, constant);
        close(shaft.bound_n_m, bound);
        close(shaft.overload.unwrap(), overload);
        close(shaft.peak_n_m.unwrap(), peak);
        for &(time, torque) in shaft.torque.iter().take_while(|point| point.0 < 0.24) {
            let waves = shaft
                .amplitudes_n_m
                .iter()
                .zip(&braking.frequencies_rad_s)
                .map(|(a, w)| a * (w * time).cos());
            assert!((shaft.constant_n_m + waves.sum::<f64>() - torque).abs() < 0.02);
        }
    }
    close(braking.rigid_stop_s.unwrap(), 0.2587);
    assert!(
        (braking.stop_s.unwrap() / 0.2587 - 1.0).abs() < 0.05,
        "{braking:?}"
    );
    assert_eq!(braking.stop_order, ["motor", "left", "right", "sprocket"]);
}
