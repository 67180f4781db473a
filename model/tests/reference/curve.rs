use std::f64::consts::TAU;

use camstand_model::{Curve, Order, PeriodicSpline};

#[test]
fn the_spectrum_names_half_orders_and_phases() {
    let curve = Curve::from_fn(2, |phi| 3.0 + 2.0 * (1.5 * phi + 0.7).cos());
    let orders = Order::list(&curve.spectrum(), 2, 4);
    assert_eq!(orders[2].order, 1.5);
    assert!((orders[2].amplitude.unwrap() - 2.0).abs() < 1e-12);
    assert!((orders[2].phase_deg.unwrap() - 0.7f64.to_degrees()).abs() < 1e-9);
}

#[test]
fn calculus_and_shifts_match_closed_forms() {
    let curve = Curve::from_fn(1, |phi| (3.0 * phi).sin());
    let error =
        |got: Curve, want: fn(f64) -> f64| got.zip(&Curve::from_fn(1, want), |a, b| a - b).peak();
    assert!(error(curve.derivative(), |phi| 3.0 * (3.0 * phi).cos()) < 1e-9);
    assert!(error(curve.integral(), |phi| -(3.0 * phi).cos() / 3.0) < 1e-12);
    assert!(error(curve.delayed(0.1), |phi| (3.0 * (phi - 0.1)).sin()) < 1e-12);
    assert!(
        (curve.at_with_slope(&curve.derivative(), -7.123) - (3.0 * -7.123f64).sin()).abs() < 1e-9
    );
}

#[test]
fn a_spline_follows_a_sine_on_an_uneven_grid() {
    let xs = (0..72).map(|i| (f64::from(i) + 0.3 * f64::from(i % 3)) * TAU / 72.0);
    let spline = PeriodicSpline::new(xs.map(|x| (x, x.sin())).collect(), TAU).unwrap();
    for x in [-0.01, 0.0, 1.0, 6.27, 9.0] {
        let (value, slope) = spline.at(x);
        // Errors of order h⁴ and h³, with h ≈ 0.1.
        assert!((value - x.sin()).abs() < 2e-6);
        assert!((slope - x.cos()).abs() < 1e-4);
    }
}

#[test]
fn extremes_pass_over_nan_at_any_length_and_place() {
    for len in 3..20 {
        for place in 0..len {
            let mut values = vec![1.0; len];
            values[place] = -3.0;
            values[(place + 1) % len] = f64::NAN;
            values[(place + 2) % len] = 2.0;
            let curve: Curve = values.into_iter().collect();
            assert_eq!([curve.min(), curve.max(), curve.peak()], [-3.0, 2.0, 3.0]);
        }
    }
}

#[test]
fn interpolation_wraps_below_zero() {
    let curve = Curve::from_fn(1, f64::sin);
    for angle in [-0.001, -Curve::angle(3), -TAU, -20.0] {
        // A chord is within h²/8 of the sine.
        assert!((curve.at(angle) - angle.sin()).abs() < 3e-6);
    }
    assert!(curve.at(f64::NAN).is_nan());
    assert!(!curve.at(f64::NEG_INFINITY).is_finite());
}
