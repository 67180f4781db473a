//! The shaft's torsion, from the time that each angle takes.
//!
//! # How it works
//!
//! Each cycle gives its *slowness*: the time per angle over its mean, from marks that are not smoothed. A shaft that
//! speeds up adds a ramp to that, whose orders would pass for torsion, so the change since the cycle before is taken
//! out. The mean slowness is then integrated to a *lead*: how far the shaft is ahead of one that turns evenly. Last, each
//! order is divided by what the cubic between the marks and the grid's differences left of it.
//!
//! # When it fails
//!
//! - The sensor's own errors repeat with the shaft, and are taken for torsion.
//! - So is the rounding of sharp edges to whole samples, if the scans keep step with the shaft.
//! - Torsion of more than half as many orders as there are marks folds onto lower ones.

use std::f64::consts::PI;

use camstand_model::Complex64;
use rustfft::num_complex::Complex32;

use super::resolution::{most_terms, resolved_terms};
use super::spectra::{Spectra, in_double};
use super::{Cycle, CycleGrid, slowness};
use crate::AngleKind;

/// A cycle follows another if it starts within this share of its length from that one's end.
const ADJOINING_SHARE: f64 = 0.05;

/// One cycle's angle as the sensor gave it.
#[derive(Debug)]
pub(super) struct RawPath {
    /// The position of each grid angle. `None` if the cycle's own serve, as no mark was moved and no tooth is missing.
    pub positions: Option<Vec<f64>>,
    pub marks_per_turn: f64,
}

/// One cycle's share in the torsion.
#[derive(Debug, Clone)]
pub(crate) struct Ripple {
    /// The first terms of the slowness, without the drift of the speed.
    slowness: Vec<Complex32>,
    marks_per_turn: f64,
}

/// Gives each cycle that follows another its [`Ripple`].
#[derive(Debug, Default)]
pub(super) struct RippleMeter {
    /// The positions at which the last cycle began and ended.
    last: Option<[f64; 2]>,
    /// The spectrum of a slowness that rises by 1 through the cycle, and the offset that it was made for.
    ramp: Vec<Complex32>,
    ramp_offset_turns: f64,
}

impl RippleMeter {
    /// The next cycle does not follow the last.
    pub fn interrupt(&mut self) {
        self.last = None;
    }

    /// `spectra` must be as they were for `cycle`.
    pub fn measure(
        &mut self,
        cycle: &Cycle,
        raw: RawPath,
        shape: &CycleGrid,
        spectra: &mut Spectra,
    ) -> Option<Ripple> {
        let start = cycle.positions[0];
        let end = cycle.positions[cycle.positions.len() - 1];
        let [last_start, last_end] = self.last.replace([start, end])?;
        let length = end - start;
        if (start - last_end).abs() > ADJOINING_SHARE * length {
            return None;
        }
        let last_length = last_end - last_start;
        let drift = (2.0 * (length - last_length) / (length + last_length)) as f32;
        let count = most_terms(shape) + 1;
        let mut terms: Vec<Complex32> = match raw.positions {
            Some(positions) => spectra.of(&slowness::of_steps(&positions)),
            None => cycle.slowness.iter().take(count).copied().collect(),
        };
        terms.truncate(count);
        self.prepare_ramp(shape.points(), spectra);
        for (term, ramp) in terms.iter_mut().zip(&self.ramp) {
            *term -= *ramp * drift;
        }
        Some(Ripple {
            slowness: terms,
            marks_per_turn: raw.marks_per_turn,
        })
    }

    fn prepare_ramp(&mut self, points: usize, spectra: &mut Spectra) {
        if self.ramp.is_empty() || self.ramp_offset_turns != spectra.offset_turns() {
            let wave: Vec<f32> = (0..points).map(|i| i as f32 / points as f32).collect();
            self.ramp = spectra.of(&wave);
            self.ramp_offset_turns = spectra.offset_turns();
        }
    }
}

/// The sum of any number of [`Ripple`]s.
#[derive(Debug, Clone, Default)]
pub(crate) struct RippleSums {
    cycles: u64,
    slowness: Vec<Complex64>,
    marks_per_turn: f64,
    fewest_marks_per_turn: Option<f64>,
}

impl RippleSums {
    pub fn add(&mut self, ripple: &Ripple) {
        self.cycles += 1;
        self.marks_per_turn += ripple.marks_per_turn;
        self.note_marks(ripple.marks_per_turn);
        self.slowness.resize(ripple.slowness.len(), Complex64::ZERO);
        for (sum, term) in self.slowness.iter_mut().zip(&ripple.slowness) {
            *sum += in_double(*term);
        }
    }

    pub fn merge(&mut self, other: &RippleSums) {
        let Some(fewest) = other.fewest_marks_per_turn else {
            return;
        };
        self.cycles += other.cycles;
        self.marks_per_turn += other.marks_per_turn;
        self.note_marks(fewest);
        self.slowness.resize(other.slowness.len(), Complex64::ZERO);
        for (sum, term) in self.slowness.iter_mut().zip(&other.slowness) {
            *sum += *term;
        }
    }

    /// The spectrum of the mean lead in rad, as far as the sensor resolves it. `None` if that is not even one term.
    pub fn lead(&self, shape: &CycleGrid) -> Option<Vec<Complex64>> {
        let spec = &shape.angle;
        let resolved = resolved_terms(spec, self.fewest_marks_per_turn?, shape.turns());
        if resolved == 0 {
            return None;
        }
        let cycles = self.cycles as f64;
        let marks_per_turn = match spec.kind {
            AngleKind::Pulses => spec.steps_per_turn(),
            _ => self.marks_per_turn / cycles,
        };
        let travel = if spec.is_mirrored() { -1.0 } else { 1.0 };
        let mut lead = vec![Complex64::ZERO];
        for (term, sum) in self.slowness.iter().enumerate().skip(1).take(resolved) {
            let order = term as f64 / shape.turns() as f64;
            // Each step's duration belongs to its middle, half a step on.
            let half_step = PI * term as f64 / shape.points() as f64;
            let gain = sinc(half_step) * cubic_gain(PI * order / marks_per_turn);
            let slowness = *sum / (cycles * gain) * Complex64::cis(-travel * half_step);
            // The lead is −∫(slowness − 1)·dφ.
            lead.push(slowness * Complex64::new(0.0, 1.0 / order));
        }
        Some(lead)
    }

    fn note_marks(&mut self, marks_per_turn: f64) {
        let fewest = self.fewest_marks_per_turn.unwrap_or(marks_per_turn);
        self.fewest_marks_per_turn = Some(fewest.min(marks_per_turn));
    }
}

fn sinc(x: f64) -> f64 {
    x.sin() / x
}

/// What Catmull and Rom's cubic through even marks keeps of a wave that advances by 2·`half` rad from mark to mark.
fn cubic_gain(half: f64) -> f64 {
    sinc(half).powi(3) * (3.0 * sinc(half) - 2.0 * half.cos())
}
