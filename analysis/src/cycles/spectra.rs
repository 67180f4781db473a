//! A resampled cycle's orders, turned so that they count from the shaft's zero.

use std::f64::consts::TAU;
use std::sync::Arc;

use camstand_model::Complex64;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::CycleGrid;

/// A cycle's term in double precision, as sums over many cycles need it.
#[inline]
pub(crate) fn in_double(term: Complex32) -> Complex64 {
    Complex64::new(term.re.into(), term.im.into())
}

/// Transforms between a cycle's waves and their spectra.
pub(super) struct Spectra {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    turns: usize,
    /// Pulses do not tell direction, so a reversed one mirrors the cycle.
    mirrored: bool,
    offset_turns: f64,
    /// What each term is multiplied by, to undo the offset.
    rotations: Vec<Complex32>,
}

impl Spectra {
    /// Starts with the stand file's offset.
    pub fn new(shape: &CycleGrid) -> Spectra {
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(shape.points());
        let inverse = planner.plan_fft_inverse(shape.points());
        let scratch_length = forward
            .get_inplace_scratch_len()
            .max(inverse.get_inplace_scratch_len());
        let mut spectra = Spectra {
            forward,
            inverse,
            buffer: Vec::new(),
            scratch: vec![Complex32::ZERO; scratch_length],
            turns: shape.turns(),
            mirrored: shape.angle.is_mirrored(),
            offset_turns: 0.0,
            rotations: vec![Complex32::ZERO; shape.terms() + 1],
        };
        spectra.set_offset(shape.angle.offset_deg / 360.0);
        spectra
    }

    /// The shaft's angle at the start of a cycle.
    pub fn offset_turns(&self) -> f64 {
        self.offset_turns
    }

    /// How far the shaft goes in a cycle; negative if the cycle is mirrored.
    pub fn travel_turns(&self) -> f64 {
        let turns = self.turns as f64;
        if self.mirrored { -turns } else { turns }
    }

    /// The length of each spectrum, the mean included.
    pub fn length(&self) -> usize {
        self.rotations.len()
    }

    /// Sets the shaft's angle at the start of the cycles to come.
    pub fn set_offset(&mut self, offset_turns: f64) {
        self.offset_turns = offset_turns;
        for (term, rotation) in self.rotations.iter_mut().enumerate() {
            let exact = Complex64::cis(-TAU * term as f64 * offset_turns / self.turns as f64);
            *rotation = Complex32::new(exact.re as f32, exact.im as f32);
        }
    }

    /// A wave's mean, then each term's amplitude and phase.
    pub fn of(&mut self, wave: &[f32]) -> Vec<Complex32> {
        // Taking out the level first keeps single precision for the orders.
        let level = wave[0];
        let scale = 2.0 / wave.len() as f32;
        self.buffer.clear();
        self.buffer.extend(
            wave.iter()
                .map(|value| Complex32::new((value - level) * scale, 0.0)),
        );
        self.forward
            .process_with_scratch(&mut self.buffer, &mut self.scratch);
        self.buffer[0] = self.buffer[0] / 2.0 + level;
        let sign = if self.mirrored { -1.0 } else { 1.0 };
        self.buffer
            .iter()
            .zip(&self.rotations)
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
        for (value, term) in wave.iter_mut().zip(&self.buffer) {
            *value = term.re;
        }
    }
}
