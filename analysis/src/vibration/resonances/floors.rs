//! What an order shows without any mode: noise, and the leakage of other orders.

use std::f64::consts::PI;

use camstand_samples::median;

use crate::vibration::tracker::{Reading, Readings};

/// The median size of complex noise's second difference, over the noise's RMS.
const SECOND_DIFFERENCE_GAIN: f64 = 2.04;
/// An order needs this share of each order within this distance, and this share of any, or it may be their leakage.
const LEAST_OF_NEIGHBOUR: f64 = 0.05;
const NEIGHBOUR_ORDERS: f64 = 2.0;
const LEAST_OF_ANY: f64 = 0.003;

/// The RMS noise of the order at `place`, from all the parts. `None` if each is too short to tell.
///
/// Readings whose windows overlap share their noise, so it is taken from those at least half a window apart.
pub(super) fn noise(readings: &Readings, place: usize) -> Option<f64> {
    let apart_cycles = readings.window_cycles(place) as f64 / 2.0;
    let mut bends: Vec<f64> = Vec::new();
    for steps in &readings.parts {
        let mut cycles = 0.0;
        let mut middles: Vec<f64> = Vec::new();
        for step in steps {
            middles.push(cycles + step.cycles / 2.0);
            cycles += step.cycles;
        }
        let later = |i: usize| {
            let next = middles.partition_point(|&own| own < middles[i] + apart_cycles);
            (next < middles.len()).then_some(next)
        };
        let bend = |first: usize| {
            let second = later(first)?;
            let third = later(second)?;
            let ends = steps[first].term(place) + steps[third].term(place);
            Some((ends - steps[second].term(place) * 2.0).norm())
        };
        bends.extend((0..steps.len()).map_while(bend));
    }
    Some(median(&mut bends)? / SECOND_DIFFERENCE_GAIN)
}

/// Whether the order at `place` is so much weaker than another that any flaw in the angle could make it.
pub(super) fn is_dwarfed(step: &Reading, orders: &[f64], place: usize) -> bool {
    let own = step.term(place).norm();
    orders.iter().enumerate().any(|(other, order)| {
        let is_near = (order - orders[place]).abs() <= NEIGHBOUR_ORDERS;
        let share = if is_near {
            LEAST_OF_NEIGHBOUR
        } else {
            LEAST_OF_ANY
        };
        own < share * step.term(other).norm()
    })
}

/// The most that the other harmonics leak into the order at `place` during `steps`.
///
/// The short window parts only steady harmonics. One that changes by Δ in a cycle, as at its own resonance, leaks
/// Δ / (π·ν·(ν² − 1)) into another that is ν of the window's bins away. The long window leaks next to nothing.
pub(super) fn leakage(readings: &Readings, steps: &[Reading], place: usize) -> f64 {
    if !readings.is_harmonic(place) {
        return 0.0;
    }
    let between = |pair: &[Reading]| {
        let turns = (pair[1].time_s - pair[0].time_s) * pair[0].rpm / 60.0;
        let cycles = turns / readings.cycle_turns as f64;
        let leak = |other: usize| {
            let bins = (readings.window_cycles(place) * other.abs_diff(place)) as f64;
            let change = (pair[1].term(other) - pair[0].term(other)).norm() / cycles;
            change / (PI * bins * (bins * bins - 1.0))
        };
        let others = (0..readings.harmonics).filter(|&other| other != place);
        others.map(leak).sum::<f64>()
    };
    steps.windows(2).map(between).fold(0.0, f64::max)
}
