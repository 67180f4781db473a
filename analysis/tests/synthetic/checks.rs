//! Figures against their closed forms.

use camstand_analysis::Figures;
use camstand_model::Order;
use camstand_samples::Code;

/// An amplitude may be out by this share: the thousandth that resampling promises, and as much for the angle.
pub const AMPLITUDE_SHARE: f64 = 0.002;
/// The speed may be out by this share: a few samples in the run's 40 000.
pub const SPEED_SHARE: f64 = 1e-4;
/// The angle's error with a sound sensor of many marks: about a quarter of the 0.18° between two samples.
pub const FINE_DEG: f64 = 0.05;
/// That with one mark to a turn, or with marks that are spoilt: about half a sample.
pub const COARSE_DEG: f64 = 0.1;

/// `share` is of `expected`.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, share: f64) {
    let error = (found / expected - 1.0).abs();
    assert!(error < share, "{found} is not within {share} of {expected}");
}

fn signal_order(figures: &Figures, order: f64) -> &Order {
    let orders = &figures.channels["x"].orders;
    orders.iter().find(|own| own.order == order).unwrap()
}

/// Of one order of the signal.
pub fn amplitude(figures: &Figures, order: f64) -> f64 {
    signal_order(figures, order).amplitude.unwrap()
}

/// The usual signal's two orders have their sizes, and their phases to `degrees` of shaft angle.
#[track_caller]
pub fn assert_orders_1_and_5(figures: &Figures, degrees: f64) {
    for (order, size, phase) in [(1.0, 2.0, 0.5_f64), (5.0, 0.4, -1.0)] {
        assert_close(amplitude(figures, order), size, AMPLITUDE_SHARE);
        let error = signal_order(figures, order).phase_deg.unwrap() - phase.to_degrees();
        assert!(error.abs() < order * degrees, "order {order}: {error}° out");
    }
}

/// At least so many cycles were averaged.
#[track_caller]
pub fn assert_enough_cycles(figures: &Figures, least: u64) {
    assert!(figures.cycles() >= least, "{:?}", figures.run);
}

/// Of one order of the signal.
pub fn phase_deg(figures: &Figures, order: f64) -> f64 {
    signal_order(figures, order).phase_deg.unwrap()
}

/// The text of the finding with this code, if there is one.
pub fn finding(figures: &Figures, code: Code) -> Option<&str> {
    let mut findings = figures.findings.iter();
    Some(&findings.find(|finding| finding.code == code)?.text)
}

/// There is a finding with this code, and it has these words.
#[track_caller]
pub fn assert_says(figures: &Figures, code: Code, words: &str) {
    let text = finding(figures, code).unwrap_or_default();
    assert!(text.contains(words), "{:?}", figures.findings);
}
