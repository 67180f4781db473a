//! Torsion that is written down against the shaft's angle, and read back through each kind of sensor.

use std::f64::consts::TAU;

use camstand_analysis::Torsion;

use crate::case::Case;

/// No whole number of scans fits a turn, so the rounding of the edges averages out.
const TURNS_PER_S: f64 = 5.137;
/// The order, the amplitude in degrees and the phase in degrees of each term of the lead.
const TERMS: [(f64, f64, f64); 3] = [(1.0, 0.3, 20.0), (4.0, 0.2, -110.0), (10.0, 0.1, 65.0)];

/// The angle φ at which φ − lead(φ) is that of the even shaft. Each round gains a factor of 25.
fn twisted(even_turns: f64) -> f64 {
    let mut turns = even_turns;
    for _ in 0..5 {
        let lead_deg = TERMS
            .map(|(order, size, phase)| size * (TAU * order * turns + phase.to_radians()).cos());
        turns = even_turns + lead_deg.iter().sum::<f64>() / 360.0;
    }
    turns
}

/// A reluctance pickup, which rises through 0 at each tooth.
fn teeth(count: f64) -> impl Fn(f64) -> f64 {
    move |turns| (TAU * count * turns).sin()
}

#[track_caller]
fn assert_amplitudes(torsion: &Torsion) {
    for found in &torsion.orders {
        let term = TERMS.iter().find(|term| term.0 == found.order);
        let wanted = term.map_or(0.0, |term| term.1);
        // 2 % of the smallest term, where there is none.
        let error = (found.amplitude_deg - wanted).abs();
        assert!(error < 0.02 * wanted.max(0.1), "{found:?}");
    }
}

#[test]
fn an_angle_channel_gives_each_order_its_amplitude_and_phase() {
    let case = Case::new("kind = \"degrees\"")
        .with_shaft(|t| twisted(0.3 + TURNS_PER_S * t))
        .with_track(|turns| 360.0 * turns);
    let torsion = case.figures().torsion.unwrap();
    assert_amplitudes(&torsion);
    for (order, _, phase) in TERMS {
        let found = torsion.orders[order as usize - 1];
        assert!((found.phase_deg - phase).abs() < 1.0, "{found:?}");
    }
}

#[test]
fn a_coarse_wheel_is_corrected_up_to_its_limit_and_lists_no_more() {
    // The cubic between the teeth alone would take 16 % off order 10.
    let case = Case::new("kind = \"pulses\"\nper_rev = 30")
        .with_shaft(|t| twisted(0.3 + TURNS_PER_S * t))
        .with_track(teeth(30.0));
    let torsion = case.figures().torsion.unwrap();
    assert_eq!(torsion.max_order, 12.0);
    assert_eq!(torsion.orders.len(), 12);
    assert_amplitudes(&torsion);
}

#[test]
fn a_run_up_is_no_torsion() {
    // Left in, a gain of about 1 % in each turn would read as 0.2° at the first order.
    let mut case = Case::new("kind = \"degrees\"")
        .with_shaft(|t| twisted(0.3 + (0.012 * TURNS_PER_S * t).exp_m1() / 0.012))
        .with_track(|turns| 360.0 * turns);
    case.seconds = 6.0;
    assert_amplitudes(&case.figures().torsion.unwrap());
}

#[test]
fn one_pulse_a_turn_shows_none() {
    let case = Case::new("kind = \"pulses\"").with_track(teeth(1.0));
    assert!(case.figures().torsion.is_none());
}
