//! Segments, springs, loads and several cams.

use std::f64::consts::PI;

use camstand_model::*;

use crate::{CamStand, cam_stand, close, model};

/// The prediction with the loader left as its classic cam was cut.
fn as_designed(stand: &CamStand, rpm: f64) -> Prediction {
    let model = model(stand);
    let setting = model.balancer.as_ref().unwrap().cam.design_setting.unwrap();
    model.predict(rpm, Loading::Set(setting)).unwrap()
}

/// The valve train of the reference values, which have the loader of the other examples.
fn valve_train() -> CamStand {
    let mut stand = cam_stand("valve-train");
    stand.loader = cam_stand("rigid").loader;
    stand.loader.design_rpm = Some(600.0);
    stand
}

fn with_load(mut stand: CamStand) -> CamStand {
    stand.cam.load = Some("load.csv".into());
    stand.cam.load_rows = vec![(50.0, 0.0), (70.0, 400.0), (90.0, 400.0), (100.0, 0.0)];
    stand
}

fn elastic(mut stand: CamStand) -> CamStand {
    stand.cam.stiffness_n_per_m = Some(6e5);
    stand.cam.damping_n_s_per_m = Some(60.0);
    stand
}

#[test]
fn the_added_laws_have_their_constants_and_are_their_own_integrals() {
    for (law, wanted) in [
        (Law::ModifiedSine, [1.7596, 5.5280, 5.4578]),
        (Law::ModifiedTrapezoid, [2.0, 4.8881, 8.0900]),
        (Law::Parabolic, [2.0, 4.0, 8.0]),
    ] {
        let steps = 40_000;
        let mut peaks = [0f64; 3];
        let mut position = 0.0;
        let mut speed = 0.0;
        for i in 0..steps {
            let [_, b, c, _] = law.at((f64::from(i) + 0.5) / f64::from(steps));
            peaks = [peaks[0].max(b), peaks[1].max(c), peaks[2].max(b * c)];
            position += b / f64::from(steps);
            speed += c / f64::from(steps);
            let [a, b, ..] = law.at(f64::from(i + 1) / f64::from(steps));
            // The midpoint rule errs by the square of the step.
            assert!((a - position).abs() < 1e-7, "{law:?}");
            assert!((b - speed).abs() < 1e-7, "{law:?}");
        }
        for (got, want) in peaks.into_iter().zip(wanted) {
            // The constants have four decimals, and the parabola's peak is half a step away.
            assert!((got - want).abs() < 3e-4, "{law:?}: {got} against {want}");
        }
    }
}

#[test]
fn the_parabolic_peak_is_not_lost_at_its_jump() {
    let mut stand = cam_stand("dwell");
    stand.cam.law = Some(Law::Parabolic);
    let peak = stand.cam.machine().unwrap().ideal_torque(60.0).peak();
    close(
        peak,
        8.0 * 0.05 * (2.0 * PI * PI / 6.0).powi(2) / (PI / 2.0).powi(3),
    );
}

#[test]
fn any_cam_gives_the_reference_figures() {
    for (stand, rpm, wanted) in [
        (cam_stand("indexer"), 300.0, [6.4298, 6.5098, 1.0124, 9.004]),
        (valve_train(), 600.0, [1.5369, 1.5869, 1.0325, 7.791]),
        (
            elastic(valve_train()),
            600.0,
            [1.5369, 2.3198, 1.5094, 2.286],
        ),
        (
            with_load(valve_train()),
            600.0,
            [2.8342, 2.8842, 1.0176, 5.638],
        ),
    ] {
        let point = as_designed(&stand, rpm);
        close(point.peak_ideal_n_m, wanted[0]);
        close(point.peak_unbalanced_n_m, wanted[1]);
        close(point.k_d.unwrap(), wanted[2]);
        close(point.k_y.unwrap(), wanted[3]);
    }
}

#[test]
fn friction_grows_with_the_load() {
    let mut stand = cam_stand("rigid");
    stand.cam.load_friction = Some(0.05);
    let point = model(&stand).predict(350.0, Loading::Best).unwrap();
    close(point.k_y.unwrap(), 5.871);
    close(point.k_d.unwrap(), 1.0847);
}

