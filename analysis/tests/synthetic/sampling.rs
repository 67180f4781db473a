//! Gaps, time stamps, blocks and the resampling on to the angle's grid.

use std::f64::consts::TAU;

use camstand_analysis::Reason;
use proptest::prelude::*;

use crate::case::{CYCLES, Case, RPM, SIGNAL_COLUMN, TIME_COLUMN, with_gap};
use crate::checks::{
    AMPLITUDE_SHARE, FINE_DEG, SPEED_SHARE, amplitude, assert_close, assert_orders_1_and_5,
};
use crate::waveforms::{WHEEL, orders_1_and_5, tooth};

/// Resampling keeps an order to this share of its size,
const PASSBAND_ERROR: f64 = 1e-3;
/// and lets this share, 80 dB down, of what lies above the grid fold into it.
const STOPBAND_LEAK: f64 = 1e-4;

/// Loses over two turns, spoils one later sample, and checks that only their cycles are left out.
fn check_gap(case: &Case, length_is_known: bool, cycles_in_gap: u64) {
    let mut scans = with_gap(&case.scans(), 10_000..14_321, length_is_known);
    scans.columns[SIGNAL_COLUMN][30_000] = f64::NAN;
    let figures = case.analyse(&scans, 999).unwrap();
    assert_close(amplitude(&figures, 5.0), 0.4, AMPLITUDE_SHARE);
    // Cycles one tooth out of phase would spread by about 0.1.
    let spread = figures.channels["x"].spread.unwrap();
    assert!(spread < 0.005, "{spread}");
    assert_eq!(figures.run.rejections[&Reason::Gap], cycles_in_gap);
    assert_eq!(figures.run.rejections[&Reason::InvalidSamples], 1);
}

#[test]
fn the_cycles_that_a_gap_or_an_invalid_sample_touches_are_left_out() {
    check_gap(&Case::new(WHEEL), true, 3);
}

#[test]
fn a_wheel_with_no_mark_regains_its_phase_after_a_gap_of_unknown_length() {
    let case = Case::new("kind = \"pulses\"\nper_rev = 60").with_track(|turns| tooth(60.0 * turns));
    check_gap(&case, false, 1);
}

#[test]
fn a_jittery_time_channel_is_believed() {
    let signal = |turns: f64| orders_1_and_5(turns) + (32.0 * TAU * turns).cos();
    let mut case = Case::new(WHEEL).with_signal(signal);
    case.jitter = 0.3;
    let figures = case.figures();
    assert_orders_1_and_5(&figures, FINE_DEG);
    assert_close(amplitude(&figures, 32.0), 1.0, PASSBAND_ERROR);
    assert_close(figures.rpm(), RPM, SPEED_SHARE);
    assert_eq!(figures.cycles(), CYCLES);
}

#[test]
fn stamps_rounded_to_a_coarse_clock_only_set_the_rate() {
    let mut case = Case::new(WHEEL);
    case.jitter = 1e-9;
    case.rate_hz = 7300.0;
    let mut scans = case.scans();
    for time in &mut scans.columns[TIME_COLUMN] {
        *time = (*time * 1e3).floor() / 1e3;
    }
    // The analysis is told a wrong rate.
    case.rate_hz = 5000.0;
    let figures = case.analyse(&scans, 777).unwrap();
    assert_orders_1_and_5(&figures, FINE_DEG);
    // A stamp is up to 1 ms out, in a run of 4 s.
    assert_close(figures.rpm(), RPM, 2e-4);
    assert_eq!(figures.cycles(), CYCLES);
}

/// The orders of size 1 in [`folding_case`]'s signal that the grid can hold.
const WANTED_ORDERS: [f64; 7] = [2.0, 7.0, 12.0, 17.0, 22.0, 27.0, 32.0];
/// Each of [`FOLDING_ORDERS`] would fold on to this order of a 512-point grid.
const FOLDED_ON: f64 = 12.0;
const FOLDING_ORDERS: [f64; 5] = [500.0, 524.0, 1012.0, 1036.0, 4084.0];
const FOLDING_RATE_HZ: f64 = 20_000.0;

/// Eight even turns, with each folding order that the sample rate itself can hold.
fn folding_case(turns_per_s: f64) -> Case {
    let mut orders = WANTED_ORDERS.to_vec();
    for order in FOLDING_ORDERS {
        if order * turns_per_s < FOLDING_RATE_HZ / 2.0 {
            orders.push(order);
        }
    }
    let mut case = Case::new("kind = \"degrees\"")
        .with_shaft(move |t| 0.5 + turns_per_s * t)
        .with_signal(move |turns| orders.iter().map(|k| (k * TAU * turns).cos()).sum())
        .with_track(|turns| 360.0 * turns);
    case.rate_hz = FOLDING_RATE_HZ;
    case.seconds = 8.0 / turns_per_s;
    case
}

#[test]
fn vibration_above_the_grid_is_80_db_down_and_orders_hold_to_a_thousandth_at_any_speed() {
    for turns_per_s in [0.7, 2.3, 9.1, 31.7, 100.3] {
        let figures = folding_case(turns_per_s).figures();
        for found in &figures.channels["x"].orders {
            println!("{turns_per_s} turns a second: {found:?}");
            match found.amplitude {
                // Only an order close to half the sample rate may be withheld.
                None => assert!(found.order * turns_per_s > 0.39 * FOLDING_RATE_HZ),
                Some(size) if found.order == FOLDED_ON => assert_close(size, 1.0, STOPBAND_LEAK),
                Some(size) if WANTED_ORDERS.contains(&found.order) => {
                    assert_close(size, 1.0, PASSBAND_ERROR);
                }
                Some(size) => assert!(size < STOPBAND_LEAK),
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..Default::default()
    })]

    #[test]
    fn the_figures_do_not_depend_on_the_blocks(
        block_rows in prop_oneof![1..20usize, 20..9000usize],
        gap in 1000..14_000usize,
        kind in 0..3usize,
    ) {
        let (angle, jitter) = [(WHEEL, 0.0), (WHEEL, 0.2), ("kind = \"signal\"", 0.0)][kind];
        let mut case = Case::new(angle);
        case.seconds = 2.5;
        case.jitter = jitter;
        let scans = with_gap(&case.scans(), gap..gap + 50, true);
        let in_blocks = case.analyse(&scans, block_rows);
        let at_once = case.analyse(&scans, scans.rows());
        prop_assert_eq!(format!("{in_blocks:?}"), format!("{at_once:?}"));
    }
}
