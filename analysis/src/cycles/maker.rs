//! Makes one cycle from samples whose angles are known.

use rustfft::num_complex::Complex32;

use super::phase::PhaseAmbiguity;
use super::resample::{Resampler, ShiftedSamples};
use super::ripple::{RawPath, Ripple, RippleMeter};
use super::spectra::Spectra;
use super::{Cycle, CycleGrid, slowness};
use crate::clock::SampleGrid;

/// A larger value is invalid, since its square would be near the limit of single precision.
const LARGEST_VALUE: f32 = 1e18;

/// Resamples and transforms each cycle, and keeps its phase with the cycle before.
pub(super) struct CycleMaker {
    resampler: Resampler,
    spectra: Spectra,
    ambiguity: PhaseAmbiguity,
    ripple: RippleMeter,
    /// Of the last cycle made.
    last_spectra: Option<Vec<Vec<Complex32>>>,
    /// The angle has been lost since that cycle.
    phase_lost: bool,
}

impl CycleMaker {
    /// Plans the transforms for cycles of this shape.
    pub fn new(shape: &CycleGrid) -> CycleMaker {
        CycleMaker {
            resampler: Resampler::default(),
            spectra: Spectra::new(shape),
            ambiguity: PhaseAmbiguity::new(&shape.angle),
            ripple: RippleMeter::default(),
            last_spectra: None,
            phase_lost: false,
        }
    }

    /// The next cycle may start at another angle than those before.
    pub fn lose_phase(&mut self) {
        self.phase_lost = true;
        self.ripple.interrupt();
    }

    /// The torsion in the cycle that was just made, if it follows another.
    pub fn ripple(&mut self, cycle: &Cycle, raw: RawPath, shape: &CycleGrid) -> Option<Ripple> {
        self.ripple.measure(cycle, raw, shape, &mut self.spectra)
    }

    /// The cycle through `positions`, or else the place of a channel that lacks a sample which it needs.
    pub fn make(
        &mut self,
        shape: &CycleGrid,
        channels: &[ShiftedSamples],
        positions: Vec<f64>,
        grid: SampleGrid,
    ) -> Result<Cycle, usize> {
        let mut waves = self.resampler.resample(channels, &positions);
        if let Some(channel) = waves.iter().position(|wave| !is_valid(wave)) {
            return Err(channel);
        }
        let spectra = self.spectra_in_phase(&waves);
        let start = positions[0];
        let end = positions[positions.len() - 1];
        let supported = ((grid.usable * (end - start)) as usize)
            .min(shape.terms_of_torque(grid.step_s * (end - start)));
        let kept_terms = supported.min(shape.max_order * shape.turns());
        for (spectrum, wave) in spectra.iter().zip(&mut waves) {
            self.spectra.rebuild(&spectrum[..=kept_terms], wave);
        }
        let start_s = grid.seconds(start);
        let end_s = grid.seconds(end);
        let start_deg = 360.0 * self.spectra.offset_turns();
        Ok(Cycle {
            start_s,
            end_s,
            rpm: 60.0 * shape.turns() as f64 / (end_s - start_s),
            supported,
            turn_is_marked: false,
            spectra,
            waves,
            slowness: self.spectra.of(&slowness::of_steps(&positions)),
            ripple: None,
            levels: Vec::new(),
            positions,
            start_deg,
            end_deg: start_deg + 360.0 * self.spectra.travel_turns(),
        })
    }

    /// Each wave's spectrum, turned to continue the last cycle if the angle was lost between them.
    fn spectra_in_phase(&mut self, waves: &[Vec<f32>]) -> Vec<Vec<Complex32>> {
        if self.phase_lost
            && let Some(before) = &self.last_spectra
        {
            self.ambiguity.resolve(&mut self.spectra, waves, before);
        }
        self.phase_lost = false;
        let spectra: Vec<_> = waves.iter().map(|wave| self.spectra.of(wave)).collect();
        self.last_spectra
            .get_or_insert_default()
            .clone_from(&spectra);
        spectra
    }
}

/// False for NaN too. It has no early exit, so that it is vectorised.
fn is_valid(wave: &[f32]) -> bool {
    let mut valid = true;
    for value in wave {
        valid &= value.abs() < LARGEST_VALUE;
    }
    valid
}
