//! Regains the shaft's phase from the waveform, after the angle has been lost.
//!
//! A sensor with no reference starts again from any tooth, and one with a reference from any turn of a longer cycle.
//! So the first cycle after a loss is correlated with the last before it, at each shift that the sensor allows, and
//! the best shift is kept. It fails if the waveform changed meanwhile; and if the waveform repeats within a cycle,
//! any of its repeats may be chosen.

use std::f64::consts::TAU;

use camstand_model::{Complex64, Curve, STEPS};
use rustfft::num_complex::Complex32;

use super::spectra::{Spectra, in_double};
use crate::align::summit;
use crate::{AngleKind, AngleSpec};

/// The finest shift that is tried: one point of a curve. The best is then refined between points.
const FINEST_STEP_TURNS: f64 = 1.0 / STEPS as f64;
/// A sensor that is likely still right is believed if it matches this share as well as the best shift.
const NEARLY_BEST: f64 = 0.995;
/// A channel's weight goes with this power of its best possible match, so that the clean channels decide.
const MATCH_POWER: i32 = 4;

/// How wrong a sensor's angle can be after a loss.
pub(super) struct PhaseAmbiguity {
    /// The angle can be out by any multiple of this.
    step_turns: f64,
    /// The sensor goes on counting during a loss, so it is more likely right than not.
    keeps_phase: bool,
    stated_offset_turns: f64,
    cycle_turns: usize,
}

impl PhaseAmbiguity {
    /// Follows from the kind of sensor, and whether it has a reference.
    pub fn new(spec: &AngleSpec) -> PhaseAmbiguity {
        let has_index = spec.index.is_some();
        // The device may have been reset, and its count with it.
        let is_free_count = spec.kind == AngleKind::Counter && !has_index;
        let step_of = |marks| spec.revs_per_cycle as f64 / spec.places_per_cycle(marks) as f64;
        let step_turns = if spec.has_reference() && !is_free_count {
            step_of(1.0)
        } else if spec.kind == AngleKind::Pulses {
            step_of(spec.per_rev())
        } else {
            FINEST_STEP_TURNS
        };
        PhaseAmbiguity {
            step_turns,
            keeps_phase: matches!(spec.kind, AngleKind::Counter | AngleKind::Degrees) && !has_index,
            stated_offset_turns: spec.offset_deg / 360.0,
            cycle_turns: spec.revs_per_cycle,
        }
    }

    /// Sets the offset at which `waves` best continue the cycle whose spectra were `before`.
    pub fn resolve(&self, spectra: &mut Spectra, waves: &[Vec<f32>], before: &[Vec<Complex32>]) {
        if self.step_turns >= self.cycle_turns as f64 {
            return;
        }
        let last_shift = spectra.offset_turns() - self.stated_offset_turns;
        spectra.set_offset(self.stated_offset_turns);
        let mut cross = vec![Complex64::ZERO; spectra.length()];
        for (wave, before) in waves.iter().zip(before) {
            add_cross_spectrum(&mut cross, &spectra.of(wave), before);
        }
        let likeness = Curve::from_spectrum(self.cycle_turns, &cross);
        spectra.set_offset(self.stated_offset_turns + self.choose_shift(&likeness, last_shift));
    }

    /// The shift from the stated offset, in turns. `last_shift` is the one in use before the loss.
    fn choose_shift(&self, likeness: &Curve, last_shift: f64) -> f64 {
        let likeness_at = |shift: f64| likeness.at(TAU * shift);
        let shifts = (self.cycle_turns as f64 / self.step_turns).round() as usize;
        let mut best = (0..shifts)
            .map(|i| i as f64 * self.step_turns)
            .max_by(|&a, &b| likeness_at(a).total_cmp(&likeness_at(b)))
            .unwrap_or(0.0);
        let is_continuous = self.step_turns * STEPS as f64 <= 1.0;
        if is_continuous {
            best = summit(likeness, (best * STEPS as f64).round() as usize) / TAU;
        }
        if self.keeps_phase {
            for unmoved in [0.0, last_shift] {
                if likeness_at(unmoved) >= NEARLY_BEST * likeness_at(best) {
                    return unmoved;
                }
            }
        }
        best
    }
}

/// Adds one channel's normalised cross-spectrum to `sums`, leaving out the mean.
fn add_cross_spectrum(sums: &mut [Complex64], now: &[Complex32], before: &[Complex32]) {
    let now = &now[1..];
    let before = &before[1..];
    let scale = (energy(now) * energy(before)).sqrt().max(f64::MIN_POSITIVE);
    let cross: Vec<Complex64> = now
        .iter()
        .zip(before)
        .map(|(&now, &before)| in_double(before) * in_double(now).conj() / scale)
        .collect();
    // A channel of mere noise matches poorly at every shift, and so counts for little.
    let best_possible: f64 = cross.iter().map(|term| term.norm()).sum();
    let weight = best_possible.powi(MATCH_POWER) * concentration(&cross);
    for (sum, term) in sums[1..].iter_mut().zip(cross) {
        *sum += term * weight;
    }
}

fn energy(terms: &[Complex32]) -> f64 {
    terms.iter().map(|term| f64::from(term.norm_sqr())).sum()
}

/// Near 1 for a spectrum with a few strong terms, and near 0 for a flat one.
fn concentration(terms: &[Complex64]) -> f64 {
    let total: f64 = terms.iter().map(|term| term.norm()).sum();
    let squares: f64 = terms.iter().map(|term| term.norm_sqr()).sum();
    squares / (total * total).max(f64::MIN_POSITIVE)
}
