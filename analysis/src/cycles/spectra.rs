//! A resampled cycle's orders, turned so that they count from the shaft's zero.

use std::f64::consts::TAU;
use std::sync::Arc;

use camstand_model::{Complex64, Curve, STEPS};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::align::summit;
use crate::{AngleKind, AngleSpec};

pub(super) struct Spectra {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    turns: usize,
    /// Pulses do not tell direction, so a reversed one mirrors the cycle.
    pub mirrored: bool,
    /// The shaft's angle at the start of a cycle, in turns.
    pub offset: f64,
    stated_offset: f64,
    rotation: Vec<Complex32>,
    /// The steps, in turns, by which the sensor can be out after a loss; and whether it is more likely right.
    ambiguity: f64,
    keeps_phase: bool,
}

impl Spectra {
    pub fn new(spec: &AngleSpec, points: usize, terms: usize) -> Spectra {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (
            planner.plan_fft_forward(points),
            planner.plan_fft_inverse(points),
        );
        let fine = 1.0 / STEPS as f64;
        let free_count = spec.kind == AngleKind::Counter && spec.index.is_none();
        let mut spectra = Spectra {
            scratch: vec![
                Complex32::ZERO;
                forward
                    .get_inplace_scratch_len()
                    .max(inverse.get_inplace_scratch_len())
            ],
            forward,
            inverse,
            buffer: Vec::new(),
            turns: spec.revs_per_cycle,
            mirrored: spec.direction < 0
                && matches!(spec.kind, AngleKind::Pulses | AngleKind::Signal),
            offset: 0.0,
            stated_offset: spec.offset_deg / 360.0,
            rotation: vec![Complex32::ZERO; terms + 1],
            ambiguity: match spec.kind {
                _ if spec.has_reference() && !free_count => 1.0,
                AngleKind::Pulses => (1.0 / spec.per_rev()).max(fine),
                _ => fine,
            },
            keeps_phase: matches!(spec.kind, AngleKind::Counter | AngleKind::Degrees)
                && spec.index.is_none(),
        };
        spectra.set_offset(spectra.stated_offset);
        spectra
    }

    fn set_offset(&mut self, offset: f64) {
        self.offset = offset;
        for (k, rotation) in self.rotation.iter_mut().enumerate() {
            let turn = Complex64::cis(-TAU * k as f64 * offset / self.turns as f64);
            *rotation = Complex32::new(turn.re as f32, turn.im as f32);
        }
    }

    pub fn of(&mut self, wave: &[f32]) -> Vec<Complex32> {
        // Taking out the level first keeps single precision for the orders.
        let (level, scale) = (wave[0], 2.0 / wave.len() as f32);
        self.buffer.clear();
        self.buffer.extend(
            wave.iter()
                .map(|x| Complex32::new((x - level) * scale, 0.0)),
        );
        self.forward
            .process_with_scratch(&mut self.buffer, &mut self.scratch);
        self.buffer[0] = self.buffer[0] / 2.0 + level;
        let sign = if self.mirrored { -1.0 } else { 1.0 };
        self.buffer
            .iter()
            .zip(&self.rotation)
            .map(|(term, rotation)| Complex32::new(term.re, sign * term.im) * rotation)
            .collect()
    }

    /// Overwrites `wave` with the cycle that `spectrum` describes.
    pub fn rebuild(&mut self, spectrum: &[Complex32], wave: &mut [f32]) {
        self.buffer.clear();
        self.buffer.extend_from_slice(spectrum);
        self.buffer.resize(wave.len(), Complex32::ZERO);
        self.inverse
            .process_with_scratch(&mut self.buffer, &mut self.scratch);
        wave.iter_mut()
            .zip(&self.buffer)
            .for_each(|(value, term)| *value = term.re);
    }

    /// After a loss, sets the offset at which `waves` best continue the cycle before it.
    pub fn regain_phase(&mut self, waves: &[Vec<f32>], before: &[Vec<Complex32>]) {
        if self.ambiguity >= self.turns as f64 {
            return;
        }
        let kept = self.offset;
        self.set_offset(self.stated_offset);
        let mut cross = vec![Complex64::ZERO; self.rotation.len()];
        for (wave, before) in waves.iter().zip(before) {
            let now = self.of(wave);
            let energy = |terms: &[Complex32]| {
                terms[1..]
                    .iter()
                    .map(|term| f64::from(term.norm_sqr()))
                    .sum::<f64>()
            };
            let scale = (energy(&now) * energy(before))
                .sqrt()
                .max(f64::MIN_POSITIVE);
            let widen = |term: Complex32| Complex64::new(term.re.into(), term.im.into());
            let own: Vec<_> = now
                .iter()
                .zip(before)
                .map(|(now, before)| widen(*before) * widen(*now).conj() / scale)
                .collect();
            // A channel of mere noise matches poorly at every shift, and so counts for little.
            let weight = own[1..].iter().map(|term| term.norm()).sum::<f64>().powi(4)
                * concentration(&own[1..]);
            cross
                .iter_mut()
                .zip(own)
                .skip(1)
                .for_each(|(sum, term)| *sum += term * weight);
        }
        let likeness = Curve::from_spectrum(self.turns, &cross);
        let at = |shift: f64| likeness.at(TAU * shift);
        let shifts = (0..(self.turns as f64 / self.ambiguity).round() as usize)
            .map(|i| i as f64 * self.ambiguity);
        let mut best = shifts
            .max_by(|&a, &b| at(a).total_cmp(&at(b)))
            .unwrap_or(0.0);
        if self.ambiguity * STEPS as f64 <= 1.0 {
            best = summit(&likeness, (best * STEPS as f64).round() as usize) / TAU;
        }
        let unmoved = [0.0, kept - self.stated_offset]
            .into_iter()
            .find(|&shift| self.keeps_phase && at(shift) >= 0.995 * at(best));
        self.set_offset(self.stated_offset + unmoved.unwrap_or(best));
    }
}

/// Near 1 for a spectrum with a few strong terms, and near 0 for a flat one.
fn concentration(terms: &[Complex64]) -> f64 {
    let total: f64 = terms.iter().map(|term| term.norm()).sum();
    terms.iter().map(|term| term.norm_sqr()).sum::<f64>() / (total * total).max(f64::MIN_POSITIVE)
}
