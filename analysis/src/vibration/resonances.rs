//! Finds where the orders swell as a mode would make them, and names each mode once.
//!
//! # When it fails
//!
//! - A mode is seen only if an order passes right through it, in several cycles.
//! - Two modes within a few widths of each other are taken for one, or for none.
//! - A mode that only noise or knocks excite shows in the spectrum, but not here.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::RangeInclusive;

use camstand_model::Complex64;

use super::level::quantile;
use super::mode::{self, Mode, ModeFit, Passing};
use super::tracker::{Reading, Readings};
use super::{Crossing, Resonance};

/// Readings are averaged until the speed has changed by this share.
const SPEED_GRAIN: f64 = 0.001;
/// The median size of complex noise's second difference, over the noise's RMS.
const SECOND_DIFFERENCE_GAIN: f64 = 2.04;
/// A swell has this many times the noise.
const LEAST_OVER_NOISE: f64 = 4.0;
/// It has this share of each order within this distance, and this share of any, or it may be their leakage.
const LEAST_OF_NEIGHBOUR: f64 = 0.05;
const NEIGHBOUR_ORDERS: f64 = 2.0;
const LEAST_OF_ANY: f64 = 0.003;
/// Swells are sought in the amplitude over these powers of the frequency, since a steep growth can hide one.
const GROWTHS: [i32; 2] = [0, 2];
/// The most swells of one order that are fitted, for each growth.
const MOST_SWELLS: usize = 6;
/// A swell spans this many steps between its half-power points, and is fitted over this many of its widths each way.
const FEWEST_STEPS: usize = 4;
const FITTED_WIDTHS: usize = 2;
/// The damping ratios that can be told.
const DAMPING_RATIOS: RangeInclusive<f64> = 0.001..=0.25;
/// A mode accounts for this share of what the background leaves, and this share of the swell's height.
const LEAST_EXPLAINED: f64 = 0.8;
const LEAST_OF_HEIGHT: f64 = 0.5;
/// A steady tone that an order passes fits a mode with next to no damping. So a mode is believed only if its
/// bandwidth is this many steps of the frequency, and this share of the swell's.
const FEWEST_BANDWIDTH_STEPS: f64 = 3.0;
const LEAST_OF_WIDTH: f64 = 0.125;
/// No fit is trusted as if it left less than this share unexplained.
const LEAST_UNEXPLAINED: f64 = 0.001;
/// Two sightings are of one mode if they differ in frequency by less than this share, or than its damping ratio.
const SAME_FREQUENCY: f64 = 0.02;
/// One that is not believed by itself must also agree in damping within this factor.
const SAME_DAMPING: f64 = 3.0;
/// Two crossings within this share are at one speed.
const SAME_SPEED: f64 = 0.01;

/// One order's passage through a mode.
struct Sighting {
    mode: Mode,
    order: f64,
    amplitude: f64,
    /// Goes with the inverse of its variance. Nil if it is not believed by itself.
    weight: f64,
}

/// Where an order's amplitude is highest, and the first steps on each side with under half its power.
struct Swell {
    first: usize,
    top: usize,
    last: usize,
}

/// The resonances that one channel's orders show below `band_hz`, ascending.
pub(super) fn find(readings: &Readings, band_hz: f64) -> Vec<Resonance> {
    let steps = averaged(&readings.all);
    let mut sightings = Vec::new();
    for place in 0..readings.orders.len() {
        sightings.extend(sight(&steps, &readings.orders, place));
    }
    sightings.retain(|sighting| sighting.mode.frequency_hz < band_hz);
    sightings.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let mut groups: Vec<Vec<Sighting>> = Vec::new();
    for sighting in sightings {
        let known = groups.iter().position(|group| agrees(&group[0], &sighting));
        match known {
            Some(group) => groups[group].push(sighting),
            None if sighting.weight > 0.0 => groups.push(vec![sighting]),
            None => {}
        }
    }
    let mut resonances: Vec<Resonance> = groups.into_iter().map(combine).collect();
    resonances.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    resonances
}

