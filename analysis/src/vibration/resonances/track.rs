//! Seeks the swells along one order, and keeps those that a mode explains.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::RangeInclusive;

use camstand_model::Complex64;

use super::floors;
use crate::vibration::mode::{self, Mode, ModeFit, Passing, Start};
use crate::vibration::tracker::{Reading, Readings};

/// A swell has this many times the noise.
const LEAST_OVER_NOISE: f64 = 4.0;
/// A mode has this many times what other orders leak. One that is fitted to the leakage has 1 to 1.5 times.
const LEAST_OVER_LEAKAGE: f64 = 3.0;
/// Swells are sought in the amplitude over these powers of the frequency, since a steep growth can hide one.
const GROWTHS: [i32; 2] = [0, 2];
/// The most swells of one order that are fitted, for each growth.
const MOST_SWELLS: usize = 6;
/// A swell spans this many steps between its half-power points, and is fitted over this many of its widths each way.
const FEWEST_STEPS: usize = 4;
const FITTED_WIDTHS: usize = 2;
/// No fit bridges a gap that hides more than this share of the swell's width, since it may slip a turn of phase.
const WIDEST_GAP: f64 = 1.0 / 3.0;
/// Fewer steps than this would fit nearly any mode.
const FEWEST_FITTED_STEPS: usize = 12;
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

/// One order's passage through a mode.
pub(super) struct Sighting {
    pub mode: Mode,
    pub order: f64,
    pub amplitude: f64,
    /// Goes with the inverse of its variance. Nil if it is not believed by itself.
    pub weight: f64,
}

/// Where an order's amplitude is highest, and the first steps on each side with under half its power.
struct Swell {
    first: usize,
    top: usize,
    last: usize,
}

/// One order through one part of the run.
pub(super) struct SweptOrder<'a> {
    readings: &'a Readings,
    /// Among the orders.
    place: usize,
    noise: f64,
    steps: &'a [Reading],
    /// One for each step.
    passings: Vec<Passing>,
}

impl<'a> SweptOrder<'a> {
    pub fn new(
        readings: &'a Readings,
        steps: &'a [Reading],
        place: usize,
        noise: f64,
    ) -> SweptOrder<'a> {
        let passing = |step: &Reading| Passing {
            time_s: step.time_s,
            frequency_hz: readings.orders[place] * step.rpm / 60.0,
            term: step.term(place),
        };
        SweptOrder {
            readings,
            place,
            noise,
            steps,
            passings: steps.iter().map(passing).collect(),
        }
    }

    /// The modes that the order passes.
    pub fn sight(&self) -> Vec<Sighting> {
        let passings = &self.passings;
        let orders = &self.readings.orders;
        let smooth = |i: usize| {
            let around = &passings[i.saturating_sub(1)..passings.len().min(i + 2)];
            let total: Complex64 = around.iter().map(|own| own.term).sum();
            total.norm() / around.len() as f64
        };
        let amplitudes: Vec<f64> = (0..passings.len()).map(smooth).collect();

        let mut sightings = Vec::new();
        let mut done: Vec<RangeInclusive<usize>> = Vec::new();
        for growth in GROWTHS {
            let flatten = |(size, own): (&f64, &Passing)| size / own.frequency_hz.powi(growth);
            let heights: Vec<f64> = amplitudes.iter().zip(passings).map(flatten).collect();
            let mut swells: Vec<Swell> = (0..passings.len())
                .filter(|&top| amplitudes[top] > LEAST_OVER_NOISE * self.noise)
                .filter(|top| !done.iter().any(|swell| swell.contains(top)))
                .filter_map(|top| swell_at(&heights, top))
                .filter(|swell| !floors::is_dwarfed(&self.steps[swell.top], orders, self.place))
                .collect();
            swells.sort_by(|a, b| heights[b.top].total_cmp(&heights[a.top]));
            for swell in swells.iter().take(MOST_SWELLS) {
                if let Some(sighting) = self.judge(swell, amplitudes[swell.top]) {
                    sightings.push(sighting);
                    done.push(swell.first..=swell.last);
                }
            }
        }
        sightings
    }

    /// `None` if no mode makes this swell.
    fn judge(&self, swell: &Swell, amplitude: f64) -> Option<Sighting> {
        let top_hz = self.passings[swell.top].frequency_hz;
        let width_hz = self.hertz_between(swell.first, swell.last);
        let guess = Mode {
            frequency_hz: top_hz,
            damping_ratio: (width_hz / top_hz / 2.0)
                .clamp(*DAMPING_RATIOS.start(), *DAMPING_RATIOS.end()),
        };
        let (passage, start) = self.passage(swell)?;
        let found = mode::fit(passage, guess, start);
        if !is_sound(&found, passage, amplitude) || found.amplitude < self.least_mode(swell) {
            return None;
        }
        let step_hz = width_hz / (swell.last - swell.first) as f64;
        let bandwidth_hz = 2.0 * found.mode.damping_ratio * found.mode.frequency_hz;
        let is_resolved = bandwidth_hz >= FEWEST_BANDWIDTH_STEPS * step_hz
            && bandwidth_hz >= LEAST_OF_WIDTH * width_hz;
        let weight = passage.len() as f64 / (1.0 - found.explained).max(LEAST_UNEXPLAINED);
        Some(Sighting {
            mode: found.mode,
            order: self.readings.orders[self.place],
            amplitude,
            weight: if is_resolved { weight } else { 0.0 },
        })
    }

    /// What is fitted: the swell and its flanks, as far as any wide gap. `None` if too little is left.
    fn passage(&self, swell: &Swell) -> Option<(&[Passing], Start)> {
        let reach = FITTED_WIDTHS * (swell.last - swell.first);
        let widest_hz = WIDEST_GAP * self.hertz_between(swell.first, swell.last);
        let follows_wide_gap =
            |&i: &usize| self.steps[i].follows_gap && self.hertz_between(i - 1, i) > widest_hz;
        let earliest = swell.top.saturating_sub(reach);
        let latest = self.steps.len().min(swell.top + reach + 1);
        let gap_before = (earliest + 1..=swell.top).rfind(follows_wide_gap);
        let gap_after = (swell.top + 1..latest).find(follows_wide_gap);
        let first = gap_before.unwrap_or(earliest);
        let end = gap_after.unwrap_or(latest);
        if first > swell.first || end <= swell.last || end - first < FEWEST_FITTED_STEPS {
            return None;
        }
        let start = if swell.top - first < reach {
            Start::MayRing
        } else {
            Start::Quiet
        };
        Some((&self.passings[first..end], start))
    }

    /// The amplitude below which a mode may be fitted to what is none.
    fn least_mode(&self, swell: &Swell) -> f64 {
        if !self.readings.is_harmonic(self.place) {
            // The long window smooths noise into swells that fit well.
            return LEAST_OVER_NOISE * self.noise;
        }
        let steps = &self.steps[swell.first..=swell.last];
        LEAST_OVER_LEAKAGE * floors::leakage(self.readings, steps, self.place)
    }

    fn hertz_between(&self, first: usize, last: usize) -> f64 {
        (self.passings[last].frequency_hz - self.passings[first].frequency_hz).abs()
    }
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
