//! Which turn of a longer cycle comes first, where the sensor marks every turn alike.
//!
//! # How it works
//!
//! The cutter starts at whichever turn it meets first, so the mean cycle is moved by whole turns. The model decides, if
//! its own cycle has several turns. Otherwise one wave decides: the slowest strong one that tells the turns apart, in
//! the channel that the balancer changes least. Its crest is put in the first turn. That is counted from the sensor's
//! reference, so adding 360 to `offset_deg` names the next turn.
//!
//! # When it fails
//!
//! - A crest on the border of two turns may fall either way. There is a note then.
//! - Runs whose waveforms are quite unlike, with no model, may be given different turns.

use std::f64::consts::TAU;

use camstand_model::Model;
use camstand_samples::{Code, Finding, Role};

use super::matching::likeness_by_turn;
use crate::{AnalysisError, MeanCycle, Signal};

/// Where the first turn is taken to start. Events are apt to lie on round angles from the reference, and this is none.
const BORDER_DEG: f64 = -37.5;
/// A crest this near the border, in degrees of its own wave, may be beyond it in the next run.
const NEAR_BORDER_DEG: f64 = 5.0;
/// A wave is strong if it has this share of the amplitude of the strongest that tells the turns apart.
const STRONG_SHARE: f64 = 0.3;
/// The turns are alike if that strongest wave is under this share of the channel's RMS.
const ALIKE_SHARE: f64 = 0.02;
/// A wave stands clear of the noise from this many standard errors on. Among 100 terms, noise reaches 2.5.
const CLEAR_ERRORS: f64 = 4.0;
/// The channels by how little the balancer changes them. One with no role is taken to show the mechanism itself.
const PREFERRED_ROLES: [Option<Role>; 4] = [
    Some(Role::Acceleration),
    None,
    Some(Role::Torque),
    Some(Role::Pressure),
];

/// The wave that decides.
struct TellingWave<'a> {
    signal: &'a Signal,
    /// Its waves in a cycle.
    term: usize,
}

impl TellingWave<'_> {
    /// How far its nearest crest lies from the middle of the first turn, in rad of the wave, after a shift of the cycle.
    fn miss_rad(&self, mean_cycle: &MeanCycle, shift_turns: usize) -> f64 {
        let middle_deg = mean_cycle.angle.offset_deg + BORDER_DEG + 180.0;
        let angle_rad = middle_deg.to_radians() - TAU * shift_turns as f64;
        let order = self.term as f64 / mean_cycle.turns() as f64;
        let phase_rad = self.signal.spectrum[self.term].arg() + order * angle_rad;
        (phase_rad - TAU * (phase_rad / TAU).round()).abs()
    }
}

/// The whole turns by which to delay the mean cycle, so that every run of the stand starts at the same one.
pub(super) fn turns_to_delay(
    mean_cycle: &MeanCycle,
    model: Option<&Model>,
) -> Result<usize, AnalysisError> {
    if !is_open(mean_cycle) {
        return Ok(0);
    }
    let mut by_model = 0;
    let mut step = 1;
    if let Some(model) = model
        && model.machine.turns() > 1
        && let Some(likeness) = likeness_by_turn(mean_cycle, model)?
    {
        step = model.machine.turns();
        let best = (0..step).max_by(|&a, &b| likeness[a].total_cmp(&likeness[b]));
        by_model = best.unwrap_or(0);
    }
    let Some(wave) = telling_wave(mean_cycle, step) else {
        return Ok(by_model);
    };
    let miss_rad = |shift: &usize| wave.miss_rad(mean_cycle, *shift);
    let shifts = (by_model..mean_cycle.turns()).step_by(step);
    let best = shifts.min_by(|a, b| miss_rad(a).total_cmp(&miss_rad(b)));
    Ok(best.unwrap_or(by_model))
}

/// Says so if the next run might be given another turn. The mean cycle has been given its own already.
pub(crate) fn turn_in_doubt(mean_cycle: &MeanCycle, model: Option<&Model>) -> Option<Finding> {
    let is_modelled = model.is_some_and(|model| model.machine.turns() > 1);
    if !is_open(mean_cycle) || is_modelled {
        return None;
    }
    let wave = telling_wave(mean_cycle, 1)?;
    let mut misses_rad = Vec::new();
    for shift in 0..mean_cycle.turns() {
        misses_rad.push(wave.miss_rad(mean_cycle, shift));
    }
    misses_rad.sort_by(f64::total_cmp);
    if misses_rad[1] - misses_rad[0] > 2.0 * NEAR_BORDER_DEG.to_radians() {
        return None;
    }
    let text = format!(
        "`{}` hardly shows which turn of the cycle comes first, so another run may start a turn later. \
         An `index` with one pulse a cycle would fix it",
        wave.signal.channel.name
    );
    Some(Finding::new(Code::AngleChoice, text))
}

/// Whether the sensor gives the angle within a turn, but not the turn.
fn is_open(mean_cycle: &MeanCycle) -> bool {
    let angle = &mean_cycle.angle;
    mean_cycle.turns() > 1 && angle.has_reference() && !angle.marks_cycle
}

/// The first wave that a shift by `step` turns changes, and that is strong and clear of the noise.
fn telling_wave(mean_cycle: &MeanCycle, step: usize) -> Option<TellingWave<'_>> {
    for role in PREFERRED_ROLES {
        for signal in &mean_cycle.signals {
            if signal.channel.role == role
                && let Some(term) = telling_term(mean_cycle, signal, step)
            {
                return Some(TellingWave { signal, term });
            }
        }
    }
    None
}

fn telling_term(mean_cycle: &MeanCycle, signal: &Signal, step: usize) -> Option<usize> {
    let amplitude = |term: usize| signal.spectrum[term].norm();
    let mut terms = Vec::new();
    let mut strongest: f64 = 0.0;
    for term in 1..=mean_cycle.band {
        let error = (signal.variances[term] / mean_cycle.cycles as f64).sqrt();
        let tells = !(term * step).is_multiple_of(mean_cycle.turns());
        if tells && amplitude(term) > CLEAR_ERRORS * error {
            terms.push(term);
            strongest = strongest.max(amplitude(term));
        }
    }
    if strongest <= ALIKE_SHARE * signal.mean.varying().rms() {
        return None;
    }
    terms
        .into_iter()
        .find(|&term| amplitude(term) >= STRONG_SHARE * strongest)
}