fn averaged(readings: &[Reading]) -> Vec<Reading> {
    let mut steps: Vec<Reading> = Vec::new();
    let mut first_rpm = 0.0;
    for reading in readings {
        let is_near = (reading.rpm - first_rpm).abs() < SPEED_GRAIN * first_rpm;
        match steps.last_mut() {
            Some(step) if is_near => step.absorb(reading),
            _ => {
                first_rpm = reading.rpm;
                steps.push(reading.clone());
            }
        }
    }
    steps
}

/// The modes that the order at `place` passes.
fn sight(steps: &[Reading], orders: &[f64], place: usize) -> Vec<Sighting> {
    let order = orders[place];
    let passing = |step: &Reading| Passing {
        time_s: step.time_s,
        frequency_hz: order * step.rpm / 60.0,
        term: step.term(place),
    };
    let track: Vec<Passing> = steps.iter().map(passing).collect();
    let bend = |three: &[Passing]| (three[0].term + three[2].term - three[1].term * 2.0).norm();
    let mut bends: Vec<f64> = track.windows(3).map(bend).collect();
    let noise = quantile(&mut bends, 0.5).unwrap_or(0.0) / SECOND_DIFFERENCE_GAIN;
    let smooth = |i: usize| {
        let around = &track[i.saturating_sub(1)..track.len().min(i + 2)];
        let total: Complex64 = around.iter().map(|own| own.term).sum();
        total.norm() / around.len() as f64
    };
    let amplitudes: Vec<f64> = (0..track.len()).map(smooth).collect();

    let mut sightings = Vec::new();
    let mut done: Vec<RangeInclusive<usize>> = Vec::new();
    for growth in GROWTHS {
        let flatten = |(size, own): (&f64, &Passing)| size / own.frequency_hz.powi(growth);
        let heights: Vec<f64> = amplitudes.iter().zip(&track).map(flatten).collect();
        let mut swells: Vec<Swell> = (0..track.len())
            .filter(|&top| amplitudes[top] > LEAST_OVER_NOISE * noise)
            .filter(|top| !done.iter().any(|swell| swell.contains(top)))
            .filter_map(|top| swell_at(&heights, top))
            .filter(|swell| !may_be_leakage(&steps[swell.top], orders, place))
            .collect();
        swells.sort_by(|a, b| heights[b.top].total_cmp(&heights[a.top]));
        for swell in swells.iter().take(MOST_SWELLS) {
            if let Some(sighting) = judge(&track, swell, order, amplitudes[swell.top]) {
                sightings.push(sighting);
                done.push(swell.first..=swell.last);
            }
        }
    }
    sightings
}

/// `None` unless the heights fall to half power on both sides of `top` without first rising above it.
fn swell_at(heights: &[f64], top: usize) -> Option<Swell> {
    let upper = FRAC_1_SQRT_2 * heights[top]..=heights[top];
    let is_outside = |height: &f64| !upper.contains(height);
    let first = heights[..top].iter().rposition(is_outside)?;
    let last = top + heights[top..].iter().position(is_outside)?;
    if heights[first].max(heights[last]) > heights[top] || last - first < FEWEST_STEPS {
        return None;
    }
    Some(Swell { first, top, last })
}

