//! Every loader, on the rigid stand at 350 rpm.

use camstand_model::*;

use crate::{CamStand, cam_stand, close, model};

fn with_loader(keys: &str) -> CamStand {
    CamStand {
        loader: toml::from_str(&format!("loss = 0.1\n{keys}")).unwrap(),
        ..cam_stand("rigid")
    }
}

fn with_air(change: fn(&mut LoaderSpec)) -> CamStand {
    let mut stand = cam_stand("rigid");
    change(&mut stand.loader);
    stand
}

#[test]
fn a_spring_balances_as_air_does_at_its_own_preload() {
    let model = model(&cam_stand("spring-loader"));
    let best = model.predict(350.0, Loading::Best).unwrap();
    close(best.k_y.unwrap(), 7.679);
    assert_eq!(best.p0_kpa, None);
    // P0·S + c·S²/2 is the greatest kinetic energy, which for this law is the peak of M_i.
    let preload = (2.3018 - 6000.0 * 0.012 * 0.012 / 2.0) / 0.012;
    close(best.design_preload_n.unwrap(), preload);
    for (rpm, k_y) in [(250.0, 0.873), (450.0, 2.142)] {
        close(
            model
                .predict(rpm, Loading::Set(preload))
                .unwrap()
                .k_y
                .unwrap(),
            k_y,
        );
    }
}

#[test]
fn an_inertial_loader_balances_at_every_speed() {
    let model = model(&with_loader("kind = 'inertial'\ninertia_kg_m2 = 0.03"));
    for (rpm, k_y) in [(250.0, 6.353), (350.0, 7.679), (450.0, 8.437)] {
        let point = model.predict(rpm, Loading::Best).unwrap();
        close(point.k_y.unwrap(), k_y);
        assert_eq!(point.setting, None);
    }
}

#[test]
fn an_inertial_loader_swings_if_it_can_and_else_goes_round() {
    for (name, turns) in [("rigid", 0.0), ("dwell", 0.0), ("indexer", 1.0)] {
        let mut stand = with_loader("kind = 'inertial'\ninertia_kg_m2 = 0.03");
        stand.cam = cam_stand(name).cam;
        let model = model(&stand);
        let cam = model.balancer.unwrap().as_tabulated().unwrap().cam;
        assert_eq!(cam.turns, turns, "{name}");
        let whole = cam.slope.zip(&model.machine.inertia, |slope, own| {
            0.03 * slope * slope + own
        });
        // The table's spline rounds off little.
        assert!(whole.swing() < 1e-3 * whole.max(), "{name}");
    }
}

#[test]
fn what_a_real_loader_adds_gives_the_reference_figures() {
    let cooling = with_air(|air| air.cooling_s = Some(0.1));
    let piston = with_air(|air| air.piston_kg = Some(0.3));
    for (stand, k_y, p0_kpa) in [(cooling, 7.104, 116.9), (piston, 7.155, 120.2)] {
        let point = model(&stand).predict(350.0, Loading::Best).unwrap();
        close(point.k_y.unwrap(), k_y);
        close(point.p0_kpa.unwrap(), p0_kpa);
    }
    let seal = with_air(|air| air.seal_friction_n = Some(15.0));
    close(
        model(&seal)
            .predict(350.0, Loading::Best)
            .unwrap()
            .k_y
            .unwrap(),
        4.870,
    );
    for (orifice_mm2, k_y) in [(12.0, 6.570), (6.0, 4.582)] {
        let mut stand = with_air(|air| air.process = Some(Process::Isobaric));
        stand.loader.orifice_mm2 = Some(orifice_mm2);
        let point = model(&stand)
            .predict(350.0, Loading::Set(153_450.0))
            .unwrap();
        close(point.k_y.unwrap(), k_y);
    }
}

#[test]
fn a_diaphragm_needs_its_own_cam() {
    let stand = with_air(|air| {
        air.area_mm2 = Some(1375.0);
        air.area_end_mm2 = Some(1125.0);
    });
    let mut model = model(&stand);
    close(
        model.predict(350.0, Loading::Best).unwrap().k_y.unwrap(),
        7.679,
    );
    let cut_for_a_piston = crate::model(&cam_stand("rigid")).balancer.unwrap();
    model.balancer.as_mut().unwrap().cam = cut_for_a_piston.cam;
    let point = model.predict(350.0, Loading::Best).unwrap();
    close(point.k_y.unwrap(), 6.287);
    close(point.p0_kpa.unwrap(), 118.8);
}

#[test]
fn the_starting_torque_is_that_of_the_loader_as_set() {
    let model = model(&cam_stand("rigid"));
    close(
        model
            .predict(350.0, Loading::Set(119_500.0))
            .unwrap()
            .starting_torque_n_m,
        2.613,
    );
    close(
        model
            .predict(350.0, Loading::Disconnected)
            .unwrap()
            .starting_torque_n_m,
        0.08,
    );
}

#[test]
fn a_designed_cam_allows_for_what_its_loader_adds() {
    let stand = with_air(|air| {
        air.piston_kg = Some(0.3);
        air.cooling_s = Some(0.1);
        air.seal_friction_n = Some(5.0);
    });
    let torque = model(&stand).machine.respond(350.0).unwrap().torque;
    let target = TorqueAtSpeed { rpm: 350.0, torque };
    let cam = flatten(&stand.loader.loader().unwrap(), &target).unwrap();
    let running = cam.at_speed(350.0);
    let left = running.balance(&target.torque, running.best(&target.torque).setting);
    // Only the corners of the seal's friction are too sharp to follow.
    assert!(
        left.max() < 1.03 * left.mean(),
        "{} over {}",
        left.max(),
        left.mean()
    );
}
