//! Finds where the orders swell as a mode would make them, and names each mode once.
//!
//! # When it fails
//!
//! - A mode is seen only if an order passes right through it, in several cycles.
//! - A crossing is withheld if a gap hides much of it, or loses the phase within it.
//! - Two modes within a few widths of each other are taken for one, or for none.
//! - A mode that only noise or knocks excite shows in the spectrum, but not here.

mod floors;
mod track;

use self::track::{Sighting, SweptOrder};
use super::tracker::{Reading, Readings};
use super::{Crossing, Resonance};

/// Readings are averaged until the speed has changed by this share.
const SPEED_GRAIN: f64 = 0.001;
/// Two sightings are of one mode if they differ in frequency by less than this share, or than its damping ratio.
const SAME_FREQUENCY: f64 = 0.02;
/// One that is not believed by itself must also agree in damping within this factor.
const SAME_DAMPING: f64 = 3.0;
/// Two crossings within this share are at one speed.
const SAME_SPEED: f64 = 0.01;

/// The resonances that one channel's orders show below `band_hz`, ascending.
pub(super) fn find(readings: &Readings, band_hz: f64) -> Vec<Resonance> {
    let readings = Readings {
        orders: readings.orders.clone(),
        parts: readings.parts.iter().map(|part| averaged(part)).collect(),
        ..*readings
    };
    let mut sightings = Vec::new();
    for place in 0..readings.orders.len() {
        let Some(noise) = floors::noise(&readings, place) else {
            continue;
        };
        for steps in &readings.parts {
            sightings.extend(SweptOrder::new(&readings, steps, place, noise).sight());
        }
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