fn may_be_leakage(step: &Reading, orders: &[f64], place: usize) -> bool {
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

/// `None` if no mode makes this swell.
fn judge(track: &[Passing], swell: &Swell, order: f64, amplitude: f64) -> Option<Sighting> {
    let steps = swell.last - swell.first;
    let reach = FITTED_WIDTHS * steps;
    let passage = &track[swell.top.saturating_sub(reach)..track.len().min(swell.top + reach + 1)];
    let top_hz = track[swell.top].frequency_hz;
    let width_hz = (track[swell.last].frequency_hz - track[swell.first].frequency_hz).abs();
    let guess = Mode {
        frequency_hz: top_hz,
        damping_ratio: (width_hz / top_hz / 2.0)
            .clamp(*DAMPING_RATIOS.start(), *DAMPING_RATIOS.end()),
    };
    let found = mode::fit(passage, guess);
    if !is_sound(&found, passage, amplitude) {
        return None;
    }
    let bandwidth_hz = 2.0 * found.mode.damping_ratio * found.mode.frequency_hz;
    let is_resolved = bandwidth_hz >= FEWEST_BANDWIDTH_STEPS * width_hz / steps as f64
        && bandwidth_hz >= LEAST_OF_WIDTH * width_hz;
    let weight = passage.len() as f64 / (1.0 - found.explained).max(LEAST_UNEXPLAINED);
    Some(Sighting {
        mode: found.mode,
        order,
        amplitude,
        weight: if is_resolved { weight } else { 0.0 },
    })
}

/// Whether the mode describes the swell, and the order passed both its half-power points.
fn is_sound(found: &ModeFit, passage: &[Passing], amplitude: f64) -> bool {
    let half_width_hz = found.mode.damping_ratio * found.mode.frequency_hz;
    let offset_hz = |passing: &Passing| passing.frequency_hz - found.mode.frequency_hz;
    found.explained >= LEAST_EXPLAINED
        && found.amplitude >= LEAST_OF_HEIGHT * amplitude
        && DAMPING_RATIOS.contains(&found.mode.damping_ratio)
        && passage.iter().any(|own| offset_hz(own) < -half_width_hz)
        && passage.iter().any(|own| offset_hz(own) > half_width_hz)
}

fn agrees(best: &Sighting, other: &Sighting) -> bool {
    let apart = (other.mode.frequency_hz / best.mode.frequency_hz - 1.0).abs();
    let damping = other.mode.damping_ratio / best.mode.damping_ratio;
    apart <= SAME_FREQUENCY.max(best.mode.damping_ratio)
        && (other.weight > 0.0 || damping.max(1.0 / damping) <= SAME_DAMPING)
}

fn combine(mut sightings: Vec<Sighting>) -> Resonance {
    let weight: f64 = sightings.iter().map(|own| own.weight).sum();
    let mut resonance = Resonance {
        frequency_hz: 0.0,
        damping_ratio: 0.0,
        crossings: Vec::new(),
    };
    for sighting in &sightings {
        resonance.frequency_hz += sighting.mode.frequency_hz * sighting.weight / weight;
        resonance.damping_ratio += sighting.mode.damping_ratio * sighting.weight / weight;
    }
    // A run-up and a coast-down give each order twice, and the higher is kept.
    sightings
        .sort_by(|a, b| (a.order.total_cmp(&b.order)).then(b.amplitude.total_cmp(&a.amplitude)));
    sightings.dedup_by(|a, b| a.order == b.order);
    for sighting in sightings {
        resonance.crossings.push(Crossing {
            order: sighting.order,
            rpm: 60.0 * resonance.frequency_hz / sighting.order,
            amplitude: sighting.amplitude,
        });
    }
    resonance
}

/// Whether a resonance of a cam's torque is only the echo of another among `all`.
///
/// The torque is the follower's force times the cam's slope, so one order's swell shows in its neighbours at the same
/// speed, where nothing rings.
pub(super) fn is_echo(resonance: &Resonance, all: &[Resonance]) -> bool {
    let is_other = |other: &&Resonance| {
        (other.frequency_hz / resonance.frequency_hz - 1.0).abs() > SAME_FREQUENCY
    };
    resonance.crossings.iter().all(|own| {
        let mut others = all
            .iter()
            .filter(is_other)
            .flat_map(|other| &other.crossings);
        others.any(|other| (other.rpm / own.rpm - 1.0).abs() < SAME_SPEED)
    })
}
