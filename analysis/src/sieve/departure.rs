//! How one cycle differs from the typical one: how far, and in what manner.

use std::array::from_fn;

use multiversion::multiversion;

use super::typical::Typical;
use super::{Scale, median};

/// Sums are kept in this many lanes, so that they vectorise. Every grid has a multiple of it.
const LANES: usize = 8;
/// A flat stretch is sought with its ends at this many places in the cycle.
const PLACES: usize = 128;
/// A flat stretch is a dropout if it accounts for this share of the departure's power.
const FLAT_EXPLAINS: f32 = 0.7;
/// Within it the channel keeps to this many deviations of noise.
const FLAT_DEVIATIONS: f32 = 2.0;
/// It is at least this many independent values long. Any narrower peak has a top that looks flat.
const LEAST_FLAT_VALUES: usize = 8;
/// What is left in it is white noise, whose steps are √2 times its distance from the level. A load moves smoothly.
const FLAT_DISTANCE_PER_STEP: f32 = 1.0;
/// Its departure is at least this many deviations, by RMS.
const LEAST_FLAT_DEPARTURE: f32 = 2.5;
/// Its variance about a constant may exceed that about the typical wave by this factor, which is chance.
const FLAT_VARIANCE_RATIO: f32 = 1.3;
/// Only what lies beyond this many deviations counts towards a knock's length.
const KNOCK_DEVIATIONS: f32 = 3.0;
/// A knock has this share of its power
const KNOCK_POWER: f32 = 0.9;
/// within this share of a turn. An engine's firing and a burst of load last longer.
const KNOCK_TURNS: f32 = 0.08;
/// With fewer independent values in that part of a turn, any peak looks brief.
const LEAST_KNOCK_VALUES: usize = 4;

/// The size of a cycle's difference from the typical one.
pub(super) struct Departure {
    /// The RMS of the difference.
    pub rms: f32,
    /// The greatest difference, in allowances.
    pub reach: f32,
    /// How much of the typical wave's variation the cycle has: 1 for all, and 0 for none.
    pub gain: f32,
}