#[test]
fn only_a_follower_on_a_spring_jumps() {
    let machine = valve_train().cam.machine().unwrap();
    close(machine.jump_rpm().unwrap(), 532.3);
    assert!(machine.jump_finding(530.0).is_none());
    assert!(machine.jump_finding(535.0).is_some());
    assert_eq!(cam_stand("rigid").cam.machine().unwrap().jump_rpm(), None);
}

#[test]
fn an_elastic_follower_jumps_at_the_first_speed_with_no_contact() {
    let machine = elastic(valve_train()).cam.machine().unwrap();
    let jump_rpm = machine.jump_rpm().unwrap();
    let least_force = |rpm| machine.respond(rpm).unwrap().contact_force.unwrap().min();
    assert!(least_force(jump_rpm + 0.5) < 0.0);
    for rpm in 100..jump_rpm as u32 {
        assert!(least_force(f64::from(rpm)) > 0.0, "{rpm}");
    }
}

#[test]
fn two_harmonic_cams_a_quarter_turn_apart_balance_each_other() {
    let single = cam_stand("rigid")
        .cam
        .machine()
        .unwrap()
        .ideal_torque(350.0)
        .peak();
    let one: CamSpec = toml::from_str(
        "law = 'harmonic'\nphases_deg = [180, 0, 180, 0]\nswing_deg = 30\ninertia_kg_m2 = 0.05",
    )
    .unwrap();
    for (phase_deg, share) in [(90.0, 0.0), (180.0, 2.0), (45.0, 2f64.sqrt())] {
        let mut shaft = CamSpec::default();
        shaft.cam = vec![one.clone(), one.clone()];
        shaft.cam[1].phase_deg = Some(phase_deg);
        let peak = shaft
            .machine()
            .unwrap()
            .respond(350.0)
            .unwrap()
            .torque
            .peak();
        // The torque is sin 2φ, whose peaks are on the grid.
        assert!((peak / single - share).abs() < 1e-6, "{phase_deg}: {peak}");
    }
}

#[test]
fn a_polydyne_cam_allows_for_the_spring_and_the_load() {
    let mut stand = with_load(elastic(valve_train()));
    for segment in stand.cam.segments.iter_mut().flatten() {
        segment.law = segment.law.and(Some(Law::Poly4567));
    }
    stand.cam.polydyne_rpm = Some(500.0);
    let machine = stand.cam.machine().unwrap();
    let error = machine
        .respond(500.0)
        .unwrap()
        .position
        .minus(&machine.travel);
    // But for the preload's constant deflection, the mass follows the law to rounding.
    assert!(error.swing() < 1e-8, "{}", error.swing());
}

#[test]
fn the_acceleration_gives_back_the_torque() {
    for mut stand in [with_load(valve_train()), with_load(elastic(valve_train()))] {
        stand.cam.load_friction = Some(0.05);
        let machine = stand.cam.machine().unwrap();
        let response = machine.respond(450.0).unwrap();
        let rebuilt = machine.torque_from_acceleration(&response.acceleration, 450.0);
        // The two differ only by the grid's sum for an integral.
        assert!(rebuilt.unwrap().minus(&response.torque).peak() < 1e-3);
    }
}

#[test]
fn a_stiff_follower_feels_ripple_as_a_rigid_one_does() {
    let mut stand = cam_stand("rigid");
    let speed = Curve::from_fn(1, |angle| 36.0 * (1.0 + 0.05 * (2.0 * angle).cos()));
    let rigid = stand
        .cam
        .machine()
        .unwrap()
        .respond_to(&speed)
        .unwrap()
        .torque;
    stand.cam.stiffness_n_m_per_rad = Some(1e6);
    stand.cam.damping_n_m_s_per_rad = Some(1e-3);
    let stiff = stand
        .cam
        .machine()
        .unwrap()
        .respond_to(&speed)
        .unwrap()
        .torque;
    // The ripple itself moves the torque by 5 %; interpolation and the damping by far less.
    assert!(stiff.minus(&rigid).peak() < 0.003 * rigid.peak());
}
