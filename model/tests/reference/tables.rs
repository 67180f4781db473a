//! Cams from tables, against the laws that the tables were made from.

use camstand_model::*;

use crate::cam_stand;

/// The valve train without its spring, so that the torque is all acceleration.
fn exact(law: Law) -> CamSpec {
    let mut spec = cam_stand("valve-train").cam;
    spec.spring_n_per_m = None;
    spec.preload_n = None;
    for segment in spec.segments.iter_mut().flatten() {
        segment.law = segment.law.and(Some(law));
    }
    spec
}

fn tabulated(law: Law, angles_deg: impl Iterator<Item = f64>, resolution_mm: f64) -> CamSpec {
    let mut spec = exact(law);
    let machine = spec.machine().unwrap();
    for degrees in angles_deg {
        let lift_mm = 1e3
            * machine
                .travel
                .at_with_slope(&machine.travel_slope, degrees.to_radians());
        spec.table_rows
            .push((degrees, (lift_mm / resolution_mm).round() * resolution_mm));
    }
    spec.segments = None;
    spec.table = Some("cam.csv".into());
    spec
}

fn every(step_deg: u16) -> impl Iterator<Item = f64> {
    (0..=360).step_by(step_deg.into()).map(f64::from)
}

/// Within the 2 % that the manual promises, and with no finding.
#[track_caller]
fn assert_faithful(law: Law, table: &CamSpec) {
    let machine = table.machine().unwrap();
    let wanted = exact(law).machine().unwrap().ideal_torque(600.0).peak();
    let error = machine.ideal_torque(600.0).peak() / wanted - 1.0;
    assert!(error.abs() < 0.02, "{law:?}: {error}");
    assert_eq!(machine.findings, [], "{law:?}");
}

#[test]
fn micrometres_at_every_degree_give_the_peak_torque_of_any_law() {
    for law in Law::ALL {
        assert_faithful(law, &tabulated(law, every(1), 1e-3));
    }
}

#[test]
fn any_grid_will_do() {
    let law = Law::ModifiedSine;
    let uneven = (0..400).map(|i| 0.9 * f64::from(i) + 0.4 * f64::from(i * i).sin());
    assert_faithful(law, &tabulated(law, uneven, 1e-3));
    let backwards_from_half_a_turn = (-180..180).rev().map(f64::from);
    assert_faithful(law, &tabulated(law, backwards_from_half_a_turn, 1e-3));
    let without_the_dwell = every(1).filter(|&degrees| degrees <= 220.0 || degrees == 360.0);
    assert_faithful(law, &tabulated(law, without_the_dwell, 1e-3));
    let fine = (0..3600).map(|i| f64::from(i) / 10.0);
    assert_faithful(law, &tabulated(law, fine, 1e-4));
}

#[test]
fn a_table_shows_its_dwells() {
    let machine = tabulated(Law::Cycloidal, every(1), 1e-3).machine().unwrap();
    let [far, near] = machine.dwells[..] else {
        panic!("{:?}", machine.dwells);
    };
    for (got, want) in [
        (far.from_deg, 100.0),
        (far.to_deg, 120.0),
        (near.from_deg, 220.0),
        (near.to_deg, 360.0),
    ] {
        // Rounding hides the first and last few degrees of a stroke.
        assert!((got - want).abs() < 4.0, "{got} against {want}");
    }
}

#[test]
fn a_coarse_table_is_doubted() {
    for (step_deg, resolution_mm) in [(10, 1e-3), (1, 0.1), (2, 0.01)] {
        let machine = tabulated(Law::Cycloidal, every(step_deg), resolution_mm)
            .machine()
            .unwrap();
        assert!(
            machine.findings[0].text.contains("too coarse"),
            "{step_deg}"
        );
    }
}

#[test]
fn a_table_that_does_not_close_is_doubted_or_refused() {
    for last_deg in [359.0, 360.0] {
        let drifting = |drift_mm: f64| {
            let mut spec = tabulated(
                Law::Cycloidal,
                every(1).filter(|&degrees| degrees <= last_deg),
                1e-3,
            );
            for (degrees, lift) in &mut spec.table_rows {
                *lift += drift_mm * *degrees / 360.0;
            }
            spec.machine()
        };
        assert!(
            drifting(0.03).unwrap().findings[0]
                .text
                .contains("does not close")
        );
        assert!(
            drifting(0.5)
                .unwrap_err()
                .to_string()
                .contains("does not close")
        );
    }
}