impl Departure {
    pub fn of(wave: &[f32], typical: &Typical) -> Departure {
        measure(wave, typical)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn measure(wave: &[f32], typical: &Typical) -> Departure {
    let (values, _) = wave.as_chunks::<LANES>();
    let (usual, _) = typical.wave.as_chunks::<LANES>();
    let (allowed, _) = typical.allowance.as_chunks::<LANES>();
    let mut squares = [0.0_f32; LANES];
    let mut products = [0.0_f32; LANES];
    let mut reach = [0.0_f32; LANES];
    // In one loop for all three, the compiler mixes up their lanes, and takes several times as long.
    for (values, usual) in values.iter().zip(usual) {
        squares = from_fn(|lane| squares[lane] + (values[lane] - usual[lane]).powi(2));
    }
    for (values, usual) in values.iter().zip(usual) {
        products = from_fn(|lane| {
            products[lane] + (values[lane] - usual[lane]) * (usual[lane] - typical.level)
        });
    }
    for ((values, usual), allowed) in values.iter().zip(usual).zip(allowed) {
        reach = from_fn(|lane| {
            let own = (values[lane] - usual[lane]).abs() / allowed[lane];
            // Unlike `max`, this is one instruction.
            if own > reach[lane] { own } else { reach[lane] }
        });
    }
    let points = wave.len() as f32;
    Departure {
        rms: (squares.iter().sum::<f32>() / points).sqrt(),
        reach: reach.into_iter().fold(0.0, f32::max),
        gain: 1.0 + products.iter().sum::<f32>() / points / typical.strength.powi(2),
    }
}

/// Whether nearly all of the departure lies within a small part of a turn, in one piece or several.
pub(super) fn is_brief(wave: &[f32], typical: &Typical, scale: Scale) -> bool {
    let mut powers = Vec::new();
    for ((value, usual), scatter) in wave.iter().zip(&typical.wave).zip(&typical.scatter) {
        let excess = (value - usual).powi(2) - (KNOCK_DEVIATIONS * scatter).powi(2);
        powers.push(excess.max(0.0));
    }
    powers.sort_by(|a, b| b.total_cmp(a));
    let brief_points = (KNOCK_TURNS * scale.points_per_turn as f32) as usize;
    if brief_points < LEAST_KNOCK_VALUES * scale.points_per_value {
        return false;
    }
    let strongest: f32 = powers[..brief_points].iter().sum();
    strongest >= KNOCK_POWER * powers.iter().sum::<f32>()
}

/// Whether the departure is a stretch in which the channel holds one value, and does not follow the typical wave.
pub(super) fn lies_flat(wave: &[f32], typical: &Typical, scale: Scale) -> bool {
    flat_level(wave, typical, scale).is_some()
}

/// Whether a channel that is steady at a level clear of 0 falls to a flat stretch under half of it.
pub(super) fn loses_its_level(wave: &[f32], typical: &Typical, scale: Scale) -> bool {
    let half = typical.level.abs() / 2.0;
    let is_clear_of_zero = half > typical.allowance[0];
    if !is_clear_of_zero || wave.iter().all(|value| value.abs() > half) {
        return false;
    }
    flat_level(wave, typical, scale).is_some_and(|level| level.abs() < half)
}

/// The value that the channel holds, if the departure is a flat stretch.
fn flat_level(wave: &[f32], typical: &Typical, scale: Scale) -> Option<f32> {
    let stretch = flattest_stretch(wave, &typical.wave);
    if stretch.len() < LEAST_FLAT_VALUES * scale.points_per_value {
        return None;
    }
    let length = stretch.len() as f32;
    let differences: Vec<f32> = wave.iter().zip(&typical.wave).map(|(a, b)| a - b).collect();
    // Its ends ring, and may fall between two places.
    let margin = stretch.len() / 8;
    let inner = &stretch[margin..stretch.len() - margin];
    let values: Vec<f32> = inner.iter().map(|&i| wave[i]).collect();
    let inner_differences: Vec<f32> = inner.iter().map(|&i| differences[i]).collect();

    let power: f32 = differences
        .iter()
        .map(|difference| difference.powi(2))
        .sum();
    let within: f32 = stretch.iter().map(|&i| differences[i].powi(2)).sum();
    let noise_outside = (wave.len() as f32 - length) * typical.noise.powi(2);
    let level = median(values.iter().copied());
    let roughness = median(values.iter().map(|value| (value - level).abs()));
    let later = &values[scale.points_per_value..];
    let step = median(values.iter().zip(later).map(|(a, b)| (a - b).abs()));
    let size = (within / length).sqrt();
    let ringing = size * scale.points_per_value as f32 / length / 2.0;

    let explains_it = within >= FLAT_EXPLAINS * (power - noise_outside);
    let is_far = size >= LEAST_FLAT_DEPARTURE * median(inner.iter().map(|&i| typical.scatter[i]));
    let is_flat =
        roughness <= (FLAT_DEVIATIONS * typical.noise).min(FLAT_DISTANCE_PER_STEP * step) + ringing;
    let has_let_go = variance(&values) <= FLAT_VARIANCE_RATIO * variance(&inner_differences);
    if is_far && explains_it && is_flat && has_let_go {
        Some(level)
    } else {
        None
    }
}

/// Sums over the grid points from one place to the next.
#[derive(Clone, Copy, Default)]
struct PlaceSums {
    values: f64,
    /// The squared differences from the typical wave, less the squared values.
    advantage: f64,
}

/// The grid points of the stretch in which a constant fits best, against the `usual` wave. It may wrap round.
fn flattest_stretch(wave: &[f32], usual: &[f32]) -> Vec<usize> {
    let width = wave.len() / PLACES;
    let mut places = [PlaceSums::default(); PLACES];
    for (point, (&value, &usual)) in wave.iter().zip(usual).enumerate() {
        let place = &mut places[point / width];
        place.values += f64::from(value);
        place.advantage += f64::from(value - usual).powi(2) - f64::from(value).powi(2);
    }
    let mut best = 0..width;
    let mut best_saving = f64::NEG_INFINITY;
    for first in 0..PLACES {
        let mut sums = PlaceSums::default();
        for count in 1..=PLACES {
            let place = places[(first + count - 1) % PLACES];
            sums.values += place.values;
            sums.advantage += place.advantage;
            let saving = sums.advantage + sums.values.powi(2) / (count * width) as f64;
            if saving > best_saving {
                best_saving = saving;
                best = first * width..(first + count) * width;
            }
        }
    }
    best.map(|point| point % wave.len()).collect()
}

fn variance(values: &[f32]) -> f32 {
    let count = values.len() as f32;
    let mean = values.iter().sum::<f32>() / count;
    values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f32>()
        / count
}
